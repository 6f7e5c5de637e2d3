"""Inference from t, k or a difference of means. It works on the standardised effect, and answers in θ."""

import math
from collections.abc import Sequence
from fractions import Fraction

from ....verify.data.claim import Claim
from ....verify.data.plan import Stage
from ...analysis.inference.base import Analysis, ConditionalPower, Inference, Stop
from ...analysis.inference.order import Cut, Order, one_side
from ...analysis.inference.search import Curve, crossing, ladder, peak
from ...evaluation.direction import into_null
from ...evaluation.laws import Look
from ...evaluation.random_walk import normal_stops
from ...evaluation.tables import look_of
from ...request.spec import information
from .pivots import Pivot

# In standard errors: how far past the estimate and θ0 a limit is looked for, and how far into H0 a p-value.
_REACH = 40
# A t is conditioned on by a window this wide, unless floats cannot resolve the window's probability.
_WINDOW, _RAREST = 0.02, 1e-7


class StatisticAnalysis(Analysis):
    def __init__(self, claim: Claim) -> None:
        super().__init__(claim)
        self.pivot, self.theta0 = Pivot(claim), float(claim.theta0)

    def infer(self, stop: Stop, level: float) -> Inference:
        claim, pivot, sizes, monotone = self.claim, self.pivot, stop.sizes, stop.monotone
        effect, null = pivot.observed_effect(sizes, float(stop.sums[0])), pivot.effect(self.theta0)
        error = math.sqrt(1 / information(sizes) + claim.estimates_sigma * effect**2 / (2 * sum(sizes)))
        reach = _REACH * max(error, 1 / math.sqrt(information(stop.stages[0].sizes)))
        # Beyond the outermost rungs, a limit is infinite.
        rungs = ladder(effect, error, min(effect, null) - reach, max(effect, null) + reach)
        rungs[0], rungs[-1] = -math.inf, math.inf
        above, below = (self._tail(Order.along_theta(claim, stop, side)) for side in (1, -1))
        against = self._tail(Order.against_null(claim, stop), claim.two_sided)
        outward = 0 if monotone else into_null(claim)
        deep = [null + outward * error * step / 4 for step in range(_REACH if outward else 1)]
        return Inference(
            pivot.theta(effect),
            (
                pivot.theta(crossing(above, (1 - level) / 2, rungs, monotone)),
                pivot.theta(crossing(below, (1 - level) / 2, rungs[::-1], monotone)),
            ),
            level,
            "stage-wise" if monotone else "decision",
            peak(lambda effects: list(map(against, effects)), sorted(deep)),
            pivot.theta(crossing(above, 0.5, rungs, monotone=True)),
            "median-unbiased" if monotone else "nearly median-unbiased",
            "exact" if monotone else "conservative",
        )

    def conditional_power(
        self, ahead: Sequence[Stage], sizes: tuple[int, ...], sums: tuple[Fraction, ...]
    ) -> ConditionalPower:
        """`sizes` and `sums` are those of a look, or 0 before the first."""
        claim, pivot, value = self.claim, self.pivot, float(sums[0])
        return ConditionalPower(
            None
            if claim.theta1 is None
            else self._power(ahead, sizes, value, pivot.effect(float(claim.theta1))),
            self._power(ahead, sizes, value, pivot.observed_effect(sizes, value)) if all(sizes) else None,
        )

    def _power(
        self, ahead: Sequence[Stage], sizes: tuple[int, ...], value: float, effect: float
    ) -> float | None:
        pivot, later, looks = self.pivot, tuple(stage.sizes for stage in ahead), list(map(look_of, ahead))
        if not all(sizes):
            return float(pivot.stops_at(later, looks, effect)[:, 1:].sum())
        if self.claim.estimates_sigma:
            # The t's are a Markov chain, so this look's alone says what is known of the later ones.
            half = _WINDOW / 2 / pivot.scale(sizes)
            window = Look(sum(sizes), ((-math.inf, value - half, 0), (value + half, math.inf, 0)))
            stops = pivot.stops_at((sizes, *later), [window, *looks], effect)[1:]
            return float(stops[:, 1:].sum() / stops.sum()) if stops.sum() > _RAREST else None
        taken = information(sizes)
        total, walk = pivot.observed_effect(sizes, value) * taken, []
        for look, (_, spans) in zip(later, looks, strict=True):
            times = pivot.observed_effect(look, information(look))
            walk.append(
                (
                    information(look) - taken,
                    tuple((low * times - total, high * times - total, to) for low, high, to in spans),
                )
            )
        return min(float(normal_stops(walk, effect, 1, self.claim.hypotheses)[:, 1:].sum()), 1.0)

    def _tail(self, order: Order, both_sides: bool = False) -> Curve:
        """Stops at different looks are compared by their nominal p, which `both_sides` makes two-sided."""
        stop, observed = order.stop, float(order.stop.sums[0])
        sizes = tuple(stage.sizes for stage in stop.stages[: order.looks])
        z = self.pivot.score(stop.sizes, observed, self.theta0)

        def cuts(look: int) -> Sequence[Cut]:
            same = observed if look == stop.look else self.pivot.value(sizes[look - 1], z, self.theta0)
            if both_sides:
                return sorted((same, self.pivot.value(sizes[look - 1], -z, self.theta0)))
            return one_side(same, order.side)

        marked = order.marked(self.claim, cuts)
        return lambda effect: float(self.pivot.stops_at(sizes, marked, effect)[:, 1].sum())


def create(claim: Claim) -> Analysis:
    return StatisticAnalysis(claim)
