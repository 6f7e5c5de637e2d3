"""Each bound of the t proof, against the quantity that it bounds.

A j-th difference over hʲ is a mean of the j-th derivative, so it may not pass a bound on that either.
"""

import math

import numpy as np
import pytest
from flint import arb
from numpy.polynomial import Polynomial
from scipy import integrate, special, stats

from stagecert.verify.arithmetic.balls import precision
from stagecert.verify.data.errors import BadInput
from stagecert.verify.data.measurements import degrees_of_freedom, information
from stagecert.verify.one_sample.student.law import Law
from stagecert.verify.one_sample.student.rules import Rule, peano
from stagecert.verify.one_sample.student.step import Step

STEPS = [
    ((2,), (7,)),
    ((2,), (8,)),
    ((9,), (16,)),
    ((2, 1), (4, 9)),
    ((12, 6), (12, 19)),
    ((40, 40), (60, 55)),
]
LAWS = [(1, 0.0), (1, 4.0), (4, -2.5), (29, 3.0), (60, -25.0)]
FINE, COARSE = arb(2) ** -40, arb(2) ** -6


@pytest.fixture(autouse=True)
def _precise():
    with precision():
        yield


def kernel_by_quadrature(before, after, x, y):
    """Straight from the step: τ = (ρτ′ + s·√(1 − A²)·W)/A."""
    degrees, added = degrees_of_freedom(before), sum(after) - sum(before)
    kept = float(information(before) / information(after))
    ratio = np.linspace(0, 1, 200_001)[1:-1]
    spread = np.sqrt((1 - kept) * (1 - ratio**2))
    inside = np.maximum(1 - ((x * ratio - math.sqrt(kept) * y) / spread) ** 2, 0)
    given = inside ** ((added - 3) / 2) / special.beta(0.5, (added - 1) / 2) * ratio / spread
    return integrate.trapezoid(given * 2 * ratio * stats.beta.pdf(ratio**2, degrees / 2, added / 2), ratio)


def kernel(step, xs, ys):
    columns = [list(step.propagated([(arb(x), arb(1))], [arb(y) for y in ys], FINE)) for x in xs]
    return np.array([[float(value) for value in column] for column in columns])


@pytest.mark.parametrize(("before", "after"), STEPS)
def test_the_kernel_is_the_step_s_density_and_a_short_series_still_holds_it(before, after):
    step = Step(before, after)
    for x, y in [(0.3, 0.1), (-0.4, 0.2), (2.0, 0.9), (-3.0, -2.6), (1.0, -2.6), (0.1, 3.1)]:
        fine, coarse = (next(step.propagated([(arb(x), arb(1))], [arb(y)], aim)) for aim in (FINE, COARSE))
        assert float(fine) == pytest.approx(kernel_by_quadrature(before, after, x, y), rel=1e-6, abs=1e-9)
        assert coarse.contains(fine.mid())


def test_a_branch_that_a_ball_cannot_settle_is_refused():
    with pytest.raises(BadInput, match="could not be computed"):
        next(Step((5,), (10,)).propagated([(arb(1), arb(1))], [arb(1, 1e-30)], FINE))


@pytest.mark.parametrize("added", [5, 6, 7, 12, 13, 40])
def test_variations_of_the_sphere_s_coordinate(added):
    bounds, gamma = Step((3,), (3 + added,)).variations, (added - 3) / 2
    assert len(bounds) == (added + 1) // 2
    w, factor = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 20_001)), Polynomial([1])
    for j, bound in enumerate(bounds[1:10]):
        derivative = factor(w) * (1 - w**2) ** (gamma - j) / special.beta(0.5, gamma + 1)
        variation = np.abs(np.diff(derivative, prepend=0, append=0)).sum()
        assert 0.5 * float(bound) < variation <= float(bound) * (1 + 1e-9)
        factor = factor.deriv() * Polynomial([1, 0, -1]) - factor * Polynomial([0, 2 * (gamma - j)])


