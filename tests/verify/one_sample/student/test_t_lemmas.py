"""Each lemma of the t proof against its statement in docs/t-proof.md, worked out again by other means.

test_t_bounds.py shows that the bounds hold. Most have so much slack that half of them would hold too, so here
each must also be the quantity that was proved.
"""

import math
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx
from numpy.polynomial import legendre
from one_sample_cases import holds, mp, width
from scipy import integrate, optimize, special, stats

from stagecert.verify.arithmetic.balls import precision
from stagecert.verify.data.errors import BadInput
from stagecert.verify.one_sample.student import law as laws
from stagecert.verify.one_sample.student import series
from stagecert.verify.one_sample.student import step as steps
from stagecert.verify.one_sample.student.law import Law
from stagecert.verify.one_sample.student.rules import Rule, cheapest, peano
from stagecert.verify.one_sample.student.series import enclosing_polynomial
from stagecert.verify.one_sample.student.step import Step

FINE, ANY = arb(2) ** -90, arb(10) ** 99
# Sizes before and after, with ν, m and ρ².
STEPS = [((2,), (7,), 1, 5, 2 / 7), ((9,), (21,), 8, 12, 3 / 7), ((4, 3), (6, 12), 5, 11, 3 / 7)]


@pytest.fixture(autouse=True)
def _precise():
    with precision():
        yield


def floats(values):
    return [float(value) for value in values]


@pytest.mark.parametrize("odd", [0, 1, -1])
@pytest.mark.parametrize("even", [1e-9, 1, -1])
def test_the_rest_of_the_slowest_series_allowed_is_within_its_bound(even, odd):
    """cⱼ is 1/(j(j − 1)) from j = 2, times the first for even j and the second for odd j."""

    def factor(j):
        return max(j * (j - 1), 1)

    found = enclosing_polynomial((arb(even), arb(odd)), factor, factor, arb(1), ANY * even)
    for r in (1, -1):
        assert holds(found(arb(r)), even * (1 + mp.log(2)) + odd * r * (2 - mp.log(2)))
    # The bound is T times the first term that is left out, and T + 1 times the second.
    cut = found.degree()
    assert float(found[cut].rad()) == pytest.approx(abs(even) / (cut - 1) + abs(odd) / cut)


@pytest.mark.parametrize("accuracy", [ANY, arb(2) ** -20, FINE], ids=["any", "coarse", "fine"])
@pytest.mark.parametrize(("rate", "reach"), [(1, 0.25), (8, 0.9375), (3, 20), (40, 0.5)])
def test_a_series_is_not_cut_while_its_terms_still_grow(rate, reach, accuracy):
    found = enclosing_polynomial(
        (arb(1), arb(rate)), lambda j: rate**2, lambda j: rate**2, arb(reach), accuracy
    )
    cut, true = found.degree(), mp.exp(rate * reach)
    assert cut * (cut - 1) >= (rate * reach) ** 2
    assert holds(found(arb(reach)), true, true * 1e-30) and holds(found(arb(-reach)), 1 / true)
    assert width(found(arb(reach))) < 2.1 * float(accuracy) * true
    left_out = cut * rate**cut / math.factorial(cut) + rate ** (cut + 1) * reach / math.factorial(cut)
    assert float(found[cut].rad()) / left_out == pytest.approx(1)


def test_a_series_that_is_too_long_is_refused(monkeypatch):
    monkeypatch.setattr(series, "_MOST_TERMS", 64)
    with pytest.raises(BadInput, match="too long to sum"):
        enclosing_polynomial((arb(1), arb(1)), lambda j: 1, lambda j: 1, arb(100), FINE)


