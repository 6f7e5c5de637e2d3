"""Measuring θ from an origin near it.

Risks depend only on θ − origin and sum − n·origin. Those are taken exactly, so floats keep their digits.
"""

from dataclasses import replace
from fractions import Fraction

from ...verify.data.certificate import Cover, Interval
from ...verify.data.claim import Claim
from ...verify.data.numbers import Point
from ...verify.data.plan import Plan, Span, Stage
from ..formulation import formulation_of, working_claim


def origin_of(claim: Claim) -> Fraction:
    return formulation_of(claim).origin()


def centred(claim: Claim) -> Claim:
    """The working claim, measured from its origin."""
    claim, origin = working_claim(claim), origin_of(claim)
    return replace(claim, zones=tuple((low - origin, high - origin) for low, high in claim.zones))


def moved_point(at: Point, by: Fraction) -> Point:
    return (at[0] + by, *at[1:])


def moved_plan(plan: Plan, by: Fraction) -> Plan:
    """The same plan for measurements that are each larger by this much."""

    def moved(span: Span, n: int) -> Span:
        low, high = (None if end is None else end + n * by for end in span[:2])
        return Span(low, high)

    stages = (
        Stage(stage.sizes, tuple(tuple(moved(span, stage.units) for span in spans) for spans in stage.accept))
        for stage in plan.stages
    )
    return Plan(tuple(stages)) if by else plan


def moved_cover(cover: Cover, by: Fraction) -> Cover:
    cells = tuple(
        Interval(None if low is None else low + by, None if high is None else high + by, bound)
        for low, high, bound in cover.intervals
    )
    return replace(cover, witness=moved_point(cover.witness, by), intervals=cells)
