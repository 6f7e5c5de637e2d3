"""`lot_size`: the lot that a pass/fail plan inspects, for the figures of rectifying inspection."""

from collections.abc import Mapping

from ...verify.data import resource_limits
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.plan import Plan
from ..formulation import formulation_of
from .values import typed_count


def typed_lot_size(given: Mapping[str, object], claim: Claim) -> int | None:
    if (value := given.get("lot_size")) is None:
        return None
    if not formulation_of(claim).inspects_lots:
        raise BadInput(
            "lot_size is for plans that accept or reject a lot: bernoulli or hypergeometric, with one side "
            "and two hypotheses; remove it"
        )
    lot_size = typed_count(value, "lot_size", 2, resource_limits.POPULATION)
    if claim.population not in (None, lot_size):
        raise BadInput("lot_size and population are both the size of the lot; make them equal")
    return lot_size


def check_fits_lot(lot_size: int | None, plan: Plan) -> None:
    if lot_size and (units := plan.stages[-1].units) > lot_size:
        raise BadInput(
            f"the plan takes up to {units:,} units, but lot_size is {lot_size:,}; for so small a lot, use "
            f'family = "hypergeometric" with population = {lot_size}'
        )
