"""Probabilities given both arms' counts at a look, which do not depend on the rates.

They are worked out in tiles, and only where some rates that are asked for make the counts likely.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np

from .....verify.data.plan import Stage
from .....verify.data.resource_limits import UNITS_AN_ARM_ANY_TABLE
from ....evaluation.binomials import binomials, common, earlier, likely, placed, sources
from ....evaluation.laws import Array
from ....evaluation.tables import GO_ON
from ..decisions import SMALL, Decisions

DEVIATIONS = 8
_TILE = 192
_BATCH = 48
# In standard errors, how far apart the rates of a batch may lie in a large layer.
_APART = 12
_NEGLIGIBLE = 1e-16
# The logs of large factorials are no closer than this.
_ROUNDING = 1e-10

# Most tiles of a large layer are 0 or 1 throughout, and are held as that number.
Tile = Array | int


class Layer:
    """A probability given each outcome of a look. `tile` takes a tile's first kx and first ky."""

    def __init__(self, sizes: tuple[int, ...], tile: Callable[[int, int], Tile]) -> None:
        self.sizes, self.tile = sizes, tile
        self.is_small = (sizes[0] + 1) * (sizes[1] + 1) <= SMALL

    def plus(self, other: "Layer") -> "Layer":
        return Layer(self.sizes, cache(lambda top, left: self.tile(top, left) + other.tile(top, left)))

    def probabilities(self, px: Array, py: Array) -> Array:
        if self.is_small and max(self.sizes) < _TILE and len(px) <= _BATCH:
            return self._weighed_whole(px, py)
        cuts = np.arange(0, len(px), _BATCH)
        if not self.is_small:
            places = np.arcsin(np.sqrt([px, py])) * 2 * np.sqrt(self.sizes)[:, None] // _APART
            cuts = np.flatnonzero(np.diff(places.sum(axis=0) // 2, prepend=-1))
        batches = pairwise([*cuts.tolist(), len(px)])
        return np.concatenate([self._weighed(px[start:stop], py[start:stop]) for start, stop in batches])

    def _weighed_whole(self, px: Array, py: Array) -> Array:
        """`_weighed` for a layer of one tile, where finding the likely tiles would be most of the work."""
        if isinstance(tile := self.tile(0, 0), int):
            return self._weighed(px, py)
        (rows, of_x), (columns, of_y) = map(_likely_probabilities, self.sizes, (px, py))
        window = tile[rows.start : rows.stop, columns.start : columns.stop]
        total: Array = np.einsum("ij,ij->i", of_x @ window, of_y)
        return total

    def _weighed(self, px: Array, py: Array) -> Array:
        on_x, on_y = (_weights(n, rates) for n, rates in zip(self.sizes, (px, py), strict=True))
        mass_x, mass_y = (np.array([weights.sum(axis=1) for *_, weights in arm]) for arm in (on_x, on_y))
        total = np.zeros(len(px))
        for j, i in np.argwhere(mass_y @ mass_x.T > (0 if self.is_small else _NEGLIGIBLE)).tolist():
            (top, rows, of_x), (left, columns, of_y) = on_x[i], on_y[j]
            if not isinstance(tile := self.tile(top, left), int):
                total += np.einsum("ij,ij->i", of_x @ tile[rows, columns], of_y)
            elif tile:
                total += mass_x[i] * mass_y[j]
        return total


class Arrivals:
    """The probability of arriving at each look, which all the tails of a stop share."""

    def __init__(self) -> None:
        self._arriving: list[Layer] = []
        # By a stage's id, which holding the stage keeps its own.
        self._tables: dict[int, tuple[Stage, Decisions]] = {}

    def along(self, stages: Sequence[Stage]) -> Iterator[tuple[Decisions, Layer]]:
        """Every call must have the same stages, but for its last."""
        before: Decisions | None = None
        for look, stage in enumerate(stages):
            if look == len(self._arriving):
                self._arriving.append(self._onward(before, stage.sizes))
            if id(stage) not in self._tables:
                self._tables[id(stage)] = stage, Decisions.of(stage)
            before = self._tables[id(stage)][1]
            yield before, self._arriving[look]

    def _onward(self, before: Decisions | None, sizes: tuple[int, ...]) -> Layer:
        if before is None:
            return Layer(sizes, lambda top, left: 1)
        going = masked(self._arriving[-1], lambda rows, columns: before.within(rows, columns) == GO_ON)
        return propagated(going, sizes)


def masked(layer: Layer, chosen: Callable[[range, range], Array]) -> Layer:
    @cache
    def tile(top: int, left: int) -> Tile:
        mask = chosen(_counts(top, layer.sizes[0]), _counts(left, layer.sizes[1]))
        if not mask.any():
            return 0
        whole = layer.tile(top, left)
        if mask.all():
            return whole
        return (whole and mask) if isinstance(whole, int) else mask * whole

    return Layer(layer.sizes, tile)


def propagated(layer: Layer, sizes: tuple[int, ...]) -> Layer:
    """Its mean given the counts at a later look, taken one arm at a time."""
    (old_x, old_y), (nx, ny) = layer.sizes, sizes

    @lru_cache(maxsize=48)
    def given_y(top: int, left: int) -> Tile:
        tiles = (layer.tile(top, first) for first in _origins(old_y, ny, left))
        turned = [each if isinstance(each, int) else each.T for each in tiles]
        mean = _mean(turned, old_y, ny, left, len(_counts(top, old_x)))
        return mean if isinstance(mean, int) else mean.T

    @cache
    def tile(top: int, left: int) -> Tile:
        tiles = [given_y(first, left) for first in _origins(old_x, nx, top)]
        mean = _mean(tiles, old_x, nx, top, len(_counts(left, ny)))
        if isinstance(mean, int) or layer.is_small:
            return mean
        if mean.max() < _NEGLIGIBLE or mean.min() > 1 - _ROUNDING:
            return round(float(mean[0, 0]))
        # Seven digits are enough, and the largest plans hold thousands of tiles.
        return mean.astype(np.float32) if max(sizes) > UNITS_AN_ARM_ANY_TABLE else mean

    return Layer(sizes, tile)


def _mean(tiles: list[Tile], before: int, after: int, first: int, width: int) -> Tile:
    """Of the tiles at `_origins`, whose rows are one arm's earlier counts."""
    if all(isinstance(tile, int) for tile in tiles) and len(set(tiles)) == 1:
        return tiles[0]
    counts = _counts(first, after)
    total = np.zeros((len(counts), width))
    for tile, (rows, probabilities) in zip(tiles, _steps(before, after, counts), strict=True):
        if not isinstance(tile, int):
            total += probabilities @ tile[rows]
        elif tile:
            total += probabilities.sum(axis=1, keepdims=True)
    return total


def _counts(first: int, n: int) -> range:
    return range(first, min(first + _TILE, n + 1))


def _firsts(counts: range) -> range:
    return range(counts.start - counts.start % _TILE, counts.stop, _TILE)


@lru_cache(maxsize=1024)
def _sources(before: int, after: int, counts: range) -> range:
    """Near either end the counts vary far less than Hoeffding's bound allows."""
    share = before / after
    rare = min(counts[-1], after - counts[0], after / 2)
    reach = DEVIATIONS * math.sqrt(rare * share * (1 - share)) + DEVIATIONS**2 / 3
    near = range(math.floor(counts[0] * share - reach), math.ceil(counts[-1] * share + reach) + 1)
    return common(sources(before, after, counts), near)


def _origins(before: int, after: int, first: int) -> range:
    return _firsts(_sources(before, after, _counts(first, after)))


@lru_cache(maxsize=48)
def _steps(before: int, after: int, counts: range) -> list[tuple[slice, Array]]:
    """For each earlier tile, the counts that lead to this tile's, and their conditional probabilities."""
    old = _sources(before, after, counts)
    probabilities = earlier.__wrapped__(before, after, old, counts)
    # Products of smaller probabilities would be subnormal, which is slow.
    probabilities[probabilities < 1e-40] = 0
    return [(inside, probabilities[:, among]) for _, inside, among in _pieces(old)]


def _likely_probabilities(n: int, rates: Array) -> tuple[range, Array]:
    """The counts that are likely at some of these rates, and their probabilities at each."""
    listed = rates.tolist()
    counts = likely(n, min(listed), max(listed), DEVIATIONS)
    return counts, binomials(n, rates, counts)


def _weights(n: int, rates: Array) -> list[tuple[int, slice, Array]]:
    """For each tile with likely counts: its first count, their place in it, and their probabilities."""
    counts, probabilities = _likely_probabilities(n, rates)
    return [(first, inside, probabilities[:, among]) for first, inside, among in _pieces(counts)]


def _pieces(counts: range) -> Iterator[tuple[int, slice, slice]]:
    """Each tile that these counts meet: its first count, their place in it, and its place among them."""
    for first in _firsts(counts):
        part = common(counts, whole := range(first, first + _TILE))
        yield first, placed(part, whole), placed(part, counts)
