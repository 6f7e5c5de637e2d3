"""Bases for a procedure that is asked on the user's scale, and answers from a one-sample working claim."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from ....verify.data.claim import Claim
from ....verify.data.plan import Plan, Stage
from ...evaluation.evidence import score_at, span_faults
from ...evaluation.span_model import SpanModel
from ...evaluation.tables import Table
from ...formulation import working_claim
from .tables import SumTable


class Reduced(Table):
    def __init__(self, claim: Claim, working: SumTable) -> None:
        super().__init__(claim, working.sizes)
        self.working = working

    @classmethod
    def of(cls, claim: Claim, plan: Plan) -> "Reduced":
        return cls(claim, SumTable.of(working_claim(claim), plan))

    def _without_futility(self) -> Table:
        working = self.working.for_risk(0)
        assert isinstance(working, SumTable)
        return type(self)(self.claim, working)

    def _stages(self) -> list[Stage]:
        return list(self.working.plan().stages)


class ReducedModel(SpanModel):
    def score(self, sizes: Sequence[int], sums: Sequence[Fraction | float]) -> float:
        return score_at(working_claim(self.claim), sizes, sums)

    def ordering_violations(self, table: Table) -> Iterator[str]:
        assert isinstance(table, Reduced)
        return span_faults(table.working)
