"""The store, its audit and its history."""

import errno
import json
import os
import shutil
from pathlib import Path

import pytest

import stagecert
from stagecert.flows.store.folders import Store, write_page
from stagecert.flows.tasks import journal
from stagecert.flows.tasks.direct import DirectRunner
from stagecert.flows.workers.local import Pool
from stagecert.pipeline.runner import BISECTION, VERIFICATION

from support import SMALL, forged, frozen, write


def design(**changes):
    return stagecert.design_plan({"name": "small", **SMALL, **changes}, direct=True)


def audit():
    return {result.path.parent.name: result for result in stagecert.audit_store(direct=True, workers=1)}


def test_a_plan_is_found_by_path_folder_id_prefix_or_name():
    made = design()
    for reference in (made.path, made.path.parent, made.id, made.id[:4], "small"):
        assert stagecert.load_plan(reference).id == made.id
    with pytest.raises(stagecert.BadInput, match="no id or name"):
        stagecert.load_plan("large")
    design(stages=3)
    with pytest.raises(stagecert.BadInput, match="fits 2 plans"):
        stagecert.load_plan("small")


def test_the_same_plan_under_another_name_leaves_the_file_alone():
    first = design()
    content = first.path.read_bytes()
    assert design(name="other").path == first.path
    assert first.path.read_bytes() == content
    assert [entry.names for entry in stagecert.list_plans()] == [("small", "other")]


def test_a_damaged_copy_is_set_aside_not_overwritten():
    path = design().path
    path.write_text("{")
    assert design().certified and stagecert.verify_plan(path).certified
    assert [kept.read_text() for kept in Path("artifacts/set-aside").glob("*/plan.json")] == ["{"]


def test_an_unchanged_spec_is_not_designed_again_unless_its_plan_is_damaged():
    spec = {"name": "small", **SMALL}
    path = design().path
    assert stagecert.design_plan(spec, direct=True, skip_unchanged=True).reused
    assert not stagecert.design_plan({**spec, "beta": 0.1}, direct=True, skip_unchanged=True).reused
    path.write_bytes(forged(frozen("bernoulli")))
    again = stagecert.design_plan(spec, direct=True, skip_unchanged=True)
    assert (again.reused, again.id) == (False, path.parent.name)


def test_the_audit_names_each_fault_and_goes_on(stock, cli):
    renamed = design().path
    sound, truncated, edited, refuted, misfiled, emptied = stock(
        "normal", "bernoulli", "poisson", "geometric", "exponential", "hypergeometric"
    )
    renamed.write_text(renamed.read_text().replace('"small"', '"approved"'))
    truncated.write_bytes(truncated.read_bytes()[:500])
    edited.write_text(edited.read_text().replace('"alpha": "0.1"', '"alpha": "0.2"'))
    data = frozen("geometric")
    data["spec"]["alpha"] = "0.01"
    refuted.write_bytes(forged(data))
    misfiled.parent.rename("artifacts/elsewhere")
    emptied.unlink()
    found = audit()
    assert found.pop(sound.parent.name).certified
    assert "misfiled" in found.pop("elsewhere").reason
    for path, words in (
        (renamed, "no longer matches plan.sha256"),
        (truncated, "truncated"),
        (edited, "was edited"),
        (refuted, "H0: the risk at"),
        (emptied, "is missing"),
    ):
        assert words in found.pop(path.parent.name).reason
    assert not found
    assert cli("audit", "--direct", "--workers", 1).code == 1
    assert (
        sum(entry["last_verification"]["verdict"] == "certified" for entry in cli("list", "--json").json) == 1
    )


def test_the_history_only_grows_and_notices_what_vanished_or_changed(stock):
    gone, changed = stock("bernoulli", "poisson")
    assert all(result.certified for result in audit().values())
    (first,) = Path("artifacts/history").iterdir()
    record = first.read_bytes()
    assert {"python-flint", "mpmath", "sympy", "verifier"} <= json.loads(record)["versions"].keys()
    assert all(len(entry["sha256"]) == 64 for entry in json.loads(record)["plans"])
    shutil.rmtree(gone.parent)
    changed.write_text(changed.read_text().replace('"name": "poisson"', '"name": "other"'))
    write_page(changed.parent, changed.read_bytes(), "<p>poisson</p>\n")
    write("artifacts/history/99999999-audit-torn.json", "{")
    found = audit()
    assert "vanished" in found[gone.parent.name].reason
    assert "has changed since" in found[changed.parent.name].reason
    assert first.read_bytes() == record
    assert len(list(first.parent.iterdir())) == 3


