"""The paths of a two-arm plan that are still going.

What is kept of them is their share of each (kx, ky), which does not depend on the rates. It is kept only
where some point makes the outcome likely, in blocks of columns.
"""

import math
from collections.abc import Callable, Iterator
from copy import copy
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .....verify.data.plan import Stage
from ....evaluation.binomials import binomials, common, earlier, likely, placed, sources
from ....evaluation.evidence import TIE
from ....evaluation.laws import Array
from ....evaluation.tables import At
from ....request.sizes import ArmSizes
from ....thresholds.scale import LARGE, Paths, Stops
from ..decisions import Decisions

_DEVIATIONS = 7.5
_BLOCK = 256

_earlier = lru_cache(maxsize=48)(earlier.__wrapped__)


class Block(NamedTuple):
    """Some outcomes with their z, the points at which they are likely, and each arm's probabilities there."""

    rows: range
    columns: range
    z: Array
    points: slice
    on_x: Array
    on_y: Array


def blocks_of(
    z: Callable[[ArmSizes, range, range], Array], points: tuple[At, ...], sizes: ArmSizes
) -> list[Block]:
    (nx, ny), (px, py) = sizes, np.array(points).T
    windows = np.array(
        [(window.start, window.stop) for rate in py for window in [likely(ny, rate, rate, _DEVIATIONS)]]
    )
    blocks, last = [], int(windows[:, 1].max())
    for start in range(int(windows[:, 0].min()), last, _BLOCK):
        columns = range(start, min(start + _BLOCK, last))
        if len(near := np.flatnonzero((windows[:, 0] < columns.stop) & (windows[:, 1] > start))):
            some = slice(int(near[0]), int(near[-1]) + 1)
            rows = likely(nx, px[some].min(), px[some].max(), _DEVIATIONS)
            probabilities = binomials(nx, px[some], rows), binomials(ny, py[some], columns)
            blocks.append(Block(rows, columns, z(sizes, rows, columns), some, *probabilities))
    return blocks


def _among(z: Array, low: float, high: float, wider: float = 0) -> Array:
    slack = TIE + wider
    if low == -math.inf or high == math.inf:
        return z <= high + slack if low == -math.inf else z >= low - slack
    return (z >= low - slack) & (z <= high + slack)


class Shares(Paths):
    """`inner` marks, for all points but the first and the last, those between close neighbours on an edge."""

    def __init__(
        self, blocks_at: Callable[[ArmSizes], list[Block]], count: int, sizes: ArmSizes, inner: Array | None
    ) -> None:
        self.blocks_at, self.count, self.sizes, self.inner = blocks_at, count, sizes, inner
        self.blocks = blocks_at(sizes)
        self.shares = [np.broadcast_to(np.float32(1), block.z.shape) for block in self.blocks]

    def advanced(self, stops: Stops, sizes: ArmSizes) -> Paths:
        going = []
        for block, shares in zip(self.blocks, self.shares, strict=True):
            for low, high, _ in stops:
                shares = np.where(_among(block.z, low, high), 0, shares)
            going.append(shares)
        step, kind = (earlier.__wrapped__, np.float32) if max(sizes) > LARGE else (_earlier, np.float64)
        later = copy(self)
        later.sizes, later.blocks, later.shares = sizes, self.blocks_at(sizes), []
        for block in later.blocks:
            rows, columns = map(sources, self.sizes, sizes, (block.rows, block.columns))
            rows, columns, window = self._gathered(going, rows, columns)
            on_x, on_y = map(step, self.sizes, sizes, (rows, columns), (block.rows, block.columns))
            later.shares.append((on_x @ (window @ on_y.T)).astype(kind, copy=False))
        return later

    def probability(self, low: float, high: float) -> Array:
        probabilities = np.zeros(self.count)
        for block, shares in zip(self.blocks, self.shares, strict=True):
            chosen = _among(block.z, low, high)
            if np.count_nonzero(chosen) * 40 < chosen.size:
                kx, ky = np.divmod(np.flatnonzero(chosen), chosen.shape[1])
                probabilities[block.points] += (block.on_x[:, kx] * block.on_y[:, ky]) @ shares[kx, ky]
            else:
                probabilities[block.points] += np.einsum(
                    "ij,ij->i", block.on_x @ (shares * chosen), block.on_y
                )
        return probabilities

    def outcomes(self, side: int, low: float, high: float) -> Iterator[tuple[int, int, slice, Array]]:
        """Each (kx, ky) with its z on this side in a range, highest first, and its probabilities."""
        found = [
            (-side * float(block.z[row, column]), index, row, column)
            for index, block in enumerate(self.blocks)
            for row, column in np.argwhere((side * block.z >= low) & (side * block.z < high - TIE)).tolist()
        ]
        for _, index, row, column in sorted(found):
            block, share = self.blocks[index], self.shares[index][row, column]
            yield (
                block.rows[row],
                block.columns[column],
                block.points,
                share * block.on_x[:, row] * block.on_y[:, column],
            )

    def under(self, stage: Stage) -> tuple[Paths, Stops]:
        """The hypothesis that each outcome accepts stands in for its z."""
        judged, decisions = copy(self), Decisions.of(stage)
        judged.blocks = [
            block._replace(z=decisions.within(block.rows, block.columns)) for block in self.blocks
        ]
        return judged, tuple((index, index, index) for index, spans in enumerate(stage.accept) if spans)

    def scored(self, score: Callable[[Block], Array]) -> Paths:
        """With another score for every outcome in place of its z."""
        judged = copy(self)
        judged.blocks = [block._replace(z=score(block)) for block in self.blocks]
        return judged

    def worst(self, probabilities: Array) -> float:
        """Along an edge, the top of a parabola through each peak and its neighbours."""
        if self.inner is None or self.count < 3:
            return super().worst(probabilities)
        before, here, after = probabilities[:-2], probabilities[1:-1], probabilities[2:]
        bend = 2 * here - before - after
        peaks = np.flatnonzero((here >= before) & (here >= after) & (bend > 0) & self.inner)
        tops = here[peaks] + (after[peaks] - before[peaks]) ** 2 / (8 * bend[peaks])
        return max(float(tops.max(initial=0)), float(probabilities.max()))

    def _gathered(self, going: list[Array], rows: range, columns: range) -> tuple[range, range, Array]:
        """The shares at those of these outcomes that are kept."""
        parts = [
            (block, shares)
            for block, shares in zip(self.blocks, going, strict=True)
            if common(block.columns, columns) and common(block.rows, rows)
        ]
        if not parts:
            return rows[:1], columns[:1], np.zeros((1, 1))
        rows = common(
            rows,
            range(min(block.rows.start for block, _ in parts), max(block.rows.stop for block, _ in parts)),
        )
        columns = common(columns, range(parts[0][0].columns.start, parts[-1][0].columns.stop))
        window = np.zeros((len(rows), len(columns)))
        for block, shares in parts:
            kx, ky = common(block.rows, rows), common(block.columns, columns)
            window[placed(kx, rows), placed(ky, columns)] = shares[
                placed(kx, block.rows), placed(ky, block.columns)
            ]
        return rows, columns, window
