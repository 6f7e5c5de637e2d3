"""A two-arm look's decisions as runs along its rows, so that nothing need be held for every (kx, ky)."""

from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from ....verify.data.plan import Span, Stage
from ...evaluation.laws import Array
from ...evaluation.tables import GO_ON

# With up to this many outcomes, windows are cut from a grid of them all.
SMALL = 2**20


class Runs(NamedTuple):
    """The outcomes from ky = low to high at each kx get one decision. They are in the order of (kx, low)."""

    kx: Array
    low: Array
    high: Array
    decision: Array

    def where(self, chosen: Array | slice) -> "Runs":
        return Runs(*(column[chosen] for column in self))


class Decisions:
    """Each outcome lies in one run, whose decision is a hypothesis or GO_ON. Neighbours in a row differ."""

    def __init__(self, sizes: tuple[int, ...], starts: Array, decisions: Array) -> None:
        """From where each decision starts, counted row by row. Of several at one place, the last holds."""
        self.sizes, self._width = sizes, sizes[1] + 1
        end = (sizes[0] + 1) * self._width
        kept = np.diff(starts, append=end) > 0
        starts, decisions = starts[kept], decisions[kept].astype(np.int8)
        kept = (starts % self._width == 0) | (np.diff(decisions, prepend=GO_ON) != 0)
        self._starts, self.is_small = starts[kept], end <= SMALL
        kx, low = np.divmod(self._starts, self._width)
        self.runs = Runs(kx, low, low + np.diff(self._starts, append=end) - 1, decisions[kept])

    @classmethod
    def of(cls, stage: Stage) -> "Decisions":
        rows, width = stage.sizes[0] + 1, stage.sizes[1] + 1
        low, high, kx = np.fromiter(chain.from_iterable(chain(*stage.accept)), np.int64).reshape(-1, 3).T
        accepted = np.repeat(np.arange(len(stage.accept)), list(map(len, stage.accept)))
        starts = np.concatenate([np.arange(rows) * width, kx * width + high + 1, kx * width + low])
        order = np.argsort(starts, kind="stable")
        return cls(stage.sizes, starts[order], np.append(np.full(rows + len(kx), GO_ON), accepted)[order])

    @classmethod
    def of_grid(cls, grid: Array) -> "Decisions":
        starts = np.flatnonzero(np.diff(grid, axis=1, prepend=GO_ON - 1))
        return cls((len(grid) - 1, grid.shape[1] - 1), starts, grid.ravel()[starts])

    def without_futility(self) -> "Decisions":
        decisions = self.runs.decision
        return Decisions(self.sizes, self._starts, np.where(decisions == 0, GO_ON, decisions))

    def at(self, kx: Array, ky: Array) -> Array:
        found: Array = self.runs.decision[np.searchsorted(self._starts, kx * self._width + ky, "right") - 1]
        return found

    def within(self, rows: range, columns: range) -> Array:
        """Not to be written to."""
        if self.is_small:
            return self.grid[rows.start : rows.stop, columns.start : columns.stop]
        return self._spread(rows, columns)

    @cached_property
    def grid(self) -> Array:
        """Every outcome, so only for a small look."""
        return self._spread(*(range(n + 1) for n in self.sizes))

    def accepting(self, hypothesis: int) -> Runs:
        return self.runs.where(self.runs.decision == hypothesis)

    def stage(self, hypotheses: int) -> Stage:
        runs = map(self.accepting, range(hypotheses))
        spans = (map(Span, low.tolist(), high.tolist(), kx.tolist()) for kx, low, high, _ in runs)
        return Stage(self.sizes, tuple(map(tuple, spans)))

    def _spread(self, rows: range, columns: range) -> Array:
        _, low, high, decision = self.runs.where(
            slice(*np.searchsorted(self.runs.kx, [rows.start, rows.stop]))
        )
        lengths = np.minimum(high + 1, columns.stop) - np.maximum(low, columns.start)
        return np.repeat(decision, np.maximum(lengths, 0)).reshape(len(rows), len(columns))
