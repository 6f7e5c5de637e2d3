"""Risks on lifetimes and on normal data with σ known, against integrals, and the error terms one by one."""

import math
from bisect import bisect_right
from collections import Counter
from fractions import Fraction

import pytest
from flint import arb
from one_sample_cases import claim_for, holds, limits, look, mp, number, segments, width
from scipy import optimize

from stagecert.verify.arithmetic.balls import precision
from stagecert.verify.one_sample.families import family_of, normal
from stagecert.verify.one_sample.outcome_classes import OutcomeClass

STEPS = [Fraction(10) ** power for power in range(-6, 5, 2)]
NORMAL = claim_for("normal", sigma="1.5")
TWO_LOOKS = [look(3, "WGRGW", "-3", "0", "1", "4.5"), look(5, "RWR", "1", "6")]


@pytest.fixture(autouse=True)
def _precise():
    with precision():
        yield


def two_look_risk(looks, below, density, least=-mp.inf):
    """From the distribution and the density of the gain at a look, by its place, and its least value."""
    first, second = looks

    def wrong(place, start):
        return sum(below(place, b - start) - below(place, a - start) for a, b in segments(looks[place], "W"))

    risk = wrong(0, 0)
    for low, high in segments(first, "G"):
        # A lifetime's distribution has a corner at 0, which the later cuts put into the integrand.
        ends = [max(low, least), *(end for end in map(number, second.cuts) if low < end < high), high]
        risk += mp.quad(lambda x: density(x) * wrong(1, x), ends, method="gauss-legendre", maxdegree=4)
    return risk


def normal_risk(looks, means, variances):
    means, deviations = list(map(number, means)), [mp.sqrt(number(each)) for each in variances]
    return two_look_risk(
        looks,
        lambda place, x: mp.ncdf(x, means[place], deviations[place]),
        lambda x: mp.npdf(x, means[0], deviations[0]),
    )


@pytest.fixture(scope="module")
def true_risk():
    """Of TWO_LOOKS at θ = 0.4."""
    return normal_risk(TWO_LOOKS, ["1.2", "0.8"], ["6.75", "4.5"])


@pytest.mark.parametrize(
    "looks",
    [
        [look(2, "WGRGW", "0.5", "2", "3", "6"), look(5, "RWR", "1", "5")],
        [look(1, "RGW", "0.5", "4"), look(2, "WRW", "2", "4")],
        [look(1, "GW", "2"), look(5, "RWR", "3", "5")],
    ],
)
def test_lifetimes_against_gamma_integrals(looks):
    theta, added = number("1.3"), [looks[0].n, looks[1].n - looks[0].n]

    def arrivals(count, x):
        return mp.exp(-x / theta) * (x / theta) ** count / math.factorial(count)

    def below(place, x):
        return 1 - sum(arrivals(k, x) for k in range(added[place])) if 0 < x < mp.inf else int(x > 0)

    true = two_look_risk(looks, below, lambda x: arrivals(added[0] - 1, x) / theta, least=0)
    risk = family_of(claim_for("exponential")).risk(looks, Fraction("1.3"))
    assert holds(risk, true) and width(risk) < 1e-40


@pytest.mark.parametrize("firsts", ["GG", "GW", "RG"])
def test_lifetimes_at_three_looks_against_every_count_between_the_cuts(firsts):
    """With cuts at whole times, a look's outcome depends only on the unit of time that holds its failure."""
    looks = [look(2, firsts[0] + "WG", 1, 3), look(4, firsts[1] + "RG", 2, 4), look(7, "WRW", 3, 5)]
    gains = [mp.exp(-2) * 2**k / math.factorial(k) for k in range(7)]
    alive, true = {0: 1}, 0
    for time in range(6):
        before, alive = alive, Counter()
        for count, mass in before.items():
            staying = gains[: 7 - count] if time < 5 else []
            for reached, gain in [*enumerate(staying, count), (7, 1 - sum(staying))]:
                classes = [at.classes[bisect_right(at.cuts, time)] for at in looks if count < at.n <= reached]
                if stops := [outcome for outcome in classes if outcome is not OutcomeClass.GO_ON]:
                    true += mass * gain * (stops[0] is OutcomeClass.WRONG)
                else:
                    alive[reached] += mass * gain
    assert holds(family_of(claim_for("exponential")).risk(looks, Fraction(1, 2)), true)


