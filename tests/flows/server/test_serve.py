"""`serve`, with its real server on loopback. A start is slow, so each one carries many checks."""

import base64
import json
import signal
import sqlite3
import time
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path

import httpx
import psutil
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from running import SLOW, until
from support import DATA, OUTSIDE, PHASE_2, frozen, write

STATE = Path("artifacts/.state")
PASSWORD = "open sesame"
UNFINISHED = ("SCHEDULED", "PENDING", "RUNNING", "CANCELLING")


class Served:
    """A running `serve`, and the calls that its UI makes."""

    def __init__(self, processes, *arguments, password=None, **variables):
        self.processes = processes
        self.process = processes.start("serve", "--port", 0, "--json", *arguments, **variables)
        ready = until(lambda: self.said(".out") or self.process.poll() is not None)
        assert self.process.poll() is None, self.said(".err")
        self.api = json.loads(ready)["api"]
        self.headers = {"Origin": self.api.removesuffix("/api")}
        if password:
            self.headers["Authorization"] = f"Basic {base64.b64encode(password.encode()).decode()}"

    def said(self, suffix):
        return self.process.output.with_suffix(suffix).read_text()

    def send(self, method, route, body=None, headers=None):
        options = {"json": body, "headers": headers or self.headers, "trust_env": False, "timeout": 60}
        # Prefect answers 503 while SQLite is busy, and expects its clients to try again.
        while (response := httpx.request(method, f"{self.api}/{route}", **options)).status_code == 503:
            time.sleep(0.5)
        return response

    def call(self, method, route, body=None):
        response = self.send(method, route, body).raise_for_status()
        return response.content and response.json()

    def deployment(self, flow):
        (found,) = self.call("POST", "deployments/filter", {"flows": {"name": {"any_": [flow]}}})
        return found

    def route(self, flow):
        return f"deployments/{self.deployment(flow)['id']}"

    def schedules(self, flow):
        return {rule(entry["schedule"]): entry for entry in self.deployment(flow)["schedules"]}

    def runs(self, flow, *states):
        # Polling any faster would take the cores from the work that is awaited.
        time.sleep(0.3)
        wanted = {"flow_runs": {"state": {"type": {"any_": states}}}, "sort": "EXPECTED_START_TIME_ASC"}
        return self.call(
            "POST", "flow_runs/filter", wanted | ({"flows": {"name": {"any_": [flow]}}} if flow else {})
        )

    def start(self, flow, **parameters):
        return self.call("POST", f"{self.route(flow)}/create_flow_run", {"parameters": parameters})["id"]

    def host(self):
        (found,) = [
            child
            for child in psutil.Process(self.process.pid).children()
            if "stagecert.flows.server.host" in child.cmdline()
        ]
        return found


def rule(timing):
    return timing.get("cron") or timing.get("rrule") or timing["interval"]


def listed(cli):
    return {rule(entry): entry for entry in cli("schedule", "list", "--json").json}


def busy_workers(processes):
    with suppress(psutil.Error):
        return [worker for worker in processes.workers() if sum(worker.cpu_times()[:2]) > 2]


