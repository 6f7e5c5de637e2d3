"""A statistic's share of each stage of a design. All of its plans are thresholds."""

from collections.abc import Sequence

from ....verify.data.certificate import Cover
from ....verify.data.claim import Claim
from ....verify.data.plan import Plan
from ...branch_and_bound.line import cover_line
from ...methods.search import Search
from ...methods.timing import Effort, Timing
from ...request.sizes import ArmSizes, Sizes
from ...request.spec import Spec
from .tables import StatisticTable
from .transfer import StatisticTransfer, spaced


class _StatisticTiming(Timing):
    def proof(self, claim: Claim, looks: Sequence[ArmSizes]) -> Effort:
        return Effort(0, 0.2 * len(looks)) if claim.estimates_sigma else super().proof(claim, looks)


class StatisticSearch(Search):
    transfer = StatisticTransfer()
    timing = _StatisticTiming()

    def is_by_threshold(self, spec: Spec) -> bool:
        return True

    def spaced(self, spec: Spec, sizes: Sizes) -> Sizes:
        return tuple(spaced(spec, sizes).values()) if self.claim.estimates_sigma else sizes

    def cover(self, plan: Plan, hypothesis: int, part: str, stop_at_violation: bool) -> Cover:
        return cover_line(StatisticTable.of(self.claim, plan), hypothesis, stop_at_violation)


def create(claim: Claim) -> Search:
    return StatisticSearch(claim)
