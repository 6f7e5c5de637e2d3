"""Inference for one count."""

import math
from dataclasses import replace
from fractions import Fraction

from .....verify.data.plan import gaps
from ....analysis.inference.base import ROUNDING, Coverage, Inference, Ordering, Stop
from ....analysis.inference.order import Order
from ....analysis.inference.search import Curve
from ....evaluation.bracketing import first_true
from ..families import distribution_of
from ..families.base import Distribution
from .one_sum import OneSum
from .unbiased import unbiased_estimate

_SCAN = 60
# A tail by decision need not fade as θ grows. This many times past the estimate and θ0, the search ends.
_FAR = 1000


class OneCount(OneSum):
    def infer(self, stop: Stop, level: float) -> Inference:
        claim, mean = self.claim, float(stop.sums[0] / stop.sizes[0])
        ordering: Ordering
        coverage: Coverage = "conservative"
        if self._can_order_by_sum(stop):
            above, below = (self._by_sum(stop, side) for side in (1, -1))
            ordering = "stage-wise" if self._is_plain(stop, stop.look) else "sample-mean"
            if self._is_plain(stop, len(stop.stages)):
                p_value = self._p_by_sum(stop) if claim.tests_null else None
            else:
                # Stops that are ranked in two different ways make no single order, which a p-value needs.
                coverage, p_value = "nominal", self._p_by_decision(stop)
        else:
            above, below = (self._by_decision(Order.along_theta(claim, stop, side)) for side in (1, -1))
            ordering, p_value = "decision", self._p_by_decision(stop)
        far = _FAR * (mean + self.null + 1) if ordering == "decision" else math.inf
        low, high = (
            self._limit(tail, mean, side, (1 - level) / 2, far) for tail, side in ((above, -1), (below, 1))
        )
        adjusted = unbiased_estimate(claim, stop)
        return Inference(mean, (low, high), level, ordering, p_value, adjusted, "unbiased", coverage)

    def _rest(self, theta: Fraction, taken: int, total: Fraction) -> tuple[Distribution, float] | None:
        if lot := self.claim.population:
            share = (theta * lot - total) / (lot - taken)
            left = distribution_of(replace(self.claim, population=lot - taken))
            return (left, float(share)) if 0 <= share <= 1 else None
        return super()._rest(theta, taken, total) if self.family.is_within_limits(float(theta)) else None

    def _can_order_by_sum(self, stop: Stop) -> bool:
        """Only where that leaves no rejection with a tail whose probability at θ0 is above α."""
        claim, alpha = self.claim, float(self.claim.risks[0])
        if not claim.tests_null or stop.monotone:
            return True
        if claim.two_sided or claim.non_binding or not claim.claims_power:
            return False
        for look, stage in reversed(list(enumerate(stop.stages, 1))):
            if (spans := stage.accept[1]) and all(gaps(before, claim) for before in stop.stages[: look - 1]):
                weakest = spans[-1].high if claim.descending else spans[0].low
                if weakest is None:
                    return False
                rejection = stop._replace(look=look, sums=(Fraction(weakest),), hypothesis=1)
                if self._p_by_sum(rejection) > alpha * (1 + ROUNDING):
                    return False
        return True

    def _is_plain(self, stop: Stop, look: int) -> bool:
        """Whether each earlier look goes on in one range at most."""
        return all(len(gaps(stage, self.claim)) <= 1 for stage in stop.stages[: look - 1])

    def _by_sum(self, stop: Stop, side: int) -> Curve:
        if self._is_plain(stop, stop.look):
            return self._stagewise(stop, side)
        looks, mean = self._looks(stop.stages), stop.sums[0] / stop.sizes[0]
        return self._beyond(looks, [look.n * mean for look in looks], side)

    def _p_by_sum(self, stop: Stop) -> float:
        return min(self._by_sum(stop, -1 if self.claim.descending else 1)(self.null), 1)

    def _limit(self, probability: Curve, mean: float, side: int, level: float, far: float) -> float:
        """Find, from outside, the outermost θ on one side whose tail probability is above the level."""
        least, most = self.family.unit
        if side < 0 or math.isfinite(most):
            outer, inner = (least, most)[::-side]
        else:
            outer, inner = mean + 1, least
            while probability(outer) > level / 100:
                if (outer := outer * 1.5) > far:
                    return math.inf
        if math.isinf(inner):
            inner = mean + 1
            while probability(inner) <= level and inner < far:
                inner *= 1.5
        steps = self.claim.population or 2**40

        def theta(step: int) -> float:
            return outer + (inner - outer) * min(step, steps) / steps

        scan = [round(steps * index / _SCAN) for index in range(_SCAN + 1)]
        first = next((index for index, step in enumerate(scan) if probability(theta(step)) > level), _SCAN)
        start, stop = scan[max(first - 1, 0)], scan[first]
        return theta(first_true(lambda step: probability(theta(step)) > level, start - 1, start, stop))
