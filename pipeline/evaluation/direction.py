"""Rejections of H0 towards a side that the estimate is not on: finding them, and taking them out of a table.

Such a table can keep both risks, so its certificate is true, but the conclusion at those outcomes is not.
"""

import math
from fractions import Fraction

from ...verify.data.claim import Claim
from ...verify.data.plan import Plan, Span, Stage, Sum
from ..formulation import formulation_of


def into_null(claim: Claim) -> int:
    """The sign of a step from θ0 deeper into H0; 0 for a two-sided test, whose H0 is one point."""
    if claim.two_sided:
        return 0
    return 1 if claim.descending else -1


def sides(claim: Claim) -> dict[int, int]:
    """Each side on which H0 is rejected, with the hypothesis that is then accepted."""
    side = -1 if claim.descending else 1
    return {side: 1, -side: 2} if claim.two_sided else {side: 1}


def without_wrong_way(claim: Claim, plan: Plan) -> Plan:
    """The plan, with each wrong-way rejection made to continue, or at the last look not to reject.

    Every path that it changes was rejected before, so the type I error cannot rise. The power may fall.
    """
    stages = []
    for stage in plan.stages:
        kept, wrong = _divided(claim, stage)
        if wrong and stage is plan.stages[-1]:
            kept[0] += tuple(wrong)
        stages.append(Stage(stage.sizes, tuple(kept)) if wrong else stage)
    if tuple(stages) == plan.stages:
        return plan
    return Plan.from_json(Plan(tuple(stages)).to_json(claim), claim)


def wrong_way_looks(claim: Claim, plan: Plan) -> list[int]:
    """The looks, counted from 1, at which a study can really meet a wrong-way rejection."""
    wrong = [Stage(stage.sizes, (tuple(_divided(claim, stage)[1]),)) for stage in plan.stages]
    if not any(stage.accept[0] for stage in wrong):
        return []
    # It loads NumPy, which showing a sound plan does not need.
    from .reach import reach

    found = reach(claim, plan, among=Plan(tuple(wrong)))
    return [look for look, (stopping, _) in enumerate(found, 1) if stopping]


def _divided(claim: Claim, stage: Stage) -> tuple[list[tuple[Span, ...]], list[Span]]:
    """A look's spans by hypothesis without its wrong-way rejections, and those rejections."""
    kept, wrong = list(stage.accept), list[Span]()
    if not claim.tests_null:
        return kept, wrong
    formulation = formulation_of(claim)
    for side, hypothesis in sides(formulation.working_claim()).items():
        spans, right = stage.accept[hypothesis], list[Span]()
        high_is_right = side == formulation.span_direction
        for span, centre in zip(spans, formulation.null_values(stage.sizes, spans, side), strict=True):
            below, above = _split(span, centre, high_is_right, claim.sample.lattice_step)
            right += above if high_is_right else below
            wrong += below if high_is_right else above
        kept[hypothesis] = tuple(right)
    return kept, wrong


def _split(span: Span, centre: Sum | float, tie_is_below: bool, step: int) -> tuple[list[Span], list[Span]]:
    """The parts of a span below and above a centre. A count may lie just on the centre."""
    if step:
        first_above: Sum = math.floor(centre) + 1 if tie_is_below else math.ceil(centre)
    else:
        first_above = Fraction(centre)
    if span.low is not None and span.low >= first_above:
        return [], [span]
    if span.high is not None and span.high <= first_above - step:
        return [span], []
    return [span._replace(high=first_above - step)], [span._replace(low=first_above)]
