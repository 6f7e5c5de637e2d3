"""Prefect, with real servers on loopback."""

import base64
import html
import json
import os
import select
import shutil
import signal
import sqlite3
import time
import urllib.error
import urllib.request
from contextlib import chdir, closing
from inspect import cleandoc
from pathlib import Path

import psutil
import pytest
import yaml
from markdown_it import MarkdownIt

import stagecert
from stagecert.flows.tasks.markdown import cell, escaped

from running import SLOW, TWO_ARMS, Family, bound_socket, until
from support import OUTSIDE, PHASE_2, ROOT, SMALL, frozen, write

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
PASSWORD = "tester:sesame"
HOSTING = f"""
import time
from pathlib import Path
from stagecert.flows.server.own import started_server
with started_server(Path.cwd(), 0, "{PASSWORD}") as server:
    print(server.api, flush=True)
    time.sleep(3600)
"""


@pytest.fixture(scope="module")
def shared_server(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("server")):
        family = Family()
        write("hosting.py", HOSTING)
        process = family.start(module="hosting", PREFECT_HOME=str(Path.cwd()), DO_NOT_TRACK="1")
    try:
        until(lambda: process.output.with_suffix(".out").read_text() or process.poll() is not None)
        assert process.poll() is None, family.finish(process).err
        yield process.output.with_suffix(".out").read_text().strip()
    finally:
        family.end()


@pytest.fixture
def api(shared_server, monkeypatch):
    monkeypatch.setenv("PREFECT_API_AUTH_STRING", PASSWORD)
    return shared_server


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


def post(api, route, body, method="POST"):
    login = f"Basic {base64.b64encode(PASSWORD.encode()).decode()}"
    headers = {"content-type": "application/json", "authorization": login}
    request = urllib.request.Request(f"{api}/{route}", json.dumps(body).encode(), headers, method=method)
    for attempt in range(20):
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
                return json.loads(response.read() or "null")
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
    assert {(name.partition(":")[0], state) for name, state in tasks} == {
        (stage, "COMPLETED") for stage in STAGES
    }
    assert sum(name.startswith("branch-and-bound") for name, _ in tasks) >= 2
    assert sorted(query("select type from artifact")) == [("markdown",), ("table",), ("table",)]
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


def script(processes, source, **variables):
    """Run a user's program, and give the JSON that it prints."""
    write("program.py", cleandoc(source))
    answer = processes.run(module="program", HOME=str(Path.cwd()), **variables)
    assert answer.code == 0, answer.err
    return answer.json


def runs_named(api, name):
    return post(api, "flow_runs/filter", {"flow_runs": {"name": {"any_": [name]}}, "sort": "START_TIME_ASC"})


def of_run(api, kind, run):
    wanted = {kind: {"flow_run_id": {"any_": [run["id"]]}}}
    return post(api, f"{kind}/filter", wanted)


def at_work(api, name):
    """The run of this name, once it has a task under way."""
    (run,) = until(lambda: runs_named(api, name))
    until(lambda: any(task["state_type"] == "RUNNING" for task in of_run(api, "task_runs", run)))
    return run


def set_state(api, run, state):
    post(api, f"flow_runs/{run['id']}/set_state", {"state": {"type": state}})


CALLER = f"""
    import json
    from pathlib import Path
    from prefect import flow, task
    import stagecert
    from stagecert import deployments

    @task
    def in_a_task():
        return stagecert.design_plan("specs/a.json", workers=1, skip_unchanged=True).id

    @flow(flow_run_name="caller")
    def caller():
        (designed,) = deployments.design(Path("specs"), workers=1)
        ids = [designed.id, in_a_task.submit().result(), stagecert.audit_store(workers=1)[0].id]
        ids += [deployments.verify(designed.id).id, deployments.audit(workers=1)[0].id]
        try:
            deployments.certify("claim.json", {str(OUTSIDE / "rounded-spending.csv")!r}, workers=1)
        except deployments.PlansAtFault as fault:
            return ids, [result.verdict for result in fault.results]

    print(json.dumps(caller()))
"""


