"""Prefect, with real servers on loopback."""

import json
import os
import select
import shutil
import signal
import sqlite3
import time
import urllib.error
import urllib.request
from contextlib import closing
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path

import pytest
import yaml

from running import SLOW, TWO_ARMS, bound_socket, until
from support import OUTSIDE, PHASE_2, ROOT, frozen, write

STAGES = {
    "sample-sizes",
    "progression",
    "bisection",
    "branch-and-bound",
    "performance",
    "verification",
    "storage",
}
LOOPBACK = {"127.0.0.1", "localhost", "::1"}
HOME = Path("artifacts/.state/prefect")


@pytest.fixture(scope="module")
def spare_home(tmp_path_factory):
    return tmp_path_factory.mktemp("prefect")


@pytest.fixture
def warm(spare_home):
    """Building Prefect's database is the slow part of a start, so tests hand one on."""
    HOME.mkdir(parents=True)
    for path in spare_home.iterdir():
        shutil.copy(path, HOME)


def query(statement):
    with closing(sqlite3.connect(HOME / "prefect.db")) as database:
        return database.execute(statement).fetchall()


def post(api, route, body):
    request = urllib.request.Request(
        f"{api}/{route}", json.dumps(body).encode(), {"content-type": "application/json"}
    )
    for attempt in range(20):
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
                return json.load(response)
        except urllib.error.HTTPError as error:
            # Prefect answers 503 while SQLite is busy, and expects its clients to try again.
            if error.code != 503 or attempt == 19:
                raise
            time.sleep(0.5)


def test_a_cold_flow_is_quiet_shows_its_stages_and_stays_on_the_machine(processes, spare_home):
    with bound_socket() as proxy:
        proxy.listen()
        address = f"127.0.0.1:{proxy.getsockname()[1]}"
        proxies = dict.fromkeys(
            ("HTTP_PROXY", "HTTPS_PROXY", "http_proxy", "https_proxy"), f"http://{address}"
        )
        proxies |= {"ALL_PROXY": f"socks5://{address}", "NO_PROXY": "", "no_proxy": ""}
        answer = processes.run("design", write("spec.json", TWO_ARMS), "--json", **proxies)
        assert not select.select([proxy], [], [], 0)[0]
    assert (answer.code, answer.json["id"]) == (0, frozen("difference")["id"])
    assert all(line.startswith("[") for line in answer.err.splitlines())
    assert not processes.alive()
    assert {"127.0.0.1"} <= processes.addresses() <= LOOPBACK
    tasks = query("select name, state_type from task_run")
    assert {(name.split()[0], state) for name, state in tasks} == {(stage, "COMPLETED") for stage in STAGES}
    assert sum(name.startswith("branch-and-bound") for name, _ in tasks) >= 4
    assert sorted(query("select type from artifact")) == [("markdown",), ("table",)]
    query(f"vacuum into '{spare_home / 'prefect.db'}'")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_ends_a_flow_and_its_server(number, processes, warm):
    process = processes.start("design", write("slow.json", SLOW), "--workers", 2)
    until(lambda: any(sum(worker.cpu_times()[:2]) > 3 for worker in processes.workers()))
    os.killpg(process.pid, number)
    answer = processes.finish(process, 20)
    assert answer.code in (128 + number, -signal.SIGKILL)
    assert "Traceback" not in answer.err
    if number == signal.SIGKILL:
        until(lambda: not processes.alive(), 15)
    else:
        assert query("select state_type from flow_run where name = 'slow'") == [("CRASHED",)]
    assert not processes.alive()


def test_the_api_runs_a_flow_under_an_event_loop_as_in_a_notebook(processes, warm):
    call = f"async def cell(): print(stagecert.design_plan({frozen('poisson')['spec']}).id)"
    write("notebook.py", f"import asyncio, stagecert\n{call}\nasyncio.run(cell())\n")
    assert processes.run(module="notebook") == (0, frozen("poisson")["id"] + "\n", "")
    assert not processes.alive()


