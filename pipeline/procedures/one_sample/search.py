"""One sample's share of each stage of a design."""

from ....verify.data.certificate import Cover
from ....verify.data.claim import Claim
from ....verify.data.plan import Plan
from ....verify.data.samples import Kind
from ...branch_and_bound.line import cover_line
from ...methods.confidence_limits.rules import Rule
from ...methods.optimal.base import Optimiser
from ...methods.search import Search, TwoLookJobs
from ...methods.timing import Timing
from ...request.spec import Spec
from .optimal import two_looks
from .optimal.optimiser import CountOptimiser, MeasurementOptimiser
from .optimal.two_stage import best_two_stage
from .rules import CountRule, SumRule
from .tables import SumTable


class MeasurementSearch(Search):
    optimiser: Optimiser = MeasurementOptimiser()
    tables_follow_rule = True

    def rule(self, spec: Spec) -> type[Rule]:
        return SumRule

    def cover(self, plan: Plan, hypothesis: int, part: str, stop_at_violation: bool) -> Cover:
        return cover_line(SumTable.of(self.claim, plan), hypothesis, stop_at_violation)


class _CountTiming(Timing):
    def last_sizes_tried(self, size: float, looks: int) -> float:
        """The power of counts is jagged, so many are."""
        return min(size / 5 + 20, 400)


class CountSearch(MeasurementSearch):
    optimiser = CountOptimiser()
    timing = _CountTiming()

    def rule(self, spec: Spec) -> type[Rule]:
        return CountRule

    def two_look_jobs(self, spec: Spec, largest: int) -> TwoLookJobs | None:
        return TwoLookJobs(two_looks.exhaust, two_looks.simon) if two_looks.applies(spec, largest) else None

    def two_stage_rule(self, spec: Spec, original: Plan, first: int) -> Plan | None:
        return best_two_stage(spec, original, first)


def create(claim: Claim) -> Search:
    return CountSearch(claim) if claim.kind is Kind.ONE_COUNT else MeasurementSearch(claim)
