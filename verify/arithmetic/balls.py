"""Arb's ball arithmetic: every result is an interval that holds the true value."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import NamedTuple

from flint import arb, ctx, fmpq

from ..data.errors import BadInput

BITS = 192  # 57 digits
_GRID = 2**BITS
_LOCK = threading.RLock()


class Enclosure(NamedTuple):
    lower: Fraction
    upper: Fraction


@contextmanager
def precision() -> Iterator[None]:
    """Arb's precision belongs to the process, so one thread works at a time."""
    with _LOCK, ctx.workprec(BITS):
        yield


def ball(value: Fraction | int) -> arb:
    return arb(fmpq(value.numerator, value.denominator))


def ends(value: arb) -> Enclosure:
    """Exact ends of a ball, rounded outward to a grid so that a tiny value stays cheap."""
    if not (value.is_finite() and abs(value) < _GRID):
        raise BadInput("a bound could not be computed")
    scaled = value * _GRID
    low, high = int(scaled.lower().floor().lower().fmpz()), int(scaled.upper().ceil().upper().fmpz())
    return Enclosure(Fraction(low, _GRID), Fraction(high, _GRID))


def probability_above(value: arb) -> Fraction:
    """An upper end for a probability that is known to be at most `value`."""
    return min(ends(value).upper, Fraction(1)) if value < 1 else Fraction(1)
