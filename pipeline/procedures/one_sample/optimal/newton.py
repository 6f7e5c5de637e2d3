"""Moving the boundaries of a continuous plan from the bins' edges to where the risks meet their limits."""

import math

import numpy as np

from ....evaluation.laws import Array, Look
from ....evaluation.screening import Screen
from ..tables import SumTable


def polish(table: SumTable, screen: Screen) -> SumTable | None:
    """Newton's method on one offset for each hypothesis, which pushes the other decisions away from it."""
    offsets, nudge = np.zeros(table.claim.hypotheses), 0.02

    def errors(moved: SumTable) -> Array:
        logs: Array = np.log(np.maximum(screen.loads(moved), 1e-9))
        return logs

    best = None
    for done in range(12):
        moved = _shifted(table, offsets)
        now = errors(moved)
        if now.max() <= -1e-6 and (best is None or screen.objective(moved) < screen.objective(best)):
            best = moved
            if now.min() > -3e-3:
                break
        slopes = (
            np.array([errors(_shifted(table, offsets + nudge * row)) - now for row in np.eye(len(offsets))]).T
            / nudge
        )
        step = np.linalg.lstsq(slopes, -now - 4e-4 * (1 + done), rcond=1e-3)[0]
        offsets = offsets + step / max(1, 4 * abs(step).max())
    return best


def _shifted(table: SumTable, offsets: Array) -> SumTable:
    family, order = table.family, table.claim.places
    step, looks = float(family.resolution), []
    for n, spans in table.looks:
        least, most = (n * end for end in family.unit)
        spread = math.sqrt(n * family.variance(float(table.claim.zones[0][0])))
        ends = []
        for low, high, hypothesis in spans:
            place = order[hypothesis]
            ends.append(low if low == least or not place else low + spread * offsets[place - 1])
            ends.append(
                high if high == most or place + 1 == len(order) else high - spread * offsets[place + 1]
            )
        for index in range(1, len(spans)):
            if ends[2 * index - 1] > ends[2 * index] or spans[index - 1][1] >= spans[index][0] - step / 2:
                ends[2 * index - 1] = ends[2 * index] = (ends[2 * index - 1] + ends[2 * index]) / 2
        ends = np.maximum.accumulate(np.round(np.maximum(ends, least) / step) * step).tolist()
        moved = zip(ends[::2], ends[1::2], (span[2] for span in spans), strict=True)
        looks.append(Look(n, tuple(span for span in moved if span[0] < span[1])))
    return SumTable(table.claim, looks)
