"""A study whose looks slip, as its statistician runs it."""

import json
import shlex
import shutil
from pathlib import Path

import pytest

import stagecert
from stagecert.flows.store.folders import write_page

from support import DATA, FROZEN, PHASE_2, TRIALS, forged, write

DIRECT = ("--direct", "--workers", 1)
ASSUMPTION = "chosen without regard to the outcomes"


@pytest.fixture
def first(cli):
    """Looks at 12, 24 and 35."""
    spec = write(
        "s.json", {**PHASE_2, "name": "study", "stages": 3, "method": "spending", "early_stopping": "reject"}
    )
    return cli("design", spec, *DIRECT, "--json").json["id"]


def replanned(cli, plan, sizes, *flags):
    answer = cli("replan", plan, "--sizes", sizes, *flags, *DIRECT, "--json")
    assert answer.code == 0, answer.err
    return answer.json


def certified(cli, name):
    return cli("certify", TRIALS / f"{name}.toml", "--plan", TRIALS / f"{name}.csv", *DIRECT, "--json").json[
        "id"
    ]


def test_a_name_leads_to_the_latest_plan_and_the_chain_is_shown(cli, first):
    second = replanned(cli, "study", "13")
    third = replanned(cli, "study", "13,26")
    assert (second["parent"], third["parent"]) == (first, second["id"])
    assert cli("design", "s.json", *DIRECT, "--json").json["id"] == first
    assert cli("design", "study", *DIRECT, "--json").json["id"] == first
    assert cli("verify", "study", "--json").json["id"] == third["id"]
    chain = f"{first} → {second['id']} → {third['id']}"
    for shown in (cli("show", "study").out, cli("report", "study", "-o", "-").out):
        assert chain in shown and ASSUMPTION in shown
    assert [entry["parent"] for entry in cli("list", "--json").json] == [None, first, second["id"]]
    assert "Re-planned from" in cli("list").out
    assert cli("audit", *DIRECT).code == 0


def test_planned_sizes_store_nothing(cli, first):
    answer = replanned(cli, "study", "12,24")
    assert (answer["id"], answer["parent"], len(stagecert.list_plans())) == (first, None, 1)


def test_two_studies_of_one_plan_keep_their_own_names(cli, first):
    cli("design", write("t.json", json.loads(Path("s.json").read_text()) | {"name": "other"}), *DIRECT)
    ours, theirs = replanned(cli, "study", "13")["id"], replanned(cli, "other", "11")["id"]
    assert [stagecert.load_plan(name).id for name in ("study", "other")] == [ours, theirs]


def test_of_two_branches_the_name_follows_the_later(cli, first):
    for size in (13, 11, 14, 13):
        assert replanned(cli, first, size)["id"] == stagecert.load_plan("study").id


def test_the_refusal_gives_the_one_command_that_decides(cli, first):
    write("my data.csv", "n,count\n13,3\n26,12\n")
    for given in (["3/13", "12/26"], ["--data", "my data.csv", "--level", "0.9"]):
        refusal = cli("decide", first, *given)
        (command,) = [line for line in refusal.out.splitlines() if "stagecert " in line]
        decided = cli(*shlex.split(command)[1:], "--direct", "--json")
        assert (refusal.code, decided.code, decided.json["hypothesis"]) == (3, 0, 1)
        assert decided.json["plan"] == stagecert.load_plan("study").id != first
    assert decided.json["inference"]["level"] == 0.9


def test_a_study_that_has_stopped_is_not_replanned(cli, first):
    assert cli("decide", "study", "9/12", "12/30", "--replan", "--direct", "--json").json["plan"] == first


def test_an_early_end_states_the_power_attained_and_the_top_up(cli, first):
    out = cli("decide", "study", "3/12", "9/24", "--replan", "--last", "--direct").out
    assert "Reject H0".casefold() in out.casefold() and "planned power of 0.8 is not proved" in out
    command = next(line for line in out.splitlines() if "top-up" in line).split("stagecert ")[1]
    assert cli(*command.split(), *DIRECT, "--json").json["risks"][1]["limit"] == "0.2"


@pytest.mark.parametrize(
    ("units", "sizes", "warning"),
    [
        (11, [11], ""),
        (12, [12], ""),
        (14, [14], "moved"),
        (20, [12, 20], "been made"),
        (40, [12, 24, 40], "moved"),
    ],
)
def test_the_units_in_hand_make_a_look(cli, first, units, sizes, warning):
    data = write("units.csv", "outcome\n" + "".join(f"{unit % 5 == 0:d}\n" for unit in range(units)))
    answer = cli("decide", "study", "--data", data, "--replan", "--direct", "--json")
    assert [n for (n,) in stagecert.load_plan(answer.json["plan"]).sizes[: len(sizes)]] == sizes
    assert (
        answer.json["sizes"] == [units]
        and warning in answer.err
        and ("marks no looks" in answer.err) == bool(warning)
    )


