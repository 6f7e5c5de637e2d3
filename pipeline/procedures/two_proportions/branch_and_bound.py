"""Branch and bound over a two-arm region, a whole level of cells at a time."""

import math

import numpy as np

from ....verify.data import resource_limits
from ....verify.data.artifact import format_of
from ....verify.data.certificate import Cover, Patch
from ....verify.data.claim import Claim
from ....verify.data.monotonicity import is_monotone
from ....verify.data.plan import Plan
from ...branch_and_bound.slack import ABSOLUTE_SLACK, TOLERANCE, stated_bound, stated_lower, target
from ...evaluation.laws import Array
from ...evaluation.screening import ROUNDING
from ...evaluation.tables import floats
from .band import BandSurface, Stops, band_size, looks_for, monotone_above, outcomes_in
from .regions import Area, Surface

_HOPELESS = 200.0
_MOST_CELLS = resource_limits.CELLS // 5
# Past this many halvings of one side, floats no longer tell the corners apart.
_MOST_HALVINGS = 40
# Floats and exact numbers may disagree on whether a corner lies on 0 or 1.
_NEAR = 1e-14


def parts_of(claim: Claim, plan: Plan, hypothesis: int) -> list[str]:
    """The paths of the parts of a region that are covered at once. A proof by the edge needs it whole."""
    baseline = claim.regions[hypothesis].baseline
    assert baseline
    if baseline[0] == baseline[1] or not _is_small(plan):
        return [""]
    return [""] if claim.two_sided or is_monotone(claim, plan.stages) else ["a", "b"]


def cover_plane(claim: Claim, plan: Plan, hypothesis: int, root: str, stop_at_violation: bool) -> Cover:
    """Cover one part of the region, named by its path.

    Where the risk is largest on the edge, every cell states the same bound, which asks the verifier for that
    proof. The cells then halve only py, except in format 1, whose older verifiers bound each by its corners.
    """
    looks, area = looks_for(plan.stages_for(claim, hypothesis), hypothesis), Area(claim, hypothesis)
    bounding = looks
    if len(area.sides) == 1:
        bounding = [monotone_above(look, -1 if area.sides[0] else 1) for look in looks]
    has_edge = not root and (len(area.sides) == 1 or area.region.low == area.region.high)
    is_tight = list(map(_counts, bounding)) == list(map(_counts, looks))
    # The monotone table overstates the risk of any other, so it is the last resort for one.
    edge_only = has_edge and format_of(claim, plan) > 1 and (is_tight or not _whole_is_cheap(area, plan))
    area = Area(claim, hypothesis, edge_only)
    surface = BandSurface.of(area, bounding if edge_only else looks)
    limit, most_cells = claim.risks[hypothesis], _MOST_CELLS * (1 if root else 2)
    cells, worst, truncation = _cells(
        surface, root, float(limit), stop_at_violation, most_cells, _most_strips(claim, plan, root)
    )
    if edge_only or (has_edge and is_tight):
        cells = dict.fromkeys(cells, max(cells.values()))
    witness = area.exact(*worst)
    if edge_only and not is_tight:
        surface = BandSurface.of(area, looks)
    lower = float(surface(*np.array([floats(witness)]).T)[0])
    stated = {bound: stated_bound(bound, limit) for bound in set(cells.values())}
    patches = tuple(Patch(path, stated[cells[path]]) for path in sorted(cells))
    return Cover(witness, stated_lower(lower), (), patches, truncation)


def _is_small(plan: Plan) -> bool:
    return resource_limits.fits_matrix([stage.sizes for stage in plan.stages])


def _counts(look: Stops) -> tuple[int, int]:
    return outcomes_in(look.right), outcomes_in(look.wrong)


def _whole_is_cheap(area: Area, plan: Plan) -> bool:
    """Whether the verifier can follow every outcome that is likely in the region, with room to spare."""
    if _is_small(plan):
        return True
    sizes = [stage.sizes for stage in plan.stages]
    kept = [band_size(area, look) for look in sizes]
    return (
        2 * max(kept) <= resource_limits.BAND
        and 2 * resource_limits.band_work(kept, sizes, 0) <= resource_limits.WORK
    )


def _most_strips(claim: Claim, plan: Plan, root: str) -> float:
    """A verifier of format 1 limits the control rates evaluated: the strips' ends, and the witness."""
    if format_of(claim, plan) > 1:
        return math.inf
    return (resource_limits.WORK // resource_limits.control_work(plan.stages[-1].sizes) - 2) / (
        2 if root else 1
    )


def _cells(
    surface: Surface, root: str, limit: float, stop_at_violation: bool, most_cells: int, most_strips: float
) -> tuple[dict[str, float], tuple[float, float], int]:
    """The bound of each cell, the point with the largest risk found, and the truncation."""
    area = surface.area
    is_curve = area.region.low == area.region.high
    worst = surface.edge_peak()
    room = min(worst[0] * TOLERANCE + 20 * ABSOLUTE_SLACK, limit - worst[0] if worst[0] < limit else 1)
    truncation = min(math.ceil(math.log(24 / room)), 60)
    paths, boxes = [root], np.array([[*_share(root, "ab"), *_share(root, "cd")]])
    cells: dict[str, float] = {}
    starts = {boxes[0, 0]}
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
        halve_py = ((2 * from_py > x_rise + y_rise) | is_curve) & (area.first < area.last)
        widths = np.where(halve_py, boxes[:, 1] - boxes[:, 0], boxes[:, 3] - boxes[:, 2])
        split = (bounds > target(worst[0], limit) - 2 * ABSOLUTE_SLACK) & (widths > 2.0**-_MOST_HALVINGS)
        violated = stop_at_violation and worst[0] > limit * (1 + ROUNDING)
        split &= halve_py | (not is_curve)
        starts.update(boxes[split & halve_py, :2].mean(axis=1))
        within = len(cells) + len(paths) + split.sum() <= most_cells and len(starts) <= most_strips
        split &= within and not violated
        cells |= {
            path: bound for path, bound, more in zip(paths, bounds.tolist(), split, strict=True) if not more
        }
        paths = [
            path + letter
            for path, more, of_py in zip(paths, split, halve_py, strict=True)
            if more
            for letter in ("ab" if of_py else "cd")
        ]
        boxes = _halves(boxes[split], halve_py[split])
    return cells, worst[1:], truncation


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
