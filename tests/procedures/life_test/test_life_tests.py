"""Life tests, from a handbook's table to the decision."""

import json
import math
import random
import re

import pytest
from scipy.stats import chi2, poisson

import stagecert
from stagecert import BadInput, NoPlan, StagecertWarning
from stagecert.pipeline.procedures.life_test.inference import after_life_test
from stagecert.pipeline.procedures.life_test.rows import rows_of
from stagecert.pipeline.replanning.lineage import lineage_violation
from stagecert.verify.data.artifact import Artifact

from support import DATA, as_printed, write

CASES = json.loads((DATA / "endpoints.json").read_text())["life-tests"]["cases"]
HOURS = {"family": "life-test", "theta0": 2000, "theta1": 1000, "alpha": 0.23, "beta": 0.23}
RUN = {"direct": True, "workers": 1}


def handbook(headings="failures,reject,accept", case=CASES[0], start=0):
    rows = case["failures_reject_accept"]
    return headings + "".join(
        f"\n{r + start},{reject or 'N/A'},{accept or 'N/A'}" for r, reject, accept in rows
    )


def certified(table, **changes):
    return stagecert.certify_plan({**HOURS, **changes}, write("table.csv", table), **RUN)


@pytest.fixture
def plan():
    return certified(handbook("Number of failures,Reject (× θ1),Accept (× θ1)")).plan


@pytest.mark.outside
@pytest.mark.parametrize("case", CASES)
def test_the_handbook_plans(case):
    result = certified(handbook(case=case), theta0=case["theta0"], theta1=case["theta1"])
    for risk, key in zip(result.risks, ("alpha", "beta"), strict=True):
        assert risk.lower - 1e-8 <= case[key] <= risk.upper + 1e-8 < case[key] + 1e-5
    for point, time in zip(result.plan.oc(), case["expected_time"], strict=True):
        assert as_printed(point.expected_time, str(time))
    assert re.search(r"\n  0 +– +2\.(8|67)\n", str(result))


@pytest.mark.parametrize(
    "table",
    [
        handbook(),
        handbook("n,reject,accept"),
        handbook("n,reject,accept", start=1),
        handbook("No. of failures,Reject (equal or less),Accept (equal or more)"),
        "n,failures,reject,accept\n1,0,,2.67\n2,1,,4.32\n3,2,4.5,4.5\n",
        "Number of failures\nn,reject,accept\n1,,4.32\n2,0.36,4.5\n3,4.5,4.5\n",
    ],
    ids=range(6),
)
def test_the_exponential_family_refuses_a_handbook_table(table):
    with pytest.raises(BadInput, match='family = "life-test"'):
        certified(table, family="exponential", theta0=2, theta1=1)


@pytest.mark.parametrize(
    ("table", "changes", "reason"),
    [
        (handbook(), {}, "look like multiples"),
        (handbook(), {"theta0": 4, "theta1": 2}, "look like multiples"),
        ("Times are multiples of θ1\n" + handbook(), {"theta0": 2.2, "theta1": 1.1}, "may be multiples"),
        (handbook("failures,reject (θ1),accept"), {}, "different units"),
        (handbook("failures,reject (θ1),accept (θ1)"), {"theta0": 500}, "theta0 above theta1"),
        ("failures,reject θ0,accept θ0\n0,,1500\n1,1500,\n", {}, "do not look like its multiples"),
        (handbook(start=1), {}, "in order from 0"),
        (handbook("failures,accept,reject"), {}, "reject with no failure"),
        ("failures,reject,accept\n0,,3000\n1,,4000\n", {}, "can end undecided"),
    ],
    ids=range(9),
)
def test_a_doubtful_table_is_refused(table, changes, reason):
    with pytest.raises(BadInput, match=reason):
        certified(table, **changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"max_n": 6},
        {"method": "spending"},
        {"method": "optimal", "max_n": 6},
        {"early_stopping": "reject", "max_n": 6},
        {"theta0": 1000, "theta1": 2000, "stages": 2},
        {"beta": None, "theta1": None, "alternative": "less", "max_n": 5},
    ],
    ids=range(6),
)
def test_each_method_goes_through_every_command(changes):
    result = stagecert.design_plan({**HOURS, **changes}, **RUN)
    plan = stagecert.load_plan(result.id)
    assert stagecert.certify_plan(plan.path, write("again.csv", plan.export()), **RUN).id == plan.id
    decision = plan.decide(["0/10"])
    assert decision.accept_at == decision.run_on + 10
    for shown in (str(result), str(plan), str(plan.compare()), plan.report(decision)):
        assert "Expected total time on test" in shown
        assert "ASN" not in shown


