"""A normal mean that is large against sigma is measured from a round number near it.

Risks depend only on θ − origin and sum − n·origin. Those are taken exactly, so floats keep their digits.
"""

import math
from dataclasses import replace
from fractions import Fraction

from ...verify.data.certificate import Cover, Interval
from ...verify.data.claim import Claim
from ...verify.data.numbers import Point
from ...verify.data.plan import Plan, Span, Stage
from .reduction import working_claim

# In sigmas. Nearer to 0 than this, floats lose less than the slack of a stated bound.
_FAR = 10_000


def origin_of(claim: Claim) -> Fraction:
    theta = claim.zones[0][0]
    if claim.family != "normal" or not claim.sigma or abs(theta) < _FAR * claim.sigma:
        return Fraction(0)
    step = Fraction(10) ** (math.floor(math.log10(claim.sigma)) + 2)
    return round(theta / step) * step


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
