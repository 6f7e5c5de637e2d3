"""The outcomes of some looks, their probabilities at some parameter points, and the steps between looks.

A step is the probability of the earlier outcome given the later one. It does not depend on the parameter,
so one pass over the looks serves every point.
"""

from abc import ABC, abstractmethod

from ...verify.data.claim import Claim
from ...verify.data.errors import NoPlan
from ..evaluation.laws import Array
from ..request.spec import Sizes

DEVIATIONS = 7


class TooLarge(NoPlan):
    """These looks have too many outcomes for the induction."""


class Lattice(ABC):
    def __init__(self, claim: Claim, sizes: Sizes) -> None:
        self.claim, self.sizes = claim, sizes
        self.units = [sum(look) for look in sizes]

    @property
    def is_smooth(self) -> bool:
        """Whether there are so many outcomes that prices settle early."""
        return False

    @abstractmethod
    def mix(self, stage: int, amounts: Array) -> Array:
        """For each row of amounts, Σ over points of amount × (probability of each outcome)."""

    @abstractmethod
    def measure(self, stage: int, shares: Array) -> Array:
        """For each row of shares, and each point, Σ over outcomes of share × (probability of the outcome)."""

    @abstractmethod
    def back(self, stage: int, later: Array) -> Array:
        """Carry amounts on the next look's outcomes (the last axes) back to this look's."""

    @abstractmethod
    def forward(self, stage: int, shares: Array) -> Array:
        """The mean of a function of this look's outcome, given the next look's."""
