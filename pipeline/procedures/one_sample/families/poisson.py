"""Events in a unit of exposure. The exact limits are Garwood's."""

import math

from scipy.special import gammainc, gammaincc, gammaln, kl_div

from ....evaluation.laws import Array
from .counts import Counts


class Poisson(Counts):
    def variance(self, theta: float) -> float:
        return theta

    def natural(self, theta: float) -> float:
        return math.log(theta)

    def rate(self, mean: float, theta: float) -> float:
        return float(kl_div(mean, theta))

    def at_least(self, n: int, total: float, theta: float) -> float:
        return float(gammainc(total, n * theta)) if total > 0 else 1

    def at_most(self, n: int, total: float, theta: float) -> float:
        return float(gammaincc(total + 1, n * theta))

    def ratios(self, theta: float, n: int, totals: Array) -> Array:
        return n * theta / (totals + 1)

    def log_paths(self, n: int, totals: Array) -> Array:
        logs: Array = totals * math.log(n) - gammaln(totals + 1)
        return logs