def test_a_look_on_record_is_never_moved_to_the_units_in_hand(cli, first):
    replanned(cli, "study", "13")
    data = write("units.csv", "outcome\n" + "0\n" * 14)
    assert cli("decide", "study", "--data", data, "--replan", "--direct", "--json").json["look"] == 2


def test_no_unit_is_passed_over(cli, first):
    data = write(
        "units.csv", "id,outcome\n" + "".join(f"{unit},{'' if unit == 13 else 0}\n" for unit in range(1, 16))
    )
    answer = cli("decide", "study", "--data", data, "--replan", "--direct")
    assert answer.code == 2 and "line 14" in answer.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["3/13", "7", "--replan"], "give its size too"), (["3/13", "--last"], "needs --replan")],
)
def test_unclear_requests_are_refused(cli, first, arguments, cause):
    answer = cli("decide", "study", *arguments, "--direct")
    assert answer.code == 2 and cause in answer.err


def test_zones_and_refuted_plans_are_refused(cli):
    zones = next(
        path for path in sorted(FROZEN.glob("*.json")) if "zones" in json.loads(path.read_text())["spec"]
    )
    assert "cannot be re-planned" in cli("replan", zones, "--sizes", "5", *DIRECT).err
    cli(
        "certify",
        write("s.json", PHASE_2 | {"name": "bad"}),
        "--plan",
        write("t.csv", "n,accept,reject\n10,2,3\n"),
        *DIRECT,
    )
    assert cli("replan", "bad", "--sizes", "11", *DIRECT).code == 1


def test_the_vaccine_trial_gets_a_decision(cli):
    plan = certified(cli, "vaccine")
    assert cli("decide", plan, "5/20", "16/78").code == 3
    answer = cli("decide", plan, "5/20", "16/78", "--replan", "--direct", "--json")
    assert answer.code == 0 and answer.json["action"] == "accept"


def test_an_over_enrolled_simon_design_rejects_at_17(cli):
    answer = cli(
        "decide", certified(cli, "over-enrolled"), "7/19", "17/42", "--replan", "--direct", "--json"
    ).json
    plan = stagecert.load_plan(answer["plan"])
    assert answer["hypothesis"] == 1 and plan.decide(["7/19", "16/42"]).hypothesis == 0
    assert answer["inference"]["p_value"] == pytest.approx(0.080861, abs=5e-7)
    assert float(stagecert.verify_plan(plan.path).risks[0].lower) == pytest.approx(0.080861, abs=1e-6)


def test_an_audit_finds_a_child_that_changes_a_used_look(cli, first):
    parent = replanned(cli, first, "13")["id"]
    other = replanned(cli, first, "11,25")
    data = json.loads(Path(other["path"]).read_text())
    data["design"]["replanned"]["chain"] = [first, parent]
    shutil.rmtree("artifacts/history")
    Path(other["path"]).write_bytes(forged(data))
    write_page(Path(other["path"]).parent, forged(data), "<p>page</p>")
    answer = cli("audit", *DIRECT)
    assert answer.code == 1 and f"changes look 1, which its parent {parent} had used" in answer.out
    assert cli("accept", other["id"], "--reason", "no").code == 1


def test_an_audit_says_when_a_parent_is_not_there(cli, first):
    child = Path(replanned(cli, first, "13")["path"]).parent
    shutil.copytree(child, Path("copy") / child.name)
    answer = cli("audit", "--store", "copy", *DIRECT)
    assert answer.code == 0 and f"not compared with its parent {first}" in answer.err


def test_a_report_with_data_shows_the_path_and_the_inference(cli, first):
    page = cli("report", "study", "3", "11", "-o", "-").out
    study = page.split("<h2>The study so far</h2>")[1].split("<h2>")[0]
    # (11 − 4.8) / √(24 · 0.16)
    assert "<td>11 / 24</td><td>3.164</td>" in study and "p-value" in study and "Observed" in study
    assert "Conditional power" in cli("report", "study", "3", "-o", "-").out
    assert cli("report", "study", "3/13").code == 3
    assert cli("report", "study", "3", "-o", f"artifacts/{first}/report.html").code == 2


@pytest.mark.parametrize("path", sorted(FROZEN.glob("*.json")), ids=lambda path: path.stem)
def test_every_kind_of_plan_reports_its_first_look(path):
    plan = stagecert.load_plan(path)
    decision = plan.decide([plan.sizes[0] if path.stem == "geometric" else [1] * len(plan.sizes[0])])
    assert "Observed" in plan.report(decision)


def test_the_frozen_chain_opens_and_goes_on(cli):
    shutil.copytree(DATA / "replanned-store", "artifacts")
    assert cli("audit", *DIRECT).code == 0
    latest = stagecert.load_plan("study")
    assert latest.sizes == [(13,), (26,), (31,)] and "planned power of 0.8" in str(latest)
    assert replanned(cli, latest.parent, "13,25")["parent"] == latest.parent
