"""Which stops are at least as extreme as the observed one: by decision, then by look, then by a statistic."""

from typing import NamedTuple

from ....verify.data.claim import Claim
from ...evaluation.tables import GO_ON
from .base import Stop


class Order(NamedTuple):
    """One tail. `ranks` has each decision's place, and `side` is 1 for the upper tail or −1 for the lower.

    `end` is 1 if the observed decision ranks highest, −1 if lowest, and 0 if between. At either end, an
    earlier stop lies further out; between them the look plays no part.
    """

    stop: Stop
    ranks: tuple[int, ...]
    side: int
    end: int

    @classmethod
    def along_theta(cls, claim: Claim, stop: Stop, side: int) -> "Order":
        place = claim.places[stop.hypothesis]
        return cls(stop, claim.places, side, (place == claim.hypotheses - 1) - (place == 0))

    @classmethod
    def against_null(cls, claim: Claim, stop: Stop) -> "Order":
        """A two-sided test's rejections rank together, since its sides need not share α equally."""
        if claim.two_sided:
            return cls(stop, (0, 1, 1), 1, 1 if stop.hypothesis else -1)
        return cls.along_theta(claim, stop, -1 if claim.descending else 1)

    @property
    def looks(self) -> int:
        """How many looks settle whether a path is in the tail."""
        return self.stop.look if self.end else len(self.stop.stages)

    def includes(self, look: int, decision: int) -> bool | None:
        """None where the statistic settles it. Going on from the last of `looks` ranks as a later stop."""
        if decision == GO_ON:
            look, decision = look + 1, self.stop.hypothesis
        if apart := self.ranks[decision] - self.ranks[self.stop.hypothesis]:
            return apart * self.side > 0
        if look == self.stop.look or not self.end:
            return None
        return (look < self.stop.look) == (self.side == self.end)
