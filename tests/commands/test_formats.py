"""The two promises: stored files keep opening, and the public names stay."""

import inspect
import json
import re
import shutil

import pytest

import stagecert
from stagecert.pipeline.request.spec import Spec
from stagecert.verify.data.artifact import Artifact

from support import DATA, FROZEN, LATER, ROOT, SMALL, write


@pytest.mark.parametrize("path", sorted(FROZEN.glob("*.json")), ids=lambda path: path.stem)
def test_a_format_1_artifact_opens_whole_and_verifies(path):
    result, stored = stagecert.verify_plan(path), json.loads(path.read_text())
    assert (result.verdict, result.id) == ("certified", stored["id"])
    assert Artifact.from_bytes(path.read_bytes()).to_json() == stored
    assert result.follows_rule is (None if path.stem == "non-binding" else True)


@pytest.mark.parametrize("path", LATER, ids=lambda path: path.stem)
def test_a_later_artifact_opens_whole_and_verifies(path):
    result, stored = stagecert.verify_plan(path), json.loads(path.read_text())
    assert (result.verdict, result.id) == ("certified", stored["id"])
    assert stored["format"] == (2 if path.parent.name == "format-2" else 1)
    assert Artifact.from_bytes(path.read_bytes()).to_json() == stored


def test_format_1_history_and_schedules_open(cli, stock):
    stock("bernoulli")
    records = DATA / "records-1"
    write(
        "artifacts/history/20260101T000000.000000Z-audit-000000.json", (records / "history.json").read_text()
    )
    write("artifacts/.state/schedules/any.json", (records / "schedule.json").read_text())
    assert cli("list", "--json").json[0]["last_verification"]["verdict"] == "certified"
    assert [entry["cron"] for entry in cli("schedule", "list", "--json").json] == ["0 6 * * 1"]


@pytest.mark.parametrize("name", ["records-1-store", "records-2-store"])
def test_a_frozen_store_audits_clean_and_knows_its_history(name, cli):
    shutil.copytree(DATA / name, "artifacts")
    assert {entry["last_verification"]["verdict"] for entry in cli("list", "--json").json} == {"certified"}
    assert [cli("audit", "--direct", "--workers", 1).code for _ in range(2)] == [0, 0]


def test_the_frozen_file_of_a_second_request_is_reused():
    shutil.copytree(DATA / "records-2-store", "artifacts")
    result = stagecert.design_plan(
        {"name": "null", **SMALL, "sizes": [6, 12], "objective": "null"}, direct=True, skip_unchanged=True
    )
    assert (result.reused, result.to_json()["floor_for"]["objective"]) == (True, "null")


def test_the_committed_plans_audit_clean():
    shutil.copytree(ROOT / "artifacts", "copy", ignore=shutil.ignore_patterns(".state", "history"))
    results = stagecert.audit_store(store="copy", direct=True, workers=1)
    assert {"phase-2", "finite-lot", "fill-weight"} <= {result.name for result in results}
    assert all(result.certified for result in results)


def test_a_program_may_point_a_plan_at_its_moved_file():
    plan = stagecert.load_plan(FROZEN / "bernoulli.json")
    plan.path = moved = write("moved.json", plan.path.read_text())
    assert plan.path == moved and plan.decide([0]).hypothesis == 0


def test_the_public_names():
    assert set(stagecert.__all__) >= {
        *(
            "design_plan",
            "design_plans",
            "certify_plan",
            "verify_plan",
            "audit_store",
            "accept_change",
            "load_plan",
            "list_plans",
        ),
        *("table_oc", "Result", "StoredPlan", "Listing", "Decision", "Comparison", "Risk"),
        *("StagecertError", "BadInput", "NoPlan", "OutOfTime", "NotCertified", "StagecertWarning"),
    }
    assert all(inspect.getdoc(getattr(stagecert, name)) for name in stagecert.__all__)


def test_the_json_of_design_verify_and_oc(cli):
    made = cli("design", write("small.json", SMALL), "--direct", "--json").json
    checked = cli("verify", made["path"], "--json").json
    for answer in (made, checked):
        assert answer["verdict"] == "certified"
        assert answer["path"] == f"artifacts/{answer['id']}/plan.json"
        assert [(risk["hypothesis"], risk["limit"], risk["witness"]) for risk in answer["risks"]] == [
            (0, "0.1", ["0.2"]),
            (1, "0.2", ["0.6"]),
        ]
        assert all(float(risk["lower"]) <= float(risk["upper"]) for risk in answer["risks"])
    (point,) = cli("oc", made["id"][:5], "--at", "0.3", "--json").json
    assert point["at"] == ["0.3"]
    assert [sum(column) for column in zip(*point["stop"], strict=True)] == pytest.approx(point["accept"])


def test_the_source_map_matches_the_folders():
    rows = re.findall(r"(?m)^\| `(\S+)/` \|(.*)", (ROOT / "CONTRIBUTING.md").read_text("utf-8"))
    mapped = {folder for folder, _ in rows}
    mapped |= {f"{folder}/{inner}" for folder, job in rows for inner in re.findall(r"`(\w+)/`", job)}
    tops = [ROOT / name for name in ("stagecert", "flows", "pipeline", "verify")]
    packages = {file.parent.resolve() for top in tops for file in top.rglob("__init__.py")}
    assert mapped == {package.relative_to(ROOT.resolve()).as_posix() for package in packages}


@pytest.mark.parametrize("path", sorted(FROZEN.glob("*.json")), ids=lambda path: path.stem)
def test_a_released_request_keeps_its_identity(path):
    """A store knows a request by this JSON, so a change to it would design every scheduled spec anew."""
    spec = json.loads(path.read_text())["spec"]
    assert Spec.from_mapping(spec).to_json() == spec
