"""What the stages need from the distribution of one sample's sum."""

import math
from abc import abstractmethod
from fractions import Fraction

from .....verify.data import resource_limits
from .....verify.data.claim import Claim
from .....verify.data.plan import Sum
from ....evaluation.laws import Array, Law


class Distribution(Law):
    """One sample, with θ the mean of a unit."""

    @abstractmethod
    def natural(self, theta: float) -> float:
        """The natural parameter η."""

    @abstractmethod
    def rate(self, mean: float, theta: float) -> float:
        """−log of the Chernoff function: how fast a sample mean like this grows unlikely under θ."""

    @abstractmethod
    def at_least(self, n: int, total: float, theta: float) -> float: ...

    @abstractmethod
    def at_most(self, n: int, total: float, theta: float) -> float: ...

    @abstractmethod
    def log_paths(self, n: int, totals: Array) -> Array:
        """The log density of the sum, less a part that is linear in the sum and in n."""

    @abstractmethod
    def density(self, theta: float, n: int, totals: Array) -> Array: ...

    def sum_variance(self, theta: float, n: int) -> float:
        return n * self.variance(theta)

    def log_likelihood_ratio(self, n: int, total: float, low: float, high: float) -> float:
        """In favour of the higher θ."""
        return (self.natural(high) - self.natural(low)) * (total - n * low) - n * self.rate(low, high)

    def log_growth(self, low: Fraction, high: Fraction, n: int) -> float:
        return n * (self.natural(float(high)) - self.natural(float(low))) * float(high - low) / 4

    def reach(self, theta: float, n: int, deviations: float) -> tuple[float, float]:
        """The sums outside which almost no mass lies."""
        variance = self.variance(theta)
        skew = self._skew(theta, variance) if variance else 0.0
        spread = deviations * math.sqrt(n * variance) + deviations**2 / 2 * skew
        return max(n * theta - spread, n * self.unit[0]), min(n * theta + spread, n * self.unit[1])

    def can_evaluate(self, theta: float, n: int) -> bool:
        return self.is_within_limits(abs(self.reach(theta, n, 12)[1]))

    def _skew(self, theta: float, variance: float) -> float:
        return max(variance / theta, 1)

    def is_within_limits(self, total: float) -> bool:
        """Whether a sum is small enough to compute with."""
        return total < 10 * resource_limits.COUNT

    def boundary(self, total: float) -> Sum:
        return int(total)


class Measurement(Distribution):
    def __init__(self, claim: Claim) -> None:
        super().__init__(claim)
        # About a thousandth of a deviation.
        deviation = math.sqrt(self.variance(float(claim.zones[0][0])))
        self.resolution = Fraction(10) ** (math.floor(math.log10(deviation)) - 3)

    def _skew(self, theta: float, variance: float) -> float:
        return 0.0 if self.unit[0] == -math.inf else variance / theta

    def is_within_limits(self, total: float) -> bool:
        return total < 10**30

    def boundary(self, total: float) -> Sum:
        return round(total / self.resolution) * self.resolution