def test_the_work_on_lifetimes_covers_every_count_at_every_cut():
    looks = [look(100 * k, "RGW", k, 1000 + k) for k in range(1, 11)]
    assert 20 * 1000 <= family_of(claim_for("exponential")).work(looks, Fraction(1)) <= 200 * 1000


def test_the_work_on_normal_data_covers_every_pair_of_nodes():
    """The short step takes fine rules on both sides of it."""
    looks = [look(n, "RGW", -100, 100) for n in (400, 401, 900)]
    parts = [(Fraction(-200, 3), Fraction(200, 3))]
    first, second, third = (
        sum(count for *_, count in normal._panels(parts, at, Fraction(1))) for at in looks
    )
    pairs = first * second + second * third
    assert 2 * pairs <= family_of(NORMAL).work(looks, Fraction(0)) <= 5 * pairs


def test_a_short_step_between_wide_ranges_keeps_the_ball_narrow():
    looks = [look(16, "RGR", -6, 6), look(17, "W")]
    risk = family_of(claim_for("normal", sigma="0.25")).risk(looks, Fraction(0))
    assert holds(risk, 1 - 2 * mp.ncdf(-6)) and width(risk) < 1e-18


def test_a_normal_risk_is_narrow_and_holds_the_integral(true_risk):
    risk = family_of(NORMAL).risk(TWO_LOOKS, Fraction("0.4"))
    assert holds(risk, true_risk) and width(risk) < 1e-18


def test_looks_that_never_stop_leave_the_last_sum_normal():
    looks = [look(2, "G"), look(3, "GG", "1"), look(30, "RW", "20")]
    risk = family_of(NORMAL).risk(looks, Fraction("0.4"))
    assert holds(risk, mp.ncdf(-8 / (1.5 * mp.sqrt(30)))) and width(risk) < 1e-18


def test_paths_beyond_the_reach_of_the_nodes_count_as_wrong(monkeypatch):
    """Every path ends wrong. Of each look's sums, all within two deviations are followed."""
    monkeypatch.setattr(normal, "DEVIATIONS", 2)
    risk = family_of(NORMAL).risk([look(10_000, "G"), look(20_000, "W")], Fraction(0))
    beyond = 2 * mp.ncdf(-2)
    assert holds(risk, 1) and 1 - beyond <= limits(risk)[0] < 1 - 0.9 * beyond
    assert width(risk) == pytest.approx(float(2 * beyond))


@pytest.mark.parametrize("n", [1, 2, 7, (1, 1), (1, 1000)])
def test_panels_fill_the_segments_out_to_nine_deviations(n):
    at = look(n, "G")
    deviation = 1 / math.sqrt(sum(1 / size for size in at.sizes))
    parts = [(None, Fraction(-1)), (Fraction(1, 3), Fraction(2)), (Fraction(3), None), (Fraction(99), None)]
    joined = []
    for centre, half, _ in normal._panels(parts, at, Fraction(1, 400)):
        start = joined.pop()[0] if joined and joined[-1][1] == centre - half else centre - half
        joined.append((start, centre + half))
    (least, first), second, (third, most) = joined
    assert (first, second, third) == (-1, parts[1], 3) and 9 * deviation <= most == -least


def test_the_error_of_coarse_rules_is_carried_to_the_ball(true_risk, monkeypatch):
    fine, errors = normal._panels, []

    def rule(*given, real=normal._rule):
        *_, error = found = real(*given)
        errors.append((*given[1:], width(error)))
        return found

    monkeypatch.setattr(normal, "_panels", lambda *given: [(*panel[:2], 2) for panel in fine(*given)])
    monkeypatch.setattr(normal, "_rule", rule)
    risk = family_of(NORMAL).risk(TWO_LOOKS, Fraction("0.4"))
    assert holds(risk, true_risk) and abs(float(risk) - true_risk) > 1e-5
    assert errors[0] == (3, 2, pytest.approx(width(risk)))