def test_a_plan_that_vanishes_before_its_first_audit_is_noticed():
    made = design()
    shutil.rmtree(made.path.parent)
    assert "vanished" in audit()[made.id].reason


def test_show_and_list_give_the_last_verification(stock, cli):
    (path,) = stock("bernoulli")
    assert "not verified" in cli("show", "bernoulli").out
    cli("verify", "bernoulli")
    assert "Last verification: certified 20" in cli("show", "bernoulli").out
    path.write_text(path.read_text() + " ")
    assert "CHANGED since" in cli("list").out
    assert "CHANGED since" in cli("show", path).out


def test_verifying_a_lone_file_writes_nothing(cli):
    assert cli("verify", write("plan.json", frozen("bernoulli"))).code == 0
    assert [path.name for path in Path().iterdir()] == ["plan.json"]


def test_a_disk_that_fills_while_storing_leaves_no_half_plan(cli, monkeypatch):
    def full(handle):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patched:
        patched.setattr(os, "fsync", full)
        answer = cli("design", write("small.json", SMALL), "--direct")
    assert (answer.code, answer.err) == (2, "stagecert: cannot write to artifacts: No space left on device\n")
    assert not audit()
    assert "resuming" in cli("design", "small.json", "--direct").err


def test_the_journal_answers_only_for_the_same_code_and_never_for_verification(monkeypatch):
    store, calls = Store(Path("artifacts")), []
    store.prepare()

    def job(request):
        calls.append(request)
        return {"answer": request["question"]}

    def run(stage):
        runner = DirectRunner(Pool(1), print)
        runner.journal = journal.Journal(store, {})
        assert runner.map(stage, job, [{"question": 7}]) == [{"answer": 7}]
        return len(calls)

    assert [run(BISECTION), run(BISECTION), run(VERIFICATION), run(VERIFICATION)] == [1, 1, 2, 3]
    (record,) = store.state.glob("work/*/*.task")
    record.write_bytes(record.read_bytes().replace(b": 7", b": 8"))
    assert [run(BISECTION), run(BISECTION)] == [4, 4]
    monkeypatch.setattr(journal, "source_hash", lambda: "other code")
    assert run(BISECTION) == 5


def test_schedules_are_added_listed_and_removed(cli):
    spec = write("small.json", SMALL)
    weekly = cli("schedule", "add", spec, "--cron", "30 6 * * 1", "--timezone", "Asia/Tokyo", "--json").json
    assert weekly["next_run"].endswith("T06:30:00+09:00")
    for _ in range(2):
        assert cli("schedule", "add", "audit", "--interval", "6h", "--json").json["interval"] == 21600
    assert len(cli("schedule", "list", "--json").json) == 2
    assert cli("schedule", "remove", weekly["id"][:6]).code == 0
    assert [entry["job"] for entry in cli("schedule", "list", "--json").json] == ["audit"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["schedule", "add", "audit", "--cron", "61 * * * *"], "no cron schedule"),
        (["schedule", "add", "audit", "--interval", "soon"], "such as 90s"),
        (["schedule", "add", "audit", "--interval", "1h", "--timezone", "Mars/Base"], "no time zone"),
        (["schedule", "add", "absent.toml", "--interval", "1h"], "cannot be read"),
        (["schedule", "remove", "abc"], "fits 0 schedules"),
        (["audit"], "no store at artifacts"),
        (["design", "absent.toml"], "absent.toml: cannot be read"),
        (["design", "absent.toml", "--workers", "0"], "--workers must be"),
        (["serve", "--workers", "0"], "--workers must be"),
        (["serve", "--port", "70000"], "--port must be"),
        (["show", "x" * 5000], "no id or name"),
        (["verify", "spec.toml"], "is a spec"),
        (["desing"], "invalid choice"),
    ],
)
def test_bad_commands_exit_2_with_the_cause(arguments, words, cli):
    answer = cli(*arguments, "--json")
    assert answer.code == 2
    assert words in answer.err and words in answer.json["reason"]
