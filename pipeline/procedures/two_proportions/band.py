"""What a two-arm plan does near some points, from its spans. Nothing is held for every (kx, ky).

    looks = looks_for(plan.stages_for(claim, hypothesis), hypothesis)
    risk = BandSurface.of(Area(claim, hypothesis, edge_only=True), looks)
    risk(px, py), risk.edge_peak()

`BandSurface.by_look` gives the same for a wrong decision by each look, which for H0 is the α spent. A
surface holds only in the area that it was made for. The table may have any shape.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from ....verify.data.plan import Stage
from ...evaluation.binomials import common, earlier, likely, placed, sources
from ...evaluation.laws import Array
from ...evaluation.tables import GO_ON
from .regions import Area, Surface
from .tables import GridTable

_BLOCK = 192
_DEVIATIONS = 8.5
# Products of smaller probabilities would be subnormal, which is slow.
_TINY = 1e-30


class Stops(NamedTuple):
    """A look's sizes, and where it ends right and wrong, in rows of: lowest ky, highest ky, kx."""

    sizes: tuple[int, ...]
    right: Array
    wrong: Array


class _Block(NamedTuple):
    """A probability given each of some outcomes, which does not depend on the rates."""

    rows: range
    columns: range
    shares: Array


def looks_for(stages: Sequence[Stage], hypothesis: int) -> list[Stops]:
    looks = []
    for stage in stages:
        spans = [np.fromiter(chain.from_iterable(each), int).reshape(-1, 3) for each in stage.accept]
        looks.append(Stops(stage.sizes, spans.pop(hypothesis), np.vstack(spans)))
    return looks


def looks_of(table: GridTable, hypothesis: int) -> list[Stops]:
    """`looks_for` the stages that this hypothesis's risk is taken on."""
    followed, looks = table.for_risk(hypothesis), []
    assert isinstance(followed, GridTable)
    for look in followed.looks:
        kx, low, high, decision = look.runs
        spans, right = np.column_stack([low, high, kx]), decision == hypothesis
        looks.append(Stops(look.sizes, spans[right], spans[~right & (decision != GO_ON)]))
    return looks


def monotone_above(look: Stops, side: int) -> Stops:
    """The nearest monotone look that is wrong whenever this is, where high θ (1) or low (−1) is true."""
    nx, ny = look.sizes
    # Depths are counted from the end of a row at which it is right: ky = 0 for high θ.
    right, wrong = (spans[:, :2] if side > 0 else ny - spans[:, 1::-1] for spans in look[1:])
    last_right, first_wrong = np.full(nx + 1, -1), np.full(nx + 1, ny + 1)
    np.maximum.at(last_right, look.right[:, 2], np.where(right[:, 0] == 0, right[:, 1], -1))
    np.minimum.at(first_wrong, look.wrong[:, 2], wrong[:, 0])
    found, kx = [], np.arange(nx + 1)
    for depths, is_right in ((last_right, True), (first_wrong, False)):
        depths = np.minimum.accumulate(depths[::-side])[::-side]
        low, high = (0 * kx, depths) if is_right else (depths, 0 * kx + ny)
        found.append(np.column_stack([low, high, kx] if side > 0 else [ny - high, ny - low, kx])[low <= high])
    return Stops(look.sizes, *found)


def outcomes_in(spans: Array) -> int:
    return int((spans[:, 1] + 1 - spans[:, 0]).sum())


def band_size(area: Area, sizes: Sequence[int]) -> int:
    """How many of a look's outcomes are followed."""
    return sum(len(rows) * len(columns) for rows, columns in _windows(area, sizes))


class BandSurface(Surface):
    def __init__(self, area: Area, sizes: tuple[int, ...], blocks: list[_Block]) -> None:
        self.area, self.sizes, self.blocks = area, sizes, blocks

    @classmethod
    def of(cls, area: Area, looks: Sequence[Stops]) -> "BandSurface":
        return deque(cls.by_look(area, looks), maxlen=1)[0]

    @classmethod
    def by_look(cls, area: Area, looks: Sequence[Stops]) -> Iterator["BandSurface"]:
        """The probability of having ended wrong by each look in turn."""
        going, wrong, taken = list[_Block](), list[_Block](), None
        for look in looks:
            before, going, wrong = (going, wrong), [], []
            for rows, columns in _windows(area, look.sizes):
                if taken:
                    alive, ended = (_propagated(each, taken, look.sizes, rows, columns) for each in before)
                else:
                    alive, ended = np.ones((len(rows), len(columns))), np.zeros(1)
                is_wrong = _marked(look.wrong, rows, columns)
                wrong += _nonzero(rows, columns, ended + alive * is_wrong)
                going += _nonzero(rows, columns, alive * ~(is_wrong | _marked(look.right, rows, columns)))
            taken = look.sizes
            yield cls(area, look.sizes, wrong)

    def _given_x(self, rows: range, columns: range, on_y: Array) -> Array:
        given = np.zeros((len(rows), len(on_y)))
        _add_products(given, self.blocks, rows, columns, on_y)
        return given.T


