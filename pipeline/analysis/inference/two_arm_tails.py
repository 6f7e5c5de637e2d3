"""A tail of a two-arm plan's stops, and its chance at many pairs of rates.

Given both arms' counts at a look, the chance of each path there does not depend on the rates. That is worked
out once, in tiles, and only where some rates that are asked for make the counts likely.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ....verify.data.plan import Stage
from ...evaluation.binomials import binomials, earlier, likely
from ...evaluation.families.base import Array
from ...evaluation.tables import GO_ON
from .order import Order

DEVIATIONS = 8
_TILE = 192
_BATCH = 48

# Of outcomes (kx, ky) at these sizes: whether the statistic puts each in the tail.
Beyond = Callable[[Sequence[int], Array, Array], Array]


class Decisions:
    """A look's table, a window at a time."""

    def __init__(self, stage: Stage) -> None:
        self.sizes, self._rows = stage.sizes, stage.rows()

    def within(self, rows: range, columns: range) -> Array:
        window = np.full((len(rows), len(columns)), GO_ON, np.int8)
        for kx, line in zip(rows, window, strict=True):
            for span, hypothesis in self._rows.get(kx, ()):
                start, stop = span.columns.start - columns.start, span.columns.stop - columns.start
                line[max(start, 0) : max(stop, 0)] = hypothesis
        return window


class Tail:
    def __init__(self, order: Order, beyond: Beyond) -> None:
        self.order, self._beyond = order, beyond
        self._looks = [Decisions(stage) for stage in order.stop.stages[: order.looks]]
        self.sizes = self._looks[-1].sizes
        self._tiles: dict[tuple[int, int, int], Array] = {}

    def chances(self, px: Array, py: Array) -> Array:
        """Quickest where neighbouring rates are close."""
        (nx, ny), found = self.sizes, []
        for start in range(0, len(px), _BATCH):
            on_x, on_y = px[start : start + _BATCH], py[start : start + _BATCH]
            rows = likely(nx, on_x.min(), on_x.max(), DEVIATIONS)
            columns = likely(ny, on_y.min(), on_y.max(), DEVIATIONS)
            given_y = binomials(nx, on_x, rows) @ self._window(len(self._looks), rows, columns)[0]
            found.append((given_y * binomials(ny, on_y, columns)).sum(axis=1))
        return np.concatenate(found)

    def _window(self, look: int, rows: range, columns: range) -> Array:
        """Given the counts: the chance of a stop in the tail so far, and at early looks that of going on."""
        window = np.empty((1 + (look < len(self._looks)), len(rows), len(columns)))
        for top, tile_rows, to_rows in _pieces(rows):
            for left, tile_columns, to_columns in _pieces(columns):
                if (key := (look, top, left)) not in self._tiles:
                    self._tiles[key] = self._tile(*key)
                window[:, to_rows, to_columns] = self._tiles[key][:, tile_rows, tile_columns]
        return window

    def _tile(self, look: int, top: int, left: int) -> Array:
        table, last = self._looks[look - 1], look == len(self._looks)
        rows, columns = (
            range(start, min(start + _TILE, n + 1)) for start, n in zip((top, left), table.sizes, strict=True)
        )
        decisions = table.within(rows, columns)
        stopped, alive = np.zeros(decisions.shape), np.ones(decisions.shape)
        if look > 1:
            arms = map(_back, self._looks[look - 2].sizes, table.sizes, (rows, columns))
            (old_rows, on_x), (old_columns, on_y) = arms
            stopped, alive = on_x @ self._window(look - 1, old_rows, old_columns) @ on_y.T
        inside = np.zeros(decisions.shape, bool)
        for decision in range(GO_ON if last else 0, len(self.order.ranks)):
            included, chosen = self.order.includes(look, decision), decisions == decision
            if included is None:
                kx, ky = np.nonzero(chosen)
                inside[kx, ky] = self._beyond(table.sizes, kx + float(top), ky + float(left))
            elif included:
                inside |= chosen
        stopped = stopped + alive * inside
        return stopped[None] if last else np.stack([stopped, alive * (decisions == GO_ON)])


def _pieces(counts: range) -> Iterator[tuple[int, slice, slice]]:
    """Each tile that these counts meet: its first count, their place in it, and its place among them."""
    for first in range(counts.start - counts.start % _TILE, counts.stop, _TILE):
        start, stop = max(first, counts.start), min(first + _TILE, counts.stop)
        yield first, slice(start - first, stop - first), slice(start - counts.start, stop - counts.start)


def _back(before: int, after: int, counts: range) -> tuple[range, Array]:
    """An arm's likely counts at the look before, and their chances. Hoeffding's bound leaves out 1e-13."""
    reach, share = 4 * math.sqrt(min(before, after - before)), before / after
    first, last = math.floor(counts[0] * share - reach), math.ceil(counts[-1] * share + reach)
    old = range(max(first, 0), min(last, before) + 1)
    return old, earlier(before, after, old, counts)
