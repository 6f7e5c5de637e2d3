"""Which outcomes a plan can reach at all, whatever their probability."""

import math
from collections.abc import Iterator
from fractions import Fraction

from ...verify.data.claim import Claim
from ...verify.data.plan import Plan, Span, gaps, support
from .model import Reach, model_of

_Sums = list[tuple[Fraction | float, Fraction | float]]


def reach(claim: Claim, plan: Plan, among: Plan | None = None) -> Iterator[Reach]:
    """What a plan's paths can do at each look. A non-binding plan's may pass its futility bounds.

    With `among`, which has the same sizes, only its outcomes count as stopping.
    """
    passing = plan.without_futility() if claim.non_binding else plan
    return model_of(claim).reach(among or plan, passing)


def idle_looks(claim: Claim, plan: Plan) -> list[int]:
    """The looks, counted from 0, that can never stop the plan and can be left out with no other change."""
    found = list(reach(claim, plan))
    last = max(look for look, (stopping, _) in enumerate(found) if stopping)
    last = last if not gaps(plan.stages[last], claim) else len(found) - 1
    return [look for look, (stopping, _) in enumerate(found) if not stopping and look != last]


def reach_on_spans(claim: Claim, plan: Plan, passing: Plan) -> Iterator[Reach]:
    def within(spans: list[Span], reached: _Sums) -> _Sums:
        sums: _Sums = []
        for start, end in map(span_ends, spans):
            for low, high in ((max(low, start), min(high, end)) for low, high in reached):
                if low < high + claim.sample.lattice_step:
                    joins = sums and low <= sums[-1][1]
                    sums.append((sums.pop()[0] if joins else low, high))
        return sums

    sums: _Sums = [(0, 0)]
    taken = 0
    for stage, passed in zip(plan.stages, passing.stages, strict=True):
        least, most = span_ends(Span(*support(claim, stage.units - taken)))
        reached, taken = [(low + least, high + most) for low, high in sums], stage.units
        sums = within(gaps(passed, claim), reached)
        yield Reach(any(within(list(spans), reached) for spans in stage.accept), bool(sums))


def span_ends(span: Span) -> tuple[Fraction | float, Fraction | float]:
    """The lowest and the highest sum of a span, infinite where it is open."""
    return -math.inf if span.low is None else span.low, math.inf if span.high is None else span.high
