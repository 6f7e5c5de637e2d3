"""No designed or re-planned table rejects H0 towards a side that its estimate is not on."""

import random
from dataclasses import replace
from itertools import product

import pytest

from stagecert.pipeline.design import replan
from stagecert.pipeline.evaluation.direction import without_wrong_way, wrong_way_looks
from stagecert.pipeline.procedures.life_test.ending import Ending
from stagecert.pipeline.procedures.life_test.rows import longest
from stagecert.pipeline.procedures.two_proportions.mid_p import mid_p_grid
from stagecert.pipeline.replanning.request import Replanning
from stagecert.pipeline.runner import SerialRunner
from stagecert.pipeline.thresholds import scale_of
from stagecert.verify.data.artifact import Artifact
from stagecert.verify.data.certificate import Certificate
from stagecert.verify.data.plan import Plan

from directions import FAMILIES, random_request, random_sizes, wrong_way_outcomes
from support import claim_of, designed

WRONG_SIDE = {"family": "bernoulli", "theta0": "0.2", "theta1": "0.35", "alpha": "0.05", "beta": "0.2"}
WRONG_SIDE |= {"alternative": "two-sided", "futility_spending": "pocock", "stages": 8}
SEARCHES = [
    *product(FAMILIES, ["spending"]),
    *product(["bernoulli", "poisson", "exponential", "difference", "life-test"], ["confidence-limits"]),
    ("hypergeometric", "optimal"),
]


def replanned(parent, sizes, last):
    kind = Ending if parent.claim.family == "life-test" else Replanning
    request = kind.checked(parent, sizes, last)
    return parent if request.changes_nothing else replan(request, SerialRunner()).artifact


@pytest.mark.parametrize(("family", "method"), SEARCHES)
def test_every_request_and_size_sequence_gets_a_plan_that_points_the_right_way(family, method):
    draw = random.Random(f"{family} {method}")
    first = designed(random_request(draw, family, method))
    assert not wrong_way_outcomes(first)
    for _ in range(2):
        if family == "life-test":
            sizes, last = [round(longest(first.claim, first.plan) * draw.uniform(0.7, 1))], True
        else:
            sizes, last = random_sizes(draw, first.claim, first.plan)
        later = replanned(first, sizes, last)
        assert later.claim.risks[0] == first.claim.risks[0] and not wrong_way_outcomes(later)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"ordered": False},
        {"family": "poisson", "theta0": 1, "theta1": "1.6", "stages": 6},
        {"family": "difference", "theta0": 0, "theta1": "0.25", "power_baseline": "0.26", "stages": 5},
    ],
)
def test_a_side_that_futility_leaves_with_spare_alpha_does_not_cross_the_null(changes):
    assert not wrong_way_outcomes(designed(WRONG_SIDE | changes))


def test_the_last_look_of_an_ordered_two_sided_plan_needs_half_the_nominal_z():
    last = designed(WRONG_SIDE).plan.stages[-1]
    assert last.decision([22]) == 0
    assert (last.accept[2][0].high - 0.2 * last.units) / (0.16 * last.units) ** 0.5 <= -0.98


@pytest.mark.parametrize("method", ["spending", "confidence-limits", "optimal", "simon-optimal"])
def test_an_alpha_above_a_half_is_left_unspent(method):
    keys = {"family": "bernoulli", "theta0": "0.3", "theta1": "0.5", "alpha": "0.7", "beta": "0.05"}
    assert not wrong_way_outcomes(designed(keys, method=method, stages=2))


@pytest.mark.parametrize(
    "keys",
    [
        {"family": "bernoulli", "theta0": "0.25", "theta1": "0.4"},
        {"family": "vaccine-efficacy", "theta0": "0.5", "theta1": "0.8", "exposure_ratio": 2},
        {"family": "difference", "theta0": "0.25", "theta1": "0.5", "power_baseline": "0.3"},
        {"family": "ratio", "theta0": "1.5", "theta1": "1", "power_baseline": "0.3"},
        {"family": "odds-ratio", "theta0": 2, "theta1": 4, "power_baseline": "0.3"},
    ],
    ids=lambda keys: keys["family"],
)
@pytest.mark.parametrize("rejecting", [1, 2])
def test_just_the_wrong_way_outcomes_are_taken_out(keys, rejecting):
    """From a table that rejects everywhere, each outcome is judged by itself."""
    claim = claim_of(**keys, alpha="0.1", alternative="two-sided")
    n = [8, 4] if claim.arms == 2 else 8
    outcomes = list(product(range(9), range(5))) if claim.arms == 2 else [(k,) for k in range(9)]

    def table(rejected):
        spans = [[*outcome, outcome[-1]] for outcome in rejected]
        accept = [spans if index == rejecting else [] for index in range(3)]
        return Plan.from_json({"stages": [{"n": n, "accept": accept}]}, claim)

    def is_wrong(outcome):
        return bool(wrong_way_outcomes(Artifact({}, claim, table([outcome]), Certificate(()), {})))

    (stage,) = without_wrong_way(claim, table(outcomes)).stages
    expected = [0 if is_wrong(outcome) else rejecting for outcome in outcomes]
    assert list(map(stage.decision, outcomes)) == expected and len(set(expected)) == 2


@pytest.mark.parametrize(
    ("keys", "n", "right", "wrong"),
    [
        ({"family": "normal", "sigma": 1, "theta0": 10}, 9, "90.01", "89.99"),
        ({"family": "mean-difference", "sigma": 1, "theta0": "0.5"}, [9, 9], "0.51", "0.49"),
        ({"family": "one-sample-t", "theta0": "0.5"}, 9, "1.51", "1.49"),
        # The test passes with two failures, before the look's third.
        ({"family": "life-test", "theta0": 100}, 3, "201", "199"),
    ],
)
def test_a_measurement_is_held_to_its_own_estimate(keys, n, right, wrong):
    claim = claim_of(**keys, alpha="0.1", alternative="greater")

    def table(cut):
        return Plan.from_json({"stages": [{"n": n, "accept": [[[None, cut]], [[cut, None]]]}]}, claim)

    assert wrong_way_looks(claim, table(right)) == [] and wrong_way_looks(claim, table(wrong)) == [1]
    assert wrong_way_looks(claim, without_wrong_way(claim, table(wrong))) == []


def test_an_outcome_that_no_study_can_reach_draws_no_warning():
    claim = claim_of(family="bernoulli", theta0="0.5", alpha="0.3", alternative="greater")
    stages = [{"n": 10, "accept": [[[0, 6]], []]}, {"n": 12, "accept": [[[0, 3]], [[4, 12]]]}]
    plan = Plan.from_json({"stages": stages}, claim)
    assert wrong_way_looks(claim, plan) == []
    assert wrong_way_looks(replace(claim, non_binding=True), plan) == [2]


@pytest.mark.parametrize("sizes", [(2, 1), (7, 3), (5, 40), (60, 11)])
def test_no_outcome_past_the_null_by_mid_p_has_its_rates_in_the_other_order(sizes):
    claim = claim_of(family="difference", theta0=0, alpha="0.1", alternative="greater")
    (nx, ny), least = sizes, scale_of(claim, sizes).past_null(sizes, 1)
    z = mid_p_grid(nx, ny, range(nx + 1), range(ny + 1))
    assert all(z[kx, ky] < least for kx in range(nx + 1) for ky in range(ny + 1) if kx * ny <= ky * nx)
