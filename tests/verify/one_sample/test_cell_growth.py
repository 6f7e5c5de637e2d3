"""How far a risk can rise inside a cell, and the monotone plan that bounds it in an outer cell."""

import math
from fractions import Fraction
from itertools import product

import pytest
from one_sample_cases import CLASSES, claim_for, look
from scipy import special

from stagecert.verify.arithmetic.balls import precision
from stagecert.verify.data.errors import BadInput
from stagecert.verify.data.plan import Plan
from stagecert.verify.one_sample.families import family_of
from stagecert.verify.one_sample.outcome_classes import OutcomeClass, envelope, looks_for


@pytest.fixture(autouse=True)
def _precise():
    with precision():
        yield


def growth(claim, low, high, sizes):
    law = family_of(claim)
    return law.growth(Fraction(low), Fraction(high), law.units(look(sizes, "W")))


def test_the_bound_is_nearly_attained_on_a_wide_cell():
    """One success in two trials has probability 1/2 in the middle of the cell."""
    end = Fraction(1, 10**12)
    bound = float(2 * end * (1 - end)) * float(growth(claim_for("bernoulli"), end, 1 - end, 2))
    assert 1 / 2 <= bound <= 2.001


@pytest.mark.parametrize(
    ("claim", "low", "high", "natural", "log_partition"),
    [
        (claim_for("bernoulli"), 0.25, 0.625, special.logit, lambda p: -math.log(1 - p)),
        (claim_for("poisson"), 0.5, 3, math.log, lambda mean: mean),
        (claim_for("geometric", "2", "3"), 1.5, 4, lambda m: math.log(1 - 1 / m), lambda m: math.log(m - 1)),
        (claim_for("exponential"), 0.5, 3, lambda mean: -1 / mean, math.log),
        (claim_for("normal", sigma="3"), -1, 2.5, lambda mean: mean / 9, lambda mean: mean**2 / 18),
    ],
)
def test_an_exponential_family_s_growth_covers_the_gap_under_the_chord(
    claim, low, high, natural, log_partition
):
    """A convex function whose slopes run from `low` to `high` is at worst a V with its corner halfway."""
    spread, found = natural(high) - natural(low), float(growth(claim, low, high, 7).log()) / 7
    corner = (low + high) / 2 * spread / 2 - low * spread / 2
    assert found == pytest.approx(corner)
    for theta in (low + (high - low) * k / 20 for k in range(21)):
        share = (natural(theta) - natural(low)) / spread
        assert (1 - share) * log_partition(low) + share * log_partition(high) - log_partition(theta) <= found


@pytest.mark.parametrize(
    ("family", "low", "high"), [("bernoulli", 0, 0.5), ("bernoulli", 0.5, 1), ("poisson", 0, 1)]
)
def test_an_inner_cell_may_not_reach_an_end_of_the_space(family, low, high):
    with pytest.raises(BadInput, match="must write that end as null"):
        growth(claim_for(family), low, high, 3)


@pytest.mark.parametrize("units", [1, 3, 5])
def test_in_a_lot_each_path_is_within_the_growth_of_its_value_at_one_end(units):
    lot, claim = 12, claim_for("hypergeometric", population=12)

    def ratio(inside, end):
        """The most that any path gains."""
        ways = [
            [math.perm(marked, k) * math.perm(lot - marked, units - k) for marked in (inside, end)]
            for k in range(units + 1)
        ]
        return max(here / there if there else math.inf for here, there in ways if here)

    for fewest in range(lot + 1):
        for most in range(fewest, lot + 1):
            found = float(growth(claim, Fraction(fewest, lot), Fraction(most, lot), units))
            cell = range(fewest, most + 1)
            if len(cell) <= 2:
                assert found == 1
                continue
            least = min(max(ratio(inside, end) for inside in cell) for end in (fewest, most))
            assert found >= least * (1 - 1e-12)
            if units <= fewest and most <= lot - units:
                assert found == pytest.approx(least)
            elif units <= fewest or most <= lot - units:
                assert math.isfinite(found)


@pytest.mark.parametrize(
    ("claim", "sizes", "cell", "effects", "information"),
    [
        (claim_for("one-sample-t"), 9, ("0.25", "1"), (0.25, 1), 9),
        (claim_for("two-sample-t"), (12, 6), ("-0.5", "1"), (-0.5, 1), 4),
        (claim_for("mean-difference", sigma="4"), (3, 4), ("1", "3"), (0.25, 0.75), 2),
        (claim_for("variables", upper_limit="1"), 9, ("0.01", "0.1"), special.ndtri([0.01, 0.1]), 9),
    ],
)
def test_a_statistic_s_growth_is_attained_by_data_in_the_middle(claim, sizes, cell, effects, information):
    """The likelihood of δ is a normal curve about its estimate. Information is rounded up."""
    low, high = effects
    at_end = math.exp(-information * (high - (low + high) / 2) ** 2 / 2)
    assert float(growth(claim, *cell, sizes)) == pytest.approx(1 / at_end)
    assert growth(claim, cell[0], cell[0], sizes) == 1


@pytest.mark.parametrize("rising", [True, False])
@pytest.mark.parametrize("classes", ["R", "W", "RGWR", "GWGR", *map("".join, product("RGW", repeat=3))])
def test_the_envelope_is_monotone_and_never_better_than_the_plan(classes, rising):
    given = look(9, classes, *range(1, len(classes)))
    (found,) = envelope([given], rising=rising)
    assert found._replace(classes=given.classes) == given
    badness = [[list(CLASSES.values()).index(outcome) for outcome in each.classes] for each in (given, found)]
    before, after = (each if rising else each[::-1] for each in badness)
    # Only the outermost segment may stay right. Apart from that, it is the least such plan.
    assert after == [max(*before[: place + 1], int(place > 0)) for place in range(len(classes))]


@pytest.mark.parametrize(
    ("non_binding", "hypothesis", "classes", "cuts"),
    [
        (False, 0, "WGRGWG", (1, 2, 4, 6, 8)),
        (False, 1, "RGWGRG", (1, 2, 4, 6, 8)),
        (True, 0, "WGWG", (1, 6, 8)),
        (True, 1, "RGWGRG", (1, 2, 4, 6, 8)),
    ],
)
def test_a_table_of_counts_as_each_hypothesis_sees_it(non_binding, hypothesis, classes, cuts):
    claim = claim_for("bernoulli", non_binding=non_binding)
    stages = [{"n": 9, "accept": [[[2, 3]], [[0, 0], [6, 7]]]}, {"n": 12, "accept": [[[0, 4]], [[5, 12]]]}]
    expected = [look(9, classes, *cuts), look(12, ("RW", "WR")[hypothesis], 5)]
    assert looks_for(claim, Plan.from_json({"stages": stages}, claim), hypothesis) == expected


def test_a_rejection_to_the_other_side_is_wrong_and_cuts_ascend_through_zero():
    claim = claim_for("two-sample-t", "0", alternative="two-sided")
    stages = [{"n": [3, 5], "accept": [[["0", "0.5"]], [["2", None]], [[None, "-2"]]]}]
    (found,) = looks_for(claim, Plan.from_json({"stages": stages}, claim), 1)
    assert found == look((3, 5), "WGWGR", "-2", "0", "0.5", "2")
    assert next(found.segments()) == (None, -2, OutcomeClass.WRONG)
