"""Inference for a normal mean or a mean life."""

import math
from fractions import Fraction

from .....verify.data.plan import Plan
from ....analysis.inference.base import Inference, Stop
from ....analysis.inference.order import Order
from ....analysis.inference.search import crossing, ladder
from ....evaluation.origin import moved_plan
from .one_sum import OneSum


class OneMeasurement(OneSum):
    def infer(self, stop: Stop, level: float) -> Inference:
        claim, (n,), estimate = self.claim, stop.sizes, stop.sums[0] / stop.sizes[0]
        planned, stages = (
            moved_plan(Plan(each), -self.origin).stages for each in (stop.planned, stop.stages)
        )
        stop = stop._replace(planned=planned, stages=stages, sums=(stop.sums[0] - n * self.origin,))
        p_value: float | None
        if monotone := stop.monotone:
            above, below = (self._stagewise(stop, side) for side in (1, -1))
            p_value = min((below if claim.descending else above)(self.null), 1.0)
        else:
            above, below = (self._by_decision(Order.along_theta(claim, stop, side)) for side in (1, -1))
            p_value = self._p_by_decision(stop)
        mean = float(estimate - self.origin)
        error = math.sqrt((self.family.variance(mean) or self.family.variance(self.null)) / n)
        rungs, tail = ladder(mean, error, *self.family.unit), (1 - level) / 2
        return Inference(
            float(estimate),
            (
                self._from_zero(crossing(above, tail, rungs, monotone), -1),
                self._from_zero(crossing(below, tail, rungs[::-1], monotone), 1),
            ),
            level,
            "stage-wise" if monotone else "decision",
            p_value,
            crossing(above, 0.5, rungs, monotone=True) + float(self.origin),
            "median-unbiased" if monotone else "nearly median-unbiased",
            "exact" if monotone else "conservative",
        )

    def _from_zero(self, limit: float, side: int) -> float:
        """Rounded outward, since a float far from 0 may be coarser than the interval."""
        if math.isinf(limit):
            return limit
        exact = Fraction(limit) + self.origin
        rounded = float(exact)
        return (
            rounded if side * (Fraction(rounded) - exact) >= 0 else math.nextafter(rounded, side * math.inf)
        )
