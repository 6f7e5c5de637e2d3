"""Where a statistic crosses a bound, along one sample's sum or along each row of two arms' outcomes.

Every statistic here rises with the sum and falls with ky, so it crosses a bound once in a row.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from ...verify.data.claim import Claim
from ...verify.data.plan import Sum
from ..evaluation.evidence import TIE
from ..formulation import working_claim
from ..procedures import create_part

# A bound that passes a multiple of the rounding step by less than this share of it was that multiple.
NOISE = Fraction(1, 10**4)


class BoundConverter:
    """A procedure's way from a published bound to the outcomes that reach it."""

    def __init__(self, claim: Claim) -> None:
        self.claim = claim

    def has_margin(self) -> bool:
        return False

    def rounding_step(self) -> Fraction:
        return Fraction(1)

    def check_sizes(self, looks: Sequence[tuple[int, ...]]) -> None:
        """Refuse sizes past the limits first, if their rows would be costly to build."""

    def crossings(
        self, sizes: Sequence[int], statistic: str | None, toward: int, bound: Fraction, strict: bool
    ) -> list[Sum]:
        """For a bound on the table's own number."""
        if not self.claim.sample.lattice_step:
            return [bound]
        return [math.floor(bound) + 1 if strict else math.ceil(bound)]


def converter_of(claim: Claim) -> BoundConverter:
    converter: BoundConverter = create_part("bounds", working_claim(claim))
    return converter


def has_margin(claim: Claim) -> bool:
    """Whether H0's edge is anywhere but where two arms are alike."""
    return converter_of(claim).has_margin()


def rounding_step(claim: Claim) -> Fraction:
    """What a bound on z becomes a multiple of: for a measurement, at most 10⁻⁸ deviations."""
    return converter_of(claim).rounding_step()


def crossings(
    claim: Claim, sizes: Sequence[int], statistic: str | None, toward: int, bound: Fraction, strict: bool
) -> list[Sum]:
    """For each row, the least toward × sum, or −toward × ky, at which toward × statistic reaches the bound.

    If `strict`, it must pass the bound. None is the sum itself, and a bound on p is given as its z.
    """
    inexact = statistic in ("p", "mid-p") or (statistic == "z" and has_margin(claim))
    if inexact and claim.sample.lattice_step:
        bound += Fraction(TIE if strict else -TIE)
    return converter_of(claim).crossings(sizes, statistic, toward, bound, strict)
