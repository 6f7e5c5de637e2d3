"""A one-sample plan as one hypothesis sees it: each outcome continues, is right, or is wrong."""

from collections.abc import Iterator, Sequence
from enum import Enum
from typing import NamedTuple

from ..data.claim import Claim
from ..data.plan import Plan, Sum, gaps


class OutcomeClass(Enum):
    GO_ON = 0
    RIGHT = 1
    WRONG = 2


class Look(NamedTuple):
    """One look's sums, cut into segments that each have one outcome class.

    classes[j] applies from cuts[j − 1] up to, but without, cuts[j]. The outer segments have no outer end.
    """

    n: int
    cuts: tuple[Sum, ...]
    classes: tuple[OutcomeClass, ...]
    sizes: tuple[int, ...]

    def segments(self) -> Iterator[tuple[Sum | None, Sum | None, OutcomeClass]]:
        return zip((None, *self.cuts), (*self.cuts, None), self.classes, strict=True)

    def within(self, sums: range) -> Iterator[tuple[range, OutcomeClass]]:
        """The segments, cut down to a range of whole sums."""
        for low, high, outcome in self.segments():
            start = sums.start if low is None else max(int(low), sums.start)
            stop = sums.stop if high is None else min(int(high), sums.stop)
            if start < stop:
                yield range(start, stop), outcome


def looks_for(claim: Claim, plan: Plan, hypothesis: int) -> list[Look]:
    looks = []
    for stage in plan.stages_for(claim, hypothesis):
        starts = [(span.low, OutcomeClass.GO_ON) for span in gaps(stage, claim)]
        for accepted, spans in enumerate(stage.accept):
            starts += [
                (span.low, OutcomeClass.RIGHT if accepted == hypothesis else OutcomeClass.WRONG)
                for span in spans
            ]
        starts.sort(key=lambda start: (start[0] is not None, start[0] or 0))
        cuts = tuple(low for low, _ in starts[1:] if low is not None)
        looks.append(Look(stage.sizes[0], cuts, tuple(outcome for _, outcome in starts), stage.sizes))
    return looks


def envelope(looks: Sequence[Look], *, rising: bool) -> list[Look]:
    """A plan that is wrong whenever this one is, and whose risk rises (or falls) with θ.

    Rising: only the lowest segment can be right, and all from the first wrong segment up is wrong. If a path
    ends wrong then so does every path above it, and in each family a larger θ can be coupled to lie above.
    """
    direction = 1 if rising else -1
    result = []
    for look in looks:
        outermost, *inner = look.classes[::direction]
        classes = [outermost]
        for outcome in inner:
            classes.append(
                OutcomeClass.WRONG if OutcomeClass.WRONG in (outcome, classes[-1]) else OutcomeClass.GO_ON
            )
        result.append(look._replace(classes=tuple(classes[::direction])))
    return result
