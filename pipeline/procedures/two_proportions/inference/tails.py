"""A tail of a two-arm plan's stops, and its probability at many pairs of rates."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ....analysis.inference.order import Order
from ....evaluation.laws import Array
from ....evaluation.tables import GO_ON
from ..decisions import Decisions
from .paths import Arrivals, Layer, masked, propagated


class Beyond(NamedTuple):
    """Outcomes whose score × side, or with no side its size, is at least `least`.

    The score is of (sizes, kx, ky). It rises with kx and falls with ky.
    """

    score: Callable[[Sequence[int], Array, Array], Array]
    side: int
    least: float

    def holds(self, sizes: Sequence[int], kx: Array, ky: Array) -> Array:
        scores = self.score(sizes, kx, ky)
        return (self.side * scores if self.side else np.abs(scores)) >= self.least

    def throughout(self, sizes: Sequence[int], rows: range, columns: range) -> bool | None:
        """Whether it holds at all these outcomes or at none, if their corners tell."""
        ends = self.score(
            sizes, np.array([rows[0], rows[-1]], float), np.array([columns[-1], columns[0]], float)
        )
        values = self.side * ends if self.side else np.abs([*ends, np.clip(0, *ends)])
        if min(values) >= self.least:
            return True
        return False if max(values) < self.least else None


class Tail:
    """Without `beyond`, every stop that the statistic would settle is in the tail."""

    def __init__(self, paths: Arrivals, order: Order, beyond: Beyond | None = None) -> None:
        self.order = order
        stages = order.stop.stages[: order.looks]
        self.sizes = stages[-1].sizes
        # Given each look's counts, the probability of a stop in the tail. Small layers are added up into one.
        self._layers: list[Layer] = []
        for number, (decisions, arriving) in enumerate(paths.along(stages), 1):
            inside = partial(_inside, order, beyond, number, decisions)
            layer = masked(arriving, inside)
            if decisions.is_small and self._layers:
                layer = propagated(self._layers.pop(), decisions.sizes).plus(layer)
            self._layers.append(layer)
        self.is_small = self._layers[-1].is_small

    def probabilities(self, px: Array, py: Array) -> Array:
        """Quickest where neighbouring rates are close."""
        return sum((layer.probabilities(px, py) for layer in self._layers), np.zeros(len(px)))


def _inside(
    order: Order, beyond: Beyond | None, look: int, table: Decisions, rows: range, columns: range
) -> Array:
    decisions = table.within(rows, columns)
    inside = np.zeros(decisions.shape, bool)
    for decision in range(max(decisions.min(), GO_ON if look == order.looks else 0), decisions.max() + 1):
        included = order.includes(look, decision)
        if included is None and beyond and not table.is_small:
            included = beyond.throughout(table.sizes, rows, columns)
        if included is None and beyond:
            kx, ky = np.nonzero(decisions == decision)
            inside[kx, ky] = beyond.holds(table.sizes, kx + float(rows.start), ky + float(columns.start))
        elif included is not False:
            inside |= decisions == decision
    return inside
