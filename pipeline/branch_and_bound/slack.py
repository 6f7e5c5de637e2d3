"""Turning float estimates into figures that the verifier can confirm."""

from fractions import Fraction

from ...verify.data.numbers import rounded
from ..evaluation.screening import ROUNDING

# The cells are refined until their bound is this close to the largest risk found.
TOLERANCE = 1e-3
# More than the errors of the floats here and of the verifier's rounding together.
ABSOLUTE_SLACK = 1e-11
_RELATIVE_SLACK = 1e-7


def target(worst: float, limit: float) -> float:
    """The bound at which a cell needs no more splitting."""
    close = worst * (1 + TOLERANCE) + 20 * ABSOLUTE_SLACK
    return min(close, limit * (1 + ROUNDING)) if worst <= limit * (1 + ROUNDING) else close


def stated_bound(bound: float, limit: Fraction, spare: float = 0) -> Fraction:
    """Round a bound up, but not past a limit that it meets once `spare` is taken off."""
    padded = min(
        rounded(Fraction(min(bound, 1) * (1 + _RELATIVE_SLACK) + ABSOLUTE_SLACK), up=True), Fraction(1)
    )
    return min(padded, limit) if bound <= (float(limit) + spare) * (1 + ROUNDING) else padded


def stated_lower(risk: float) -> Fraction:
    return rounded(Fraction(max(risk * (1 - _RELATIVE_SLACK) - ABSOLUTE_SLACK, 0)), up=False)
