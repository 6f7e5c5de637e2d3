"""What a life test takes in time, and the shortest one of a fixed duration."""

from fractions import Fraction

from scipy.special import gammainccinv

from ...verify.data.claim import NO_LIMIT, Claim
from ...verify.data.numbers import Json, rounded, texts
from ...verify.data.plan import Plan
from ..evaluation.samples.reduced import LifeTable
from ..evaluation.tables import floats
from ..request.life_table import NEVER, Times, longest, plan_of, prompt


def fixed_duration(claim: Claim, failures: int) -> Plan:
    """It rejects at this many failures, and runs just long enough for the consumer's risk."""
    time = claim.zones[0][0] * Fraction(
        gammainccinv(failures, float(claim.risks[claim.order[0]]) * (1 - 1e-8))
    )
    rows = [Times(Fraction(0), rounded(time, up=True, digits=5))] * failures
    return plan_of(claim, [*rows, Times(NEVER, NEVER)])


def as_life_test(claim: Claim, plan: Plan) -> Plan:
    """A search counts failures, and is blind to time that is run for nothing."""
    plans = [prompt(claim, plan)]
    if len(plan.stages) == 1 and claim.risks[claim.order[0]] != NO_LIMIT:
        plans.append(fixed_duration(claim, plan.stages[0].units))
    return min(plans, key=lambda each: longest(claim, each))


def time_figures(table: LifeTable) -> Json:
    """For the design record."""
    ends = dict.fromkeys(table.claim.objective_points("average"))
    return {
        "expected_time": [{"at": texts(at), "time": float(f"{table.time(floats(at)):.8g}")} for at in ends]
    }
