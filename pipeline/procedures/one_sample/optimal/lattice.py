"""The lattice of one sample's sums."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .....verify.data.claim import Claim
from ....evaluation.laws import Array
from ....evaluation.tables import At
from ....induction.lattice import DEVIATIONS, Lattice, TooLarge
from ....request.spec import Sizes
from ..families import distribution_of
from ..families.base import Distribution

MOST_ENTRIES = 60_000_000


class _Grid(NamedTuple):
    """Bin i holds the sum (i + centre) × spacing, and the bins cover every θ from low to high."""

    family: Distribution
    low: float
    high: float
    spacing: float
    centre: float
    binned: bool

    def bins(self, n: int, deviations: float = DEVIATIONS) -> range:
        return _bins(self, n, deviations)

    def gains(self, units: int) -> range:
        return self.bins(units, DEVIATIONS + 3)

    def log_paths(self, n: int, bins: range, centre: float) -> Array:
        return self.family.log_paths(n, (np.arange(bins.start, bins.stop) + centre) * self.spacing)


@lru_cache(maxsize=4096)
def _bins(grid: _Grid, n: int, deviations: float) -> range:
    first, last = (
        grid.family.reach(grid.low, n, deviations)[0],
        grid.family.reach(grid.high, n, deviations)[1],
    )
    return range(math.floor(first / grid.spacing), math.ceil(last / grid.spacing) + 1)


def _masses(grid: _Grid, thetas: tuple[float, ...], n: int) -> Array:
    """For each θ, the probability of each bin. Many of the looks that are tried share a last size."""
    bins = grid.bins(n)
    sums = (np.arange(bins.start, bins.stop) + grid.centre) * grid.spacing
    return np.array([grid.family.density(theta, n, sums) for theta in thetas]) * grid.spacing


def _step(grid: _Grid, earlier_n: int, later_n: int) -> Any:
    """A dense matrix, or a sparse one where the looks are close."""
    before, after, move = grid.bins(earlier_n), grid.bins(later_n), grid.gains(later_n - earlier_n)
    ways = grid.log_paths(later_n - earlier_n, move, 0)
    if grid.binned and move.start == 0 == grid.family.unit[0]:
        ways[0] -= math.log(2)
    sparse = len(before) > 200 and 4 * len(move) < len(before)
    rows = np.arange(after.start, after.stop)[:, None] - before.start - move.start
    columns = rows - np.arange(len(move)) if sparse else np.arange(len(before))[None, :]
    gains = rows - columns
    possible = (columns >= 0) & (columns < len(before)) & (gains >= 0) & (gains < len(move))
    logs = grid.log_paths(earlier_n, before, grid.centre).take(columns, mode="clip") + ways.take(
        gains, mode="clip"
    )
    logs -= grid.log_paths(later_n, after, grid.centre)[:, None]
    step = np.exp(logs, out=np.zeros(logs.shape), where=possible & (logs > -230)) * grid.spacing
    if grid.binned:
        step /= np.maximum(step.sum(axis=1, keepdims=True), 1e-300)
    if not sparse:
        return step
    from scipy.sparse import csr_array

    layout = columns.clip(0, len(before) - 1).ravel(), np.arange(len(after) + 1) * len(move)
    return csr_array((step.ravel(), *layout), (len(after), len(before)))


_small_step = lru_cache(maxsize=1024)(_step)
_small_masses = lru_cache(maxsize=128)(_masses)


class SumLattice(Lattice):
    """A bin for each whole sum."""

    binned = False

    def __init__(self, claim: Claim, sizes: Sizes, points: Sequence[At]) -> None:
        super().__init__(claim, sizes)
        self.family = family = distribution_of(claim)
        thetas = [theta for (theta,) in points]
        self.spacing, self.centre = self._spacing(thetas), self.binned / 2
        grid = _Grid(family, min(thetas), max(thetas), self.spacing, self.centre, self.binned)
        self.bins = [grid.bins(n) for n in self.units]
        widths = (
            min(len(grid.gains(after - before)), len(grid.bins(after)))
            for before, after in pairwise(self.units)
        )
        entries = sum(
            len(bins) * (len(points) + width) for bins, width in zip(self.bins[1:], widths, strict=True)
        )
        if entries > MOST_ENTRIES:
            raise TooLarge(
                f"backward induction would need {entries:.1e} entries, past the limit of {MOST_ENTRIES:.0e}"
            )
        step_between = _small_step if len(self.bins[-1]) < 200 else _step
        self.steps = [step_between(grid, before, after) for before, after in pairwise(self.units)]
        self.reversed = [step.T for step in self.steps]
        masses_at = _small_masses if len(self.bins[-1]) < 2000 else _masses
        self.masses = [masses_at(grid, tuple(thetas), self.units[-1])]
        # Taken back from the last look, probabilities agree with the steps even where bins are inexact.
        for stage in reversed(range(len(self.steps))):
            self.masses.append(self.back(stage, self.masses[-1]))
        self.masses.reverse()

    def _spacing(self, thetas: list[float]) -> float:
        return 1.0

    def sums(self, stage: int) -> Array:
        return (np.arange(self.bins[stage].start, self.bins[stage].stop) + self.centre) * self.spacing

    def mix(self, stage: int, amounts: Array) -> Array:
        mixed: Array = amounts @ self.masses[stage]
        return mixed

    def measure(self, stage: int, shares: Array) -> Array:
        measured: Array = shares @ self.masses[stage].T
        return measured

    def back(self, stage: int, later: Array) -> Array:
        values: Array = (self.reversed[stage] @ later.T).T
        return values

    def forward(self, stage: int, shares: Array) -> Array:
        reached: Array = (self.steps[stage] @ shares.T).T
        return reached


class BinnedLattice(SumLattice):
    """Sums of measurements are put in bins of width `spacing`."""

    binned = True

    def _spacing(self, thetas: list[float]) -> float:
        family, last = self.family, self.units[-1]
        shortest = min(after - before for before, after in pairwise([0, *self.units]))
        deviation = math.sqrt(shortest * family.variance(float(self.claim.zones[0][0])))
        width = family.reach(max(thetas), last, 3)[1] - family.reach(min(thetas), last, 3)[0]
        return min(max(deviation / 8, width / 250), deviation / 3)
