"""What the proof needs from a one-sample family."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction

from flint import arb

from ...arithmetic.balls import ball
from ...data.claim import Claim
from ..outcome_classes import Look


class Family(ABC):
    def __init__(self, claim: Claim) -> None:
        self.claim = claim

    @abstractmethod
    def risk(self, looks: Sequence[Look], theta: Fraction) -> arb:
        """A ball that holds the probability of ending wrong. The last look decides every outcome."""

    @abstractmethod
    def work(self, looks: Sequence[Look], theta: Fraction) -> int:
        """About how many operations `risk` takes. Quick to compute."""

    @abstractmethod
    def growth(self, low: Fraction, high: Fraction, units: int) -> arb:
        """Bound how far a probability can rise inside [low, high].

        For any event of this many units, it is at most this factor times its larger value at an end.
        """

    def units(self, look: Look) -> int:
        """The size of a look, as `growth` counts it."""
        return look.n

    def refinements(self, looks: Sequence[Look], limit: Fraction) -> list["Family"]:
        """Versions of the family to try in turn for this limit, with ever narrower balls and more work."""
        return [self]


def natural_growth(spread: arb, low: Fraction, high: Fraction, units: int) -> arb:
    """`growth` in an exponential family whose natural parameter η changes by `spread` over the cell.

    log(probability) + units·A(η) is convex, since that holds for each path. And A, whose slope is θ, lies at
    most Δη·Δθ/4 below its chord.
    """
    return (units * spread * ball(high - low) / 4).exp()
