"""Which outcomes a plan can reach at all, whatever their chance."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...verify.data.claim import Claim
from ...verify.data.plan import Plan, Span, gaps, support
from ...verify.data.samples import Kind
from .families.base import Array
from .tables import GO_ON, GridTable

_Sums = list[tuple[Fraction | float, Fraction | float]]


class Reach(NamedTuple):
    """Whether some path can stop at a look, and whether some path can pass it."""

    stopping: bool
    going_on: bool


def reach(claim: Claim, plan: Plan) -> Iterator[Reach]:
    """A non-binding plan's paths may pass its futility bounds."""
    passing = plan.without_futility() if claim.non_binding else plan
    return (_on_grids if claim.kind is Kind.TWO_COUNTS else _on_sums)(claim, plan, passing)


def idle_looks(claim: Claim, plan: Plan) -> list[int]:
    """The looks, counted from 0, that can never stop the plan and can be left out with no other change."""
    found = list(reach(claim, plan))
    last = max(look for look, (stopping, _) in enumerate(found) if stopping)
    last = last if not gaps(plan.stages[last], claim) else len(found) - 1
    return [look for look, (stopping, _) in enumerate(found) if not stopping and look != last]


def _on_grids(claim: Claim, plan: Plan, passing: Plan) -> Iterator[Reach]:
    alive = np.ones((1, 1), bool)
    for grid, passed in zip(*(GridTable.of(claim, each).grids for each in (plan, passing)), strict=True):
        reached = _widened(_widened(alive, len(grid)).T, grid.shape[1]).T
        alive = reached & (passed == GO_ON)
        yield Reach(bool((reached & (grid != GO_ON)).any()), bool(alive.any()))


def _on_sums(claim: Claim, plan: Plan, passing: Plan) -> Iterator[Reach]:
    def within(spans: list[Span], reached: _Sums) -> _Sums:
        sums: _Sums = []
        for start, end in map(_ends, spans):
            for low, high in ((max(low, start), min(high, end)) for low, high in reached):
                if low < high + claim.sample.apart:
                    joins = sums and low <= sums[-1][1]
                    sums.append((sums.pop()[0] if joins else low, high))
        return sums

    sums: _Sums = [(0, 0)]
    taken = 0
    for stage, passed in zip(plan.stages, passing.stages, strict=True):
        least, most = _ends(Span(*support(claim, stage.units - taken)))
        reached, taken = [(low + least, high + most) for low, high in sums], stage.units
        sums = within(gaps(passed, claim), reached)
        yield Reach(any(within(list(spans), reached) for spans in stage.accept), bool(sums))


def _ends(span: Span) -> tuple[Fraction | float, Fraction | float]:
    return -math.inf if span.low is None else span.low, math.inf if span.high is None else span.high


def _widened(alive: Array, rows: int) -> Array:
    """Row j can be reached from any row from j − (the units added) to j."""
    totals = np.pad(np.cumsum(alive, axis=0, dtype=np.int32), ((1, 0), (0, 0)))
    j, added = np.arange(rows), rows - len(alive)
    reached: Array = totals[np.minimum(j + 1, len(alive))] > totals[np.maximum(j - added, 0)]
    return reached
