"""t-tests with short steps: a looser tolerance first, and a finer one only where it is needed."""

from fractions import Fraction

import pytest
from one_sample_cases import claim_for

from stagecert.pipeline.branch_and_bound import find_covers
from stagecert.pipeline.procedures.normal_statistic import pivots
from stagecert.pipeline.runner import SerialRunner
from stagecert.pipeline.verification import check_provable
from stagecert.verify.arithmetic.balls import precision
from stagecert.verify.check import check_affordable, verify_artifact
from stagecert.verify.data import resource_limits
from stagecert.verify.data.artifact import Artifact
from stagecert.verify.data.certificate import Certificate, Cover, Interval
from stagecert.verify.data.claim import Claim
from stagecert.verify.data.errors import BadInput
from stagecert.verify.data.measurements import step_work, tolerance, tolerances
from stagecert.verify.data.plan import Plan
from stagecert.verify.one_sample.families import statistics
from stagecert.verify.one_sample.proof import Line

from measured import between, float_risk
from support import write

WIDTHS = [Fraction(1, 10**digits) for digits in (2, 3, 4)]
ZERO = (Fraction(0),)


def alpha_alone(alpha, stages, family="one-sample-t"):
    claim = Claim.from_json({"family": family, "theta0": "0", "alternative": "greater", "alpha": alpha})
    return claim, Plan.from_json({"stages": stages}, claim)


def rejecting(sizes, cut="2.5"):
    return between(sizes, [*[None] * (len(sizes) - 1), cut], [cut] * len(sizes))


def loosened(monkeypatch, alpha):
    """A quick plan, treated as a slow one is. Its α is 0.0437317."""
    for module in (statistics, pivots):
        monkeypatch.setattr(module, "tolerances", lambda *_: WIDTHS)
    return alpha_alone(alpha, rejecting([5, 10]))


def test_six_looks_at_three_more_an_arm_are_certified(cli):
    """The search's floats, which share no code with the proof, give α = 0.0480195."""
    spec = write("small.toml", 'family = "two-sample-t"\nalternative = "two-sided"\nalpha = 0.05\n')
    table = write("small.csv", "n per arm,reject\n3,4.5\n6,3.1\n9,2.8\n12,2.7\n15,2.6\n18,2.6\n")
    answer = cli("certify", spec, "--plan", table, "--direct", "--workers", 1, "--json")
    (risk,) = answer.json["risks"]
    assert answer.code == 0 and 0.047 < float(risk["lower"]) < 0.0480195 < float(risk["upper"]) < 0.049


@pytest.mark.parametrize(
    ("alpha", "lower", "bound", "passes"),
    [
        ("0.05", "0", "1", 1),
        ("0.03", "0", "0.01", 1),
        ("0.045", "0", "1", 2),
        ("0.043", "0", "1", 2),
        ("0.05", "0.043", "1", 2),
        ("0.05", "0", "0.045", 2),
        ("0.05", "0.04365", "0.0438", 3),
        ("0.0438", "0", "1", 3),
    ],
)
def test_a_ball_is_narrowed_until_it_settles_the_limit_and_the_stated_figures(
    alpha, lower, bound, passes, monkeypatch
):
    claim, plan = loosened(monkeypatch, alpha)
    with precision():
        line = Line(claim, plan, 0)
        line.evaluate([ZERO])
        found = line.bounds(Cover(ZERO, Fraction(lower), (Interval(None, Fraction(0), Fraction(bound)),)))
    least, most = line.seen[ZERO]
    assert least < float_risk(claim, plan, 0, 0) < most and found == [most]
    assert WIDTHS[passes - 1] / 10 < most - least < WIDTHS[passes - 1]


def test_the_wider_ball_stands_where_a_narrower_one_is_too_much_work(monkeypatch):
    claim, plan = loosened(monkeypatch, "0.0438")
    with precision():
        line = Line(claim, plan, 0)
        monkeypatch.setattr(resource_limits, "WORK", line.finer[0].work(line.looks, Fraction(0)))
        line.evaluate([ZERO])
        (found,) = line.bounds(Cover(ZERO, Fraction(0), (Interval(None, Fraction(0), Fraction(1)),)))
    assert found == line.seen[ZERO].upper and WIDTHS[2] < found - line.seen[ZERO].lower < WIDTHS[1]


