"""What the stages need from a family."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....verify.data import ceilings
from ....verify.data.claim import Claim
from ....verify.data.plan import Sum

Array = NDArray[Any]
Spans = tuple[tuple[float, float, int], ...]


class Look(NamedTuple):
    """A one-sample stage: ascending (lowest sum, highest sum, hypothesis accepted). Ends may be infinite."""

    n: int
    spans: Spans


class Law(ABC):
    """What a table of spans needs to know of the one number that its looks observe."""

    def __init__(self, claim: Claim) -> None:
        self.claim = claim
        low, high = claim.space.unit
        self.unit = -math.inf if low is None else low, math.inf if high is None else high
        # Boundaries are whole multiples of this.
        self.resolution = Fraction(1)

    @abstractmethod
    def variance(self, theta: float) -> float:
        """Of one unit."""

    @abstractmethod
    def stops(self, looks: Sequence[Look], theta: float) -> Array:
        """The chance of stopping at each stage (rows) with each hypothesis (columns)."""

    @abstractmethod
    def log_growth(self, low: Fraction, high: Fraction, n: int) -> float:
        """How far the log of a risk can rise between two θ above its larger end."""

    @abstractmethod
    def boundary(self, total: float) -> Sum:
        """A sum as a plan stores it."""

    def nearest(self, theta: Fraction) -> Fraction:
        """The nearest θ that the family has."""
        return theta

    def can_evaluate(self, theta: float, n: int) -> bool:
        return True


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
        return total < 10 * ceilings.COUNT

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


class Contrast(ABC):
    """A function θ of two proportions."""

    @abstractmethod
    def treated(self, theta: float, py: Array) -> Array:
        """The px that gives θ, which may leave [0, 1]."""

    @abstractmethod
    def swapped(self, theta: float) -> float:
        """θ with the arms exchanged."""

    @abstractmethod
    def margin(self, theta: float, z: float, kx: Array, nx: Array, ky: Array, ny: Array) -> Array:
        """At least 0 just where the lower confidence limit, at z deviations, is at least θ."""

    @abstractmethod
    def null_control(self, theta: float, kx: Array, nx: Array, ky: Array, ny: Array) -> Array:
        """The likeliest py among the points with this θ."""

    def slope(self, theta: float, py: Array) -> Array | float:
        """Of px along the curve of θ."""
        return 1.0

    def score(self, theta: float, kx: Array, nx: Array, ky: Array, ny: Array) -> Array:
        """The score z against θ, which is 0 where 0/0. With no margin it is the pooled z."""
        slope: Array | float = 1.0
        if theta == self.swapped(theta):
            px = py = (kx + ky) / (nx + ny)
            gap = kx / nx - ky / ny
        else:
            py = np.clip(self.null_control(theta, kx, nx, ky, ny), 0, 1)
            px, slope = self.edge(theta, py), self.slope(theta, py)
            gap = kx / nx - px - slope * (ky / ny - py)
        variance = px * (1 - px) / nx + slope**2 * py * (1 - py) / ny
        score: Array = gap / np.sqrt(np.where(variance > 1e-24, variance, math.inf))
        return score

    def edge(self, theta: float, py: Array) -> Array:
        return np.clip(self.treated(theta, py), 0, 1)


def wilson(k: Array, n: Array, z: float) -> Array:
    """Wilson's upper limit for a proportion; a negative z gives the lower."""
    root: Array = (z * z + 2 * k + z * np.sqrt(z * z + 4 * k * (n - k) / n)) / (2 * (z * z + n))
    return root
