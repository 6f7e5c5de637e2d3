"""The risk of a plan on counts at a point, against sums over every path."""

import math
from bisect import bisect_right
from collections import Counter
from fractions import Fraction
from itertools import product

import pytest
from one_sample_cases import claim_for, holds, limits, look, mp, number, width

from stagecert.verify.arithmetic.balls import precision
from stagecert.verify.data import resource_limits
from stagecert.verify.data.errors import BadInput
from stagecert.verify.one_sample import path_counts
from stagecert.verify.one_sample.families import family_of
from stagecert.verify.one_sample.outcome_classes import OutcomeClass

LOT = 16
CLAIMS = {
    "bernoulli": claim_for("bernoulli"),
    "hypergeometric": claim_for("hypergeometric", population=LOT),
    "poisson": claim_for("poisson"),
    "geometric": claim_for("geometric", "2", "3"),
}
# Each goes on in two ranges, and is wrong on both sides.
PLAN = [look(4, "WGRGW", 1, 2, 3, 4), look(7, "RGWG", 2, 4, 5), look(9, "WRW", 4, 7)]
TRIALS = [look(2, "WGRGW", 3, 5, 6, 9), look(3, "RGWG", 5, 7, 8), look(5, "WRW", 8, 12)]
POINTS = [
    *(("bernoulli", PLAN, theta) for theta in ("0", "0.03", "0.45", "1")),
    *(("hypergeometric", PLAN, theta) for theta in ("0", "1/16", "7/16", "13/16", "1")),
    *(("poisson", PLAN, theta) for theta in ("0", "0.45", "3")),
    *(("geometric", TRIALS, theta) for theta in ("1", "1.3", "2.5")),
]


@pytest.fixture(autouse=True)
def _precise():
    with precision():
        yield


def one_unit(family, theta, taken, total, most):
    """The probability of each outcome of the next unit. The last outcome stands for all from there up."""
    if family == "poisson":
        below = [mp.exp(-theta) * theta**k / math.factorial(k) for k in range(most)]
    elif family == "geometric":
        below = [0, *((1 - 1 / theta) ** (k - 1) / theta for k in range(1, most))]
    else:
        below = [1 - (theta if family == "bernoulli" else (theta * LOT - total) / (LOT - taken))]
    return enumerate([*below, 1 - sum(below)])


def endings(family, looks, theta, kept=lambda n, total: True):
    """The probability of each outcome, unit by unit, on the paths that are kept at every look."""
    alive, ended, taken, most = {0: 1}, Counter(), 0, 13
    for n, cuts, classes, _ in looks:
        for unit in range(taken, n):
            before, alive = alive, Counter()
            for total, mass in before.items():
                for gain, probability in one_unit(family, number(theta), unit, total, most):
                    alive[min(total + gain, most)] += mass * probability
        for total in list(alive):
            if not kept(n, total):
                del alive[total]
            elif (outcome := classes[bisect_right(cuts, total)]) is not OutcomeClass.GO_ON:
                ended[outcome] += alive.pop(total)
        taken = n
    return ended


@pytest.mark.parametrize(("family", "looks", "theta"), POINTS)
def test_the_ball_is_narrow_and_holds_the_sum_over_every_path(family, looks, theta):
    risk = family_of(CLAIMS[family]).risk(looks, Fraction(theta))
    assert holds(risk, endings(family, looks, theta)[OutcomeClass.WRONG]) and width(risk) < 1e-20


@pytest.mark.parametrize(
    ("family", "looks", "theta", "windows"),
    [
        ("bernoulli", PLAN, "0.45", {4: range(1, 4), 7: range(2, 6), 9: range(3, 8)}),
        ("bernoulli", PLAN, "0.45", {4: range(3, 5), 7: range(8), 9: range(10)}),
        ("bernoulli", PLAN, "0.45", {4: range(2), 7: range(8), 9: range(10)}),
        ("bernoulli", PLAN, "0.45", {4: range(5), 7: range(5, 7), 9: range(6, 8)}),
        ("poisson", PLAN, "0.45", {4: range(5), 7: range(2, 7), 9: range(3, 9)}),
        ("geometric", TRIALS, "2.5", {2: range(2, 10), 3: range(5, 10), 5: range(9, 13)}),
    ],
)
def test_paths_that_leave_a_window_count_as_wrong_at_the_upper_end_only(family, looks, theta, windows):
    law = family_of(CLAIMS[family])
    law.window = lambda theta, units: windows[units]
    ended = endings(family, looks, theta, lambda n, total: total in windows[n])
    risk = law.risk(looks, Fraction(theta))
    assert holds(risk, endings(family, looks, theta)[OutcomeClass.WRONG]) and width(risk) > 0.01
    assert limits(risk) == pytest.approx((ended[OutcomeClass.WRONG], 1 - ended[OutcomeClass.RIGHT]), abs=1e-8)


