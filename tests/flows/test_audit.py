"""Findings last until the files are restored or the change is accepted, and figures are the request's own."""

import errno
import itertools
import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

import stagecert
from stagecert.flows.server import environment
from stagecert.flows.store import first_pages
from stagecert.flows.store.files import checksum
from stagecert.flows.tasks.direct import DirectRunner
from stagecert.flows.workspace import Workspace
from stagecert.verify.data.artifact import Artifact

from support import DATA, SMALL, forged, write

RELEASED = DATA / "records-1-store"
SPEC = {"name": "small", **SMALL}
AUDIT = ("audit", "--direct", "--workers", 1)


@pytest.fixture(scope="module")
def designed_store(tmp_path_factory):
    store = tmp_path_factory.mktemp("designed")
    stagecert.design_plan(SPEC, store=store, direct=True)
    return store


@pytest.fixture
def folder(designed_store):
    shutil.copytree(designed_store, "artifacts")
    return stagecert.load_plan("small").path.parent


@pytest.fixture
def released():
    """The folder of a plan in a store of version 0.1.0, which holds no other."""
    source = stagecert.load_plan("small", store=RELEASED).path.parent
    return Path(shutil.copytree(source, Path("artifacts", source.name)))


def change(path, old, new):
    assert old.encode() in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))


def sum_again(folder):
    lines = (f"{checksum((folder / name).read_bytes())}  {name}\n" for name in ("plan.json", "report.html"))
    write(folder / "plan.sha256", "".join(lines))


def edit_plan(folder):
    change(folder / "plan.json", '"small"', '"approved"')


def edit_page(folder):
    change(folder / "report.html", "Every stop is binding", "No stop is binding")


def records(by):
    return [json.loads(path.read_text()) for path in sorted(Path("artifacts/history").glob(f"*Z-{by}-*"))]


FAULTS = {
    "plan": (edit_plan, "no longer matches plan.sha256"),
    "plan and checksum": (lambda folder: (edit_plan(folder), sum_again(folder)), "file has changed since"),
    "page": (edit_page, "report.html no longer matches"),
    "page and checksum": (lambda folder: (edit_page(folder), sum_again(folder)), "report.html has changed"),
    "no page": (lambda folder: (folder / "report.html").unlink(), "report.html is missing"),
    "no checksum": (lambda folder: (folder / "plan.sha256").unlink(), "plan.sha256 is missing"),
    "empty checksum": (lambda folder: write(folder / "plan.sha256", ""), "plan.sha256 is missing"),
    "neither": (lambda folder: [path.unlink() for path in folder.glob("*.[sh]*")], "plan.sha256 is missing"),
}
each_fault = pytest.mark.parametrize(("damage", "words"), FAULTS.values(), ids=FAULTS)


@each_fault
@pytest.mark.parametrize("first", ["audit", "verify"])
def test_a_finding_lasts_until_the_files_are_restored(damage, words, first, folder, designed_store, cli):
    damage(folder)
    commands = {"audit": AUDIT, "verify": ("verify", folder.name)}
    for name in (first, "audit", "audit", "verify", "verify", "audit"):
        answer = cli(*commands[name], "--json")
        printed = answer.json[0] if name == "audit" else answer.json
        assert (answer.code, printed["verdict"]) == (1, "invalid")
        assert words in printed["reason"] and f"stagecert accept {folder.name}" in printed["reason"]
        assert records(name)[-1]["plans"][0]["reason"] == printed["reason"]
        assert cli("list", "--json").json[0]["last_verification"]["verdict"] == "invalid"
    shutil.copytree(designed_store / folder.name, folder, dirs_exist_ok=True)
    assert cli(*AUDIT).code == 0


@each_fault
def test_a_change_is_accepted_on_record(damage, words, folder, cli):
    damage(folder)
    content = (folder / "plan.json").read_bytes()
    assert cli("accept", folder.name, "--reason", "agreed with QA").code == 0
    (record,) = records("accept")
    assert record["reason"] == "agreed with QA" and words in record["finding"]
    for kept in (folder, Path("artifacts", record["set_aside"])):
        assert (kept / "plan.json").read_bytes() == content
    assert "Every stop is binding" in (folder / "report.html").read_text("utf-8")
    assert cli(*AUDIT).code == 0
    assert "nothing to accept" in cli("accept", folder.name, "--reason", "again").out
    edit_page(folder)
    assert cli(*AUDIT).code == 1


def test_only_a_proved_plan_in_its_place_is_accepted(folder, cli):
    assert cli("accept", "small", "--reason", " ").code == 2
    assert cli("accept", shutil.copy(folder / "plan.json", "."), "--reason", "loose").code == 2
    misfiled = shutil.copytree(folder, "artifacts/elsewhere")
    data = json.loads((folder / "plan.json").read_text())
    data["certificate"]["risks"].pop()
    (folder / "plan.json").write_bytes(forged(data))
    sum_again(folder)
    assert [cli("accept", place, "--reason", "please").code for place in (folder, misfiled)] == [1, 1]
    assert not records("accept")


