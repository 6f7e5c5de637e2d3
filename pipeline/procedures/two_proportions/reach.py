"""Which outcomes a two-arm plan can reach at all, whatever their probability."""

from collections.abc import Iterator

import numpy as np

from ....verify.data.plan import Plan
from ...evaluation.laws import Array
from ...evaluation.model import Reach
from ...evaluation.tables import GO_ON
from .decisions import Decisions, Runs

# Outcomes of two arms, counted row by row: where each stretch of them starts, and where it stops.
_Stretches = tuple[Array, Array]


def reach_on_grids(plan: Plan, passing: Plan) -> Iterator[Reach]:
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