@pytest.mark.parametrize(
    ("claim", "theta", "n", "cut", "tail"),
    [
        (CLAIMS["bernoulli"], "0.3", 2000, 620, lambda: mp.betainc(620, 1381, 0, number("0.3"), True)),
        (CLAIMS["poisson"], "20", 50, 1030, lambda: mp.gammainc(1030, 0, 1000, regularized=True)),
        (CLAIMS["geometric"], "9", 20, 200, lambda: mp.betainc(180, 20, 0, number("8/9"), True)),
        (
            claim_for("hypergeometric", population=4000),
            "0.5",
            1000,
            501,
            lambda: (1 - mp.binomial(2000, 500) ** 2 / mp.binomial(4000, 1000)) / 2,
        ),
    ],
)
def test_a_large_sample_loses_next_to_nothing_outside_its_window(claim, theta, n, cut, tail):
    risk = family_of(claim).risk([look(n, "RW", cut)], Fraction(theta))
    assert holds(risk, tail()) and width(risk) < 1e-20


@pytest.mark.parametrize(
    ("family", "theta", "sums"),
    [
        ("bernoulli", "0", range(1)),
        ("bernoulli", "1", range(9, 10)),
        ("bernoulli", "0.5", range(10)),
        ("geometric", "1", range(9, 10)),
        ("hypergeometric", "3/16", range(4)),
        ("hypergeometric", "13/16", range(6, 10)),
    ],
)
def test_a_window_has_only_sums_that_can_occur(family, theta, sums):
    assert family_of(CLAIMS[family]).window(Fraction(theta), 9) == sums


@pytest.mark.parametrize("count", [10, 200])
def test_the_work_follows_the_looks_times_the_likely_sums(count):
    law, looks = family_of(CLAIMS["poisson"]), [look(50 * (k + 1), "G") for k in range(count)]
    sums = sum(len(law.window(Fraction(9), at.n)) for at in looks)
    assert sums / 4 <= law.work(looks, Fraction(9)) <= 2 * sums


def test_sums_far_past_the_largest_boundary_are_refused():
    law, looks = family_of(CLAIMS["poisson"]), [look(1, "RGW", 1, 2), look(10, "RW", 5)]
    assert law.work(looks, Fraction(resource_limits.COUNT * 9, 10)) < resource_limits.WORK
    with pytest.raises(BadInput, match="past the limit of 1,000,000"):
        law.work(looks, Fraction(resource_limits.COUNT * 11, 10))


@pytest.mark.parametrize(("family", "looks", "theta"), [point for point in POINTS if point[1] is PLAN][:9])
def test_exact_risks_are_the_sums_over_every_sequence(family, looks, theta):
    theta, true = Fraction(theta), 0
    for units in product((0, 1), repeat=9):
        classes = (classes[bisect_right(cuts, sum(units[:n]))] for n, cuts, classes, _ in looks)
        if next(outcome for outcome in classes if outcome is not OutcomeClass.GO_ON) is OutcomeClass.WRONG:
            k, marked = sum(units), int(theta * LOT)
            if family == "bernoulli":
                true += theta**k * (1 - theta) ** (9 - k)
            elif k <= marked:
                true += Fraction(math.comb(LOT - 9, marked - k), math.comb(LOT, marked))
    assert path_counts.exact_risk(CLAIMS[family], looks, theta) == true


def test_only_pass_fail_plans_of_up_to_2500_units_have_an_exact_risk():
    half = Fraction(1, 2)
    assert path_counts.exact_risk(CLAIMS["poisson"], PLAN, half) is None
    assert path_counts.exact_risk(CLAIMS["bernoulli"], [look(2501, "WR", 1)], half) is None
    assert path_counts.exact_risk(CLAIMS["bernoulli"], [look(2500, "WR", 1)], half) == half**2500


def test_a_look_parts_a_range_of_sums_with_each_cut_in_the_part_above():
    parts = [
        (range(2, 3), OutcomeClass.GO_ON),
        (range(3, 6), OutcomeClass.WRONG),
        (range(6, 7), OutcomeClass.RIGHT),
    ]
    assert list(look(12, "WRGWRGW", 0, 1, 3, 6, 7, 9).within(range(2, 7))) == parts
    assert list(look(12, "GWR", 3, 6).within(range(2, 7))) == parts