@pytest.mark.parametrize("configured", [False, True])
def test_a_users_flow_calls_the_flows_and_the_api_and_gets_results(configured, processes, request):
    write("specs/a.json", frozen("poisson")["spec"])
    write("claim.json", PHASE_2)
    # The user's flow starts Prefect's own temporary server, whose 20 s are too few on a busy machine.
    patient = {"PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "120"}
    server = {"PREFECT_API_URL": request.getfixturevalue("api")} if configured else patient
    assert script(processes, CALLER, **server) == [[frozen("poisson")["id"]] * 5, ["refuted"]]
    assert not HOME.exists() and processes.addresses() <= LOOPBACK
    if configured:
        api = server["PREFECT_API_URL"]
        (caller,) = runs_named(api, "caller")
        below = post(api, "flow_runs/filter", {"flow_runs": {"parent_flow_run_id": {"any_": [caller["id"]]}}})
        assert sorted(run["state_type"] for run in below) == ["COMPLETED"] * 5 + ["FAILED"]


def test_deployments_describe_every_parameter_and_prefect_yaml_fits_them(processes, api):
    source = """
        import json, logging, os
        before, handlers = dict(os.environ), logging.root.handlers[:]
        from stagecert import deployments
        assert logging.root.handlers == handlers
        left = dict(os.environ.items() - before.items())
        assert left == {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}, left
        from prefect.flows import load_flow_from_entrypoint
        entrypoint = deployments.audit.to_deployment("a").entrypoint
        assert load_flow_from_entrypoint(entrypoint).name == "audit-store"
        jobs = "design", "certify", "audit", "verify"
        print(json.dumps({job: str(getattr(deployments, job).to_deployment(job).apply()) for job in jobs}))
    """
    ids = script(processes, source, PREFECT_API_URL=api, DO_NOT_TRACK="0")
    found = post(api, "deployments/filter", {"deployments": {"id": {"any_": list(ids.values())}}})
    forms = {entry["name"]: entry["parameter_openapi_schema"]["properties"] for entry in found}
    assert forms.keys() == ids.keys() and forms["design"]["specs"]["type"] == "string"
    assert all(field["description"] for form in forms.values() for field in form.values())
    for entry in yaml.safe_load((ROOT / "prefect.yaml").read_text())["deployments"]:
        job = entry["entrypoint"].removeprefix("stagecert.deployments.")
        assert entry["parameters"].keys() <= forms[job].keys()


def test_tasks_say_what_they_did_and_names_stay_as_typed(processes, api):
    name = "lot_A R&D {1} 5%"
    spec = write("spec.json", {**TWO_ARMS, "name": name})
    # It leaves every task but the verifier's in the journal.
    processes.run("design", spec, "--direct", TEST_KILL_BEFORE_RENAME_TO="plan.json")
    for command in (["design", spec], ["audit"]):
        assert processes.run(*command, PREFECT_API_URL=api).code == 0
    (design,), plan = runs_named(api, name), frozen("difference")["id"]

    def said(run, title):
        tasks = until(lambda: [task for task in of_run(api, "task_runs", run) if task["name"] == title])
        logs = post(api, "logs/filter", {"logs": {"task_run_id": {"any_": [tasks[0]["id"]]}}})
        return "\n".join(log["message"] for log in logs)

    bounded = said(design, "branch-and-bound: H0, part 1 of 1")
    assert "recalled from an earlier run" in bounded and "with a bound of 0.0" in bounded
    assert "proved the worst risk" in said(design, "verification: H1")
    assert f"stored as artifacts/{plan}" in said(design, f"storage: {plan}")
    shown = {artifact["key"]: artifact["data"] for artifact in of_run(api, "artifacts", design)}
    assert 0 < float(json.loads(shown["bisection"])[0]["ζ"]) <= 10
    assert f"<h1>{html.escape(name)}: certified</h1>" in MarkdownIt().render(shown[f"plan-{plan}-summary"])
    audit = runs_named(api, "audit of artifacts")[-1]
    assert f"the proof of {plan} holds" in said(audit, f"verification: {name} ({plan})")
    (table,) = (artifact for artifact in of_run(api, "artifacts", audit) if artifact["type"] == "table")
    assert [row["name"] for row in json.loads(table["data"])] == [name]


@pytest.mark.parametrize(
    "words",
    ["lot_A R&D", "*a* _b_ ~~c~~", "<img src=x>", "![a](b) &amp; &#38;", "a|b `c` \\*", "# a", "1. a", "- a"],
)
def test_users_text_stays_text_in_markdown(words):
    rendered = MarkdownIt().enable(["table", "strikethrough"]).render(escaped(words))
    assert rendered == f"<p>{html.escape(words)}</p>\n"
    assert "&#" not in escaped(words)


def test_a_cell_is_changed_only_where_it_would_be_markup():
    for plain in ("lot_A R&D", "≤ 4", "-3", "2–4", "a | b", "5 * 3 < 20", "9bded87bbccce6df/plan.json"):
        assert cell(plain) == plain
    for markup in ("<img src=x>", "![a](b)", "&amp;", "# a", "> a", "1. a", "a\\#"):
        assert cell(markup).replace("\ufeff", "") == markup
        assert MarkdownIt().render(cell(markup)) == f"<p>{html.escape(cell(markup))}</p>\n"


@pytest.mark.parametrize("log_file", [False, True])
def test_the_api_leaves_the_hosts_environment_and_logging_as_it_found_them(log_file, processes, api):
    source = f"""
        import json, logging, os
        if {log_file}:
            logging.basicConfig(filename="host.log", filemode="w", level=logging.INFO, format="%(message)s")
        logging.getLogger("uvicorn.error").setLevel(5)
        def host():
            loggers = map(logging.getLogger, ("", "uvicorn", "uvicorn.error", "fastapi"))
            return dict(os.environ), [(each.level, each.handlers[:], each.propagate) for each in loggers]
        before = host()
        import stagecert
        try:
            stagecert.design_plan({SLOW}, timeout=1e-6, workers=1)
        except stagecert.OutOfTime:
            assert host() == before
        else:
            raise AssertionError
        result = stagecert.design_plan({SMALL}, workers=1)
        assert host() == before
        logging.info("still heard")
        from prefect.settings import get_current_settings
        print(json.dumps([result.verdict, str(get_current_settings().home)]))
    """
    with bound_socket() as proxy:
        address = f"127.0.0.1:{proxy.getsockname()[1]}"
        proxies = {"ALL_PROXY": f"socks5://{address}", "http_proxy": f"http://{address}"}
        found = script(processes, source, PREFECT_API_URL=api, NO_PROXY="", no_proxy="", **proxies)
    assert found == ["certified", str(Path(".prefect").resolve())] and not Path(".prefect").exists()
    if log_file:
        heard = Path("host.log").read_text()
        assert heard.endswith("still heard\n") and "Beginning flow run" not in heard


def test_a_server_that_does_not_answer_or_denies_access_stops_the_batch_once(processes, api):
    specs = [write("spec.json", PHASE_2)] * 3
    with bound_socket() as held:
        silent = f"http://127.0.0.1:{held.getsockname()[1]}/api"
        for address, words in ((silent, "cannot reach the Prefect server at"), (api, "denies access")):
            settings = {"PREFECT_API_URL": address, "PREFECT_API_AUTH_STRING": "stale"}
            answer = processes.run("design", *specs, "--json", **settings)
            assert (answer.code, answer.json["verdict"], answer.err.count("\n")) == (2, "undecided", 1)
            assert words in answer.err and f" {address} " in answer.err


def test_a_server_that_dies_stops_the_batch_once(processes, warm):
    specs = [write(f"{name}.json", spec) for name, spec in (("a", SMALL), ("b", SLOW), ("c", PHASE_2))]
    process = processes.start("design", *specs, "--workers", 1)
    until(lambda: "certified" in process.output.with_suffix(".err").read_text())
    until(lambda: query("select 1 from flow_run where name = 'b' and labels like '%stagecert.pid%'"))
    for child in psutil.Process(process.pid).children():
        if "stagecert.flows.server.host" in child.cmdline():
            child.kill()
    answer = processes.finish(process, 90)
    assert (answer.code, answer.err.count("cannot reach the Prefect server")) == (2, 1)
    assert "invalid" not in (answer.out + answer.err).lower() and "Traceback" not in answer.err
    assert len(list(Path("artifacts").glob("*/plan.json"))) == 1
    assert not processes.alive()


@pytest.mark.parametrize("state", ["CANCELLING", "CANCELLED", "deleted"])
def test_cancelling_stops_a_command_and_its_batch(state, processes, api):
    specs = write("a.json", {**SLOW, "name": state}), write("b.json", SMALL)
    process = processes.start("design", *specs, "--workers", 1, PREFECT_API_URL=api)
    run = at_work(api, state)
    if state == "deleted":
        post(api, f"flow_runs/{run['id']}", {}, "DELETE")
    else:
        set_state(api, run, state)
    answer = processes.finish(process, 30)
    assert (answer.code, answer.err.splitlines()[-1]) == (3, "stagecert: the run was cancelled in Prefect")
    assert [run["state_type"] for run in runs_named(api, state)] == ["CANCELLED"] * (state != "deleted")
    assert not processes.alive() and not list(Path("artifacts").glob("*/plan.json"))
    until(
        lambda: {task["state_type"] for task in of_run(api, "task_runs", run)} <= {"COMPLETED", "CANCELLED"},
        30,
    )


def test_cancelling_a_public_flow_ends_its_workers_though_the_caller_lives_on(processes, api):
    write("a.json", {**SLOW, "name": "inner"})
    source = """
        import psutil
        from stagecert import deployments
        state = deployments.design.with_options(flow_run_name="outer")("a.json", workers=1, return_state=True)
        print(state.name, psutil.Process().children())
    """
    write("program.py", cleandoc(source))
    process = processes.start(module="program", PREFECT_API_URL=api, PREFECT_HOME=str(Path.cwd()))
    at_work(api, "inner")
    set_state(api, runs_named(api, "outer")[0], "CANCELLING")
    assert processes.finish(process, 30)[:2] == (0, "Cancelled []\n")
    assert [runs_named(api, name)[0]["state_type"] for name in ("inner", "outer")] == ["CANCELLED"] * 2


def test_the_next_command_closes_killed_runs_and_no_others(processes, api):
    def start(name):
        spec = write(f"{name}.json", {**SLOW, "name": name})
        process = processes.start("design", spec, "--workers", 1, "--store", name, PREFECT_API_URL=api)
        return process, at_work(api, name)

    (alive, _), (killed, run) = start("alive"), start("killed")
    os.killpg(alive.pid, signal.SIGSTOP)
    killed.kill()
    killed.wait()
    # The same dead process id, but on another machine.
    fields = {"flow_id": run["flow_id"], "name": "elsewhere", "state": {"type": "RUNNING"}}
    other = post(api, "flow_runs/", fields)
    labels = {"stagecert.machine": "another", "stagecert.attempt": f"{other['id']}/{other['run_count']}"}
    post(api, f"flow_runs/{other['id']}/labels", runs_named(api, "killed")[0]["labels"] | labels, "PATCH")
    assert processes.run("audit", "--store", "killed", PREFECT_API_URL=api).code == 0
    states = [runs_named(api, name)[0]["state_type"] for name in ("killed", "alive", "elsewhere")]
    assert states == ["CRASHED", "RUNNING", "RUNNING"]
    assert "CRASHED" in {task["state_type"] for task in of_run(api, "task_runs", run)}


def test_a_decision_replans_through_a_flow(processes):
    first = stagecert.design_plan(SMALL, direct=True).plan
    size = first.sizes[0][0] + 1
    answer = processes.run("decide", first.id, f"0/{size}", "--replan", "--json")
    direct = stagecert.replan_plan(first.path, [size], store="direct", direct=True)
    assert (answer.code, answer.json["plan"]) == (0, direct.id)
