"""What a table of spans needs from the law of the number that its looks observe."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ...verify.data.claim import Claim
from ...verify.data.plan import Sum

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
        """The probability of stopping at each stage (rows) with each hypothesis (columns)."""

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

    def is_significant(self, n: int, total: float, side: int, level: float) -> bool:
        """Whether the exact p-value shows a sum to be significant, for a law whose z misleads."""
        return False
