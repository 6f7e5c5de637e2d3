"""One-sample confidence limits, as the sums at which they clear the ends of a zone.

A lower limit at level δ is at least θ just where the one-sided p-value against θ is at most δ, so no limit
has to be solved for.
"""

import math
from functools import lru_cache

from scipy.special import ndtri

from ...evaluation.bracketing import first_true
from .families.base import Distribution

NEVER = 10**18


def p_value(
    family: Distribution, limits: str, w: float, n: int, total: float, theta: float, side: int
) -> float:
    """The evidence that the mean is above θ (side 1) or below it (side −1); small is strong."""
    if limits == "exact":
        return family.at_least(n, total, theta) if side > 0 else family.at_most(n, total, theta)
    mean = total / n
    if side * (mean - theta) <= 0:
        return 1
    if limits == "chernoff":
        return math.exp(-n * family.rate(mean, theta))
    variance = family.sum_variance(mean + w * (theta - mean), n)
    return math.erfc(abs(total - n * theta) / math.sqrt(2 * variance)) / 2 if variance > 0 else 0


class Threshold:
    """For each n, the first sum on one side whose limit clears θ, counted in steps of the resolution."""

    def __init__(
        self, family: Distribution, limits: str, w: float, theta: float, side: int, level: float
    ) -> None:
        self.family = family
        self.limits, self.w, self.theta, self.side, self.level = limits, w, theta, side, level
        self.z, self.step = -float(ndtri(level)), float(self.family.resolution)
        self.known: dict[int, int] = {}

    def __call__(self, n: int) -> int:
        if n not in self.known:
            self.known[n] = self._search(n)
        return self.known[n]

    def _search(self, n: int) -> int:
        family, side, step, theta = self.family, self.side, self.step, self.theta

        def clears(outward: int) -> bool:
            return p_value(family, self.limits, self.w, n, side * outward * step, theta, side) <= self.level

        spread = math.sqrt(n * family.variance(theta))
        far = n * theta - 100 * (spread + 1), n * theta + 100 * (spread + 1)
        ends = [
            n * end if math.isfinite(end) else stand_in
            for end, stand_in in zip(family.unit, far, strict=True)
        ]
        low, high = (round(side * end / step) for end in ends[::side])
        found = first_true(clears, round((side * n * theta + self.z * spread) / step + 0.5), low, high)
        return side * (NEVER if found > high and math.isinf(family.unit[side > 0]) else found)


# Candidates that share a level share its thresholds.
threshold = lru_cache(maxsize=512)(Threshold)
