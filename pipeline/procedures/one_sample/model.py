"""One sample, summed: a measurement or a count."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar

from ....verify.data import resource_limits
from ....verify.data.claim import Claim
from ....verify.data.errors import BadInput
from ....verify.data.numbers import Point, text, texts
from ....verify.data.plan import Plan
from ....verify.data.samples import Kind
from ...evaluation.model import Model, ZoneScale
from ...evaluation.span_model import SpanModel
from ...evaluation.tables import Table
from ...request.spec import Spec
from .families import distribution_of
from .tables import SumTable


class OneSum(SpanModel):
    table: ClassVar[type[Table]] = SumTable
    largest_sprt = 300

    def nearest(self, theta: Fraction) -> Fraction:
        return distribution_of(self.claim).nearest(theta)

    def score(self, sizes: Sequence[int], sums: Sequence[Fraction | float]) -> float:
        return float(sums[0] - sizes[0] * self.claim.theta0) / sum_scale(self.claim, sizes[0])[1]

    def scale(self, zone: int, allocation: Sequence[int]) -> ZoneScale:
        ends, family = self.claim.ends[zone], distribution_of(self.claim)
        return ZoneScale(
            float(ends[1] - ends[0]), [math.sqrt(family.variance(float(theta))) for theta in ends]
        )


class OneCount(OneSum):
    largest_sprt = 3000

    def check_point(self, plan: Plan, at: Point) -> None:
        super().check_point(plan, at)
        claim, (theta,) = self.claim, at
        if claim.admits(at):
            largest = distribution_of(claim).reach(float(theta), plan.stages[-1].units, 9)[1]
            if not distribution_of(claim).is_within_limits(largest):
                raise BadInput(
                    f"θ = {text(theta)} gives sums near {largest:.1e}, "
                    f"past the limit of {resource_limits.COUNT:,}"
                )
        elif (lot := claim.population) and 0 <= theta <= 1:
            marked = math.floor(theta * lot)
            near = " or ".join(texts((Fraction(marked, lot), Fraction(marked + 1, lot))))
            raise BadInput(f"θ = {text(theta)} is no whole number of units in a lot of {lot}; try {near}")

    def obstacle(self, spec: Spec, needed: float, allowed: int) -> str:
        total = max(2 * needed, spec.stages or 1, spec.min_n or 1) * float(self.claim.zones[-1][1])
        if self.claim.space.unit[1] is None and total > resource_limits.COUNT:
            return f"the counts would sum to about {total:.1e}, and the limit is {resource_limits.COUNT:,}; "
        return ""


def create(claim: Claim) -> Model:
    return OneCount(claim) if claim.kind is Kind.ONE_COUNT else OneSum(claim)


def sum_scale(claim: Claim, n: int) -> tuple[float, float]:
    """The mean and the deviation of the sum of n units, on H0's edge."""
    theta = float(claim.theta0)
    return n * theta, math.sqrt(max(distribution_of(claim).sum_variance(theta, n), 1e-300))