def test_schedules_agree_with_the_ui_and_survive_a_kill(processes, cli):
    def add(cron, *more):
        return cli("schedule", "add", "audit", "--cron", cron, *more, "--json").json

    def change(method, cron, body=None):
        served.call(method, f"{audit}/schedules/{before[cron]['id']}", body)

    # All are months away, so that none fires.
    month = (datetime.now(UTC).month + 5) % 12 + 1
    paused, edited, deleted, removed, resumed, restored, spoilt, moved, late, fresh = (
        f"{minute} 6 1 {month} *" for minute in range(10)
    )
    ids = {cron: add(cron)["id"] for cron in (paused, edited, deleted, removed, resumed, restored, spoilt)}
    weekend = add("0 6 * * SAT-SUN", "--timezone", "Europe/Paris", "--timeout", 600)
    kept = cli("schedule", "add", write("spec.json", PHASE_2), "--interval", "9d", "--json").json
    released = json.loads((DATA / "records-1" / "schedule.json").read_text())
    write(STATE / "schedules/released.json", released | {"cron": "0 6 * * 5L"})
    write(STATE / "schedules/cut.json", "{")
    served = Served(processes)
    audit, before = served.route("audit-store"), served.schedules("audit-store")
    assert before.keys() == {*ids, weekend["cron"]}
    assert before[weekend["cron"]]["parameters"] == {"timeout": 600}
    until(lambda: "5L" in served.said(".err") and "cut.json is damaged" in served.said(".err"))
    assert "already running" in cli("serve", "--port", 0).err

    # In the UI, while serve looks on.
    refused = served.send("POST", f"{audit}/schedules", [{"schedule": {"cron": "0 6 1 * 1#2"}}])
    assert (refused.status_code, "finds no date" in refused.json()["detail"]) == (422, True)
    yearly = f"DTSTART:20250101T070000\nFREQ=YEARLY;BYMONTH={month}"
    served.call("POST", f"{audit}/schedules", [{"schedule": {"rrule": yearly, "timezone": "Asia/Tokyo"}}])
    change("PATCH", paused, {"active": False})
    change("PATCH", edited, {"schedule": {"cron": moved}, "slug": "mine", "parameters": {"workers": 1}})
    change("DELETE", deleted)
    until(lambda: not (STATE / "schedules" / f"{ids[deleted]}.json").exists())
    # This also waits for serve to finish its round.
    assert add(edited)["id"] != ids[edited]
    now = listed(cli)
    assert (now[paused]["active"], now[paused]["next_run"]) == (False, None)
    assert (now[moved]["id"], now[moved]["parameters"]) == (ids[edited], {"workers": 1})
    assert now[yearly]["next_run"].endswith(f"-{month:02}-01T07:00:00+09:00")
    until(lambda: edited in served.schedules("audit-store"))

    # In the UI, unseen by serve, which is then killed.
    verify, design = served.route("verify-plan"), served.route("design-specs")
    served.process.send_signal(signal.SIGSTOP)
    served.call("POST", f"{audit}/schedules", [{"schedule": {"cron": late}}])
    timing = {"interval": 86400, "anchor_date": "2025-01-01T08:00:00Z", "timezone": "Europe/Paris"}
    served.call("POST", f"{verify}/schedules", [{"schedule": timing, "parameters": {"plan": "normal"}}])
    served.call("POST", f"{verify}/pause_deployment")
    change("PATCH", removed, {"active": False})
    change("PATCH", resumed, {"active": False})
    change("DELETE", restored)
    served.call("DELETE", design)
    served.process.kill()
    until(lambda: not processes.alive(), 30)

    # While it is down. Version 0.1.0 could leave a schedule like this one in the database.
    with closing(sqlite3.connect(STATE / "prefect/prefect.db")) as database, database:
        bad = json.dumps({"cron": "0 6 1 * 1#2", "timezone": "UTC", "day_or": True})
        database.execute(
            "update deployment_schedule set schedule = ? where slug = ?", [bad, f"stagecert-{ids[spoilt]}"]
        )
    assert cli("schedule", "remove", ids[removed]).code == 0
    assert [add(cron)["id"] for cron in (resumed, restored, fresh)][:2] == [ids[resumed], ids[restored]]
    served = Served(processes)
    after, now = served.schedules("audit-store"), listed(cli)
    running = {edited, moved, resumed, restored, late, fresh, yearly, weekend["cron"]}
    expected = dict.fromkeys(running, True) | {paused: False, "0 6 1 * 1#2": False}
    assert {key: entry["active"] for key, entry in after.items()} == expected
    others = {kept["interval"]: True, "0 6 * * 5L": False, None: False, 86400: False}
    assert {key: entry["active"] for key, entry in now.items()} == expected | others
    assert (after[moved]["slug"], now[moved]["id"], now[86400]["target"]) == ("mine", ids[edited], "normal")
    assert "finds no date" in now["0 6 1 * 1#2"]["fault"]
    assert served.deployment("verify-plan")["paused"]
    # A deployment that is made anew, as in a new database, gets the store's schedules.
    assert served.schedules("design-specs")[kept["interval"]]["parameters"] == {"specs": kept["target"]}

    # The rest are scheduled, and for the very moment that the list gives.
    def agrees():
        ours = (
            run for run in served.runs("audit-store", "SCHEDULED") if run["parameters"].get("timeout") == 600
        )
        due = datetime.fromisoformat(listed(cli)[weekend["cron"]]["next_run"])
        return due in [datetime.fromisoformat(run["expected_start_time"]) for run in ours][:1]

    until(agrees)
    until(lambda: "5L" in served.said(".err"))

    served.host().kill()
    answer = processes.finish(served.process, 15)
    assert answer.code == 2
    assert "the Prefect server stopped (signal 9" in answer.err
    assert answer.err.count("5L") == 1
    assert "Traceback" not in answer.err
    until(lambda: not processes.alive(), 15)
    assert listed(cli).keys() == now.keys()


