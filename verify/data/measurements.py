"""The terms and the looks of a claim about normal measurements that is tested by a statistic."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from . import resource_limits
from .errors import BadInput
from .numbers import Json, exact, text

T_FAMILIES = ("one-sample-t", "two-sample-t")
LIMIT_KEYS = ("upper_limit", "lower_limit")
# Each key, with the families that may have it.
MEASUREMENT_KEYS = {
    "reference": T_FAMILIES,
    "power_at": T_FAMILIES,
    "largest_sigma": T_FAMILIES,
    **dict.fromkeys(LIMIT_KEYS, ("variables",)),
}
# With fewer, the chain between two t's is too rough for the bounds on its quadrature.
LEAST_STEP = 5
# For a plan with such a short step, the digits of its smallest limit that a proof settles. Others get 6.
_ROUGH_STEPS = {5: 3, 6: 3, 7: 4, 8: 4, 9: 5, 10: 5, 11: 5}
# The share of a limit past which a tolerance is not loosened.
_LOOSEST = Fraction(1, 10)


def read_measurement_terms(spec: Json, family: str) -> dict[str, Any]:
    """A reference of 0 is the same claim as none."""
    terms = {key: exact(spec[key], key) for key in MEASUREMENT_KEYS if key in spec}
    for key in terms:
        if family not in MEASUREMENT_KEYS[key]:
            raise BadInput(
                f"{key} belongs to {' and '.join(MEASUREMENT_KEYS[key])}, not to {family}; remove it"
            )
    if family == "variables":
        if sum(key in terms for key in LIMIT_KEYS) != 1:
            raise BadInput("a variables plan is for one specification limit; give upper_limit or lower_limit")
        if spec.get("alternative") == "two-sided":
            raise BadInput(
                "a variables plan tests one side of the share beyond its limit; remove alternative"
            )
    if terms.keys() & {"power_at", "largest_sigma"}:
        thetas = tuple(exact(spec[key], key) for key in ("theta0", "theta1") if key in spec)
        if thetas != (Fraction(0), standardised(terms)):
            raise BadInput("power_at and largest_sigma settle theta0 and theta1; leave those two out")
    return {key: value for key, value in terms.items() if value or key != "reference"}


def standardised(terms: Mapping[str, Fraction]) -> Fraction:
    """θ1 for a power that is stated in raw units: at `power_at` or beyond, for any σ up to the largest."""
    if not terms.keys() >= {"power_at", "largest_sigma"}:
        raise BadInput("power in raw units needs both power_at and largest_sigma; give both, or give theta1")
    if terms["largest_sigma"] <= 0:
        raise BadInput(f"largest_sigma must be above 0, not {text(terms['largest_sigma'])}")
    if not (distance := terms["power_at"] - terms.get("reference", 0)):
        raise BadInput("power_at equals the reference; no test can tell them apart, so move one")
    return distance / terms["largest_sigma"]


def information(sizes: Sequence[int]) -> Fraction:
    """n, or nx·ny/(nx + ny): σ² over the variance of the mean, or of the difference of the means."""
    return 1 / sum((Fraction(1, n) for n in sizes), Fraction(0))


def degrees_of_freedom(sizes: Sequence[int]) -> int:
    """The degrees of freedom of the variance, pooled over the arms."""
    return sum(sizes) - len(sizes)


def check_t_looks(looks: Sequence[Sequence[int]]) -> None:
    """For looks at which no arm shrinks."""
    if degrees_of_freedom(looks[0]) < 1:
        raise BadInput(f"look 1 needs at least {len(looks[0]) + 1} units, to estimate σ from")
    for number, (before, after) in enumerate(pairwise(looks), 2):
        if (step := sum(after) - sum(before)) < LEAST_STEP:
            units = "1 unit" if step == 1 else f"{step} units"
            raise BadInput(
                f"look {number} adds {units}, and with σ unknown the proof needs at least {LEAST_STEP} "
                "between looks; space the looks further apart"
            )


def tolerance(
    limits: Sequence[Fraction], looks: Sequence[Sequence[int]], *, estimates_sigma: bool
) -> Fraction:
    """The least width within which the proof aims to enclose a risk, from the limits and each look's sizes.

    The search's floats are closer than this to the truth, so twice this on each side of them holds the ball.
    """
    if not estimates_sigma:
        return Fraction(0)
    steps = [sum(after) - sum(before) for before, after in pairwise(looks)]
    width = min(limits) * Fraction(1, 10) ** _ROUGH_STEPS.get(min(steps, default=0), 6)
    # Floats lose a digit for each digit of the size.
    least = Fraction(max(2 * 10**5, sum(map(sum, looks[1:]))), 10**15)
    return max(width if steps else min(width, Fraction(1, 10**9)), least)


def tolerances(finest: Fraction, limit: Fraction, looks: Sequence[Sequence[int]]) -> list[Fraction]:
    """The widths that the proof of one limit tries in turn, with σ unknown. Any choice is sound.

    Where the finest would be slow, the first is looser. It is doubled until the estimated work is within a
    budget, which grows with the share of the limit that is given up.
    """
    width = finest
    while width < _LOOSEST * limit:
        if sum(step_work(looks, width)) <= resource_limits.WORK * max(Fraction(1, 16), 5 * width / limit):
            break
        width = min(2 * width, _LOOSEST * limit)
    return sorted({width, max(width / 4, finest), finest}, reverse=True)


def step_work(looks: Sequence[Sequence[int]], width: Fraction) -> list[float]:
    """Estimate each step's operations in a proof with σ unknown, from the sizes alone.

    The work is the square of a look's nodes. Their spacing is in proportion to √(1 − I/I′), and to the p-th
    root of the width, where the step's kernel has p derivatives. The constants are fitted to counted work.
    """
    fineness, work = (len(looks) - 1) ** 2 / (50 * float(width)), []
    for before, after in pairwise(looks):
        order = (sum(after) - sum(before) - 1) // 2
        work.append(2000 * fineness ** (2 / order) / float(1 - information(before) / information(after)))
    return work
