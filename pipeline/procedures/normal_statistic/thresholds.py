"""Thresholds on t, on k or on a difference of means."""

from collections.abc import Sequence

from ....verify.data.claim import Claim
from ...evaluation import laws
from ...evaluation.laws import Array
from ...evaluation.tables import Table
from ...request.sizes import ArmSizes
from ...request.spec import Sizes
from ...thresholds.scale import Scale, Stops
from ...thresholds.span_scale import SpanScale
from .pivots import Pivot, proof_tolerance
from .summaries import statistic_name
from .tables import StatisticTable

_DEVIATIONS = 7


class StatisticScale(SpanScale):
    def __init__(self, claim: Claim, last: ArmSizes, as_reached: bool) -> None:
        super().__init__(claim, last, as_reached)
        self.pivot = Pivot(claim)
        self.step = float(self.pivot.resolution)
        name = statistic_name(claim)
        self.name = "the difference" if name == "difference" else name

    def last_room(self, sizes: Sizes) -> float:
        return self.room + 3 * proof_tolerance(self.claim, sizes) / float(min(self.claim.risks))

    def look(self, sizes: ArmSizes, stops: Stops) -> laws.Look:
        return laws.Look(sum(sizes), stops)

    def stop_probabilities(self, sizes: Sizes, looks: Sequence[laws.Look], theta: float) -> Array:
        return self.pivot.stops(sizes, looks, theta)

    def value(self, sizes: ArmSizes, z: float) -> float:
        return self.pivot.value(sizes, z, float(self.claim.theta0))

    def extent(self, sizes: ArmSizes) -> tuple[float, float]:
        """With few degrees of freedom, the tails of t reach too far for a threshold there to be of use."""
        low, high = (float(end) for end in (self.claim.ends[0][0], self.claim.ends[-1][1]))
        most = (
            1000 + 20 * max(abs(self.pivot.centre(sizes, end)) for end in (low, high))
        ) / self.pivot.scale(sizes)
        return max(self.pivot.value(sizes, -_DEVIATIONS, low), -most), min(
            self.pivot.value(sizes, _DEVIATIONS, high), most
        )

    def table(self, sizes: Sequence[ArmSizes], stops: Sequence[Stops]) -> Table:
        looks = [self.look(look, spans) for look, spans in zip(sizes, stops, strict=True)]
        return StatisticTable(self.claim, tuple(sizes), looks)


def create(claim: Claim, last: ArmSizes, as_reached: bool) -> Scale:
    return StatisticScale(claim, last, as_reached)