@pytest.mark.parametrize(
    ("alpha", "verdict"), [("0.05", "certified"), ("0.044", "certified"), ("0.0436", "refuted")]
)
def test_the_search_s_certificate_holds_near_the_limit_and_far_from_it(alpha, verdict, monkeypatch):
    claim, plan = loosened(monkeypatch, alpha)
    (cover,) = covers = find_covers(claim, plan, SerialRunner(), stop_at_violation=False)
    assert verify_artifact(Artifact(claim.to_json(), claim, plan, Certificate(covers), {})).verdict == verdict
    assert (cover.upper <= claim.risks[0]) == (verdict == "certified")


@pytest.mark.parametrize(
    "limit", [Fraction(1, 10**8), Fraction(1, 1000), Fraction(1, 20), Fraction(1)], ids=str
)
@pytest.mark.parametrize(("step", "count"), [(5, 1), (5, 2), (6, 6), (8, 12), (5, 50), (12, 20), (500, 5)])
def test_tolerances_end_at_the_finest_and_give_up_at_most_a_tenth_of_the_limit(step, count, limit):
    looks = [(step * (look + 1),) for look in range(count)]
    finest = tolerance([limit], looks, estimates_sigma=True)
    found = tolerances(finest, limit, looks)
    assert found == sorted(set(found), reverse=True) and found[-1] == finest and found[0] <= limit / 10
    assert (len(found) == 1) == (
        sum(step_work(looks, finest)) <= resource_limits.WORK * max(1 / 16, 5 * finest / limit)
    )


@pytest.mark.parametrize(
    ("keys", "sizes", "cut"),
    [
        ({"family": "one-sample-t", "theta0": "0", "alpha": "0.025"}, range(2, 42, 5), "2.8"),
        ({"family": "one-sample-t", "theta0": "0", "alpha": "0.001"}, range(5, 25, 5), "4.5"),
        ({"family": "two-sample-t", "theta0": "0"}, [[n, n] for n in range(2, 32, 3)], "2.5"),
    ],
)
def test_small_tables_with_many_looks_are_within_the_limit_on_work(keys, sizes, cut):
    claim = claim_for(**{"theta1": "0.9", "alpha": "0.05", "beta": "0.2", **keys})
    check_affordable(claim, Plan.from_json({"stages": rejecting(list(sizes), cut)}, claim))


def test_a_refusal_names_short_steps_as_the_cause():
    with pytest.raises(BadInput) as refusal:
        check_provable(*alpha_alone("1e-7", rejecting([5, 10, 15, 50])))
    words = str(refusal.value)
    assert (
        "Look 3 adds only 5 units, which are 33% of its information; use fewer looks, further apart" in words
    )
    assert "smaller sizes" not in words


def test_a_refusal_advises_smaller_sizes_where_they_are_the_cause():
    claim = claim_for("variables", "0.05", "0.15", upper_limit="1")
    stages = [{**stage, "accept": stage["accept"][::-1]} for stage in rejecting([1_000, 10**6], "1.644")]
    stages[0]["accept"] = [[["3", None]], [[None, "1"]]]
    with pytest.raises(BadInput, match="use fewer looks or smaller sizes"):
        check_provable(claim, Plan.from_json({"stages": stages}, claim))


def test_a_finer_pass_is_for_any_one_cell_and_takes_in_the_witness(monkeypatch):
    claim, plan = loosened(monkeypatch, "0.05")
    witness, cells = (Fraction(-1),), [(None, *ZERO, "1"), (*ZERO, *ZERO, "0.045")]
    with precision():
        line = Line(claim, plan, 0)
        line.evaluate([witness])
        found = line.bounds(Cover(witness, 0, tuple(Interval(a, b, Fraction(c)) for a, b, c in cells)))
    assert found[1] <= 0.045 and line.seen[witness].upper < WIDTHS[1]
