"""One sample, summed: the tails and the conditional power that counts and measurements share.

Sums and θ are measured from the claim's origin.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from ....verify.data.claim import Claim
from ....verify.data.plan import Plan, Stage, gaps
from ...evaluation.families import distribution_of
from ...evaluation.families.base import Distribution, Look
from ...evaluation.tables import GO_ON, SumTable
from ...request.origin import centred, moved_plan, origin_of
from .base import Analysis, ConditionalPower, Stop
from .order import Order
from .search import Curve, ladder, peak

_Cut = Fraction | float
_Marked = tuple[float, float, int]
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
            looks.append(Look(n - taken, self._non_empty(*left)))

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

    def _beyond(self, looks: Sequence[Look], cuts: Sequence[_Cut], side: int) -> Curve:
        """The chance of stopping at or beyond each look's cut."""
        marked = []
        for (n, spans), cut in zip(looks, cuts, strict=True):
            ends = _one_side(cut, side)
            marked.append(Look(n, tuple(part for span in spans for part in self._split(*span[:2], *ends))))
        return self._chance(marked)

    def _by_decision(self, order: Order, both_sides: bool = False) -> Curve:
        """The statistic is the mean, or with `both_sides` its distance from θ0."""
        stages, marked = order.stop.stages[: order.looks], []
        mean = order.stop.sums[0] / order.stop.sizes[0]
        mirrored = sorted((mean, 2 * self.claim.theta0 - mean))
        below, above = mirrored if both_sides else _one_side(mean, order.side)
        for look, (n, spans) in enumerate(self._looks(stages), 1):
            going = [
                (-math.inf if low is None else float(low), math.inf if high is None else float(high), GO_ON)
                for low, high, _ in (gaps(stages[-1], self.claim) if look == len(stages) else ())
            ]
            parts: list[_Marked] = []
            for low, high, decision in sorted([*spans, *going]):
                inside = order.includes(look, decision)
                parts += (
                    self._split(low, high, n * below, n * above)
                    if inside is None
                    else [(low, high, int(inside))]
                )
            marked.append(Look(n, tuple(parts)))
        return self._chance(marked)

    def _p_by_decision(self, stop: Stop) -> float | None:
        """The tail need not be monotone in θ, so all of H0 is searched."""
        claim = self.claim
        if not claim.tests_null:
            return None
        chance = self._by_decision(Order.against_null(claim, stop), claim.two_sided)
        error = math.sqrt(self.family.variance(self.null) / stop.stages[-1].units) or 1 / stop.sizes[0]
        outward = 0 if claim.two_sided else 1 if claim.descending else -1
        rungs = ladder(self.null, error, *self.family.unit)[1:-1]
        deep = (theta for theta in rungs if 0 < outward * (theta - self.null) < _DEPTH * error)
        return peak(
            lambda thetas: [chance(float(self.family.nearest(Fraction(theta)))) for theta in thetas],
            sorted([self.null, *deep]),
        )

    def _looks(self, stages: Sequence[Stage]) -> tuple[Look, ...]:
        return SumTable.of(self.claim, Plan(tuple(stages))).looks

    def _split(self, low: float, high: float, below: _Cut, above: _Cut) -> tuple[_Marked, ...]:
        """A span in parts: marked 1 up to `below` and from `above`, and 0 between."""
        step = self.claim.sample.apart
        last = math.floor(below) if step and math.isfinite(below) else float(below)
        first = math.ceil(above) if step and math.isfinite(above) else float(above)
        return self._non_empty(
            (low, min(high, last), 1),
            (max(low, last + step), min(high, first - step), 0),
            (max(low, first, last + step), high, 1),
        )

    def _non_empty(self, *spans: _Marked) -> tuple[_Marked, ...]:
        return tuple(span for span in spans if span[0] < span[1] + self.claim.sample.apart)

    def _chance(self, marked: Sequence[Look]) -> Curve:
        return lambda theta: float(self.family.stops(marked, theta)[:, 1].sum())


def _one_side(cut: _Cut, side: int) -> tuple[_Cut, _Cut]:
    return (-math.inf, cut) if side > 0 else (cut, math.inf)
