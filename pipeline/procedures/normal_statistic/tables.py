"""A plan on t, k or a difference of means, in floats."""

from collections.abc import Sequence
from fractions import Fraction

from ....verify.data.claim import Claim
from ....verify.data.measurements import tolerance
from ....verify.data.plan import Plan
from ...analysis.figures import short
from ...evaluation.laws import Look
from ...evaluation.tables import SpanTable, look_of
from ...request.spec import Sizes
from .pivots import PivotLaw, proof_tolerance


class StatisticTable(SpanTable):
    family: PivotLaw

    def __init__(self, claim: Claim, sizes: Sizes, looks: Sequence[Look]) -> None:
        super().__init__(claim, sizes, looks, Fraction(0))
        self.family = PivotLaw(claim, sizes)

    @classmethod
    def of(cls, claim: Claim, plan: Plan) -> "StatisticTable":
        return cls(claim, tuple(stage.sizes for stage in plan.stages), list(map(look_of, plan.stages)))

    def with_looks(self, looks: Sequence[Look]) -> "StatisticTable":
        return StatisticTable(self.claim, self.sizes[: len(looks)], looks)

    def estimate(self, look: int, value: float) -> float:
        return short(self.family.pivot.estimate(self.sizes[look], value))

    def proof_slack(self, hypothesis: int) -> tuple[float, float]:
        claim = self.claim
        slack = 2 * proof_tolerance(claim, self.sizes, claim.risks[hypothesis])
        finest = tolerance(claim.risks, self.sizes, estimates_sigma=claim.estimates_sigma)
        return slack, slack - 2 * float(finest)
