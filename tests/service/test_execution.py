"""Every job that runs tasks takes the same options for how they run, through each adapter."""

from pathlib import Path

import pytest

import stagecert
from stagecert.flows.workspace import Workspace

from support import SMALL, write

COMMANDS = [
    "design s.json",
    "certify s.json --plan t.csv",
    "replan pilot --sizes 4",
    "decide pilot 1/4 --replan",
    "audit",
]
FUNCTIONS = {
    "design_plan": lambda **run: stagecert.design_plan("s.json", **run),
    "design_plans": lambda **run: stagecert.design_plans(["s.json"], **run),
    "certify_plan": lambda **run: stagecert.certify_plan("s.json", "t.csv", **run),
    "replan_plan": lambda **run: stagecert.replan_plan("pilot", [4], **run),
    "decide": lambda **run: stagecert.load_plan("pilot").decide(["1/4"], replan=True, **run),
    "audit_store": stagecert.audit_store,
}


@pytest.fixture(autouse=True)
def pilot(scratch):
    """Looks at 3 and 6."""
    write("t.csv", "n,accept,reject\n3,0,3\n6,2,3\n")
    assert stagecert.certify_plan(write("s.json", SMALL | {"name": "pilot"}), "t.csv", direct=True).certified


@pytest.fixture
def asked(monkeypatch):
    """What each workspace was asked for. The work itself is done in this process."""
    seen, start = [], Workspace.__init__

    def record(self, store, direct, workers, dask, progress):
        seen.append((direct, workers, dask))
        start(self, store, True, 1, None, progress)

    monkeypatch.setattr(Workspace, "__init__", record)
    return seen


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_passes_on_where_its_tasks_run(command, cli, asked):
    assert cli(*command.split(), "--workers", 3, "--dask", "cluster").code == 0
    assert asked == [(False, 3, "cluster")]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_passes_on_where_its_tasks_run(name, asked):
    FUNCTIONS[name](direct=True, workers=3, dask="cluster")
    assert asked == [(True, 3, "cluster")]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_out_of_time_stores_and_records_nothing(command, cli):
    history = {path: path.read_bytes() for path in Path("artifacts/history").iterdir()}
    answer = cli(*command.split(), "--direct", "--timeout", 1e-9, "--json")
    assert (answer.code, answer.json["verdict"]) == (3, "undecided") and "1e-09 s" in answer.err
    assert history == {path: path.read_bytes() for path in Path("artifacts/history").iterdir()}
    assert len(stagecert.list_plans()) == 1


def test_deciding_in_python_keeps_to_its_timeout():
    with pytest.raises(stagecert.OutOfTime):
        FUNCTIONS["decide"](direct=True, timeout=1e-9)


@pytest.mark.parametrize("flag", ["--workers", "--timeout"])
def test_an_impossible_option_is_refused_even_where_no_task_would_run(flag, cli):
    for command in (*COMMANDS, "decide pilot 1"):
        answer = cli(*command.split(), "--direct", flag, 0)
        assert answer.code == 2 and f"{flag} must be" in answer.err
