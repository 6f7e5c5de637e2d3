"""Cells cover their region, and each bounds the risk of any table between its corners."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from scipy import stats

from stagecert.verify.arithmetic.balls import precision
from stagecert.verify.data.errors import BadInput
from stagecert.verify.two_arms.cells import Hull, _arm, check_tree, hulls

from exact_tables import binomial, grid, point_in, two_arm_claim

ZONES = {
    "difference": [["-0.45", "-0.01"], ["0.01", "0.3"]],
    "ratio": [["0.5", "0.8"], ["1.02", "3"]],
    "odds-ratio": [["0.1", "0.6"], ["2", "9"]],
}
SHARES = [Fraction(k, 4) for k in range(5)]


def is_accepted(paths):
    try:
        check_tree(paths)
    except BadInput as error:
        assert "do not cover" in str(error)
        return False
    return True


def test_cells_are_accepted_only_if_they_cover_each_part_once():
    parts = list(itertools.product(grid("ab", "ab"), grid("cd", "cd")))
    inside = {
        path: [
            (across, up)
            for across, up in parts
            if across.startswith(path.replace("c", "").replace("d", ""))
            and up.startswith(path.replace("a", "").replace("b", ""))
        ]
        for path in ["", *grid("abcd"), *grid("abcd", "abcd")]
    }
    for size in range(4):
        for paths in itertools.combinations_with_replacement(inside, size):
            if is_accepted(paths):
                assert Counter(part for path in paths for part in inside[path]) == Counter(parts)


@pytest.mark.parametrize("seed", range(3))
def test_any_halving_is_accepted_in_any_order_but_not_with_a_cell_missing_or_repeated(seed):
    rng, paths = random.Random(seed), [""]
    for _ in range(12):
        assert is_accepted(paths)
        path = paths.pop()
        paths += [path + letter for letter in rng.choice(("ab", "cd"))]
        rng.shuffle(paths)
        assert not is_accepted(paths[1:]) and not is_accepted([*paths, paths[0]])


def test_a_bound_is_the_corners_times_the_growth_plus_the_tails():
    with precision():
        hull = Hull([], arb(3), arb(1) / 7)
        assert 0 < hull.bound(Fraction(1, 5)) - Fraction(26, 35) < 1e-50
        assert hull.bound(Fraction(1, 2)) == 1


@pytest.mark.parametrize("family", ZONES)
def test_the_trapezoid_of_the_corners_holds_the_cell_closely(family):
    """With no units, no corner is worth moving unless it has left the square. An edge may have a kink."""
    claim, checked = two_arm_claim(family, zones=ZONES[family], risks=["0.5"] * 3), 0
    paths = grid("ab", "ab", "cd", "cd", "ab")
    for region in claim.regions:
        with precision(), pytest.MonkeyPatch.context() as patch:
            patch.setattr("stagecert.verify.two_arms.cells._arm", lambda *_: (None, arb(0)))
            cells = hulls(claim, region, (1, 1), paths, 20)
        for path, cell in zip(paths[::3], cells[::3], strict=True):
            ends = sorted(cell.corners, key=lambda corner: corner[::-1])
            assert [py for _, py in ends[::3]] == [point_in(claim, region, path, end, 0)[1] for end in (0, 1)]
            for across in (Fraction(1, 11), *SHARES, Fraction(10, 11)):
                under, over = (ends[k][0] + across * (ends[k + 2][0] - ends[k][0]) for k in (0, 1))
                low, high = (point_in(claim, region, path, across, up)[0] for up in (0, 1))
                assert low - 0.2 < under <= low <= high <= over < high + 0.2
                checked += under < low or high < over
    assert checked


@pytest.mark.parametrize("family", ZONES)
def test_a_cell_bounds_the_probability_of_each_outcome_inside_it(family):
    """A table that is wrong at one outcome alone has the sharpest peak."""
    claim, sizes = two_arm_claim(family, zones=ZONES[family], risks=["0.5"] * 3), (5, 3)
    paths = ["", "a", "c", "ac", "bd", "ad", "aaaccc", "bbbddd", "abbcdd", "baacc", "abababdcdc", "aabddd"]

    def terms(at):
        return np.outer(*(binomial(n, float(rate)) for n, rate in zip(sizes, at, strict=True)))

    for region in claim.regions:
        with precision():
            cells = hulls(claim, region, sizes, paths, 30)
            assert all(cell.bound(0) == 1 for cell in cells if not cell.corners)
        assert all(cell.corners for cell in cells[6:])
        for path, cell in zip(paths, cells, strict=True):
            if cell.corners:
                assert all(map(claim.admits, cell.corners))
                bound = np.max([terms(at) for at in cell.corners], axis=0) * float(cell.growth)
                for across, up in itertools.product(SHARES[::2], repeat=2):
                    assert (terms(point_in(claim, region, path, across, up)) <= bound * (1 + 1e-12)).all()


def test_a_cell_pays_for_both_arms_and_for_both_tails_of_each():
    claim = two_arm_claim(alternative="two-sided", theta0="0.1", theta1="0.2", baseline=["0.3", "0.31"])
    with precision():
        (cell,) = hulls(claim, claim.regions[0], (200, 900), [""], 7)
        _, on_x = _arm(200, Fraction("0.4"), Fraction("0.41"), 7)
        _, on_y = _arm(900, Fraction("0.3"), Fraction("0.31"), 7)
    assert float(cell.growth) == pytest.approx(math.exp(on_x) * math.exp(on_y), rel=1e-12)
    assert float(cell.tails) == pytest.approx(4 * math.exp(-7), rel=1e-12)


@pytest.mark.parametrize(
    ("low", "high", "end"),
    [
        *[("0", "0.1", "0.1"), ("-0.2", "0.1", "0.1"), ("0.001", "0.1", "0.1"), ("0.01", "0.6", "0.6")],
        *[("0.9", "1", "0.9"), ("0.9", "1.2", "0.9"), ("0.9", "0.999", "0.9")],
    ],
)
def test_near_0_and_1_corners_move_inward_at_the_largest_ratio_of_any_term(low, high, end):
    low, high, end = map(Fraction, (low, high, end))
    with precision():
        moved, rise = _arm(6, low, high, 20)
    rates = [max(low, 0) + share * (min(high, 1) - max(low, 0)) for share in SHARES]
    ratios = [
        term / at_end for p in rates for term, at_end in zip(binomial(6, p), binomial(6, end), strict=True)
    ]
    assert moved == end and float(rise) == pytest.approx(math.log(max(ratios)), rel=1e-12)


def test_every_corner_moves_with_an_arm_whose_rate_reaches_0():
    claim = two_arm_claim(alternative="two-sided", theta0="0.5", theta1="0.6", baseline=["0", "0.1"])
    with precision():
        (cell,) = hulls(claim, claim.regions[0], (5, 5), [""], 20)
    assert set(cell.corners) == {(Fraction(px), Fraction("0.1")) for px in ("0.5", "0.6")}


@pytest.mark.parametrize(
    ("n", "low", "high", "moved"),
    [
        # Curvature proves nothing across 0 or 1, however small it comes out.
        (6000, "-0.2", "0.1", "0.1"),
        (6000, "0.9", "1.2", "0.9"),
        # Moving costs 0.32 against 0.75 for the curvature, and then 0.26 against 0.33.
        (6, "0.05", "0.1", "0.1"),
        (6, "0.06", "0.1", None),
    ],
)
def test_corners_move_if_they_must_or_if_that_halves_the_rise(n, low, high, moved):
    with precision():
        assert _arm(n, Fraction(low), Fraction(high), 20)[0] == (moved and Fraction(moved))


def test_a_single_rate_costs_nothing_and_all_rates_cannot_be_bounded():
    for rate in (Fraction(0), Fraction(1, 3), Fraction(1)):
        assert _arm(6, rate, rate, 20) == (None, 0)
    assert _arm(6, Fraction(0), Fraction(1), 20) == (None, None)


@pytest.mark.parametrize("truncation", [3, 20])
@pytest.mark.parametrize("n", [4, 60, 3000])
@pytest.mark.parametrize("low", ["0.05", "0.3", "0.4", "0.495", "0.7", "0.94"])
def test_the_rise_covers_the_curvature_of_every_count_that_is_not_in_a_tail(low, n, truncation):
    with precision():
        moved, rise = _arm(n, Fraction(low), Fraction(low) + Fraction(1, 100), truncation)
    low, high = float(low), float(low) + 0.01
    variance = n * max(p * (1 - p) for p in np.linspace(low, high, 11))
    # Bernstein's bound on a tail is exp(−r²/(2·variance + 2r/3)). A simpler reach is above its root.
    root = max(np.roots([1, -2 * truncation / 3, -2 * truncation * variance]))
    simpler = 2 * truncation / 3 + math.sqrt(2 * truncation * variance)

    def needed(reach):
        counts = np.linspace(max(n * low - reach, 0), min(n * high + reach, n), 5)
        return max(counts / low**2 + (n - counts) / (1 - high) ** 2) * (high - low) ** 2 / 8

    # Stored certificates state bounds from the simpler reach, so the rise may not grow either.
    assert moved is None and float(rise) == pytest.approx(needed(simpler), rel=1e-9)
    assert root <= simpler
    counts, middle = np.arange(n + 1), (low + high) / 2
    at_low, at_middle, at_high = stats.binom.logpmf(counts, n, [[low], [middle], [high]])
    uncovered = at_middle - (at_low + at_high) / 2 > float(rise)
    assert np.exp(at_middle[uncovered]).sum() <= 2 * math.exp(-truncation)