@pytest.mark.parametrize("fault", ["plan and checksum", "page and checksum", "no checksum"])
@pytest.mark.parametrize("command", ["design", "skip", "certify"])
def test_a_design_sets_an_edited_copy_aside_on_record(fault, command, folder, cli):
    cli("export", "small", "-o", "table.csv")
    damage, words = FAULTS[fault]
    damage(folder)
    flags = {"design": [], "skip": ["--skip-unchanged"], "certify": ["--plan", "table.csv"]}[command]
    answer = cli("certify" if command == "certify" else "design", write("s.json", SPEC), *flags, "--direct")
    (record,) = records("set-aside")
    assert words in record["plans"][0]["reason"] and record["set_aside"] in answer.out
    assert "approved" not in (folder / "plan.json").read_text()
    assert (answer.code, cli(*AUDIT).code) == (0, 0)


@pytest.mark.parametrize("edit", [edit_plan, edit_page])
def test_mending_the_checksum_after_a_first_finding_does_not_clear_it(edit, folder, cli):
    shutil.rmtree("artifacts/history")
    edit(folder)
    assert cli(*AUDIT).code == 1
    sum_again(folder)
    assert cli(*AUDIT).code == 1


def test_taking_an_edited_plan_away_and_back_does_not_clear_it(folder, cli):
    FAULTS["plan and checksum"][0](folder)
    assert cli(*AUDIT).code == 1
    folder.rename("away")
    assert "vanished" in cli(*AUDIT).out
    assert cli(*AUDIT).code == 0
    Path("away").rename(folder)
    assert cli(*AUDIT).code == 1


def test_verify_asks_the_store_that_a_file_lies_in_and_judges_a_loose_copy_alone(folder, cli):
    edit_plan(folder)
    assert cli("verify", folder, "--store", "other").code == 1
    assert cli("verify", shutil.copytree(folder, "loose")).code == 0
    assert not records("verify")


def test_a_plan_put_in_alone_verifies_until_an_audit_objects(released, cli):
    FAULTS["neither"][0](released)
    commands = [("verify", "small")] * 2 + [AUDIT, ("verify", "small")]
    assert [cli(*command).code for command in commands] == [0, 0, 1, 1]


def test_list_and_show_notice_an_edited_page(folder, cli):
    edit_page(folder)
    assert "CHANGED since" in cli("list").out and "CHANGED since" in cli("show", "small").out


def test_an_unchanged_design_is_recorded(folder):
    assert stagecert.design_plan(SPEC, direct=True, skip_unchanged=True).reused
    assert [record["plans"][0]["verdict"] for record in records("design")] == ["certified"] * 2


def test_a_page_of_the_first_release_is_remembered_from_its_first_audit(released, cli):
    assert cli(*AUDIT).code == 0
    edit_page(released)
    assert ["report.html has changed since" in cli(*AUDIT).out for _ in range(2)] == [True, True]


def test_a_page_of_the_first_release_must_show_its_plan(released, cli):
    change(released / "report.html", "<td>≥ ", "<td>≥ 1")
    assert ["does not show this plan's table" in cli(*AUDIT).out for _ in range(2)] == [True, True]


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*/plan.json")), ids=lambda path: path.parent.name)
def test_any_changed_cell_of_an_operators_table_of_the_first_release_is_caught(path):
    artifact, page = Artifact.from_bytes(path.read_bytes()), path.with_name("report.html").read_text("utf-8")
    assert not first_pages.mismatch(page, artifact)
    assert "name this plan" in first_pages.mismatch(page.replace(artifact.id, "0" * 16), artifact)
    assert "risks" in first_pages.mismatch(page.replace("<td>0.", "<td>0.0"), artifact)
    tables = [part.partition("</table>")[0] for part in page.split("<table>")[1:]]
    tried = 0
    for table in (table for table in tables if ">Take" in table or ">On x<" in table):
        cells = table.split("<td>")
        for index in range(1, len(cells)):
            cell, end, rest = cells[index].partition("</td>")
            edited = "<td>".join([*cells[:index], f"{cell}1{end}{rest}", *cells[index + 1 :]])
            assert "table" in first_pages.mismatch(page.replace(table, edited), artifact)
            tried += 1
    assert tried >= 12


def test_a_finding_of_the_first_release_lasts_and_that_release_cannot_clear_a_later_one(released, cli):
    def as_first_release(stamp, verdict):
        entry = {"place": f"{released.name}/plan.json", "id": released.name, "verdict": verdict, "reason": ""}
        entry["sha256"] = checksum((released / "plan.json").read_bytes())
        record = {"format": 1, "time": stamp, "by": "audit", "plans": [entry]}
        write(f"artifacts/history/{stamp}-audit-000000.json", record)

    as_first_release("20200101", "certified")
    FAULTS["plan and checksum"][0](released)
    as_first_release("20200102", "invalid")
    assert "has changed since 20200101" in cli(*AUDIT).out
    as_first_release("99990101", "certified")
    assert cli(*AUDIT).code == 1
    # With no later record, the history ends on that release's own word.
    for path in Path("artifacts/history").glob("*Z-audit-*"):
        path.unlink()
    assert cli(*AUDIT).code == 0


