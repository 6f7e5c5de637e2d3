"""Trials up to and including the first success; θ = 1/p."""

import math

from scipy.special import betainc, gammaln, rel_entr

from ....evaluation.laws import Array
from .counts import Counts


class Geometric(Counts):
    def variance(self, theta: float) -> float:
        return theta * (theta - 1)

    def natural(self, theta: float) -> float:
        return math.log1p(-1 / theta)

    def rate(self, mean: float, theta: float) -> float:
        return float(rel_entr(mean - 1, theta - 1) - rel_entr(mean, theta))

    def at_least(self, n: int, total: float, theta: float) -> float:
        return float(betainc(total - n, n, 1 - 1 / theta)) if total > n else 1

    def at_most(self, n: int, total: float, theta: float) -> float:
        return float(betainc(n, total - n + 1, 1 / theta))

    def ratios(self, theta: float, n: int, totals: Array) -> Array:
        ratios: Array = totals / (totals - n + 1) * (1 - 1 / theta)
        return ratios

    def log_paths(self, n: int, totals: Array) -> Array:
        logs: Array = gammaln(totals) - gammaln(n) - gammaln(totals - n + 1)
        return logs