def test_a_configured_server_that_does_not_answer(processes):
    with bound_socket() as held:
        api = f"http://127.0.0.1:{held.getsockname()[1]}/api"
        answer = processes.run("design", write("spec.json", PHASE_2), PREFECT_API_URL=api)
    assert answer.code == 2
    assert answer.err.startswith(f"stagecert: cannot reach the Prefect server at {api}")


def serve(processes):
    process = processes.start("serve", "--port", 0, "--json")
    ready = until(lambda: process.output.with_suffix(".out").read_text() or process.poll() is not None)
    assert process.poll() is None, processes.finish(process).err
    return process, json.loads(ready)["api"]


def runs(api, flow, *states):
    wanted = {"flows": {"name": {"any_": [flow]}}, "flow_runs": {"state": {"type": {"any_": states}}}}
    return post(api, "flow_runs/filter", {**wanted, "sort": "EXPECTED_START_TIME_ASC"})


def test_serve_runs_schedules_audits_and_verifications_and_survives_a_restart(processes, warm, cli):
    write("specs/a.json", frozen("poisson")["spec"])
    schedule = cli("schedule", "add", "specs", "--interval", "5s", "--json").json
    process, api = serve(processes)
    plan = Path("artifacts", frozen("poisson")["id"], "plan.json")
    until(plan.exists)
    assert "already running" in processes.run("serve", "--port", 0).err
    until(lambda: runs(api, "design-specs", "COMPLETED"))
    process.terminate()
    assert processes.finish(process, 15).code == 128 + signal.SIGTERM
    assert not processes.alive()

    # While nothing serves, several runs fall due and a spec is added.
    time.sleep(6)
    write("specs/b.json", frozen("normal")["spec"])
    stopped = datetime.now(UTC)
    process, api = serve(processes)
    until(Path("artifacts", frozen("normal")["id"], "plan.json").exists)
    started = [run for run in runs(api, "design-specs", "RUNNING", "COMPLETED") if run["start_time"]]
    for run in started:
        due, began = (datetime.fromisoformat(run[key]) for key in ("expected_start_time", "start_time"))
        assert began < stopped or due > stopped
    assert cli("schedule", "remove", schedule["id"]).code == 0
    until(lambda: not runs(api, "design-specs", "SCHEDULED", "PENDING", "RUNNING"))
    designed = [
        json.loads(path.read_text())["plans"][0]["id"] for path in Path("artifacts/history").glob("*design*")
    ]
    assert set(designed) == {frozen(name)["id"] for name in ("poisson", "normal")}
    # The runs after the restart only verified the first plan again, and are on record too.
    assert designed.count(frozen("poisson")["id"]) > 1

    # Other commands use the server that PREFECT_API_URL names.
    spec, table = write("spec.json", PHASE_2), OUTSIDE / "simon.csv"
    assert processes.run("certify", spec, "--plan", table, "--store", "other", PREFECT_API_URL=api).code == 0
    assert len(runs(api, "certify", "COMPLETED")) == 1

    plan.write_text("{")
    for flow, parameters in (("verify-plan", {"plan": "normal"}), ("audit-store", {})):
        (deployment,) = post(api, "deployments/filter", {"flows": {"name": {"any_": [flow]}}})
        post(api, f"deployments/{deployment['id']}/create_flow_run", {"parameters": parameters})
    (failed,) = until(lambda: runs(api, "audit-store", "FAILED"))
    assert "truncated" in failed["state"]["message"]
    assert runs(api, "audit", "FAILED")
    until(lambda: runs(api, "verify-plan", "COMPLETED"))
    (table,) = post(api, "artifacts/filter", {"artifacts": {"key": {"any_": ["audit-table"]}}})
    assert sorted(row["verdict"] for row in json.loads(table["data"])) == ["certified", "invalid"]
    process.kill()
    until(lambda: not processes.alive(), 15)
    assert processes.addresses() <= LOOPBACK


def test_prefect_yaml_names_real_flows_and_parameters(monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(HOME.resolve()))
    deployments = yaml.safe_load((ROOT / "prefect.yaml").read_text())["deployments"]
    assert len(deployments) == 3
    for deployment in deployments:
        module, _, name = deployment["entrypoint"].rpartition(".")
        assert (
            deployment["parameters"].keys()
            <= getattr(import_module(module), name).parameters.properties.keys()
        )
