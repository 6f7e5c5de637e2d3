"""The numeric code, held to what sympy derives."""

import math

import numpy as np
import pytest
import sympy
from scipy.optimize import brentq
from scipy.special import ndtr
from scipy.stats import chi2_contingency

from stagecert.pipeline.procedures.one_sample import derivations as derived
from stagecert.pipeline.procedures.one_sample.confidence_limits import p_value
from stagecert.pipeline.procedures.one_sample.families import distribution_of
from stagecert.pipeline.procedures.two_proportions.contrasts import contrast_of
from stagecert.pipeline.procedures.two_proportions.contrasts.base import wilson

from support import claim_of

VALUES = {"bernoulli": (0.2, 0.45, 0.7), "poisson": (0.5, 2, 7), "geometric": (1.5, 3, 8)}
VALUES |= {"normal": (0.5, 2, 3), "exponential": (0.5, 2, 7)}
RISKS = {"alpha": 0.1, "beta": 0.1}


def family_for(name):
    sigma = {"sigma": 2} if name == "normal" else {}
    return distribution_of(
        claim_of(family=name, theta0=VALUES[name][0], theta1=VALUES[name][1], **RISKS, **sigma)
    )


def value(expression, **numbers):
    known = {
        getattr(derived, name): sympy.nsimplify(number) for name, number in {"sigma": 2, **numbers}.items()
    }
    return float(expression.subs(known))


@pytest.mark.parametrize("name", derived.MOMENTS)
def test_chernoff_functions_and_variances_follow_from_the_moments(name):
    family = family_for(name)
    for theta in VALUES[name]:
        assert family.variance(theta) == pytest.approx(value(derived.variance(name), theta=theta))
        for mean in VALUES[name]:
            assert math.exp(-family.rate(mean, theta)) == pytest.approx(
                value(derived.chernoff(name), theta=theta, mean=mean)
            )


@pytest.mark.parametrize("name", derived.MOMENTS)
def test_the_normal_limits_solve_their_equation_and_are_the_ones_in_use(name):
    roots, mean = derived.normal_limits(name), VALUES[name][1]
    assert len(roots) == 2
    assert all(derived.solves(root, derived.normal_limit_equation(name)) for root in roots)
    for root in roots:
        for w in (0.25, 1):
            limit = value(root, mean=mean, n=40, z=1.5, w=w)
            side = 1 if limit < mean else -1
            assert p_value(family_for(name), "normal", w, 40, 40 * mean, limit, side) == pytest.approx(
                ndtr(-1.5)
            )


@pytest.mark.parametrize("side", [1, -1])
def test_wilson_limits_solve_the_score_equation(side):
    root = derived.wilson_limit(side)
    assert derived.solves(root, derived.wilson_equation())
    assert not derived.solves(root + derived.z / 1000, derived.wilson_equation())
    for k in (0, 3, 10):
        assert wilson(np.array(k), np.array(10), side * 1.7) == pytest.approx(value(root, k=k, n=10, z=1.7))


def test_the_odds_ratio_score_at_one_is_pearsons_statistic():
    margin = contrast_of(claim_of(family="odds-ratio", theta0=1, theta1=2, **RISKS)).margin
    pearson = chi2_contingency([[14, 6], [9, 16]], correction=False).statistic
    assert margin(1, 0, *map(np.array, (14, 20, 9, 25))) == pytest.approx(math.sqrt(pearson))


def test_the_ratio_limit_is_the_closed_form_from_two_wilson_limits():
    margin = contrast_of(claim_of(family="ratio", theta0=1, theta1=2, **RISKS)).margin
    px, py, low, high = 14 / 20, 9 / 25, wilson(14, 20, -1.96), wilson(9, 25, 1.96)
    root = math.sqrt((px * py) ** 2 - low * high * (2 * px - low) * (2 * py - high))
    expected = (px * py - root) / (high * (2 * py - high))
    assert brentq(lambda theta: margin(theta, 1.96, 14, 20, 9, 25), 0, 2) == pytest.approx(expected)
