"""Which stops are at least as extreme as the observed one: by decision, then by look, then by a statistic."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from ....verify.data.claim import Claim
from ....verify.data.plan import gaps
from ...evaluation.laws import Look, Spans
from ...evaluation.tables import GO_ON, look_of
from .base import Stop

Cut = Fraction | float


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

    def marked(self, claim: Claim, cuts: Callable[[int], Sequence[Cut]]) -> list[Look]:
        """Looks on one number that "accept" 1 where a stop is in the tail, and 0 where it is not.

        Where the statistic settles it, the tail is up to the first of a look's `cuts` and from the second.
        """
        stages, step, marked = self.stop.stages[: self.looks], claim.sample.lattice_step, []
        for look, stage in enumerate(stages, 1):
            below, above = cuts(look)
            going = [
                (-math.inf if low is None else float(low), math.inf if high is None else float(high), GO_ON)
                for low, high, _ in (gaps(stage, claim) if look == len(stages) else ())
            ]
            parts: Spans = ()
            for low, high, decision in sorted([*look_of(stage).spans, *going]):
                if (inside := self.includes(look, decision)) is None:
                    parts += split_span(low, high, below, above, step)
                else:
                    parts += non_empty(step, (low, high, int(inside)))
            marked.append(Look(stage.units, parts))
        return marked


def one_side(cut: Cut, side: int) -> tuple[Cut, Cut]:
    """The cuts of a tail that lies on one side."""
    return (-math.inf, cut) if side > 0 else (cut, math.inf)


def split_span(low: float, high: float, below: Cut, above: Cut, step: int) -> Spans:
    """A span in parts: marked 1 up to `below` and from `above`, and 0 between. Counts have a `step` of 1."""
    last = math.floor(below) if step and math.isfinite(below) else float(below)
    first = math.ceil(above) if step and math.isfinite(above) else float(above)
    return non_empty(
        step,
        (low, min(high, last), 1),
        (max(low, last + step), min(high, first - step), 0),
        (max(low, first, last + step), high, 1),
    )


def non_empty(step: int, *spans: tuple[float, float, int]) -> Spans:
    return tuple(span for span in spans if span[0] < span[1] + step)