def test_report_renews_the_stored_page_on_record_and_overwrites_nothing_else(released, cli):
    page = released / "report.html"
    assert cli(*AUDIT).code == 0
    assert cli("report", "small", "-o", page).code == 0
    assert (len(records("report")), cli(*AUDIT).code) == (1, 0)
    other = stagecert.load_plan("two-arms", store=RELEASED).path
    for command, output in itertools.product(
        (("export", "small"), ("report", other)), ("report.html", "plan.sha256")
    ):
        assert cli(*command, "-o", released / output).code == 2
    assert cli(*AUDIT).code == 0
    edit_plan(released)
    assert (cli("report", released, "-o", page).code, cli(*AUDIT).code) == (1, 1)


@pytest.mark.skipif(not shutil.which("sha256sum"), reason="needs sha256sum")
def test_sha256sum_checks_both_files(folder):
    checked = subprocess.run(["sha256sum", "-c", "plan.sha256"], cwd=folder, capture_output=True, check=True)
    assert [line.split(b":")[0] for line in checked.stdout.splitlines()] == [b"plan.json", b"report.html"]


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
@pytest.mark.parametrize("source", [RELEASED, DATA / "records-2-store"], ids=lambda path: path.name)
def test_a_clone_with_autocrlf_audits_clean(source, cli):
    shutil.copytree(source, "origin")
    git = ["git", "-c", "user.name=a", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=false"]
    for command in ("init", "add .", "commit -m store", "-c core.autocrlf=true clone . ../artifacts"):
        subprocess.run([*git, *command.split()], cwd="origin", check=True, capture_output=True)
    assert all(b"\r\n" in path.read_bytes() for path in Path("artifacts").glob("*/plan.*"))
    assert "CHANGED" not in cli("list").out
    assert [cli(*AUDIT).code for _ in range(2)] == [0, 0]


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS])
def test_a_store_that_cannot_be_written_is_audited_with_a_warning(number, folder, cli, monkeypatch):
    def refuse(handle):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, "fsync", refuse)
    warning = f"nothing was recorded: cannot write to artifacts: {os.strerror(number)}"
    assert cli(*AUDIT)[::2] == (0, f"warning: {warning}\n")
    edit_page(folder)
    answer = cli(*AUDIT)
    assert answer.code == 1 and "report.html no longer matches" in answer.out and warning in answer.err
    assert cli("verify", "small", "--json").json["notes"] == [warning]
    assert cli("accept", "small", "--reason", "unrecorded").code == 2
    assert cli(*AUDIT).code == 1
    assert len(list(Path("artifacts/history").iterdir())) == 1


@pytest.mark.parametrize(("free", "in_store"), [(4096, False), (2**30, True)])
def test_a_flow_keeps_prefects_files_out_of_a_full_store(free, in_store, folder, monkeypatch):
    def stop(state):
        raise InterruptedError(state)

    usage = shutil.disk_usage(".")._replace(free=free)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    monkeypatch.setattr(Workspace, "warm_up", lambda _: None)
    monkeypatch.setattr(environment, "prepare", stop)
    with pytest.raises(InterruptedError) as stopped:
        stagecert.audit_store()
    (state,) = stopped.value.args
    assert state.is_relative_to("artifacts") == state.exists() == in_store


def test_a_floor_is_never_borrowed_from_a_copy_stored_for_another_request(monkeypatch):
    cases, summaries = DATA / "statements", []
    monkeypatch.setattr(DirectRunner, "publish", lambda _, key, content: summaries.append(content()[0]))
    first = stagecert.design_plan(cases / "reject.toml", direct=True)
    second = stagecert.certify_plan(cases / "both.toml", cases / "reject.csv", direct=True)
    assert second.path == first.path
    assert (float(first.floor), float(second.floor)) == (41.7205, 18.8841)
    assert second.to_json()["design"]["method"] == "imported"
    assert second.plan.to_json()["spec"]["early_stopping"] == "both"
    for shown in (str(second), str(second.plan), second.plan.report(), summaries[-1]):
        assert "18.8841" in shown and "41.7205" not in shown
    assert all("first stored for another request, reject" in shown for shown in (str(second), summaries[-1]))
    assert stagecert.verify_plan(first.path).floor == first.floor


def test_an_unchanged_design_gives_its_own_requests_figures():
    def design(objective, **options):
        spec = {"name": objective, **SMALL, "sizes": [4, 10], "objective": objective}
        return stagecert.design_plan(spec, direct=True, skip_unchanged=True, **options)

    def figures(result):
        return (
            result.id,
            result.floor,
            result.floor_for,
            result.to_json()["design"],
            result.plan.to_json()["spec"],
        )

    alone, first, second, again = (
        design("null", store="empty"),
        design("average"),
        design("null"),
        design("null"),
    )
    assert first.id == alone.id and first.floor != alone.floor
    assert figures(second) == figures(again) == figures(alone)
    assert again.reused and again.notes == second.notes != ()
    (own,) = first.path.parent.glob("requests/*.plan")
    change(own, '"version"', '"edition"')
    redone = design("null")
    assert not redone.reused and figures(redone) == figures(alone)
    assert figures(design("average")) == figures(first)
