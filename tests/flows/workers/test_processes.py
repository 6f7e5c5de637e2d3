"""Direct runs as real processes: kills, signals, races, bad disks, time budgets and Dask."""

import json
import os
import pty
import re
import resource
import shutil
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

import stagecert
from stagecert.flows.workers import cluster

from running import SLOW, TWO_ARMS, bound_socket, until
from support import EXAMPLES, SMALL, frozen, write


def clean_audit():
    results = stagecert.audit_store(direct=True, workers=1)
    assert all(result.certified for result in results)
    return [result.id for result in results]


def finished_tasks():
    return list(Path("artifacts/.state/work").glob("*/*.task"))


@pytest.mark.parametrize("cue", [".task", "plan.json", "report.html", "FOLDER", "requests", "history"])
def test_sigkill_during_any_write_leaves_a_clean_store_and_a_run_that_resumes(cue, processes, cli):
    spec, expected = write("spec.json", frozen("poisson")["spec"]), frozen("poisson")["id"]
    killed = processes.run(
        "design", spec, "--direct", TEST_KILL_BEFORE_RENAME_TO=cue.replace("FOLDER", expected)
    )
    assert killed.code == -signal.SIGKILL
    assert clean_audit() == [expected] * (cue in ("requests", "history"))
    again = cli("design", spec, "--direct", "--json")
    assert (again.json["id"], "resuming" in again.err) == (expected, cue != ".task")
    assert clean_audit() == [expected]
    assert not finished_tasks()


