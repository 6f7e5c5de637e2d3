"""A one-sample plan as one hypothesis sees it: each outcome continues, is right, or is wrong."""

from collections.abc import Iterator, Sequence
from enum import Enum
from typing import NamedTuple

from ..data.claim import Claim
from ..data.plan import Plan, Sum, gaps


class Fate(Enum):
    GO_ON = 0
    RIGHT = 1
    WRONG = 2


class Look(NamedTuple):
    """fates[j] applies from cuts[j − 1] up to, but without, cuts[j]. The outer fates have no outer end."""

    n: int
    cuts: tuple[Sum, ...]
    fates: tuple[Fate, ...]
    sizes: tuple[int, ...]

    def segments(self) -> Iterator[tuple[Sum | None, Sum | None, Fate]]:
        return zip((None, *self.cuts), (*self.cuts, None), self.fates, strict=True)

    def within(self, sums: range) -> Iterator[tuple[range, Fate]]:
        """The segments, cut down to a range of whole sums."""
        for low, high, fate in self.segments():
            start = sums.start if low is None else max(int(low), sums.start)
            stop = sums.stop if high is None else min(int(high), sums.stop)
            if start < stop:
                yield range(start, stop), fate


def looks_for(claim: Claim, plan: Plan, hypothesis: int) -> list[Look]:
    looks = []
    for stage in plan.stages_for(claim, hypothesis):
        starts = [(span.low, Fate.GO_ON) for span in gaps(stage, claim)]
        for accepted, spans in enumerate(stage.accept):
            starts += [(span.low, Fate.RIGHT if accepted == hypothesis else Fate.WRONG) for span in spans]
        starts.sort(key=lambda start: (start[0] is not None, start[0] or 0))
        cuts = tuple(low for low, _ in starts[1:] if low is not None)
        looks.append(Look(stage.sizes[0], cuts, tuple(fate for _, fate in starts), stage.sizes))
    return looks


def envelope(looks: Sequence[Look], *, rising: bool) -> list[Look]:
    """A plan that is wrong whenever this one is, and whose risk rises (or falls) with θ.

    Rising: only the lowest segment can be right, and all from the first wrong segment up is wrong. If a path
    ends wrong then so does every path above it, and in each family a larger θ can be coupled to lie above.
    """
    direction = 1 if rising else -1
    result = []
    for look in looks:
        outermost, *inner = look.fates[::direction]
        fates = [outermost]
        for fate in inner:
            fates.append(Fate.WRONG if Fate.WRONG in (fate, fates[-1]) else Fate.GO_ON)
        result.append(look._replace(fates=tuple(fates[::direction])))
    return result
