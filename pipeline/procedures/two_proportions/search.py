"""Two proportions' share of each stage of a design."""

from ....verify.data import resource_limits
from ....verify.data.certificate import Cover
from ....verify.data.claim import Claim
from ....verify.data.plan import Plan
from ...feasibility import rough_size
from ...methods.confidence_limits.rules import Rule
from ...methods.search import Search
from ...request.spec import Spec
from .branch_and_bound import cover_plane, parts_of
from .optimal.optimiser import GridOptimiser
from .rules import GridRule, OrderedGridRule
from .timing import GridTiming

# Past a fixed sample of this many an arm, thresholds on z do as well as a search of every outcome.
_MOST_SEARCHED = 1000


class ProportionsSearch(Search):
    optimiser = GridOptimiser()
    timing = GridTiming()
    tables_follow_rule = True
    most_searched = resource_limits.UNITS_AN_ARM_ANY_TABLE

    def is_by_threshold(self, spec: Spec) -> bool:
        return self.claim.stated_side_only or spec.is_ordered

    def has_threshold_test(self, spec: Spec) -> bool:
        return self.claim.tests_null

    def needs_transfer(self, spec: Spec) -> bool:
        # With power on one of two sides, a free search would give that side all of α.
        if self.claim.stated_side_only:
            return True
        given = max(spec.sizes[-1]) if spec.sizes else spec.min_n or 1
        return max(rough_size(spec), given) > _MOST_SEARCHED

    def rule(self, spec: Spec) -> type[Rule]:
        return OrderedGridRule if spec.is_ordered else GridRule

    def parts(self, plan: Plan, hypothesis: int) -> list[str]:
        return parts_of(self.claim, plan, hypothesis)

    def cover(self, plan: Plan, hypothesis: int, part: str, stop_at_violation: bool) -> Cover:
        return cover_plane(self.claim, plan, hypothesis, part, stop_at_violation)


def create(claim: Claim) -> Search:
    return ProportionsSearch(claim)
