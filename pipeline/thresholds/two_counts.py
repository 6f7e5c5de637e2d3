"""Thresholds on the z of two proportions.

What is kept of the paths is their share of each (kx, ky), which does not depend on the rates. It is kept
only where some point makes the outcome likely, in blocks of columns.
"""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...verify.data.claim import Claim
from ...verify.data.plan import Stage
from ..evaluation.binomials import binomials, earlier, likely
from ..evaluation.evidence import TIE, informative, mid_p_grid, prefers_mid_p, score_grid, sides
from ..evaluation.families.base import Array
from ..evaluation.regions import Area
from ..evaluation.tables import GO_ON, At, GridTable, Table, decisions
from .scale import Cuts, Look, Paths, Scale, Stops, chance_of

_DEVIATIONS = 7.5
_BLOCK = 256
_LARGEST_Z = 7.0
# How far inside a threshold single outcomes may be added, in z, and the largest arm at which that pays.
_DEPTH, _LUMPY = 0.3, 600


class _Block(NamedTuple):
    """Some outcomes with their z, the points at which they are likely, and each arm's chances there."""

    rows: range
    columns: range
    z: Array
    points: slice
    on_x: Array
    on_y: Array


class ZScale(Scale):
    step, gap, room = 1e-4, 3 * TIE, 1e-4

    def __init__(self, claim: Claim, last: Look, as_reached: bool) -> None:
        super().__init__(claim, last, as_reached)
        self.as_reached, self.name = as_reached, "mid-p" if prefers_mid_p(claim, last) else "z"
        self.blocks = lru_cache(maxsize=64 if max(last) < 600 else 8)(self._blocks)

    def on_edge(self, hypothesis: int, sizes: Look, density: float = 6) -> Paths:
        area = Area(self.claim, hypothesis)
        rates = area.baselines(max(self.last), density)
        points = zip(area.edge(area.sides[0], rates).tolist(), rates.tolist(), strict=True)
        return _Shares(self, tuple(points), sizes, None, along_edge=True)

    def at(self, points: Sequence[At], sizes: Look) -> Paths:
        return _Shares(self, tuple(points), sizes, None, along_edge=False)

    def value(self, sizes: Look, z: float) -> float:
        return z

    def extent(self, sizes: Look) -> tuple[float, float]:
        return -_LARGEST_Z, _LARGEST_Z

    def significant(self, sizes: Look, side: int, z: float) -> float:
        if self._by_mid_p(sizes):
            weak = informative(sizes, *np.ogrid[: sizes[0] + 1, : sizes[1] + 1]) & (
                side * score_grid(self.claim, sizes) < z
            )
            z = float((side * mid_p_grid(*sizes)).max(where=weak, initial=z - self.step)) + self.step
        return super().significant(sizes, side, z)

    def table(self, sizes: Sequence[Look], stops: Sequence[Stops]) -> Table:
        grids = []
        for look, spans in zip(sizes, stops, strict=True):
            z = self._z(look, range(look[0] + 1), range(look[1] + 1))
            # Far from the null, floats may stall or step back.
            z = np.maximum.accumulate(np.maximum.accumulate(z[:, ::-1], axis=1)[:, ::-1])
            grids.append(np.full(z.shape, GO_ON, np.int8))
            for low, high, accepted in spans:
                # The gap between two ranges that meet is closed, and goes to the one that accepts H0.
                grids[-1][_among(z, low, high, self.gap * (not accepted)) & (grids[-1] <= 0)] = accepted
        return GridTable(self.claim, grids)

    def filled(
        self,
        paths: Paths,
        cuts: Cuts,
        spent: dict[int, Array],
        budgets: dict[int, float],
        weakest: dict[int, float],
    ) -> Cuts | Stage:
        """A threshold spends its budget at the worst rate only. Outcomes are added at the others, strongest
        first, each once its two more extreme neighbours are in.
        """
        assert isinstance(paths, _Shares)
        if max(paths.sizes) > _LUMPY:
            return cuts
        table = self.table([paths.sizes], [cuts.stops(self)])
        assert isinstance(table, GridTable)
        grid = table.grids[0]
        for side, rejecting in sides(self.claim).items():
            if math.isinf(end := cuts.upper if side > 0 else cuts.lower):
                continue
            total = spent[side] + chance_of(paths, cuts.stops(self), {rejecting})
            low = max(side * end - _DEPTH, side * weakest[side])
            for kx, ky, points, chances in paths.outcomes(side, low, side * end):
                beyond = ((kx + side, ky), (kx, ky - side))
                if all(
                    grid[at] == rejecting
                    for at in beyond
                    if 0 <= at[0] < len(grid) and 0 <= at[1] < grid.shape[1]
                ):
                    more = total.copy()
                    more[points] += chances
                    if (
                        more.max() <= budgets[side]
                        and paths.worst(more) <= budgets[side]
                        and grid[kx, ky] <= 0
                    ):
                        grid[kx, ky], total = rejecting, more
        return table.plan().stages[0]

    def shaped(
        self, paths: Paths, rule: Cuts | Stage, like: Stage, spent: Array, beta: float
    ) -> Cuts | Stage:
        """The threshold is on z less the other bound's z at the same control rate."""
        assert isinstance(paths, _Shares)
        if not isinstance(rule, Stage):
            return rule
        (side,), (rows, columns) = sides(self.claim), (range(n + 1) for n in rule.sizes)
        whole = [range(n + 1) for n in like.sizes]
        accepted, z = (decisions(like, *whole) == 0).sum(axis=0), side * self._z(like.sizes, *whole)[::side]
        if not len(bounded := np.flatnonzero((accepted > 0) & (accepted < len(z)))):
            return rule
        bound = (z[accepted[bounded] - 1, bounded] + z[accepted[bounded], bounded]) / 2
        bound = np.interp(np.linspace(0, 1, len(columns)), bounded / like.sizes[1], bound)
        grid = decisions(rule, rows, columns)
        score = np.where(grid > 0, np.inf, side * self._z(rule.sizes, rows, columns) - bound)
        # An outcome stops only if every weaker one does.
        weakest_first = score[::side, ::-side]
        weakest_first[:] = np.maximum.accumulate(np.maximum.accumulate(weakest_first), axis=1)
        threshold = self.outward(paths.scored(score), -1, spent, beta, 0)
        grid[grid <= 0] = GO_ON
        grid[score <= threshold + TIE] = 0
        return GridTable(self.claim, [grid]).plan().stages[0]

    def _by_mid_p(self, sizes: Look) -> bool:
        return prefers_mid_p(self.claim, sizes, ratio=1) if self.as_reached else self.name == "mid-p"

    def _z(self, sizes: Look, rows: range, columns: range) -> Array:
        if not self._by_mid_p(sizes):
            return score_grid(self.claim, sizes, rows, columns)
        return mid_p_grid(*sizes)[rows.start : rows.stop, columns.start : columns.stop]

    def _blocks(self, points: tuple[At, ...], sizes: Look) -> list[_Block]:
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
                chances = binomials(nx, px[some], rows), binomials(ny, py[some], columns)
                blocks.append(_Block(rows, columns, self._z(sizes, rows, columns), some, *chances))
        return blocks