@pytest.mark.parametrize(("before", "after"), STEPS)
def test_the_kernel_s_derivatives_in_the_earlier_statistic(before, after):
    step, ys, gap = Step(before, after), [-2.3, -0.6, -0.1, 0.0, 0.4, 2.3], 0.03
    for nearest in (0.0, 0.45, 3.0):
        values = kernel(step, nearest + gap * np.arange(120), ys)
        for place, y in enumerate(ys):
            for j, bound in enumerate(step.masses(arb(nearest), arb(y))[:5]):
                if j:
                    mass = np.abs(np.diff(values[:, place], j)).sum() / gap ** (j - 1)
                else:
                    mass = integrate.simpson(values[:, place], dx=gap) * 0.999
                assert mass <= float(bound) + 1e-6


@pytest.mark.parametrize(("before", "after"), STEPS)
def test_the_derivatives_of_the_probability_of_reaching_a_look(before, after):
    """The worst G is 1 just where the kernel's derivative is positive."""
    step, places, gap = Step(before, after), np.linspace(-5, 5, 401), 0.02
    for start in (-0.03, 0.7):
        values = kernel(step, np.sinh(places), start + gap * np.arange(5))
        for j, bound in list(enumerate(step.sizes))[1:5]:
            slopes = np.diff(values, j)[:, 0] / gap**j
            worst = integrate.trapezoid(np.maximum(slopes, 0) * np.cosh(places), places)
            assert worst <= float(bound)
            assert start > 0 or worst > float(bound) / 20


@pytest.mark.parametrize(("degrees", "shift"), LAWS)
def test_the_density_its_tails_and_its_derivatives(degrees, shift):
    law, root = Law(degrees, arb(shift)), math.sqrt(degrees)
    true = stats.nct(degrees, shift, scale=1 / root)
    points = true.ppf([1e-5, 0.01, 0.3, 0.6, 0.99, 1 - 1e-5])
    fine, coarse = (law.densities([arb(y) for y in points], aim) for aim in (FINE, COARSE))
    assert [float(value) for value in fine] == pytest.approx(true.pdf(points), rel=1e-6)
    assert all(wide.contains(narrow.mid()) for wide, narrow in zip(coarse, fine, strict=True))
    for y in [*points, 0.0]:
        assert true.cdf(y) <= float(law.at_most(arb(y))) + 1e-12
        assert true.sf(y) <= float(law.at_least(arb(y))) + 1e-12
    assert law.at_most(arb(points[0])) < 0.01 and law.at_least(arb(points[-1])) < 0.01
    for low, high in [points[:2], points[1:5:3], points[4:]]:
        high = min(high, low + 3 * abs(low) + 3)
        ys, gap = np.linspace(low, high, 60, retstep=True)
        values = np.array([float(value) for value in law.densities([arb(y) for y in ys], FINE)])
        bounds = law.masses(arb(true.cdf(high) - true.cdf(low)), arb(max(low, -high, 0)))
        for j in range(1, 6):
            assert np.abs(np.diff(values, j)).sum() / gap ** (j - 1) <= float(bounds[j])


@pytest.mark.parametrize(("count", "order"), [(2, 2), (2, 3), (2, 4), (4, 5), (4, 8), (8, 16), (16, 32)])
def test_the_quadrature_constant_is_near_the_worst_error(count, order):
    """max(x − t, 0)ᵖ⁻¹/(p − 1)! has a p-th derivative of mass 1."""
    nodes, errors = Rule(count, order).nodes(arb(-1), arb(2)), []
    for t in map(arb, np.linspace(-1, 1, 301)):
        summed = sum(weight * (x - t) ** (order - 1) for x, weight in nodes if x > t)
        errors.append(abs(float(((1 - t) ** order / order - summed) / math.factorial(order - 1))))
    assert max(errors) <= float(peano(count, order)) < 1.5 * max(errors)


def test_a_rule_s_error_holds_for_a_product_over_several_panels():
    """On [0, 3], sin 5x has derivatives up to 5ʲ, and exp x has ones of mass e³ − 1."""
    true = (math.exp(3) * (math.sin(15) - 5 * math.cos(15)) + 5) / 26
    for rule in (Rule(2, 2, 7), Rule(2, 4, 5), Rule(4, 8, 2)):
        summed = sum(weight * (5 * x).sin() * x.exp() for x, weight in rule.nodes(arb(0), arb(3)))
        bound = rule.error(arb(3), [arb(5) ** j for j in range(9)], [arb(3).exp() - 1] * 9)
        assert abs(summed - true) < bound < 1000 * abs(summed - true)
