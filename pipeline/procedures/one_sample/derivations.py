"""The closed forms that the numeric code relies on, derived by sympy. The tests hold that code to them."""

from functools import cache
from typing import Any

import sympy

Expression = Any

theta, mean, sigma, n, z, w, k = sympy.symbols("theta mean sigma n z w k", positive=True)
t = sympy.Symbol("t", real=True)

# The moment generating function of one unit with mean θ, where it is finite.
MOMENTS = {
    "bernoulli": 1 - theta + theta * sympy.exp(t),
    "poisson": sympy.exp(theta * (sympy.exp(t) - 1)),
    "geometric": sympy.exp(t) / (theta - (theta - 1) * sympy.exp(t)),
    "normal": sympy.exp(theta * t + sigma**2 * t**2 / 2),
    "exponential": 1 / (1 - theta * t),
}


@cache
def chernoff(family: str) -> Expression:
    """The least of exp(−t·mean) × M(t) over t. Its log is convex, so the one stationary point gives it."""
    moments = MOMENTS[family]
    (best,) = sympy.solve(sympy.simplify(sympy.diff(moments, t) / moments) - mean, t, check=False)
    return sympy.exp(-best * mean) * sympy.simplify(moments.subs(t, best))


@cache
def variance(family: str) -> Expression:
    return sympy.factor(sympy.simplify(sympy.diff(MOMENTS[family], t, 2).subs(t, 0) - theta**2))


def normal_limit_equation(family: str) -> Expression:
    """Zero where θ is a normal limit: the variance is taken a share w of the way from the mean to θ."""
    return n * (mean - theta) ** 2 - z**2 * variance(family).subs(theta, mean + w * (theta - mean))


@cache
def normal_limits(family: str) -> list[Expression]:
    """Both limits in closed form."""
    roots: list[Expression] = sympy.solve(normal_limit_equation(family), theta, check=False)
    return roots


def wilson_limit(side: int) -> Expression:
    """The form in use for k successes in n units."""
    return (z**2 + 2 * k + side * z * sympy.sqrt(z**2 + 4 * k * (n - k) / n)) / (2 * (z**2 + n))


def wilson_equation() -> Expression:
    """Wilson's limits are the normal limits of a proportion at w = 1."""
    return normal_limit_equation("bernoulli").subs({w: 1, mean: k / n})


def solves(root: Expression, equation: Expression) -> bool:
    """Whether putting the root for θ makes the equation vanish identically."""
    numerator, _ = sympy.fraction(sympy.together(equation.subs(theta, root)))
    return bool(sympy.expand(numerator) == 0)
