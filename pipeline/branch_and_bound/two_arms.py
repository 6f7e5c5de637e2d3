"""Branch and bound over a two-arm region, a whole level of cells at a time."""

import math

import numpy as np

from ...verify.data import ceilings
from ...verify.data.certificate import Cover, Patch
from ..evaluation.families.base import Array
from ..evaluation.regions import Area, RiskSurface
from ..evaluation.screening import ROUNDING
from ..evaluation.tables import GridTable, floats
from .slack import ABSOLUTE_SLACK, TOLERANCE, stated_bound, stated_lower, target

_HOPELESS = 200.0
_MOST_CELLS = ceilings.CELLS // 5
# Past this many halvings of one side, floats no longer tell the corners apart.
_MOST_HALVINGS = 40
# Floats and exact numbers may disagree on whether a corner lies on 0 or 1.
_NEAR = 1e-14


def cover_plane(table: GridTable, hypothesis: int, root: str, stop_at_violation: bool) -> Cover:
    """Cover one part of the region, named by its path."""
    surface = RiskSurface(table, hypothesis)
    area, limit = surface.area, float(table.claim.risks[hypothesis])
    worst = surface.edge_peak()
    room = min(worst[0] * TOLERANCE + 20 * ABSOLUTE_SLACK, limit - worst[0] if worst[0] < limit else 1)
    truncation = min(math.ceil(math.log(24 / room)), 60)
    paths, boxes = [root], np.array([[*_share(root, "ab"), *_share(root, "cd")]])
    cells: list[tuple[str, float]] = []
    while paths:
        px, py = _corners(area, boxes)
        x_width, slant = np.ptp(px, axis=1), abs(px[:, 1] - px[:, 0]) / 2 + abs(px[:, 3] - px[:, 2]) / 2
        (px, x_rise), (py, y_rise) = map(_arm, surface.sizes, (px, py), (truncation, truncation))
        points, which = np.unique(px.ravel() + 1j * py.ravel(), return_inverse=True)
        risks = surface(points.real, points.imag)
        inside = (area.edge(0, points.imag) - _NEAR <= points.real) & (
            points.real <= area.edge(1, points.imag) + _NEAR
        )
        if inside.any():
            best = int(np.where(inside, risks, -1).argmax())
            worst = max(worst, (float(risks[best]), float(points.real[best]), float(points.imag[best])))
        growth = np.exp(x_rise + y_rise)
        bounds = (risks[which].reshape(-1, 4).max(axis=1) + ABSOLUTE_SLACK) * growth + 4 * math.exp(
            -truncation
        )
        bounds = np.minimum(bounds, 1)
        # Halve px or py, whichever is behind more of the growth; a slanted cell's py also widens its px.
        from_py = y_rise + x_rise * np.minimum(slant / np.maximum(x_width, 1e-300), 1)
        halve_py = (2 * from_py > x_rise + y_rise) & (area.first < area.last)
        widths = np.where(halve_py, boxes[:, 1] - boxes[:, 0], boxes[:, 3] - boxes[:, 2])
        split = (bounds > target(worst[0], limit) - 2 * ABSOLUTE_SLACK) & (widths > 2.0**-_MOST_HALVINGS)
        violated = stop_at_violation and worst[0] > limit * (1 + ROUNDING)
        split &= not violated and len(cells) + len(paths) + split.sum() <= _MOST_CELLS
        cells += [
            (path, bound) for path, bound, more in zip(paths, bounds.tolist(), split, strict=True) if not more
        ]
        paths = [
            path + letter
            for path, more, of_py in zip(paths, split, halve_py, strict=True)
            if more
            for letter in ("ab" if of_py else "cd")
        ]
        boxes = _halves(boxes[split], halve_py[split])
    witness = area.exact(*worst[1:])
    lower = float(surface(*np.array([floats(witness)]).T)[0])
    patches = tuple(
        Patch(path, stated_bound(bound, table.claim.risks[hypothesis])) for path, bound in sorted(cells)
    )
    return Cover(witness, stated_lower(lower), (), patches, truncation)


def _share(path: str, halves: str) -> tuple[float, float]:
    low, width = 0.0, 1.0
    for letter in path:
        if letter in halves:
            width /= 2
            low += width * halves.index(letter)
    return low, low + width


def _halves(boxes: Array, halve_py: Array) -> Array:
    children = np.repeat(boxes, 2, axis=0)
    rows, column = np.arange(len(boxes)), np.where(halve_py, 0, 2)
    middle = (boxes[rows, column] + boxes[rows, column + 1]) / 2
    children[2 * rows, column + 1] = children[2 * rows + 1, column] = middle
    return children


def _corners(area: Area, boxes: Array) -> tuple[Array, Array]:
    """Four corners a cell, of a trapezoid that holds it even where the region's edges curve."""
    rates = area.control(boxes[:, :2])
    sides = []
    for side, outward in enumerate((np.minimum, np.maximum)):
        lower, upper = (
            chord + outward(2 * area.edge(edge, rates.mean(axis=1)) - chord.sum(axis=1), 0)[:, None]
            for edge in (0, 1)
            for chord in [area.edge(edge, rates)]
        )
        sides.append(lower + boxes[:, 2 + side, None] * (upper - lower))
    return np.hstack(sides), np.hstack([rates, rates])


def _arm(n: int, rates: Array, truncation: int) -> tuple[Array, Array]:
    """The corners' rates, moved to one end where that bounds better, and the log of the growth."""
    low, high = rates.min(axis=1), rates.max(axis=1)
    at_zero, at_one = low <= _NEAR, high >= 1 - _NEAR
    low, high = np.where(at_zero, 0, low), np.where(at_one, 1, high)
    with np.errstate(all="ignore"):
        nearest = np.clip(0.5, low, high)
        reach = 2 * truncation / 3 + np.sqrt(2 * truncation * n * nearest * (1 - nearest))
        counts = np.clip([n * low - reach, n * high + reach], 0, n)
        bend = (counts / low**2 + (n - counts) / (1 - high) ** 2).max(axis=0)
        rises = np.array(
            [
                np.where(at_one, np.inf, n * (np.log1p(-low) - np.log1p(-high))),
                np.where(at_zero, np.inf, n * np.log(high / low)),
                np.where(at_zero | at_one, np.inf, bend * (high - low) ** 2 / 8),
            ]
        )
    choice = (rises * [[2], [2], [1]]).argmin(axis=0)
    rise = np.where(high <= low, 0, np.choose(choice, rises))
    moved = np.choose(choice[:, None], [high[:, None], low[:, None], rates]).clip(0, 1)
    # Past all hope, the wider arm must still count for more.
    return moved, np.where(rise < _HOPELESS / 2, rise, _HOPELESS / 2 * (1 + high - low))
