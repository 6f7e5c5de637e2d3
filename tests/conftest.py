import json
import os
import shutil

import pytest
from threadpoolctl import threadpool_limits

from stagecert.cli import run
from stagecert.flows.store.folders import write_page
from stagecert.flows.workers.local import ONE_THREAD

from running import Family
from support import FROZEN, Answer

# Tests run side by side, and BLAS threads would fight over the cores. NumPy is loaded already.
os.environ.update(ONE_THREAD)
threadpool_limits(1)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "processes" in item.fixturenames:
            item.add_marker("processes")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Each test works in a folder of its own, and never meets the developer's Prefect server."""
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        monkeypatch.delenv(name)


@pytest.fixture
def cli(capsys):
    """The command line, in this process."""

    def call(*arguments):
        code = run([str(argument) for argument in arguments])
        return Answer(code, *capsys.readouterr())

    return call


@pytest.fixture
def stock(tmp_path):
    """Put frozen plans into the default store, each with a stand-in for its page, and give their files."""

    def put(*names):
        files = []
        for name in names:
            source = FROZEN / f"{name}.json"
            folder = tmp_path / "artifacts" / json.loads(source.read_text())["id"]
            folder.mkdir(parents=True)
            files.append(shutil.copy(source, folder / "plan.json"))
            write_page(folder, source.read_bytes(), f"<p>{name}</p>\n")
        return files

    return put


@pytest.fixture
def processes():
    family = Family()
    yield family
    family.end()
