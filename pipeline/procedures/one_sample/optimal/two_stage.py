"""A Simon design whose first look came at another size: the best two-stage rule that starts there.

Its saving comes from a futility bound and a last size that were chosen together. Keeping the last size and
only moving the bound can lose nearly all of it.
"""

from dataclasses import replace

from .....verify.data.plan import Plan
from ....evaluation.model import table_of
from ....evaluation.oc import objective_value
from ....methods.search import MOST_TWO_LOOK_UNITS
from ....request.spec import Spec
from . import two_looks

# A design whose ASN is further than this above the best for its own first look had its last look held back.
_NEAR_BEST = 1.03


def best_two_stage(spec: Spec, original: Plan, first: int) -> Plan | None:
    """The rule with this first size and the least ASN under H0; None if the original is no Simon design.

    A minimax design, or one with `max_n`, grows past its size only as far as it must.
    """
    planned_first, planned_last = original.stages[0].units, original.stages[-1].units
    largest = min(2 * planned_last, spec.lot_size or MOST_TWO_LOOK_UNITS, MOST_TWO_LOOK_UNITS)
    spec = replace(
        spec,
        objective="null",
        early_stopping="accept",
        stops_by_look=None,
        sizes=None,
        stages=len(original.stages),
        progression="arithmetic",
    )
    futility, *efficacy = original.stages[0].accept
    if not (spec.claim.claims_power and two_looks.applies(spec, planned_last) and futility) or any(efficacy):
        return None

    def best(first: int, most: int) -> Plan | None:
        return two_looks.best_plan(spec, [first], most, idle_first=True)

    def asn(plan: Plan) -> float:
        return objective_value(table_of(spec.claim, plan), "null")

    held_back = spec.method == "simon-minimax" or (
        asn(original) > _NEAR_BEST * asn(best(planned_first, largest) or original)
    )
    preferred = planned_last if held_back else min(spec.max_n or largest, largest)
    return next(filter(None, (best(first, most) for most in range(preferred, largest + 1))), None)
