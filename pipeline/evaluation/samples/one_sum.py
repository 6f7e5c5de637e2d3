"""One sample, summed: a measurement or a count."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar

from ....verify.data import ceilings
from ....verify.data.errors import BadInput
from ....verify.data.numbers import Point, text, texts
from ....verify.data.plan import Plan
from ...request.spec import Spec
from ..families import distribution_of
from ..tables import At, SumTable, Table
from .base import Model, Scale


class OneSum(Model):
    table: ClassVar[type[Table]] = SumTable
    peak_points = 21

    def nearest(self, theta: Fraction) -> Fraction:
        return distribution_of(self.claim).nearest(theta)

    def at(self, theta: Fraction) -> Point:
        return (theta,)

    def between(self, low: Fraction, high: Fraction, theta: Fraction) -> Point:
        return (self.nearest(theta),)

    def check_point(self, plan: Plan, at: Point) -> None:
        if len(at) != 1:
            raise BadInput(f"{','.join(texts(at))}: this plan needs one θ")

    def screened_points(self, hypothesis: int) -> list[At]:
        region = self.claim.regions[hypothesis]
        return [(float(end),) for end in (region.low, region.high) if end is not None]

    def priced_points(self, hypothesis: int, theta: Fraction, size: float) -> list[Point]:
        return [(theta,)]

    def scale(self, zone: int, allocation: Sequence[int]) -> Scale:
        ends, family = self.claim.ends[zone], distribution_of(self.claim)
        return Scale(float(ends[1] - ends[0]), [math.sqrt(family.variance(float(theta))) for theta in ends])


class OneCount(OneSum):
    def check_point(self, plan: Plan, at: Point) -> None:
        super().check_point(plan, at)
        claim, (theta,) = self.claim, at
        if claim.admits(at):
            largest = distribution_of(claim).reach(float(theta), plan.stages[-1].units, 9)[1]
            if not distribution_of(claim).is_within_limits(largest):
                raise BadInput(
                    f"θ = {text(theta)} gives sums near {largest:.1e}, past the limit of {ceilings.COUNT:,}"
                )
        elif (lot := claim.population) and 0 <= theta <= 1:
            marked = math.floor(theta * lot)
            near = " or ".join(texts((Fraction(marked, lot), Fraction(marked + 1, lot))))
            raise BadInput(f"θ = {text(theta)} is no whole number of units in a lot of {lot}; try {near}")

    def obstacle(self, spec: Spec, needed: float, allowed: int) -> str:
        total = max(2 * needed, spec.stages or 1, spec.min_n or 1) * float(self.claim.zones[-1][1])
        if self.claim.space.unit[1] is None and total > ceilings.COUNT:
            return f"the counts would sum to about {total:.1e}, and the limit is {ceilings.COUNT:,}; "
        return ""
