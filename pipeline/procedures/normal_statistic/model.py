"""Normal measurements, in one arm or two, tested by a statistic."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from ....verify.data.claim import Claim
from ...evaluation.model import Model, ZoneScale
from ...evaluation.span_model import SpanModel
from ...evaluation.tables import At
from ...request.spec import information
from .pivots import Pivot
from .tables import StatisticTable


class StatisticModel(SpanModel):
    table = StatisticTable

    def score(self, sizes: Sequence[int], sums: Sequence[Fraction | float]) -> float:
        return Pivot(self.claim).score(sizes, float(sums[0]), float(self.claim.theta0))

    def scale(self, zone: int, allocation: Sequence[int]) -> ZoneScale:
        """In standard deviations. An estimated σ adds its own error to a large effect."""
        low, high = (Pivot(self.claim).effect(float(theta)) for theta in self.claim.ends[zone])
        shares = [share / max(allocation) for share in allocation]
        of_sigma = self.claim.estimates_sigma * ((low + high) / 2) ** 2 / (2 * sum(shares))
        return ZoneScale(high - low, [math.sqrt(1 / information(shares) + of_sigma)] * 2)

    def as_one_sum(self) -> tuple[Claim, Callable[[At], At]]:
        """For a known σ."""
        claim = self.claim
        pivot = Pivot(claim)

        def moved(at: At) -> At:
            return (pivot.effect(at[0]) - pivot.effect(float(claim.theta0)),)

        low, high = (Fraction(moved((float(end),))[0]) for end in claim.zones[0])
        sigma = Fraction(math.sqrt(claim.arms))
        return Claim("normal", ((low, high),), claim.risks, claim.descending, sigma=sigma), moved


def create(claim: Claim) -> Model:
    return StatisticModel(claim)