@pytest.mark.parametrize(("degrees", "shift"), [(1, 0), (4, -2.5), (30, 9)])
def test_the_density_is_a_mixture_of_normal_ones_however_early_its_series_is_cut(degrees, shift):
    law, points = Law(degrees, arb(shift)), [-3, 0.125, 1.5]
    fine, coarse = (law.densities(list(map(arb, points)), aim) for aim in (FINE, ANY))
    radii = np.linspace(0, 14, 4001)
    for y, narrow, wide in zip(points, fine, coarse, strict=True):
        true = integrate.simpson(
            radii * stats.norm.pdf(y * radii - shift) * stats.chi.pdf(radii, degrees), radii
        )
        assert float(narrow) == pytest.approx(true, rel=1e-7, abs=1e-20) and wide.contains(narrow.mid())


@pytest.mark.parametrize(("degrees", "shift"), [(1, 0), (4, -2.5), (100, 1)])
@pytest.mark.parametrize("nearest", [0, 0.75, 6])
def test_the_density_s_derivatives_are_bounded_by_the_better_of_two_moments(degrees, shift, nearest):
    found, expected = Law(degrees, arb(shift)).masses(arb(0.25), arb(nearest)), [0.25]
    for j in range(1, 33):
        moment = 2**j * special.poch(degrees / 2, j)
        by_distance = ((abs(shift) + math.sqrt(2 * j)) / nearest) ** j if nearest else math.inf
        expected.append(math.sqrt(math.factorial(j)) * min(math.sqrt(0.25 * moment), by_distance))
    assert floats(found) == pytest.approx(expected, rel=1e-10)


def chernoff(degrees, shift, y, side):
    """The least E exp(s·Q) over the s on one side of 0, for Q = (Z + λ)² − y²R²."""

    def log_mean(s):
        noncentral = shift**2 * s / (1 - 2 * s) - math.log(1 - 2 * s) / 2
        return noncentral - degrees / 2 * math.log(1 + 2 * s * y * y)

    ends = (0, 0.5) if side > 0 else (-0.5 / y**2, 0)
    return math.exp(min(optimize.minimize_scalar(log_mean, bounds=ends, options={"xatol": 1e-10}).fun, 0))


@pytest.mark.parametrize(("degrees", "shift"), [(1, 0), (3, 0.5), (4, -2.5), (4, -6), (30, 9), (30, -0.25)])
def test_the_tail_bounds_are_chernoff_s_at_their_best(degrees, shift):
    law = Law(degrees, arb(shift))
    for y in (-8, -1.5, -0.75, -0.0625, 0.0625, 0.25, 0.75, 2.5, 40):
        beyond = math.exp(-(shift**2) / 2) * (1 + y * y) ** (-degrees / 2)
        if shift > 0:
            beyond = chernoff(degrees, shift, y, 1)
        expected = min(beyond + (chernoff(degrees, shift, y, -1) if y < 0 else 0), 1)
        found = law.at_least(arb(y))
        assert float(found) == pytest.approx(expected, rel=1e-6, abs=0)
        assert stats.nct.sf(y * math.sqrt(degrees), degrees, shift) <= float(found) + 1e-15
        assert Law(degrees, arb(-shift)).at_most(arb(-y)) == found


def test_a_tail_bound_holds_for_every_point_and_shift_in_a_ball():
    assert Law(4, arb(1)).at_least(arb(3, 1)) >= Law(4, arb(1)).at_least(arb(2))
    assert Law(4, arb(-1, 0.25)).at_least(arb(2)) >= Law(4, arb(-0.75)).at_least(arb(2))
    for shift in (-1, 0, 3):
        assert stats.norm.cdf(shift) <= float(Law(4, arb(shift)).at_least(arb(0))) <= 1


