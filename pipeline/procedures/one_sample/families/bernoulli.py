"""Successes in independent trials. The exact limits are Clopper and Pearson's."""

import math

from scipy.special import betainc, gammaln, rel_entr

from ....evaluation.laws import Array
from .counts import Counts


class Bernoulli(Counts):
    def variance(self, theta: float) -> float:
        return theta * (1 - theta)

    def natural(self, theta: float) -> float:
        return math.log(theta) - math.log1p(-theta)

    def rate(self, mean: float, theta: float) -> float:
        return float(rel_entr(mean, theta) + rel_entr(1 - mean, 1 - theta))

    def at_least(self, n: int, total: float, theta: float) -> float:
        return float(betainc(total, n - total + 1, theta)) if total > 0 else 1

    def at_most(self, n: int, total: float, theta: float) -> float:
        return float(betainc(n - total, total + 1, 1 - theta)) if total < n else 1

    def ratios(self, theta: float, n: int, totals: Array) -> Array:
        ratios: Array = (n - totals) / (totals + 1) * (theta / (1 - theta))
        return ratios

    def log_paths(self, n: int, totals: Array) -> Array:
        logs: Array = gammaln(n + 1) - gammaln(totals + 1) - gammaln(n - totals + 1)
        return logs