def test_sigkill_in_the_search_ends_the_workers_and_finished_work_is_not_redone(processes):
    spec = write("spec.json", TWO_ARMS)
    process = processes.start("design", spec, "--direct", "--workers", 2)
    until(lambda: len(finished_tasks()) >= 3)
    process.kill()
    until(lambda: not processes.alive(), 15)
    before = {path: path.stat().st_ino for path in finished_tasks()}
    # Stopped again just before storing, to see the journal whole.
    processes.run("design", spec, "--direct", TEST_KILL_BEFORE_RENAME_TO="plan.json")
    assert len(finished_tasks()) > len(before)
    assert {path: path.stat().st_ino for path in before} == before
    assert processes.run("design", spec, "--direct", "--json").json["id"] == frozen("difference")["id"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_direct_run_with_no_orphan(number, processes):
    process = processes.start("design", write("spec.json", SLOW), "--direct", "--workers", 2)
    until(lambda: len(processes.workers()) == 2)
    os.killpg(process.pid, number)
    answer = processes.finish(process, 15)
    assert (answer.code, answer.err.splitlines()[-1]) == (128 + number, "stagecert: stopped")
    assert "Traceback" not in answer.err
    assert not processes.alive()


def test_a_killed_worker_is_replaced(processes):
    process = processes.start("design", write("spec.json", TWO_ARMS), "--direct", "--workers", 2, "--json")
    until(finished_tasks)
    processes.workers()[0].kill()
    assert processes.finish(process).json["id"] == frozen("difference")["id"]


def test_runs_into_one_store_at_once_lose_nothing(processes):
    names = ["bernoulli", "poisson", "normal"]
    specs = [write(f"{name}.json", frozen(name)["spec"]) for name in names]
    runs = [processes.start("design", *order, "--direct") for order in (specs, specs, specs[::-1])]
    assert [processes.finish(run).code for run in runs] == [0, 0, 0]
    assert len(list(Path("artifacts/history").iterdir())) == 9
    assert set(clean_audit()) == {frozen(name)["id"] for name in names}


def test_a_disk_that_takes_no_more_gives_a_clear_error(processes):
    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    spec = write("spec.json", SMALL)
    answer = processes.run("design", spec, "--direct", preexec_fn=small_files, PYTHONDONTWRITEBYTECODE="1")
    assert (answer.code, answer.err.splitlines()[-1]) == (
        2,
        "stagecert: cannot write to artifacts: File too large",
    )
    assert clean_audit() == []


def test_a_read_only_store_can_be_verified_and_audited_and_refuses_a_design(processes, stock):
    (path,) = stock("bernoulli")
    # Root may write anywhere unless it gives that right up.
    prefix = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    if prefix and (not shutil.which("setpriv") or subprocess.run([*prefix, "true"]).returncode):
        pytest.skip("root cannot give up its rights here")
    for folder in (path.parent, path.parent.parent):
        folder.chmod(0o555)
    assert processes.run("verify", "bernoulli", prefix=prefix).code == 0
    for command, code in (
        (["design", write("spec.json", SMALL)], 2),
        (["audit", "--direct"], 0),
        (["audit"], 0),
    ):
        answer = processes.run(*command, prefix=prefix)
        assert answer.code == code
        assert answer.err.endswith("cannot write to artifacts: Permission denied\n")
        assert code or ("1 of 1 certified" in answer.out and "warning: nothing was recorded" in answer.err)
    assert list(Path("artifacts").iterdir()) == [Path("artifacts", path.parent.name)]


def test_a_budget_that_ends_before_any_plan(processes):
    answer = processes.run("design", write("spec.json", SLOW), "--direct", "--timeout", 1, "--json")
    assert (answer.code, answer.json["verdict"], answer.json["id"]) == (3, "undecided", None)
    assert not processes.alive()


def test_a_budget_that_ends_later_keeps_the_best_certified_plan(monkeypatch):
    from stagecert.flows.tasks.direct import DirectRunner

    # The clock jumps when the optimisation starts, so the test does not depend on the machine's speed.
    real = DirectRunner.map

    def late(runner, stage, *tasks):
        runner.started -= 1000 * (stage == "optimisation")
        return real(runner, stage, *tasks)

    spec = {**frozen("poisson")["spec"], "method": "optimal"}
    with monkeypatch.context() as patched:
        patched.setattr(DirectRunner, "map", late)
        result = stagecert.design_plan(spec, direct=True, timeout=999, workers=1)
    assert (result.exit_code, result.timed_out, result.certified) == (3, True, True)
    assert clean_audit() == [frozen("poisson")["id"]]
    assert not stagecert.design_plan(spec, direct=True, skip_unchanged=True).reused


def test_light_commands_load_no_heavy_library(processes):
    """The plan is designed afresh: `show` must work out the boundaries that an older file lacks."""
    stagecert.design_plan(frozen("bernoulli")["spec"], direct=True)
    for command in (["--help"], ["list"], ["show", "bernoulli"], ["verify", "bernoulli"]):
        answer = processes.run(*command, PYTHONPROFILEIMPORTTIME="1")
        loaded = set(re.findall(r"\| +(\w+)\n", answer.err))
        assert answer.code == 0 and "stagecert" in loaded
        assert not loaded & (
            {"prefect"} if command[0] == "verify" else {"prefect", "numpy", "scipy", "sympy"}
        )
        assert "rich" not in loaded


def on_a_terminal(processes, *arguments, **variables):
    """The answer, with all that was sent to the terminal as its standard error."""
    ours, theirs = pty.openpty()
    process = processes.start(*arguments, preexec_fn=lambda: os.dup2(theirs, 2), TERM="xterm", **variables)
    os.close(theirs)
    shown = b""
    with os.fdopen(ours, "rb", buffering=0) as terminal, suppress(OSError):
        while piece := terminal.read(4096):
            shown += piece
    return processes.finish(process)._replace(err=shown.decode())


def test_a_terminal_gets_one_live_display_for_long_work_only(processes):
    spec = write("spec.json", {**SLOW, "name": "[red]lot_A"})
    answer = on_a_terminal(processes, "design", spec, "--direct", "--timeout", 5, "--json")
    assert answer.json["verdict"] in ("undecided", "certified")
    assert answer.err.count("[red]lot_A") > 1 and "\x1b[2K" in answer.err
    assert re.search(r"bisection .*\d+/\d+", answer.err) and " tasks" not in answer.err
    refused = on_a_terminal(processes, "design", "missing.toml", PYTHONPROFILEIMPORTTIME="1")
    assert refused.code == 2 and "| stagecert" in refused.err and " rich" not in refused.err


def test_an_audit_that_reaches_its_timeout_records_nothing(stock):
    stock("difference")
    with pytest.raises(stagecert.OutOfTime, match="timeout"):
        stagecert.audit_store(direct=True, timeout=1e-6)
    assert not Path("artifacts/history").exists()


def test_a_dask_cluster_gives_the_same_plan_even_when_a_worker_is_killed(processes):
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    processes.start(
        *local, "--port", 0, "--scheduler-file", "scheduler.json", module="distributed.cli.dask_scheduler"
    )
    until(lambda: Path("scheduler.json").exists() and Path("scheduler.json").read_text().endswith("}"))
    address = json.loads(Path("scheduler.json").read_text())["address"]
    # The workers' folder has no store, so nothing can reach them by disk.
    Path("elsewhere").mkdir()
    os.chdir("elsewhere")
    flags = [*local, "--nthreads", 1, "--no-nanny"]
    workers = [processes.start(address, *flags, module="distributed.cli.dask_worker") for _ in range(2)]
    until(lambda: all("Registered to" in worker.output.with_suffix(".err").read_text() for worker in workers))
    os.chdir("..")
    spec = write("spec.json", TWO_ARMS)
    assert (
        processes.run("design", spec, "--direct", "--dask", address, "--json").json["id"]
        == frozen("difference")["id"]
    )
    process = processes.start("design", EXAMPLES / "two-arm.toml", "--direct", "--dask", address, "--json")
    until(finished_tasks)
    assert not processes.workers()
    workers[0].kill()
    expected = stagecert.design_plan(EXAMPLES / "two-arm.toml", direct=True, store="other").id
    assert processes.finish(process).json["id"] == expected
    assert [
        entry["verdict"] for entry in processes.run("audit", "--direct", "--dask", address, "--json").json
    ] == ["certified"] * 2
    folder = processes.run("design", three_specs(), "--direct", "--dask", address, "--json").json
    assert [entry["id"] for entry in folder] == ids_one_by_one()
    assert not Path("elsewhere/artifacts").exists()


def three_specs():
    for name, beta in (("a", "0.2"), ("b", "0.1"), ("c", "0.2")):
        write(f"three/{name}.json", {**SMALL, "name": name, "beta": beta})
    return "three"


def ids_one_by_one():
    return [result.id for result in stagecert.design_plans("three", direct=True, workers=1, store="serial")]


@pytest.mark.parametrize("flags", [["--direct"], []])
def test_a_folder_side_by_side_gives_the_same_plans(flags, processes):
    folder = processes.run("design", three_specs(), "--workers", 2, "--json", *flags).json
    assert [entry["id"] for entry in folder] == ids_one_by_one()
    assert stagecert.load_plan("c").name == "a"


def test_a_quick_spec_does_not_wait_for_a_slow_one_and_ctrl_c_stops_both(processes):
    write("specs/a.toml", (EXAMPLES / "two-arm-large.toml").read_text())
    write("specs/b.json", SMALL)
    process = processes.start("design", "specs", "--direct", "--workers", 2)
    until(lambda: stagecert.list_plans())
    process.send_signal(signal.SIGINT)
    assert processes.finish(process).code == 130
    assert [entry.family for entry in stagecert.list_plans()] == ["bernoulli"] and not processes.workers()


def test_a_dask_worker_with_other_code_is_refused():
    with pytest.raises(stagecert.StagecertError, match="other stagecert code"):
        cluster.run_remotely("other", dict, {})


def test_a_dask_address_where_nothing_answers(processes):
    with bound_socket() as held:
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        answer = processes.run("design", write("spec.json", SMALL), "--direct", "--dask", address)
    assert answer.code == 2
    assert answer.err.startswith("stagecert: cannot reach a Dask scheduler")
