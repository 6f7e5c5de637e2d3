"""Rejections of H0 towards a side that the estimate is not on: finding them, and taking them out of a table.

Such a table can keep both risks, so its certificate is true, but the conclusion at those outcomes is not.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from statistics import NormalDist

from ...verify.data.claim import Claim
from ...verify.data.measurements import information
from ...verify.data.plan import Plan, Span, Stage, Sum
from ...verify.data.samples import Kind
from ...verify.data.spaces import LIFE_TEST
from ..request.reduction import middle_exposure, working_claim

# In events on the control arm. An outcome this near to θ0's curve is on it.
_TIE = 1e-7


def null_value(claim: Claim, sizes: Sequence[int], side: int) -> Fraction:
    """The value of a look's one statistic at which the plain estimate equals θ0."""
    theta = claim.theta0
    if rate_ratio := claim.space.rate_ratio:
        odds = middle_exposure(claim) * rate_ratio(theta)
        return sizes[0] * odds / (1 + odds)
    if claim.family == LIFE_TEST and side > 0:
        # A long time ends the test before the look's own failure comes.
        return (sizes[0] - 1) * theta
    if claim.kind is not Kind.STATISTIC:
        return sizes[0] * theta
    if claim.family == "variables":
        return _decimal(NormalDist().inv_cdf(float(theta)))
    return _decimal(theta * math.sqrt(information(sizes))) if claim.estimates_sigma else theta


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


def _decimal(value: float) -> Fraction:
    """Short enough to stand in a table."""
    return Fraction(f"{value:.12f}")


def _divided(claim: Claim, stage: Stage) -> tuple[list[tuple[Span, ...]], list[Span]]:
    """A look's spans by hypothesis without its wrong-way rejections, and those rejections."""
    kept, wrong = list(stage.accept), list[Span]()
    if not claim.tests_null:
        return kept, wrong
    places = working_claim(claim).places
    for hypothesis in range(1, claim.hypotheses):
        side, right = 1 if places[hypothesis] > places[0] else -1, list[Span]()
        spans = stage.accept[hypothesis]
        # A high θ is a high statistic, but a low count on the control arm.
        high_is_right = (side > 0) != (claim.kind is Kind.TWO_COUNTS)
        for span, centre in zip(spans, _centres(claim, stage.sizes, spans, side), strict=True):
            below, above = _split(span, centre, high_is_right, claim.sample.apart)
            right += above if high_is_right else below
            wrong += below if high_is_right else above
        kept[hypothesis] = tuple(right)
    return kept, wrong


def _centres(claim: Claim, sizes: Sequence[int], spans: Sequence[Span], side: int) -> Iterator[Sum | float]:
    """For each span, where along its row the estimate equals θ0."""
    if not claim.space.control:
        yield from [null_value(claim, sizes, side)] * len(spans)
        return
    (nx, ny), theta = sizes, float(claim.theta0)
    for span in spans:
        ky = ny * claim.space.control(theta, span.row / nx)  # type: ignore[arg-type]  # Floats, for speed.
        yield round(ky) if abs(ky - round(ky)) < _TIE else ky


def _split(span: Span, centre: Sum | float, tie_is_below: bool, apart: int) -> tuple[list[Span], list[Span]]:
    """The parts of a span below and above a centre. A count may lie just on the centre."""
    if apart:
        first_above: Sum = math.floor(centre) + 1 if tie_is_below else math.ceil(centre)
    else:
        first_above = Fraction(centre)
    if span.low is not None and span.low >= first_above:
        return [], [span]
    if span.high is not None and span.high <= first_above - apart:
        return [span], []
    return [span._replace(high=first_above - apart)], [span._replace(low=first_above)]