@pytest.mark.parametrize(("before", "after", "degrees", "added", "kept"), STEPS)
def test_the_kernel_is_an_integral_over_the_ratio_of_the_deviations(before, after, degrees, added, kept):
    step, spread, gamma = Step(before, after), math.sqrt(1 - kept), (added - 3) / 2
    masses, points = [(-2.5, 0.5), (0.125, 3), (1.5, 2), (4, 1)], [-3, -0.75, 0, 0.25, 0.875, 1.25, 2.5]

    def kernel(x, y):
        x, u = x / spread, math.sqrt(kept) * y / spread
        roots = np.roots([-1 - x * x, 2 * x * u, 1 - u * u])
        if roots.imag.any():
            return 0
        low, high = np.clip(sorted(roots.real), 0, 1)
        area = integrate.quad(lambda a: a**degrees * abs(1 - a * a - (x * a - u) ** 2) ** gamma, low, high)
        return 2 * area[0] / (spread * special.beta(degrees / 2, added / 2) * special.beta(0.5, gamma + 1))

    given = [(arb(x), arb(mass)) for x, mass in masses], list(map(arb, points))
    fine, coarse = (list(step.propagated(*given, aim)) for aim in (arb(2) ** -40, ANY))
    assert floats(fine) == pytest.approx([sum(m * kernel(x, y) for x, m in masses) for y in points], rel=1e-7)
    assert all(wide.contains(narrow.mid()) for wide, narrow in zip(coarse, fine, strict=True))


def series_asked_for(module, monkeypatch):
    """The factor, envelope and reach of each series that a module goes on to sum."""
    asked = []

    def record(*given):
        asked.append(given[1:4])
        return enclosing_polynomial(*given)

    monkeypatch.setattr(module, "enclosing_polynomial", record)
    return asked


@pytest.mark.parametrize(("before", "after"), [(2, 7), (3, 43), (40, 46)])
def test_the_kernel_s_series_may_be_cut_only_where_its_terms_shrink_for_good(before, after, monkeypatch):
    asked = series_asked_for(steps, monkeypatch)
    Step((before,), (after,))._within(arb(1), ANY)
    ((factor, envelope, _),) = asked
    for reach in (0.125, 0.5, 0.875, 1):
        first = next(j for j in range(2, 200) if reach**2 * envelope(j) <= j * (j - 1))
        assert all(reach**2 * abs(factor(j)) <= j * (j - 1) for j in range(first, 200))


def test_the_kernel_s_series_reaches_every_argument_in_the_balls(monkeypatch):
    """Here X is x·√2 and U is y, so r is XU/√(1 + X² − U²). It is never above 1."""
    asked, step = series_asked_for(steps, monkeypatch), Step((5,), (10,))
    masses = [(arb(0.25), arb(1)), (arb(-1.5, 2**-10), arb(1))]
    list(step.propagated(masses, [arb(-0.75, 2**-12), arb(1 - 2**-10, 2**-10 - 2**-20)], ANY))
    x, u = (1.5 + 2**-10) * math.sqrt(2), 0.75 + 2**-12
    largest = x * u / math.sqrt(1 + x * x - u * u)
    assert largest <= float(asked[0][2]) < 1.001 * largest and asked[1][2] <= 1


def test_the_density_s_series_reaches_every_argument_in_the_balls(monkeypatch):
    asked = series_asked_for(laws, monkeypatch)
    Law(4, arb(3, 0.5)).densities([arb(0.25), arb(-0.75)], ANY)
    assert float(asked[0][2]) == pytest.approx(3.5 * 0.75 / 1.25)


@pytest.mark.parametrize(
    ("x", "y"),
    [(arb(1), arb(1, 1e-30)), (arb(1.2247, 0.001), arb(2)), (arb(0, 0.1), arb(1.001)), (arb(-2, 9), arb(2))],
)
def test_a_ball_that_leaves_the_kernel_s_branch_open_is_refused(x, y):
    with pytest.raises(BadInput, match="could not be computed"):
        next(Step((5,), (10,)).propagated([(x, arb(1))], [y], FINE))


def test_a_step_too_short_for_the_bounds_is_refused():
    with pytest.raises(BadInput, match="adds 4 units"):
        Step((5,), (9,))


