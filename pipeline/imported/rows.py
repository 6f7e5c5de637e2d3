"""A row of a table made elsewhere. Plain data, so that readers load quickly."""

from fractions import Fraction
from typing import NamedTuple

STATISTICS = ("count-difference", "z-pooled", "z-unpooled")


class Bounds(NamedTuple):
    """None is no bound."""

    sizes: tuple[int, ...]
    accept: Fraction | None
    reject: Fraction | None
