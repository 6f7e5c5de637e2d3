"""Which outcomes a plan can reach at all, whatever their chance."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...verify.data.claim import Claim
from ...verify.data.plan import Plan, Span, gaps, support
from ...verify.data.samples import Kind
from .decisions import GO_ON, Decisions, Runs
from .families.base import Array

_Sums = list[tuple[Fraction | float, Fraction | float]]
# Outcomes of two arms, counted row by row: where each stretch of them starts, and where it stops.
_Stretches = tuple[Array, Array]


class Reach(NamedTuple):
    """Whether some path can stop at a look, and whether some path can pass it."""

    stopping: bool
    going_on: bool


def reach(claim: Claim, plan: Plan, among: Plan | None = None) -> Iterator[Reach]:
    """What a plan's paths can do at each look. A non-binding plan's may pass its futility bounds.

    With `among`, which has the same sizes, only its outcomes count as stopping.
    """
    passing = plan.without_futility() if claim.non_binding else plan
    return (_on_grids if claim.kind is Kind.TWO_COUNTS else _on_sums)(claim, among or plan, passing)


def idle_looks(claim: Claim, plan: Plan) -> list[int]:
    """The looks, counted from 0, that can never stop the plan and can be left out with no other change."""
    found = list(reach(claim, plan))
    last = max(look for look, (stopping, _) in enumerate(found) if stopping)
    last = last if not gaps(plan.stages[last], claim) else len(found) - 1
    return [look for look, (stopping, _) in enumerate(found) if not stopping and look != last]


def _on_grids(claim: Claim, plan: Plan, passing: Plan) -> Iterator[Reach]:
    # A spare place after each row keeps the rows' stretches apart.
    width = plan.stages[-1].sizes[1] + 2

    def stretches(runs: Runs, chosen: Array) -> _Stretches:
        return (runs.kx * width + runs.low)[chosen], (runs.kx * width + runs.high + 1)[chosen]

    alive, taken = (np.array([0]), np.array([1])), (0, 0)
    for stage, passed in zip(plan.stages, passing.stages, strict=True):
        runs = Decisions.of(stage).runs
        going = runs if passed is stage else Decisions.of(passed).runs
        nx, ny = stage.sizes
        reached, taken = _widened(alive, nx - taken[0], ny - taken[1], width), (nx, ny)
        alive = _shared(reached, stretches(going, going.decision == GO_ON))
        stopping = _shared(reached, stretches(runs, runs.decision != GO_ON))
        yield Reach(len(stopping[0]) > 0, len(alive[0]) > 0)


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


def _widened(alive: _Stretches, rows: int, columns: int, width: int) -> _Stretches:
    """With up to so many more events on x and on y. The rows that are covered double at each turn."""
    (starts, stops), covered = _joined(alive[0], alive[1] + columns), 0
    while shift := min(covered + 1, rows - covered):
        starts, stops = _joined(*(np.append(ends, ends + shift * width) for ends in (starts, stops)))
        covered += shift
    return starts, stops


def _joined(starts: Array, stops: Array) -> _Stretches:
    starts, stops = np.sort(starts, kind="stable"), np.sort(stops, kind="stable")
    apart = starts[1:] > stops[:-1]
    return np.append(starts[:1], starts[1:][apart]), np.append(stops[:-1][apart], stops[-1:])


def _shared(one: _Stretches, other: _Stretches) -> _Stretches:
    first = np.searchsorted(other[1], one[0], "right")
    met = np.searchsorted(other[0], one[1]) - first
    mine, theirs = np.repeat(np.arange(len(met)), met), np.repeat(first + met - met.cumsum(), met)
    theirs += np.arange(len(theirs))
    return np.maximum(one[0][mine], other[0][theirs]), np.minimum(one[1][mine], other[1][theirs])