def check_the_door(served):
    """Only the server's own pages, and only with the password."""
    port = httpx.URL(served.api).port
    assert served.send("POST", "flows/filter", {}, {"Accept": "*/*"}).status_code == 401
    assert served.send("POST", "flows/filter", {}).headers["access-control-allow-origin"] != "*"
    for foreign in (
        {"Origin": "https://example.org"},
        {"Origin": "null"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Origin": "https://example.org", "Content-Type": "text/plain"},
        {"Origin": f"http://example.org:{port}", "Host": f"example.org:{port}"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "iframe"},
    ):
        for method in ("POST", "OPTIONS"):
            answer = served.send(method, "flows/", {"name": "planted"}, served.headers | foreign)
            assert (answer.status_code, answer.headers.get("access-control-allow-origin")) == (403, None)
    assert served.send("GET", "flows/name/planted").status_code == 404
    socket = {"uri": f"ws://127.0.0.1:{port}/api/events/out", "subprotocols": ["prefect"], "proxy": None}
    with pytest.raises(InvalidStatus, match="403"):
        connect(**socket, origin="https://example.org", open_timeout=60)
    with connect(**socket, origin=served.headers["Origin"], open_timeout=60) as own:
        assert own.subprotocol == "prefect"


def test_runs_behind_a_password_are_scheduled_cancelled_and_closed_after_a_kill(processes, cli):
    write("specs/a.json", frozen("poisson")["spec"])
    write("slow.json", SLOW)
    write("statistics.py", "raise SystemExit('a file of the user was imported')")
    secret = write("secret", f"{PASSWORD}\n")
    served = Served(
        processes, "--password-file", secret, "--workers", 2, password=PASSWORD, PYTHONSAFEPATH="1"
    )
    check_the_door(served)
    assert (STATE / "serve.password").stat().st_mode & 0o077 == 0
    assert PASSWORD not in (STATE / "serve.json").read_text() + served.said(".out")
    pools = served.call("GET", "collections/views/aggregate-worker-metadata")
    assert pools["prefect"]["process"]["logo_url"] == ""

    # The path is relative, as a user would type it in the UI.
    slow = served.start("design-specs", specs="slow.json")
    until(lambda: busy_workers(processes))
    served.call("POST", f"flow_runs/{slow}/set_state", {"state": {"type": "CANCELLING"}})
    until(lambda: served.runs("design-specs", "CANCELLED") and not processes.workers(), 60)
    until(lambda: not served.runs(None, *UNFINISHED), 60)

    slow = served.start("design-specs", specs="slow.json")
    until(lambda: busy_workers(processes))
    schedule = cli("schedule", "add", "specs", "--interval", "5s", "--json").json
    until(lambda: served.runs("design-specs", "SCHEDULED"))
    served.process.kill()
    until(lambda: not processes.alive(), 30)

    # While nothing serves, runs fall due and a spec is added.
    write("specs/b.json", frozen("normal")["spec"])
    stopped = datetime.now(UTC)
    served = Served(
        processes, "--workers", 1, password="another", STAGECERT_PASSWORD="another", PYTHONSAFEPATH="1"
    )
    assert [run["id"] for run in served.runs("design-specs", "CRASHED")] == [slow]
    assert "slow" not in [run["name"] for run in served.runs("design", *UNFINISHED)]
    for run in until(lambda: served.runs("design-specs", "RUNNING", "COMPLETED")):
        assert datetime.fromisoformat(run["expected_start_time"]) > stopped
    assert cli("schedule", "remove", schedule["id"]).code == 0

    # Other commands find the server and its password through the store.
    certify = ("certify", write("spec.json", PHASE_2), "--plan", OUTSIDE / "simon.csv", "--workers", 1)
    assert processes.run(*certify, PYTHONSAFEPATH="1").code == 0
    assert len(served.runs("certify", "COMPLETED")) == 1
    until(lambda: not served.runs("design-specs", *UNFINISHED))
    assert served.runs("design-specs", "COMPLETED")

    Path("artifacts", frozen("poisson")["id"], "plan.json").write_text("{")
    served.start("verify-plan", plan="normal")
    served.start("audit-store", timeout=600)
    (failed,) = until(lambda: served.runs("audit-store", "FAILED"))
    assert "truncated" in failed["state"]["message"]
    until(lambda: served.runs("verify-plan", "COMPLETED"))
    (table,) = served.call("POST", "artifacts/filter", {"artifacts": {"key": {"any_": ["audit-table"]}}})
    assert sorted(row["verdict"] for row in json.loads(table["data"])) == [
        "certified",
        "certified",
        "invalid",
    ]
    served.process.terminate()
    assert processes.finish(served.process, 30).code == 128 + signal.SIGTERM
    until(lambda: not processes.alive(), 15)
    assert not (STATE / "serve.password").exists()
    assert processes.addresses() <= {"127.0.0.1", "localhost", "::1"}


def test_the_server_of_one_command_is_closed_to_others(processes):
    def port():
        for process in processes.alive():
            with suppress(psutil.Error):
                for link in process.net_connections():
                    if link.status == "LISTEN" and "stagecert.flows.server.host" in process.cmdline():
                        return link.laddr.port

    processes.start("design", write("slow.json", SLOW), "--workers", 1)
    route, options = f"http://127.0.0.1:{until(port)}/api/flows/filter", {"trust_env": False, "timeout": 60}
    assert httpx.post(route, **options).status_code == 401
    assert httpx.post(route, headers={"Origin": "https://example.org"}, **options).status_code == 403


@pytest.mark.parametrize("content", ["", "\n", "two\nlines", "sésame"])
def test_a_password_that_cannot_work_is_refused(content, cli):
    answer = cli("serve", "--password-file", write("secret", content))
    assert answer.code == 2
    assert "printable ASCII" in answer.err