def test_a_fixed_duration_is_the_shortest_and_its_limits_are_chi_squared():
    plan = stagecert.design_plan({**HOURS, "alpha": 0.1, "beta": 0.1, "stages": 1}, **RUN).plan
    time = float(plan.decide([]).accept_at)
    assert plan.sizes == [(15,)]
    assert time == pytest.approx(500 * chi2.ppf(0.9, 30), abs=1)
    accepted, rejected = (plan.decide([reading]).inference for reading in ("9/20129", "15/12000"))
    assert accepted.interval == pytest.approx(
        (2 * time / chi2.ppf(0.975, 20), 2 * time / chi2.ppf(0.025, 18))
    )
    assert accepted.p_value == pytest.approx(poisson.sf(8, time / 2000))
    assert rejected.interval == pytest.approx([24000 / chi2.ppf(tail, 30) for tail in (0.975, 0.025)])


def test_a_test_with_no_failure_demonstrates_an_mtbf():
    decision = stagecert.load_plan(DATA / "format-2" / "life-test-fixed.json").decide(["0/2400"])
    assert decision.conclusion == "accept the equipment: reject H0 (θ ≤ 1000)"
    assert float(decision.sums[0]) == pytest.approx(1000 * math.log(10), abs=1)
    assert decision.inference.p_value == pytest.approx(0.1, abs=1e-4)
    assert decision.to_json()["inference"]["interval"][1] is None


def test_the_intervals_cover_and_a_rejection_has_a_small_p_value():
    artifact, rng = Artifact.from_bytes((DATA / "format-2" / "life-test.json").read_bytes()), random.Random(1)
    rows, missed, runs = rows_of(artifact.claim, artifact.plan), [0, 0], 150
    for _ in range(runs):
        failures, time = 0, rng.expovariate(1 / 1500)
        while rows[failures + 1].reject < time < rows[failures].accept:
            failures, time = failures + 1, time + rng.expovariate(1 / 1500)
        accepted = time >= rows[failures].accept
        stop = (failures, rows[failures].accept) if accepted else (failures + 1, time)
        found = after_life_test(artifact.claim, artifact.plan, *stop, accepted, 0.6)
        assert accepted or found.p_value <= 0.1
        missed = [missed[0] + (found.interval[0] > 1500), missed[1] + (found.interval[1] < 1500)]
    assert 0.05 * runs < min(missed) <= max(missed) < 0.28 * runs


@pytest.mark.parametrize(
    ("readings", "hypothesis", "state", "run_on", "warning"),
    [
        ("1/900", None, (1, 900), 3280, ""),
        ("1/900 2/1500", None, (2, 1500), 4080, ""),
        ("2/1500", None, (2, 1500), 4080, "failure 2 came after 700"),
        ("1/3000", None, (1, 3000), 1180, "failure 1 came before 2800"),
        ("0/2800", 0, (0, 2800), None, ""),
        ("0/3000 1/3000", 0, (0, 2800), None, "not used"),
        ("1/100 2/700", 1, (2, 700), None, ""),
        ("3/600", 1, (2, 600), None, ""),
    ],
)
def test_readings_accept_reject_or_say_how_long_to_run_on(plan, readings, hypothesis, state, run_on, warning):
    decision = plan.decide(readings.split())
    assert (decision.hypothesis, (*decision.sizes, *decision.sums), decision.run_on) == (
        hypothesis,
        state,
        run_on,
    )
    assert warning in "".join(decision.warnings)
    assert bool(warning) == bool(decision.warnings)
    assert (decision.inference is None) == (hypothesis is None or readings == "3/600")