def _among(z: Array, low: float, high: float, wider: float = 0) -> Array:
    slack = TIE + wider
    if low == -math.inf or high == math.inf:
        return z <= high + slack if low == -math.inf else z >= low - slack
    return (z >= low - slack) & (z <= high + slack)


class _Shares(Paths):
    def __init__(
        self, scale: ZScale, points: tuple[At, ...], sizes: Look, shares: list[Array] | None, along_edge: bool
    ) -> None:
        self.scale, self.points, self.sizes, self.along_edge = scale, points, sizes, along_edge
        self.count, self.blocks = len(points), scale.blocks(points, sizes)
        self.shares = shares or [np.ones(block.z.shape) for block in self.blocks]

    def advanced(self, stops: Stops, sizes: Look) -> Paths:
        going = []
        for block, shares in zip(self.blocks, self.shares, strict=True):
            for low, high, _ in stops:
                shares = np.where(_among(block.z, low, high), 0, shares)
            going.append(shares)
        later = []
        for block in self.scale.blocks(self.points, sizes):
            rows, columns = map(_sources, self.sizes, sizes, (block.rows, block.columns))
            rows, columns, window = self._gathered(going, rows, columns)
            on_x, on_y = map(_earlier, self.sizes, sizes, (rows, columns), (block.rows, block.columns))
            later.append(on_x @ (window @ on_y.T))
        return _Shares(self.scale, self.points, sizes, later, self.along_edge)

    def chance(self, low: float, high: float) -> Array:
        chances = np.zeros(self.count)
        for block, shares in zip(self.blocks, self.shares, strict=True):
            chosen = _among(block.z, low, high)
            if np.count_nonzero(chosen) * 40 < chosen.size:
                kx, ky = np.divmod(np.flatnonzero(chosen), chosen.shape[1])
                chances[block.points] += (block.on_x[:, kx] * block.on_y[:, ky]) @ shares[kx, ky]
            else:
                chances[block.points] += np.einsum("ij,ij->i", block.on_x @ (shares * chosen), block.on_y)
        return chances

    def outcomes(self, side: int, low: float, high: float) -> Iterator[tuple[int, int, slice, Array]]:
        """Each (kx, ky) whose z on this side is in a range, highest first, with its chance at some points."""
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
        judged = copy(self)
        judged.blocks = [
            block._replace(z=decisions(stage, block.rows, block.columns)) for block in self.blocks
        ]
        return judged, tuple((index, index, index) for index, spans in enumerate(stage.accept) if spans)

    def scored(self, score: Array) -> Paths:
        """With another score for every outcome in place of its z."""
        judged = copy(self)
        judged.blocks = [block._replace(z=score[np.ix_(block.rows, block.columns)]) for block in self.blocks]
        return judged

    def worst(self, chances: Array) -> float:
        """Along an edge, the top of a parabola through each peak and its neighbours."""
        if not self.along_edge or self.count < 3:
            return super().worst(chances)
        before, here, after = chances[:-2], chances[1:-1], chances[2:]
        bend = 2 * here - before - after
        peaks = np.flatnonzero((here >= before) & (here >= after) & (bend > 0))
        tops = here[peaks] + (after[peaks] - before[peaks]) ** 2 / (8 * bend[peaks])
        return max(float(tops.max(initial=0)), float(chances.max()))

    def _gathered(self, going: list[Array], rows: range, columns: range) -> tuple[range, range, Array]:
        """The shares at those of these outcomes that are kept."""
        parts = [
            (block, shares)
            for block, shares in zip(self.blocks, going, strict=True)
            if _common(block.columns, columns) and _common(block.rows, rows)
        ]
        if not parts:
            return rows[:1], columns[:1], np.zeros((1, 1))
        rows = _common(
            rows,
            range(min(block.rows.start for block, _ in parts), max(block.rows.stop for block, _ in parts)),
        )
        columns = _common(columns, range(parts[0][0].columns.start, parts[-1][0].columns.stop))
        window = np.zeros((len(rows), len(columns)))
        for block, shares in parts:
            kx, ky = _common(block.rows, rows), _common(block.columns, columns)
            window[_placed(kx, rows), _placed(ky, columns)] = shares[
                _placed(kx, block.rows), _placed(ky, block.columns)
            ]
        return rows, columns, window


_earlier = lru_cache(maxsize=48)(earlier.__wrapped__)


def _sources(before: int, after: int, counts: range) -> range:
    """The earlier counts that these come from. By Hoeffding's bound, under 1e-15 lies outside."""
    reach = 4.2 * math.sqrt(min(before, after - before))
    first, last = counts.start * before / after - reach, counts[-1] * before / after + reach
    return range(max(math.floor(first), 0), min(math.ceil(last), before) + 1)


def _common(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def _placed(part: range, whole: range) -> slice:
    return slice(part.start - whole.start, part.stop - whole.start)
