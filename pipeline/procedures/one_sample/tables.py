"""A plan on one sample's sum, in floats."""

from collections.abc import Sequence
from fractions import Fraction

from ....verify.data.claim import Claim
from ....verify.data.plan import Plan
from ...evaluation.direction import sides
from ...evaluation.evidence import TIE
from ...evaluation.laws import Look
from ...evaluation.origin import centred, moved_plan, origin_of
from ...evaluation.tables import SpanTable, look_of
from .families import distribution_of
from .families.base import Distribution


class SumTable(SpanTable):
    family: Distribution
    observes = "sum"

    def __init__(self, claim: Claim, looks: Sequence[Look], origin: Fraction = Fraction(0)) -> None:
        super().__init__(claim, tuple((look.n,) for look in looks), looks, origin)
        self.family = distribution_of(claim)

    @classmethod
    def of(cls, claim: Claim, plan: Plan) -> "SumTable":
        origin = origin_of(claim)
        return cls(centred(claim), list(map(look_of, moved_plan(plan, -origin).stages)), origin)

    def with_looks(self, looks: Sequence[Look]) -> "SumTable":
        return SumTable(self.claim, looks, self.origin)

    def estimate(self, look: int, value: float) -> float:
        return value / self.looks[look].n + float(self.origin)

    def describe_boundary(self, n: int, value: float) -> str:
        return f"a sum of {value + n * float(self.origin):.10g}"

    def rejects_wrong_way(self) -> bool:
        """Whether some sum rejects H0 towards a side of θ0 that its mean is not strictly on."""
        if not self.claim.tests_null:
            return False
        theta, towards = float(self.claim.theta0), {index: side for side, index in sides(self.claim).items()}
        return any(
            towards[accepted] * ((low if towards[accepted] > 0 else high) - n * theta) <= TIE * abs(n * theta)
            for n, spans in self.looks
            for low, high, accepted in spans
            if accepted
        )
