"""Normal measurements, in one arm or two, tested by a statistic."""

import math
from collections.abc import Sequence
from fractions import Fraction

from ...request.spec import information
from ..families.pivots import Pivot
from ..tables import StatisticTable
from .base import Scale
from .one_sum import OneSum


class Statistic(OneSum):
    table = StatisticTable

    def nearest(self, theta: Fraction) -> Fraction:
        return theta

    def scale(self, zone: int, allocation: Sequence[int]) -> Scale:
        """In standard deviations. An estimated σ adds its own error to a large effect."""
        low, high = (Pivot(self.claim).effect(float(theta)) for theta in self.claim.ends[zone])
        shares = [share / max(allocation) for share in allocation]
        of_sigma = self.claim.estimates_sigma * ((low + high) / 2) ** 2 / (2 * sum(shares))
        return Scale(high - low, [math.sqrt(1 / information(shares) + of_sigma)] * 2)
