"""The floor under the objective of every valid plan with the same looks and `early_stopping`.

A valid plan has ASN ≥ ASN + Σ price·(risk − limit). Backward induction finds the least right-hand side
over all plans. Every cost is at least 0, so rounding down or dropping outcomes keeps it a lower bound.
"""

from collections import Counter
from fractions import Fraction

from ..data.certificate import FLOORED, Floor, may_stop_early
from ..data.claim import Claim
from ..data.errors import BadInput
from ..data.plan import Plan
from ..data.samples import Kind
from . import one_count, two_counts

_LEAST_COST = {Kind.ONE_COUNT: one_count.least_cost, Kind.TWO_COUNTS: two_counts.least_cost}


def proved_floor(claim: Claim, plan: Plan, floor: Floor) -> Fraction:
    if claim.kind not in FLOORED:
        raise BadInput("only the discrete families have a floor")
    if not claim.claims_power:
        raise BadInput("a claim of α alone has no floor")
    _check_stops(plan, floor.early_stopping)
    _check_points(claim, floor)
    sizes = [stage.sizes for stage in plan.stages]
    stops = [
        [(entry.at, entry.price) for entry in floor.multipliers if entry.hypothesis != accepted]
        for accepted in range(claim.hypotheses)
    ]
    early = [
        charge for accepted, charge in enumerate(stops) if may_stop_early(floor.early_stopping, accepted)
    ]
    least = _LEAST_COST[claim.kind](claim, sizes, list(floor.weights), early, stops)
    return (
        sum(sizes[0])
        + least
        - sum(entry.price * claim.risks[entry.hypothesis] for entry in floor.multipliers)
    )


def _check_stops(plan: Plan, early_stopping: str) -> None:
    """The floor says nothing of a table that stops where the plans under it may not."""
    for look, stage in enumerate(plan.stages[:-1], 1):
        for hypothesis, spans in enumerate(stage.accept):
            if spans and not may_stop_early(early_stopping, hypothesis):
                raise BadInput(
                    f'it is for early_stopping = "{early_stopping}", '
                    f"but the table accepts H{hypothesis} at look {look}"
                )


def _check_points(claim: Claim, floor: Floor) -> None:
    if not all(
        entry.price >= 0 and claim.contains(entry.hypothesis, entry.at) for entry in floor.multipliers
    ):
        raise BadInput("each multiplier must be at least 0, at a point of its hypothesis's region")
    if not all(weight >= 0 and claim.admits(at) for at, weight in floor.weights):
        raise BadInput("each weight must be at least 0, at a point of the parameter space")
    if floor.objective == "minimax":
        # The largest ASN is at least any weighted mean; for two arms it is taken along one baseline.
        on_line = all(claim.on_objective_line(at) for at, _ in floor.weights)
        matches = on_line and sum(weight for _, weight in floor.weights) == 1
    else:
        points = claim.objective_points(floor.objective)
        matches = Counter(floor.weights) == Counter((at, Fraction(1, len(points))) for at in points)
    if not matches:
        raise BadInput(f"the weights are not those of the {floor.objective} objective")
