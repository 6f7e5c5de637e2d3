"""Thresholds on t, on k or on a difference of means."""

from collections.abc import Sequence

import numpy as np

from ...verify.data.claim import Claim
from ...verify.data.measurements import LEAST_STEP
from ...verify.data.plan import Stage
from ..evaluation.families import base
from ..evaluation.families.base import Array
from ..evaluation.families.pivots import Pivot, proof_tolerance
from ..evaluation.tables import At, StatisticTable, Table, look_of
from ..request.spec import Sizes, Spec, arm_sizes
from .scale import Look, Paths, Scale, Stops

_DEVIATIONS = 7
# After a large look, a step shorter than this makes the proof too costly.
_SMOOTH_STEP = 12


class StatisticScale(Scale):
    gap, room = 0.0, 1e-6

    def __init__(self, claim: Claim, last: Look, as_reached: bool) -> None:
        super().__init__(claim, last, as_reached)
        self.pivot = Pivot(claim)
        self.step = float(self.pivot.resolution)
        self.name = "k" if claim.family == "variables" else "t" if claim.estimates_sigma else "the difference"

    def last_room(self, sizes: Sizes) -> float:
        return self.room + 3 * proof_tolerance(self.claim, sizes) / float(min(self.claim.risks))

    def on_edge(self, hypothesis: int, sizes: Look, density: float = 6) -> Paths:
        region = self.claim.regions[hypothesis]
        return self.at([(float(end),) for end in {region.low, region.high} if end is not None], sizes)

    def at(self, points: Sequence[At], sizes: Look) -> Paths:
        return _Pivots(self.pivot, [theta for (theta,) in points], (), (sizes,))

    def value(self, sizes: Look, z: float) -> float:
        return self.pivot.value(sizes, z, float(self.claim.theta0))

    def extent(self, sizes: Look) -> tuple[float, float]:
        """With few degrees of freedom, the tails of t reach too far for a threshold there to be of use."""
        low, high = (float(end) for end in (self.claim.ends[0][0], self.claim.ends[-1][1]))
        most = (
            1000 + 20 * max(abs(self.pivot.centre(sizes, end)) for end in (low, high))
        ) / self.pivot.scale(sizes)
        return max(self.pivot.value(sizes, -_DEVIATIONS, low), -most), min(
            self.pivot.value(sizes, _DEVIATIONS, high), most
        )

    def table(self, sizes: Sequence[Look], stops: Sequence[Stops]) -> Table:
        looks = [base.Look(sum(look), spans) for look, spans in zip(sizes, stops, strict=True)]
        return StatisticTable(self.claim, tuple(sizes), looks)


class _Pivots(Paths):
    """Each chance goes through the earlier looks again; the t chain keeps them in a cache of its own."""

    def __init__(
        self, pivot: Pivot, thetas: list[float], earlier: tuple[base.Look, ...], looks: Sizes
    ) -> None:
        self.pivot, self.thetas, self.earlier, self.looks = pivot, thetas, earlier, looks
        self.sizes, self.count = looks[-1], len(thetas)

    def advanced(self, stops: Stops, sizes: Look) -> Paths:
        return _Pivots(self.pivot, self.thetas, self._with(stops), (*self.looks, sizes))

    def chance(self, low: float, high: float) -> Array:
        looks = self._with(((low, high, 0),))
        return np.array([self.pivot.stops(self.looks, looks, theta)[-1, 0] for theta in self.thetas])

    def under(self, stage: Stage) -> tuple[Paths, Stops]:
        return self, look_of(stage).spans

    def _with(self, stops: Stops) -> tuple[base.Look, ...]:
        return (*self.earlier, base.Look(sum(self.sizes), stops))


def far_enough(claim: Claim, before: Look | None, look: Look) -> bool:
    """Whether a look may follow another, or with None come first."""
    if not claim.estimates_sigma:
        return look != before
    if before is None:
        return sum(look) > len(look)
    return sum(look) - sum(before) >= max(LEAST_STEP, min(sum(before) // 8, _SMOOTH_STEP))


def spaced(spec: Spec, sizes: Sizes) -> dict[int, Look]:
    """The looks that a t's proof has room for, by their place in `sizes`.

    Those that come too close are left out, unless a list in the spec counts on each; then they move later.
    """
    claim, kept = spec.claim, dict[int, Look]()
    if spec.stops_by_look or any(each and each.looks for each in (spec.spending, spec.futility_spending)):
        for place, look in enumerate(sizes):
            before = kept.get(place - 1)
            while (before and max(look) <= max(before)) or not far_enough(claim, before, look):
                look = arm_sizes(spec.allocation, max(look) + 1)
            kept[place] = look
        return kept
    for place, look in reversed(list(enumerate(sizes))):
        if not kept or (far_enough(claim, look, kept[min(kept)]) and far_enough(claim, None, look)):
            kept[place] = look
    return dict(sorted(kept.items()))
