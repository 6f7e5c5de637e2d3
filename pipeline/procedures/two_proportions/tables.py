"""A plan on two counts, in floats."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from ....verify.data.claim import Claim
from ....verify.data.plan import Plan, Stage
from ....verify.data.resource_limits import UNITS_AN_ARM_ANY_TABLE
from ...evaluation.binomials import binomials, convolved, extended, likely, shifted
from ...evaluation.laws import Array
from ...evaluation.tables import GO_ON, At, Table
from .decisions import Decisions

_DEVIATIONS = 8
# In a large plan, a step to more counts than this on an arm is quicker as a Fourier transform.
_MOST_MULTIPLIED = 300


class GridTable(Table):
    """Two counts. A look is given as runs, or as a grid[kx, ky] of the hypothesis accepted or GO_ON."""

    def __init__(self, claim: Claim, looks: Sequence[Array | Decisions]) -> None:
        sizes = (
            look.sizes if isinstance(look, Decisions) else (len(look) - 1, look.shape[1] - 1)
            for look in looks
        )
        super().__init__(claim, tuple(sizes))
        self._given = list(looks)

    @classmethod
    def of(cls, claim: Claim, plan: Plan) -> "GridTable":
        return cls(claim, list(map(Decisions.of, plan.stages)))

    @cached_property
    def looks(self) -> list[Decisions]:
        return [look if isinstance(look, Decisions) else Decisions.of_grid(look) for look in self._given]

    @cached_property
    def grids(self) -> list[Array]:
        """Every outcome, so only for a small table."""
        return [look.grid if isinstance(look, Decisions) else look for look in self._given]

    def _compute_stops(self, at: At) -> Array:
        """Only the likely outcomes are followed: the paper's truncation."""
        stops = np.zeros((len(self.sizes), self.claim.hypotheses))
        alive, taken = np.ones((1, 1)), (0, 0)
        large = max(self.sizes[-1]) > UNITS_AN_ARM_ANY_TABLE
        for stage, (sizes, look) in enumerate(zip(self.sizes, self._given, strict=True)):
            rows, columns = map(_likely, at, sizes)
            if large and stage and max(len(rows), len(columns)) > _MOST_MULTIPLIED:
                alive = convolved(alive, *map(_gains, at, taken, sizes))[: len(rows), : len(columns)]
            else:
                on_x, on_y = map(_step, at, taken, sizes)
                alive = on_x @ alive @ on_y.T
            if isinstance(look, Decisions):
                window = look.within(rows, columns)
            else:
                window = look[rows.start : rows.stop, columns.start : columns.stop]
            for hypothesis in range(self.claim.hypotheses):
                stops[stage, hypothesis] = alive.sum(where=window == hypothesis)
            alive *= window == GO_ON
            taken = sizes[0], sizes[1]
        return np.maximum(stops, 0)

    def wrong_given_totals(self, hypothesis: int) -> Array:
        """The probability of a wrong decision given both full samples' counts, whatever the rates."""
        table = self.for_risk(hypothesis)
        assert isinstance(table, GridTable)
        alive, wrong = np.ones(table.grids[0].shape), np.zeros(table.grids[0].shape)
        for stage, grid in enumerate(table.grids):
            if stage:
                nx, ny = self.sizes[stage]
                alive, wrong = (extended(extended(given.T, ny).T, nx) for given in (alive, wrong))
            wrong += alive * ((grid != GO_ON) & (grid != hypothesis))
            alive *= grid == GO_ON
        return wrong

    def _without_futility(self) -> Table:
        early = (
            look.without_futility() if isinstance(look, Decisions) else np.where(look == 0, GO_ON, look)
            for look in self._given[:-1]
        )
        return GridTable(self.claim, [*early, self._given[-1]])

    def _stages(self) -> list[Stage]:
        return [look.stage(self.claim.hypotheses) for look in self.looks]


@lru_cache(maxsize=512)
def _likely(rate: float, n: int) -> range:
    return likely(n, rate, rate, _DEVIATIONS)


@lru_cache(maxsize=128)
def _step(rate: float, before: int, after: int) -> Array:
    """The matrix that leads to one arm's likely counts at a look from those of the look before."""
    old, new = _likely(rate, before), _likely(rate, after)
    return np.ascontiguousarray(shifted(binomials(after - before, np.array([rate]))[0], old, new, 0))


def _gains(rate: float, before: int, after: int) -> Array:
    """That step on a circle that just holds the new counts. What wraps round it is as rare as what is cut."""
    from scipy.fft import next_fast_len

    old, new, gains = (_likely(rate, n) for n in (before, after, after - before))
    length = next_fast_len(max(len(old), len(new)), real=True)
    places = (np.array(gains) + old.start - new.start) % length
    return np.bincount(places, binomials(after - before, np.array([rate]), gains)[0], length)
