"""From a table on lifetimes to a life test that wastes no time, which may be one of a fixed duration."""

from fractions import Fraction

from scipy.special import gammainccinv

from ....verify.data.claim import NO_LIMIT, Claim
from ....verify.data.numbers import rounded
from ....verify.data.plan import Plan
from ...methods.search import Search
from ..one_sample.search import MeasurementSearch
from .rows import NEVER, Times, longest, plan_of, prompt


def fixed_duration(claim: Claim, failures: int) -> Plan:
    """It rejects at this many failures, and runs just long enough for the consumer's risk."""
    time = claim.zones[0][0] * Fraction(
        gammainccinv(failures, float(claim.risks[claim.order[0]]) * (1 - 1e-8))
    )
    rows = [Times(Fraction(0), rounded(time, up=True, digits=5))] * failures
    return plan_of(claim, [*rows, Times(NEVER, NEVER)])


class LifeSearch(MeasurementSearch):
    tables_follow_rule = False

    def finished(self, plan: Plan) -> Plan:
        """Shorten the test. The search counts only failures, so its plan may run on after it could decide."""
        claim = self.claim
        plans = [prompt(claim, plan)]
        if len(plan.stages) == 1 and claim.risks[claim.order[0]] != NO_LIMIT:
            plans.append(fixed_duration(claim, plan.stages[0].units))
        return min(plans, key=lambda each: longest(claim, each))


def create(claim: Claim) -> Search:
    return LifeSearch(claim)