def variations(added):
    """By Cauchy-Schwarz with the weight (1 − w²)^α, where ψ⁽ʲ⁾ is that weight times a polynomial."""
    gamma, w = (added - 3) / 2, np.polynomial.Polynomial([0, 1])
    factor, found = w**0 / special.beta(0.5, gamma + 1), [1]
    for j in range(1, (added + 1) // 2):
        alpha, before = gamma - j, factor
        factor = factor.deriv() * (1 - w * w) - 2 * (alpha + 1) * w * factor
        if alpha == -1:
            square = (before.deriv() ** 2).integ(lbnd=-1)(1)
            found.append(abs(before(-1)) + abs(before(1)) + math.sqrt(2 * square))
        else:
            nodes, weights = special.roots_jacobi(j + 1, alpha, alpha)
            found.append(math.sqrt(weights.sum() * weights @ factor(nodes) ** 2))
    return found


@pytest.mark.parametrize("added", [5, 6, 7, 12, 13])
def test_the_variations_of_the_sphere_s_coordinate(added):
    assert floats(Step((3,), (3 + added,)).variations) == pytest.approx(variations(added), rel=1e-9)


def over_ratio(degrees, added, weight):
    """E weight(A), for A² ~ Beta(ν/2, m/2). With A = sin x the integrand is smooth."""

    def term(x):
        return (
            2 * math.sin(x) ** (degrees - 1) * math.cos(x) ** (added - 1) * weight(math.sin(x), math.cos(x))
        )

    return integrate.quad(term, 0, math.pi / 2)[0] / special.beta(degrees / 2, added / 2)


@pytest.mark.parametrize(("before", "after", "degrees", "added", "kept"), STEPS)
def test_the_derivatives_of_the_probability_of_reaching_a_look(before, after, degrees, added, kept):
    """Given A, it is a function within ±½ of ½, smoothed at the scale s·√(1 − A²)/ρ."""
    expected = [
        bound / 2 * over_ratio(degrees, added, lambda a, b, j=j: (b * math.sqrt(1 / kept - 1)) ** -j)
        for j, bound in enumerate(variations(added))
    ]
    assert floats(Step(before, after).sizes) == pytest.approx([1, *expected[1:]], rel=1e-8)


@pytest.mark.parametrize(("before", "after", "degrees", "added", "kept"), STEPS)
def test_the_kernel_s_derivatives_over_a_zone(before, after, degrees, added, kept):
    """Given A, the kernel has the scale s·√(1 − A²)/A, and reaches the zone only if A is small enough."""
    step, spread = Step(before, after), math.sqrt(1 - kept)
    scales = [bound / spread**j for j, bound in enumerate(variations(added))]
    whole = [over_ratio(degrees, added, lambda a, b, j=j: (a / b) ** j) for j in range(len(scales))]
    beta = special.beta(degrees / 2, added / 2)
    for nearest, highest in [(0, 1), (0.5, 3), (0.5, 0.5), (0, -0.75), (3, 0.25), (9, 2), (2, -0.5), (1, -4)]:

        def short_by(a, nearest=nearest, highest=highest):
            return nearest * a - math.sqrt(kept) * highest - spread * math.sqrt(1 - a * a)

        limit = 0 if short_by(0) > 0 else 1
        if short_by(0) < 0 < short_by(1):
            limit = optimize.brentq(short_by, 0, 1)
        expected = [
            scale * min(whole[j], 2 * limit ** (degrees + j) / (degrees + j) / beta)
            for j, scale in enumerate(scales)
        ]
        assert floats(step.masses(arb(nearest), arb(highest))) == pytest.approx(expected, rel=1e-7, abs=1e-40)


def test_the_kernel_s_derivatives_for_the_worst_ends_in_two_balls():
    step = Step((9,), (21,))
    found, worst = step.masses(arb(9, 1), arb(1, 0.5)), step.masses(arb(8), arb(1.5))
    assert floats(found) == pytest.approx(floats(worst), rel=1e-6)


@pytest.mark.parametrize("count", [2, 4, 8])
def test_peano_s_constant_is_the_largest_error_on_a_grid_plus_the_slope_between(count):
    roots, weights = legendre.leggauss(count)
    grid, expected = np.linspace(0, 1, 129), 1
    assert peano(count, 1) == 1
    for order in range(2, min(2 * count, 8) + 1):
        ramps = np.maximum(roots - grid[:, None], 0) ** (order - 1) / math.factorial(order - 1)
        expected = (
            np.abs((1 - grid) ** order / math.factorial(order) - ramps @ weights).max() + expected / 256
        )
        assert float(peano(count, order)) == pytest.approx(expected, rel=1e-6, abs=0)


def test_a_rule_is_exact_for_polynomials_on_each_panel():
    nodes = Rule(4, 8, 3).nodes(arb(-1), arb(6))
    assert len(nodes) == Rule(4, 8, 3).size == 12
    kinked = sum(weight * (x**7 + abs(x - 1) + abs(x - 3)) for x, weight in nodes)
    assert holds(kinked, (5**8 - 1) / 8 + 20)


def test_a_rule_s_error_is_nearly_attained_by_a_kink_at_a_node():
    """|x − t| has a second derivative of mass 2. Its integral over [0, 12] is (t² + (12 − t)²)/2."""
    rule = Rule(2, 2, 2)
    nodes = rule.nodes(arb(0), arb(12))
    at = nodes[0][0]
    missed = abs(sum(weight * abs(x - at) for x, weight in nodes) - (at**2 + (12 - at) ** 2) / 2)
    bound = rule.error(arb(12), [arb(1), arb(0), arb(0)], [arb(99), arb(99), arb(2)])
    assert missed < bound < 1.05 * missed


def test_a_rule_s_error_expands_a_product_by_leibniz_s_rule():
    """exp 2x times exp 3x has the derivatives of exp 5x. The length is taken at its ball's far end."""
    sizes, masses = ([arb(rate) ** j for j in range(9)] for rate in (2, 3))
    found = Rule(4, 6, 2).error(arb(11, 1), sizes, masses)
    assert float(found) == pytest.approx(float(peano(4, 6)) * 3**6 * 5**6)


@pytest.mark.parametrize("orders", [(2, 32), (32, 2), (5, 9), (32, 32)])
@pytest.mark.parametrize("allowed", [Fraction(9), Fraction(1, 10**5)], ids=float)
def test_a_chosen_rule_meets_its_aim_with_an_order_that_its_nodes_and_the_bounds_have(orders, allowed):
    sizes, masses = ([arb(3) ** j for j in range(order + 1)] for order in orders)
    rule = cheapest(arb(2), sizes, masses, arb(float(allowed)))
    assert rule.order == min(2 * rule.points, *orders)
    assert float(rule.error(arb(2), sizes, masses)) <= allowed
    assert rule.panels == 1 or rule._replace(panels=rule.panels - 1).error(arb(2), sizes, masses) > float(
        allowed
    )


@pytest.mark.parametrize(("order", "allowed"), [(2, 1e-3), (5, 1e-6), (8, 1e-9), (32, 1e-3), (32, 1e-30)])
def test_a_chosen_rule_has_the_fewest_nodes(order, allowed):
    bounds = [arb(3) ** j for j in range(order + 1)]
    chosen = cheapest(arb(2), bounds, bounds, arb(allowed))
    for count in (2, 4, 8, 12, 16):
        if panels := (chosen.size - 1) // count:
            assert Rule(count, min(2 * count, order), panels).error(arb(2), bounds, bounds) > allowed


def test_bounds_that_are_cut_to_one_number_are_rounded_up():
    """With 12 bits, a rounding the wrong way is far larger than all that follows it."""
    step, ends = Step((12,), (24,)), [(arb(2 + k / 8), arb(k / 16)) for k in range(40)]
    ends += [(arb(0), arb(k / 1024 - 1)) for k in range(1, 20)]
    fine = [step.masses(*each)[-1] for each in ends], peano(2, 4)
    with ctx.workprec(12):
        coarse = [step.masses(*each)[-1] for each in ends], peano.__wrapped__(2, 4)
    assert all(rough.upper() >= true for rough, true in zip(coarse[0], fine[0], strict=True))
    assert coarse[1] >= fine[1]
