"""The inclusion principle for two arms, as the paper has it and with its decisions put in order."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, xlog1py, xlogy

from ....verify.data.numbers import Json
from ...evaluation.binomials import binomials
from ...evaluation.bracketing import first_true_each
from ...evaluation.evidence import FEWEST, TIE, nominal_z
from ...evaluation.laws import Array
from ...evaluation.tables import GO_ON, Table
from ...feasibility import rough_size
from ...methods.confidence_limits.rules import SURELY_OPEN, Breadth, Rule, Tuning
from ...request.spec import Sizes, Spec, arm_sizes
from .contrasts import contrast_of
from .contrasts.base import Contrast
from .evidence import OVERLAP
from .tables import GridTable

_CHUNK = 48


class _Columns(NamedTuple):
    """Every ky of every look, end to end."""

    nx: Array
    ky: Array
    ny: Array
    last: Array


class GridRule(Rule):
    """For two arms the outcome is kx, at each ky."""

    def __init__(self, spec: Spec, tuning: Tuning) -> None:
        super().__init__(spec, tuning)
        self.contrast = contrast_of(self.claim)
        self.z = [-float(ndtri(level)) for level in self.levels]

    def thresholds(self, zone: int, nx: Array, ky: Array, ny: Array) -> tuple[Array, Array]:
        low, high = self.zones[zone]
        columns = np.array([nx, ky, ny], float).tobytes()
        below = _crossing(self.contrast, high, -1, self.z[zone + 1], columns) - 1
        return below, _crossing(self.contrast, low, 1, self.z[zone], columns)

    def open_outcomes(self, nx: Array, ky: Array, ny: Array) -> Array:
        pairs = (self.thresholds(zone, nx, ky, ny) for zone in range(len(self.zones)))
        widest: Array = np.max([above - below - 1 for below, above in pairs], axis=0)
        return widest

    @staticmethod
    def breadth(spec: Spec) -> Breadth:
        return Breadth(4, 0, 1, 1) if rough_size(spec) >= 400 else Breadth(8, 1, 2, 1)

    def last_size(self, least: int, most: int) -> int:
        """Only control counts within the power range must close; a few of them screen many sizes at once."""
        low, high = map(float, self.claim.power_baseline or self.claim.baseline)

        def gaps(sizes: Array, shares: Array) -> Array:
            nx, ny = (
                np.repeat(-(-sizes * share // max(self.spec.allocation)), len(shares))
                for share in self.spec.allocation
            )
            first, last = np.floor(low * ny + 1e-9), np.ceil(high * ny - 1e-9)
            ky = np.round(first + np.tile(shares, len(sizes)) * (last - first))
            widest: Array = self.open_outcomes(nx * 1.0, ky, ny * 1.0).reshape(len(sizes), -1).max(axis=1)
            return widest

        sample = np.linspace(0, 1, 19 if low < high else 2)
        ladder = np.unique(np.geomspace(least, most, 64).round().astype(int))
        wide = ladder[gaps(ladder, sample) >= SURELY_OPEN]
        for start in range(int(wide.max(initial=least)), most, _CHUNK):
            sizes = np.arange(start, min(start + _CHUNK, most))
            passing = sizes[gaps(sizes, sample) <= 0]
            for some in np.array_split(passing, math.ceil(len(passing) / 4)) if len(passing) else []:
                closed = some[gaps(some, np.linspace(0, 1, math.ceil(some[-1] * (high - low)) + 3)) <= 0]
                if len(closed):
                    return int(closed[0])
        return most

    def table(self, sizes: Sizes) -> Table:
        return GridTable(self.claim, self.grids(sizes, closed=True))

    def can_stop(self, n: int) -> bool:
        return bool((self.grids((arm_sizes(self.spec.allocation, n),), closed=False)[0] != GO_ON).any())

    def grids(self, sizes: Sizes, closed: bool) -> list[Array]:
        # All the looks' columns are searched at once.
        widths = [ny + 1 for _, ny in sizes]
        nx, ny = np.repeat(np.array(sizes, float), widths, axis=0).T
        ky = np.concatenate([np.arange(width, dtype=float) for width in widths])
        last = (np.arange(len(ky)) >= len(ky) - widths[-1]) & closed
        starts, ends = [np.zeros(len(ky))], []
        for zone in range(len(self.zones)):
            end, start = self._settled(zone, _Columns(nx, ky, ny, last))
            ends.append(end)
            starts.append(start)
        lows, highs = (np.maximum.accumulate(cuts).astype(np.int16) for cuts in (starts, [*ends, nx]))
        grids = []
        for index, (look, stop, width) in enumerate(zip(sizes, np.cumsum(widths), widths, strict=True)):
            kx, columns = np.arange(look[0] + 1, dtype=np.int16)[:, None], slice(stop - width, stop)
            grid = np.full((look[0] + 1, width), GO_ON, np.int8)
            for place, hypothesis in enumerate(self.claim.order):
                if self._may_stop(place, index if closed else None, closed and look == sizes[-1]):
                    grid[(lows[place, columns] <= kx) & (kx <= highs[place, columns])] = hypothesis
            grids.append(grid)
        return grids

    def _settled(self, zone: int, columns: _Columns) -> tuple[Array, Array]:
        """The last kx that stops below the zone and the first above it, once ties are settled."""
        nx, ky, ny, last = columns
        below, above = self.thresholds(zone, nx, ky, ny)
        cut, settled = self._cut(zone, below, above, nx, ky, ny), (above <= below) | last
        return np.where(settled, cut, below), np.where(settled, cut + 1, above)

    def _leans_to_null(self) -> bool:
        """Away from the power baseline only α must hold, so an open outcome can go to H0."""
        return bool(self.claim.power_baseline)

    def _cut(self, zone: int, below: Array, above: Array, nx: Array, ky: Array, ny: Array) -> Array:
        low, high = self.zones[zone]
        if self.spec.ties == "overlap":
            cut = (below + above) // 2
        elif self.spec.ties == "midpoint":
            cut = np.floor(nx * self.contrast.edge((low + high) / 2, ky / ny) + 1e-9)
        else:
            bar = math.log(self.levels[zone + 1] / self.levels[zone]) + 1e-9
            cut = (
                first_true_each(
                    lambda kx: self._profile(high, kx, nx, ky, ny) - self._profile(low, kx, nx, ky, ny) > bar,
                    nx,
                )
                - 1
            )
        if self._leans_to_null():
            cut = np.where(above > below, above - 1 if self.claim.places[0] <= zone else below, cut)
        clipped: Array = np.clip(cut, np.minimum(below, above - 1), np.maximum(below, above - 1))
        return clipped

    def _profile(self, theta: float, kx: Array, nx: Array, ky: Array, ny: Array) -> Array:
        """The largest log likelihood along the curve of θ, over a grid of baselines."""
        py = np.sin(np.linspace(0.001, math.pi / 2 - 0.001, 129)) ** 2
        px = np.clip(self.contrast.treated(theta, py), 1e-12, 1 - 1e-12)
        logs = np.array([xlogy(1, px), xlog1py(1, -px), xlogy(1, py), xlog1py(1, -py)])
        largest: Array = (np.stack([kx, nx - kx, ky, ny - ky], axis=1) @ logs).max(axis=1)
        return largest


class OrderedGridRule(GridRule):
    """Decisions follow the score z against H0's edge.

    Before the last look, the limits stop a plan only on their own side of the nominal z. The last look
    rejects by one level of the limits: that which the rule for ties gives at the objective's baseline.
    """

    def _settled(self, zone: int, columns: _Columns) -> tuple[Array, Array]:
        nx, ky, ny, last = columns
        side = 1 if self.claim.places[0] <= zone else -1
        theta = self.zones[zone][side < 0]
        below, above = self.thresholds(zone, nx, ky, ny)
        # From here on, counts run outward from H0, so that high ones reject.
        accepting, rejecting = (below, above) if side > 0 else (nx - above, nx - below)
        significant = self._reaching(theta, side, nominal_z(self.claim), nx, ky, ny)
        accepting, rejecting = np.minimum(accepting, significant - 1), np.maximum(rejecting, significant)
        if last.any():
            rejecting[last] = self._final(zone, side, below[last], above[last], nx[last], ky[last], ny[last])
            accepting[last] = rejecting[last] - 1
        for look in np.split(np.arange(len(ky)), np.flatnonzero(ky == 0)[1:]):
            for counts in (accepting, rejecting):
                counts[look[::-side]] = np.minimum.accumulate(counts[look[::-side]])
        return (accepting, rejecting) if side > 0 else (nx - rejecting, nx - accepting)

    def _final(
        self, zone: int, side: int, below: Array, above: Array, nx: Array, ky: Array, ny: Array
    ) -> Array:
        theta = self.zones[zone][side < 0]
        cut = self._cut(zone, below, above, nx, ky, ny) + 0.5
        likely = binomials(int(ny[0]), np.array([float(self.claim.point(self.claim.theta0)[1])]))[0]
        z = round(side * float(likely @ self.contrast.score(theta, cut.clip(0, nx), nx, ky, ny)), 2)
        first = _crossing(self.contrast, theta, side, max(z, 0.01), np.array([nx, ky, ny]).tobytes())
        inner, outer = (
            self._reaching(theta, side, z + way * (OVERLAP / 2 - TIE), nx, ky, ny) for way in (-1, 1)
        )
        # Among few events, or few non-events, the limits may stay as cautious as they are.
        others = ky if side > 0 else ny - ky
        outer = np.maximum(outer, FEWEST - others)
        outer = np.where(outer + others > nx + ny - FEWEST, nx + 1, outer)
        rejecting: Array = np.maximum(np.minimum(first if side > 0 else nx + 1 - first, outer), inner)
        return rejecting

    def _reaching(self, theta: float, side: int, z: float, nx: Array, ky: Array, ny: Array) -> Array:
        return _reaching(self.contrast, theta, side, z, np.array([nx, ky, ny]).tobytes())

    def _leans_to_null(self) -> bool:
        return False

    def record(self) -> Json:
        return {"ordered": True}


@lru_cache(maxsize=256)
def _reaching(contrast: Contrast, theta: float, side: int, z: float, columns: bytes) -> Array:
    """The first count, outward from H0, whose score z on that side is at least this."""
    nx, ky, ny = np.frombuffer(columns).reshape(3, -1)
    return first_true_each(
        lambda k: side * contrast.score(theta, k if side > 0 else nx - k, nx, ky, ny) >= z, nx
    )


@lru_cache(maxsize=1024)
def _crossing(contrast: Contrast, theta: float, side: int, z: float, columns: bytes) -> Array:
    """The first kx whose lower limit reaches θ (side 1), or whose upper limit passes it (side −1).

    Neighbouring candidates share levels and sizes, so most of these are asked for many times.
    """
    nx, ky, ny = np.frombuffer(columns).reshape(3, -1)
    if side > 0:
        margin = contrast.margin_by_x(theta, z, nx, ky, ny)
        return first_true_each(lambda kx: margin(kx) >= 0, nx)
    # The upper limit is the lower one with the arms exchanged.
    margin = contrast.margin_by_y(contrast.swapped(theta), z, ky, ny, nx)
    return first_true_each(lambda kx: margin(kx) < 0, nx)
