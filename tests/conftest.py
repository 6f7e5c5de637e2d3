import gc
import inspect
import json
import os
import shutil
from functools import cache
from hashlib import sha256

import pytest
from threadpoolctl import threadpool_limits

from stagecert.cli import arguments as parsing
from stagecert.cli import run
from stagecert.flows import workspace
from stagecert.flows.store.folders import write_page
from stagecert.flows.workers.local import ONE_THREAD
from stagecert.verify import check

from running import Family
from support import FROZEN, ROOT, Answer

# Tests run side by side, and BLAS threads would fight over the cores. NumPy is loaded already.
os.environ.update(ONE_THREAD)
threadpool_limits(1)

# The verifier and the running of jobs are what these folders test.
ALWAYS_AFRESH = ROOT / "tests" / "verify", ROOT / "tests" / "flows"
VERDICTS = {}
SHARED_PARSER = cache(parsing._parser)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "processes" in item.fixturenames:
            item.add_marker("processes")
        # A patch could change a verdict, so its test neither takes nor leaves one.
        patches = "monkeypatch" in inspect.signature(item.function).parameters
        if (
            patches
            or item.get_closest_marker("processes")
            or any(map(item.path.is_relative_to, ALWAYS_AFRESH))
        ):
            item.add_marker("afresh")


def pytest_collection_finish():
    """Keep the garbage collector from walking the imported modules again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def shared_work(request, monkeypatch):
    """Unless a test is marked `afresh`, prove the same bytes once a process, and default to one worker."""
    if request.node.get_closest_marker("afresh"):
        return
    check_part = check.check_part

    def checked_once(artifact, part):
        key = sha256(artifact.to_bytes()).digest(), part
        if key not in VERDICTS:
            VERDICTS[key] = check_part(artifact, part)
        return VERDICTS[key]

    monkeypatch.setattr(check, "check_part", checked_once)
    monkeypatch.setattr(workspace, "cores", lambda: 1)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Each test works in a folder of its own, and never meets the developer's Prefect server."""
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        monkeypatch.delenv(name)


@pytest.fixture
def cli(capsys, monkeypatch):
    """The command line, in this process. Building its parser takes longer than most commands."""
    monkeypatch.setattr(parsing, "_parser", SHARED_PARSER)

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
