"""Where a bound on z falls on t, k or a difference of means."""

import math
from collections.abc import Sequence
from fractions import Fraction

from ....verify.data.claim import Claim
from ....verify.data.errors import BadInput
from ....verify.data.plan import Sum
from ...imported.crossings import NOISE, BoundConverter, rounding_step
from .pivots import Pivot

_LARGEST_PIVOT = 1e12


class StatisticConverter(BoundConverter):
    def rounding_step(self) -> Fraction:
        return Pivot(self.claim).resolution / 10**3

    def crossings(
        self, sizes: Sequence[int], statistic: str | None, toward: int, bound: Fraction, strict: bool
    ) -> list[Sum]:
        if statistic:
            return [_at_same_p(self.claim, sizes, toward, float(bound))]
        return super().crossings(sizes, statistic, toward, bound, strict)


def create(claim: Claim) -> BoundConverter:
    return StatisticConverter(claim)


def _at_same_p(claim: Claim, sizes: Sequence[int], toward: int, z: float) -> Sum:
    pivot, theta, step = Pivot(claim), float(claim.theta0), rounding_step(claim)
    value = pivot.value(sizes, toward * z, theta)
    too_far = abs(value * pivot.scale(sizes)) > _LARGEST_PIVOT and claim.estimates_sigma
    if too_far or not abs(pivot.score(sizes, value, theta) - toward * z) < 1e-6:
        raise BadInput(
            f"with {sum(sizes):,} units, a z of {abs(z):.4g} from 0 is too far out to convert; leave a blank "
            "for no bound"
        )
    return math.ceil(toward * Fraction(value) / step - NOISE) * step