@pytest.mark.parametrize("step", STEPS, ids=float)
@pytest.mark.parametrize(("count", "deviations"), [(1, 1), (2, 1), (4, 2), (8, 3), (12, 1)])
def test_the_quadrature_bound_holds_the_true_error_at_any_step(step, count, deviations):
    """Where all that goes on ends wrong, the integrand is the step's density alone."""
    deviation = Fraction(math.isqrt(int(step * 10**6)), 1000)
    half, centre = deviations * deviation, deviation / 4
    nodes, weights, error = normal._rule([(centre, half, count)], step, Fraction(10**9))
    variance = arb(step.numerator) / step.denominator
    summed = sum(weight * (-y * y / (2 * variance)).exp() for y, weight in zip(nodes, weights, strict=True))
    summed /= (2 * arb.pi() * variance).sqrt()
    true = mp.ncdf(0.25 + deviations) - mp.ncdf(0.25 - deviations)
    assert holds(summed + error, true) and not holds(summed + error / 300, true)


@pytest.mark.parametrize("step", STEPS, ids=float)
@pytest.mark.parametrize("ratio", [Fraction(1, 9), 4], ids=float)
def test_the_quadrature_bound_is_the_lemma_s_at_nearly_the_best_ellipse(step, ratio):
    half, count = Fraction(math.sqrt(step)), 12

    def log_bound(rho):
        height = half * (rho - 1 / rho) / 2
        on_ellipse = [abs(mp.exp(-((1j * height) ** 2) / (2 * number(s)))) for s in (step, step * ratio)]
        largest = mp.npdf(0, 0, math.sqrt(step)) * math.prod(on_ellipse)
        coefficients = sum(2 * largest * rho**-k for k in range(2 * count, 2 * count + 40, 2))
        return float(mp.log(number(half) * (2 + 2 / 3) * coefficients))

    least = math.exp(optimize.minimize_scalar(log_bound, bounds=(1.5, 20), options={"xatol": 1e-3}).fun)
    *_, error = normal._rule([(Fraction(0), half, count), (2 * half, half, count)], step, step * ratio)
    assert error.mid() == 0 and 2 * least * 0.9999 <= float(error.rad()) <= 2 * least * 1.01


def test_a_panel_too_thin_for_floats_still_has_a_finite_bound():
    *_, error = normal._rule([(Fraction(0), Fraction(1, 10**200), 12)], Fraction(1), Fraction(1))
    assert error.is_finite() and width(error) < 1e-200


@pytest.mark.parametrize("sizes", [[(2, 6), (6, 12)], [(1, 1000), (1, 1001)]])
def test_a_difference_of_means_is_a_random_walk_on_the_information(sizes):
    """The second pair of looks is 10⁻⁶ apart, so its range that goes on is as narrow."""
    clock = [Fraction(nx * ny, nx + ny) for nx, ny in sizes]
    steps, theta, sigma = [clock[0], clock[1] - clock[0]], Fraction("0.7"), 2
    gap = Fraction(math.sqrt(steps[1]))
    cuts = [(1 - gap, 1 + gap), (1 + gap / 3,)]
    looks = [look(n, classes, *at) for n, classes, at in zip(sizes, ("RGW", "RW"), cuts, strict=True)]
    sums = [at._replace(cuts=[cut * time for cut in at.cuts]) for at, time in zip(looks, clock, strict=True)]
    true = normal_risk(sums, [theta * step for step in steps], [sigma**2 * step for step in steps])
    risk = family_of(claim_for("mean-difference", sigma=str(sigma))).risk(looks, theta)
    assert holds(risk, true) and width(risk) < 1e-18


def test_by_variables_minus_k_is_normal_about_the_quantile_whatever_sigma():
    law = family_of(claim_for("variables", sigma="3", upper_limit="10"))
    theta = Fraction(str(mp.ncdf(-1.5)))
    risk = law.risk([look(16, "RW", "-1.25")], theta)
    assert holds(risk, mp.ncdf(-1)) and width(risk) < 1e-18


def test_an_effect_known_only_as_a_ball_gives_a_risk_that_holds_for_all_of_it():
    law = family_of(claim_for("variables", sigma="3", upper_limit="10"))
    law.effect = lambda theta: arb(0, 2**-10)
    risk = law.risk([look(4, "G"), look(25, "RW", "0")], Fraction(1, 2))
    assert holds(risk, mp.ncdf(-5 / 1024)) and holds(risk, mp.ncdf(5 / 1024))
    assert float(risk.rad()) == pytest.approx(math.sqrt(25) * 2 / 1024, rel=1e-4)
