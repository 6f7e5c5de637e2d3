"""The terms and the looks of a claim about normal measurements that is tested by a statistic."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from .errors import BadInput
from .numbers import Json, exact, text

T_FAMILIES = ("one-sample-t", "two-sample-t")
LIMIT_KEYS = ("upper_limit", "lower_limit")
# Each key, with the families that may have it.
MEASUREMENT_KEYS = {
    "reference": T_FAMILIES,
    "largest_sigma": T_FAMILIES,
    **dict.fromkeys(LIMIT_KEYS, ("variables",)),
}
# With fewer, the chain between two t's is too rough for the bounds on its quadrature.
LEAST_STEP = 5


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
    if "largest_sigma" in terms:
        if terms["largest_sigma"] <= 0:
            raise BadInput(f"largest_sigma must be above 0, not {text(terms['largest_sigma'])}")
        if "theta1" not in spec or exact(spec.get("theta0"), "theta0"):
            raise BadInput(
                "largest_sigma puts the power in raw units, so it needs an effect, and H0 at the reference: "
                "give effect, and leave theta0 at 0"
            )
    return {key: value for key, value in terms.items() if value or key != "reference"}


def information(sizes: Sequence[int]) -> Fraction:
    """n, or nx·ny/(nx + ny): σ² over the variance of the mean, or of the difference of the means."""
    return 1 / sum((Fraction(1, n) for n in sizes), Fraction(0))


def freedom(sizes: Sequence[int]) -> int:
    """The degrees of freedom of the variance, pooled over the arms."""
    return sum(sizes) - len(sizes)


def check_t_looks(looks: Sequence[Sequence[int]]) -> None:
    """For looks at which no arm shrinks."""
    if freedom(looks[0]) < 1:
        raise BadInput(f"look 1 needs at least {len(looks[0]) + 1} units, to estimate σ from")
    for number, (before, after) in enumerate(pairwise(looks), 2):
        if (step := sum(after) - sum(before)) < LEAST_STEP:
            raise BadInput(
                f"look {number} adds {step} unit{'s' * (step != 1)}, and with σ unknown the proof needs at "
                f"least {LEAST_STEP} between looks; space the looks further apart"
            )
