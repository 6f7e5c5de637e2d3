"""The band gives lower bounds wherever it lies, and close ones where it is meant to lie."""

import random
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from scipy import signal, stats

from stagecert.verify.arithmetic.balls import precision
from stagecert.verify.data import resource_limits
from stagecert.verify.data.errors import BadInput
from stagecert.verify.two_arms import band
from stagecert.verify.two_arms.outcomes import Look, looks_for

from exact_tables import exact_risk, random_table, table, two_arm_claim

POINTS = [tuple(map(Fraction, at.split())) for at in ("1/3 2/7", "0.34 0.3", "0.35 0.29", "0.9 0.1", "0 1")]


def check_small(sizes, slack):
    claim = two_arm_claim()
    plan = random_table(random.Random(0), claim, *sizes)
    with precision():
        wrong, right = (
            band.least_probabilities(looks_for(plan.stages, 0), POINTS, end) for end in (False, True)
        )
    for at in POINTS:
        risk = exact_risk(claim, plan, 0, at)
        assert 0 <= risk - wrong[at] <= slack and 0 <= 1 - risk - right[at] <= slack


@pytest.mark.parametrize("strip", [2, 192])
@pytest.mark.parametrize("sizes", [[(3, 2)], [(1, 2), (3, 2), (5, 6)]], ids=len)
def test_both_probabilities_are_just_below_the_exact_ones(sizes, strip, monkeypatch):
    monkeypatch.setattr(band, "_STRIP", strip)
    check_small(sizes, 1e-14)


@pytest.mark.parametrize("seed", range(4))
def test_a_band_that_is_badly_placed_still_gives_lower_bounds(seed, monkeypatch):
    rng = random.Random(seed)

    def anywhere(look, _):
        rows = [kx for kx in range(look.nx + 1) if rng.random() < 0.8] or [0]
        return [(range(kx, kx + 1), range(rng.randint(0, 1), look.ny + rng.randint(0, 1))) for kx in rows]

    monkeypatch.setattr(band, "_band", anywhere)
    check_small([(1, 2), (3, 2), (5, 6)], 1)


def test_a_probability_just_under_a_whole_unit_is_rounded_down():
    claim, at = two_arm_claim(), (Fraction(1, 2**31), Fraction(1, 2**31))
    looks = looks_for(table(claim, (1, 1, lambda kx, ky: kx * ky)).stages, 1)
    with precision():
        assert band.least_probabilities(looks, [at], right=True) == {at: 0}


def by_difference(nx, ny, accept, reject):
    """Right where ky − kx is at least `accept`, and wrong where it is at most `reject`."""
    right = [(max(kx + accept, 0), ny, kx) for kx in range(nx + 1) if kx + accept <= ny]
    wrong = [(0, min(kx + reject, ny), kx) for kx in range(nx + 1) if kx + reject >= 0]
    return Look(nx, ny, np.array(right), np.array(wrong))


@cache
def by_convolution(looks, at):
    going, taken, right = np.ones((1, 1)), (0, 0), 0
    for *sizes, accept, reject in looks:
        on_x, on_y = (
            stats.binom.pmf(range(n - before + 1), n - before, float(rate))
            for n, before, rate in zip(sizes, taken, at, strict=True)
        )
        going, taken = signal.fftconvolve(going, np.outer(on_x, on_y)), sizes
        kx, ky = np.indices(going.shape)
        right += going[ky - kx >= accept].sum()
        going[(ky - kx >= accept) | (ky - kx <= reject)] = 0
    return right


@pytest.mark.parametrize(
    "rates", ["0.5 0.5", "0.02 0.02, 0.97 0.96, 0.9 0.1", "0.1 0.9, 0.11 0.15", "0.05 0.95", "0.95 0.05"]
)
def test_a_band_that_leaves_most_outcomes_out_loses_under_a_trillionth(rates, monkeypatch):
    monkeypatch.setattr(band, "_STRIP", 48)
    looks = (300, 290, 0, -22), (330, 340, 8, 7)
    points = [tuple(map(Fraction, at.split())) for at in rates.split(",")]
    with precision():
        listed = [by_difference(*look) for look in looks]
        wrong, right = (band.least_probabilities(listed, points, end) for end in (False, True))
    for at in points:
        assert [float(right[at]), float(1 - wrong[at])] == pytest.approx(
            [by_convolution(looks, at)] * 2, abs=1e-12
        )


def test_a_band_past_either_limit_is_refused(monkeypatch):
    """So small a band holds every outcome."""
    looks = [by_difference(2, 3, 1, -1), by_difference(4, 6, 1, 0)]
    work = resource_limits.band_work([3 * 4, 5 * 7], [(2, 3), (4, 6)], len(POINTS))
    for limit, most, reason in (("BAND", 5 * 7, "outcomes, past"), ("WORK", work, "operations, past")):
        with precision(), monkeypatch.context() as patch:
            patch.setattr(resource_limits, limit, most)
            band.check_affordable(looks, POINTS)
            patch.setattr(resource_limits, limit, most - 1)
            with pytest.raises(BadInput, match=reason):
                band.least_probabilities(looks, POINTS, right=True)


def test_the_band_grows_with_the_size_and_not_with_its_square(monkeypatch):
    """Some 8 standard deviations on each side, along the diagonal."""
    n, none = 10_000, np.zeros((0, 3), np.int64)
    diagonal = [(Fraction(k, 50), Fraction(k, 50)) for k in range(51)]
    for points, most in ((diagonal, 1700 * n), (diagonal[25:26], 850**2), (diagonal[1::48], 2 * 450**2)):
        monkeypatch.setattr(resource_limits, "BAND", most)
        band.check_affordable([Look(n, n, none, none)], points)
