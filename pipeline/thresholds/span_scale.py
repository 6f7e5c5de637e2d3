"""What thresholds share where θ is one number, and a look observes one statistic."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from ...verify.data.plan import Stage
from ..evaluation import laws
from ..evaluation.laws import Array
from ..evaluation.tables import At, look_of
from ..request.sizes import ArmSizes
from ..request.spec import Sizes
from .scale import Paths, Scale, Stops


class SpanScale(Scale):
    gap, room = 0.0, 1e-6

    @abstractmethod
    def look(self, sizes: ArmSizes, stops: Stops) -> laws.Look:
        """One look's stops, as a table holds them."""

    @abstractmethod
    def stop_probabilities(self, sizes: Sizes, looks: Sequence[laws.Look], theta: float) -> Array:
        """Of stopping at each look (rows) with each hypothesis (columns)."""

    def on_edge(self, hypothesis: int, sizes: ArmSizes, density: float = 6) -> Paths:
        region = self.claim.regions[hypothesis]
        return self.at([(float(end),) for end in {region.low, region.high} if end is not None], sizes)

    def at(self, points: Sequence[At], sizes: ArmSizes) -> Paths:
        return _Retraced(self, [theta for (theta,) in points], (), (sizes,))


class SpanPaths(Paths):
    def under(self, stage: Stage) -> tuple[Paths, Stops]:
        return self, look_of(stage).spans


class _Retraced(SpanPaths):
    """Each probability goes through all the earlier looks again."""

    def __init__(
        self, scale: SpanScale, thetas: list[float], earlier: tuple[laws.Look, ...], looks: Sizes
    ) -> None:
        self.scale, self.thetas, self.earlier, self.looks = scale, thetas, earlier, looks
        self.sizes, self.count = looks[-1], len(thetas)

    def advanced(self, stops: Stops, sizes: ArmSizes) -> Paths:
        return _Retraced(self.scale, self.thetas, self._with(stops), (*self.looks, sizes))

    def probability(self, low: float, high: float) -> Array:
        looks = self._with(((low, high, 0),))
        return np.array(
            [self.scale.stop_probabilities(self.looks, looks, theta)[-1, 0] for theta in self.thetas]
        )

    def _with(self, stops: Stops) -> tuple[laws.Look, ...]:
        return (*self.earlier, self.scale.look(self.sizes, stops))
