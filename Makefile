PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-processes lint bench mutants

demo: .venv/installed
	$(BIN)/stagecert design examples/two-arm.toml

test: .venv/installed-dev
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not processes"

# Real processes, and Prefect servers on loopback.
test-processes: .venv/installed-dev
	$(BIN)/pytest -q -n 2 --dist worksteal -m processes

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/python .ci/branches.py

# PARTS picks some of them, such as `make bench PARTS="proof start"`.
bench: .venv/installed-dev
	$(BIN)/python benchmarks/run.py $(PARTS)

# Plants faults in verify/. ONLY picks a part, such as `make mutants ONLY=two_arms`; see docs/mutation-testing.md.
JOBS ?= 2
mutants: .venv/installed-mutants
	$(BIN)/python tests/mutants/run.py "$(ONLY)" --jobs $(JOBS) $(if $(RESUME),--resume)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "stagecert needs Python 3.11 or later; set PYTHON")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[dev]'
	@touch $@ .venv/installed

.venv/installed-mutants: .venv/installed-dev
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[mutants]'
	@touch $@
