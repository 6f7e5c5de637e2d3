"""One sample, summed: the tails and the conditional power that counts and measurements share.

Sums and θ are measured from the claim's origin.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from .....verify.data.claim import Claim
from .....verify.data.plan import Plan, Stage, gaps
from ....analysis.inference.base import Analysis, ConditionalPower, Stop
from ....analysis.inference.order import Cut, Order, non_empty, one_side, split_span
from ....analysis.inference.search import Curve, ladder, peak
from ....evaluation.direction import into_null
from ....evaluation.laws import Look
from ....evaluation.origin import centred, moved_plan, origin_of
from ..families import distribution_of
from ..families.base import Distribution
from ..tables import SumTable

# In standard errors: how far into H0 a p-value is looked for.
_DEPTH = 1000


class OneSum(Analysis):
    def __init__(self, claim: Claim) -> None:
        super().__init__(centred(claim))
        self.origin, self.family = origin_of(claim), distribution_of(self.claim)
        self.null = float(self.claim.objective_points("null")[0][0])

    def conditional_power(
        self, ahead: Sequence[Stage], sizes: tuple[int, ...], sums: tuple[Fraction, ...]
    ) -> ConditionalPower:
        taken, total = sizes[0], sums[0] - sizes[0] * self.origin
        least, looks = self.family.unit[0], []
        for n, spans in self._looks(moved_plan(Plan(tuple(ahead)), -self.origin).stages):
            left = ((max(low - total, least * (n - taken)), high - total, to) for low, high, to in spans)
            looks.append(Look(n - taken, non_empty(self.claim.sample.lattice_step, *left)))

        def power(theta: Fraction) -> float | None:
            if (rest := self._rest(theta, taken, total)) is None:
                return None
            family, mean = rest
            return min(float(family.stops(looks, mean)[:, 1:].sum()), 1.0)

        return ConditionalPower(
            None if self.claim.theta1 is None else power(self.claim.objective_points("alternative")[0][0]),
            power(self.family.nearest(total / taken)) if taken else None,
        )

    def _rest(self, theta: Fraction, taken: int, total: Fraction) -> tuple[Distribution, float] | None:
        """The family and the mean of the units still to come, if there are any such."""
        return (self.family, float(theta)) if self.claim.admits((theta,)) else None

    def _stagewise(self, stop: Stop, side: int) -> Curve:
        """Each earlier look must go on in one range, so that its stops lie plainly above or below."""
        *early, last = self._looks(stop.stages[: stop.look])
        lows = (gaps(stage, self.claim)[0].low for stage in stop.stages[: stop.look - 1])
        cuts = [*(-math.inf if low is None else low for low in lows), stop.sums[0]]
        return self._beyond([*early, Look(last.n, ((-math.inf, math.inf, 0),))], cuts, side)

    def _beyond(self, looks: Sequence[Look], cuts: Sequence[Cut], side: int) -> Curve:
        """The probability of stopping at or beyond each look's cut."""
        marked = []
        for (n, spans), cut in zip(looks, cuts, strict=True):
            below, above = one_side(cut, side)
            parts = (
                split_span(low, high, below, above, self.claim.sample.lattice_step) for low, high, _ in spans
            )
            marked.append(Look(n, sum(parts, ())))
        return self._probability(marked)

    def _by_decision(self, order: Order, both_sides: bool = False) -> Curve:
        """The statistic is the mean, or with `both_sides` its distance from θ0."""
        mean = order.stop.sums[0] / order.stop.sizes[0]
        mirrored = sorted((mean, 2 * self.claim.theta0 - mean))
        below, above = mirrored if both_sides else one_side(mean, order.side)
        cuts = [(stage.units * below, stage.units * above) for stage in order.stop.stages]
        return self._probability(order.marked(self.claim, lambda look: cuts[look - 1]))

    def _p_by_decision(self, stop: Stop) -> float | None:
        """The tail need not be monotone in θ, so all of H0 is searched."""
        claim = self.claim
        if not claim.tests_null:
            return None
        probability = self._by_decision(Order.against_null(claim, stop), claim.two_sided)
        error = math.sqrt(self.family.variance(self.null) / stop.stages[-1].units) or 1 / stop.sizes[0]
        outward = into_null(claim)
        rungs = ladder(self.null, error, *self.family.unit)[1:-1]
        deep = (theta for theta in rungs if 0 < outward * (theta - self.null) < _DEPTH * error)
        return peak(
            lambda thetas: [probability(float(self.family.nearest(Fraction(theta)))) for theta in thetas],
            sorted([self.null, *deep]),
        )

    def _looks(self, stages: Sequence[Stage]) -> tuple[Look, ...]:
        return SumTable.of(self.claim, Plan(tuple(stages))).looks

    def _probability(self, marked: Sequence[Look]) -> Curve:
        return lambda theta: float(self.family.stops(marked, theta)[:, 1].sum())
