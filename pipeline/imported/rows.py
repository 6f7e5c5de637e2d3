"""A row of a table made elsewhere. Plain data, so that readers load quickly."""

from fractions import Fraction
from typing import NamedTuple

# These measure the evidence against the claim's own H0, on whichever side H1 lies.
AGAINST_NULL = ("z", "p", "mid-p")
# These compare two arms as they stand, whatever the claim.
BETWEEN_ARMS = ("count-difference", "z-pooled", "z-unpooled")
# The families of normal measurements each have one of these in place of a sum.
OF_MEASUREMENTS = ("t", "k", "difference")
STATISTICS = ("sum", *AGAINST_NULL, *BETWEEN_ARMS, *OF_MEASUREMENTS)


class Bounds(NamedTuple):
    """None is no bound."""

    sizes: tuple[int, ...]
    accept: Fraction | None
    reject: Fraction | None