def _windows(area: Area, sizes: Sequence[int]) -> Iterator[tuple[range, range]]:
    """Blocks of ky, each with the kx that are likely along with it somewhere in the area."""
    (nx, ny), rates = sizes, area.baselines(max(sizes), 1)
    starts, stops = np.array(
        [(ky.start, ky.stop) for py in rates for ky in [likely(ny, py, py, _DEVIATIONS)]]
    ).T
    for columns in _pieces(range(starts.min(), stops.max())):
        if len(near := rates[(starts < columns.stop) & (stops > columns.start)]):
            yield likely(nx, area.edge(0, near).min(), area.edge(1, near).max(), _DEVIATIONS), columns


def _pieces(counts: range) -> list[range]:
    """Cut at multiples of the block, so that neighbouring windows share their steps."""
    tops = range(counts.start - counts.start % _BLOCK, counts.stop, _BLOCK)
    return [common(range(top, top + _BLOCK), counts) for top in tops]


def _step(before: int, after: int, counts: range) -> tuple[range, Array]:
    """The earlier counts that one piece comes from, and their probabilities given each of its counts."""
    whole, origins, probabilities = _whole_step(before, after, counts.start // _BLOCK)
    return origins, probabilities[placed(counts, whole)]


@lru_cache(maxsize=32)
def _whole_step(before: int, after: int, block: int) -> tuple[range, range, Array]:
    counts = range(block * _BLOCK, min((block + 1) * _BLOCK, after + 1))
    origins = sources(before, after, counts)
    probabilities = earlier.__wrapped__(before, after, origins, counts)
    return counts, origins, np.where(probabilities > _TINY, probabilities, 0)


def _propagated(
    blocks: list[_Block], taken: Sequence[int], sizes: Sequence[int], rows: range, columns: range
) -> Array:
    """The mean of the earlier look's shares, given each of these outcomes."""
    origins = sources(taken[0], sizes[0], rows)
    given_y, shares = np.zeros((len(origins), len(columns))), np.zeros((len(rows), len(columns)))
    reached = _add_products(given_y, blocks, origins, *_step(taken[1], sizes[1], columns))
    for piece in _pieces(rows):
        if used := common(sources(taken[0], sizes[0], piece), reached):
            whole, on_x = _step(taken[0], sizes[0], piece)
            shares[placed(piece, rows)] = on_x[:, placed(used, whole)] @ given_y[placed(used, origins)]
    return shares


def _add_products(total: Array, blocks: list[_Block], rows: range, columns: range, on_y: Array) -> range:
    """Add shares × on_yᵀ over these outcomes, and give the rows that were reached."""
    ends = []
    for block in blocks:
        if (ky := common(block.columns, columns)) and (kx := common(block.rows, rows)):
            shares = block.shares[placed(kx, block.rows), placed(ky, block.columns)]
            total[placed(kx, rows)] += shares @ on_y[:, placed(ky, columns)].T
            ends += [kx.start, kx.stop]
    return range(min(ends, default=0), max(ends, default=0))


def _marked(spans: Array, rows: range, columns: range) -> Array:
    low, high, kx = spans.T
    inside = (kx >= rows.start) & (kx < rows.stop) & (low < columns.stop) & (high >= columns.start)
    turns = np.zeros((len(rows), len(columns) + 1), bool)
    turns[kx[inside] - rows.start, np.maximum(low[inside] - columns.start, 0)] = True
    turns[kx[inside] - rows.start, np.minimum(high[inside] + 1 - columns.start, len(columns))] ^= True
    marked: Array = np.logical_xor.accumulate(turns[:, :-1], axis=1)
    return marked


def _nonzero(rows: range, columns: range, shares: Array) -> list[_Block]:
    shares[shares < _TINY] = 0
    used = np.flatnonzero(shares.any(axis=1))
    return (
        [_Block(rows[used[0] : used[-1] + 1], columns, shares[used[0] : used[-1] + 1].copy())]
        if len(used)
        else []
    )
