"""Where a two-arm risk is looked for: coordinates on a hypothesis's region, and a scan of its edges."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ....verify.data.claim import Claim
from ....verify.data.numbers import Point
from ...evaluation.binomials import binomials, likely
from ...evaluation.laws import Array
from .contrasts import contrast_of
from .tables import GridTable

_BATCH = 128
_DEVIATIONS = 11


class Area:
    """A region as a unit square: `across` runs over py, and `up` over px from the lower edge to the upper.

    With `edge_only`, a region with one edge is narrowed to it.
    """

    def __init__(self, claim: Claim, hypothesis: int, edge_only: bool = False) -> None:
        self.claim, self.region = claim, claim.regions[hypothesis]
        assert self.region.baseline
        self.baseline = self.region.baseline
        self.first, self.last = map(float, self.baseline)
        thetas = self.region.low, self.region.high
        self.sides = [side for side, theta in enumerate(thetas) if theta is not None]
        if edge_only:
            del self.sides[1:]
            self.region = replace(self.region, low=thetas[self.sides[0]], high=thetas[self.sides[0]])

    def control(self, across: Array) -> Array:
        return self.first + across * (self.last - self.first)

    def edge(self, side: int, py: Array) -> Array:
        theta = (self.region.low, self.region.high)[side]
        return (
            np.full(py.shape, float(side))
            if theta is None
            else contrast_of(self.claim).edge(float(theta), py)
        )

    def baselines(self, n: int, density: float) -> Array:
        """About `density` rates to a standard error; they crowd towards both ends, as detail does."""
        if self.first == self.last:
            return np.array([self.first])
        count = math.ceil(density * math.pi * math.sqrt(n * (self.last - self.first))) + 3
        return self.control(np.sin(np.linspace(0, math.pi / 2, count)) ** 2)

    def exact(self, px: float, py: float) -> Point:
        """A point of the region with short digits, near the given one."""
        control = min(max(Fraction(round(py * 10**7), 10**7), self.baseline[0]), self.baseline[1])
        low, high = (
            Fraction(side) if theta is None else self.claim.treated(theta, control)
            for side, theta in enumerate((self.region.low, self.region.high))
        )
        for side, edge in enumerate((low, high)):
            if abs(px - self.edge(side, np.array([py]))[0]) < 1e-9:
                return edge, control
        return min(max(Fraction(round(px * 10**7), 10**7), low), high), control


class Surface(ABC):
    """One hypothesis's risk at many points at once."""

    area: Area
    sizes: tuple[int, ...]

    @abstractmethod
    def _given_x(self, rows: range, columns: range, on_y: Array) -> Array:
        """For each distribution of ky over the columns, the probability of ending wrong given each kx."""

    def __call__(self, px: Array, py: Array) -> Array:
        risks = np.empty(len(px))
        order = np.argsort(py, kind="stable")
        for start in range(0, len(px), _BATCH):
            batch = order[start : start + _BATCH]
            controls, which = np.unique(py[batch], return_inverse=True)
            on_x = likely(self.sizes[0], px[batch].min(), px[batch].max(), _DEVIATIONS)
            on_y = likely(self.sizes[1], controls[0], controls[-1], _DEVIATIONS)
            given_x = self._given_x(on_x, on_y, binomials(self.sizes[1], controls, on_y))
            risks[batch] = np.einsum("ij,ij->i", binomials(self.sizes[0], px[batch], on_x), given_x[which])
        return risks

    def edge_peak(self) -> tuple[float, float, float]:
        """The largest risk found on the region's edges, with its px and py. A search, not a bound."""
        peaks = []
        for side in self.area.sides:
            rates = self.area.baselines(max(self.sizes), 3)
            for _ in range(3):
                risks = self(self.area.edge(side, rates), rates)
                best = int(risks.argmax())
                peaks.append(
                    (float(risks[best]), float(self.area.edge(side, rates)[best]), float(rates[best]))
                )
                padded = np.pad(risks, 1)
                tops = np.flatnonzero((risks >= padded[:-2]) & (risks >= padded[2:]))
                tops = tops[np.argsort(-risks[tops], kind="stable")[:4]]
                around = rates.take(tops - 1, mode="clip"), rates.take(tops + 1, mode="clip")
                rates = np.unique([*np.linspace(*around, 9).ravel(), *rates[tops]])
        return max(peaks)


class RiskSurface(Surface):
    """From a table of every outcome."""

    def __init__(self, table: GridTable, hypothesis: int) -> None:
        self.area = Area(table.claim, hypothesis)
        self.wrong = table.wrong_given_totals(hypothesis)
        self.sizes = table.sizes[-1]

    def _given_x(self, rows: range, columns: range, on_y: Array) -> Array:
        given: Array = on_y @ self.wrong[rows.start : rows.stop, columns.start : columns.stop].T
        return given