@pytest.mark.parametrize(
    ("readings", "reason"),
    [("3", "such as 2/3500"), ("2/900 1/1000", "cannot fall"), ("9/12000", "rejects if failure 8 comes by")],
)
def test_impossible_readings_are_refused(plan, readings, reason):
    with pytest.raises(BadInput, match=reason):
        plan.decide(readings.split())


@pytest.mark.parametrize(
    ("log", "failures"),
    [
        ("total time on test,status\n300,failed\n1200,failed\n1800,running\n", (300, 1200)),
        ("cumulative failures,total time\n0,300\n1,300\n1,1200\n2,1200\n2,1800\n", (300, 1200)),
        ("unit,start,hours,status\nA,0,100,F\nB,0,400,F\nC,0,600,S\nD,100,500,S\nE,400,200,S\n", (300, 1200)),
        ("failure,total time on test\n1.0,300\n2.0,1800\n", (300, 1800)),
        ("start,end,failed\n0,550,1\n0,100,1\n0,1150,0\n", (300, 1200)),
    ],
    ids=range(5),
)
def test_a_log_gives_each_failures_total_time(plan, log, failures):
    decision = plan.decide(data=write("log.csv", log))
    assert (decision.sizes, decision.sums, decision.run_on, decision.warnings) == ((2,), (1800,), 3780, ())
    assert {((number,), (time,)) for number, time in enumerate(failures, 1)} <= set(decision.path)


def test_units_with_no_start_are_read_aloud_and_an_earlier_stop_is_found(plan):
    with pytest.warns(StagecertWarning, match="started together"):
        decision = plan.decide(data=write("log.csv", "hours,censored\n100,0\n200,0\n5000,1\n"))
    assert (decision.hypothesis, decision.sums) == (1, (500,))


@pytest.mark.parametrize(
    "log",
    [
        "hours\n100\n400\n",
        "failures,cumulative hours\n1,100\n2,400\n",
        "hours,status\n100,failed\n400,failed\n",
        "hours,status\n100,failed\n600,running\n500,running\n",
        "total hours,status\n100,failed\n600,running\n600,running\n",
    ],
    ids=range(5),
)
def test_total_time_on_test_is_never_guessed(plan, log):
    with pytest.raises(BadInput, match="total time on test"):
        plan.decide(data=write("log.csv", log))


def test_a_test_ended_early_keeps_alpha_and_its_earlier_stops(plan):
    ended = stagecert.replan_plan(plan.id, [6000], last=True, **RUN)
    assert ended.risks[0].upper <= 0.23 < ended.risks[1].lower
    assert (ended.parent, ended.to_json()["risks"][1]["limit"]) == (plan.id, None)
    assert ended.plan.export().splitlines()[:4] == plan.export().splitlines()[:4]
    assert plan.decide(["3/6000"], replan=True, last=True, direct=True).plan == ended.id
    assert stagecert.verify_plan(ended.id).certified
    other = certified(plan.export().replace("2800", "2900"), beta=0.23, alpha=0.23).plan
    child, parent = (Artifact.from_bytes(each.path.read_bytes()) for each in (ended, other))
    assert "changes a stop" in lineage_violation(child, parent)
    assert stagecert.replan_plan(plan.id, [9740], last=True, **RUN).id == plan.id
    with pytest.raises(BadInput, match="no sizes to miss"):
        stagecert.replan_plan(plan.id, [5], **RUN)
    with pytest.raises(BadInput, match="end on record"):
        stagecert.replan_plan(ended.id, [5000], last=True, **RUN)
    with pytest.raises(NoPlan, match="run it longer"):
        stagecert.replan_plan(DATA / "format-2" / "life-test-fixed.json", [2000], last=True, **RUN)
