"""Contrasts whose limits are Newcombe's: Wilson limits for the arms, combined in quadrature."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from ....evaluation.laws import Array
from .base import Contrast, wilson

# An arm's rate, and its share of the squared distance from the estimate to the limit.
_Arm = tuple[Array, Array]


class Newcombe(Contrast):
    """Each arm's limit is computed alone, so a search over one arm's count computes the other's once."""

    @abstractmethod
    def excess(self, theta: float, px: Array, py: Array) -> Array:
        """How far px is above the rate that gives θ."""

    def margin(self, theta: float, z: float, kx: Array, nx: Array, ky: Array, ny: Array) -> Array:
        return self.margin_by_x(theta, z, nx, ky, ny)(kx)

    def margin_by_x(
        self, theta: float, z: float, nx: Array, ky: Array, ny: Array
    ) -> Callable[[Array], Array]:
        y = self._upper(theta, z, ky, ny)
        return lambda kx: self._combined(theta, self._lower(z, kx, nx), y)

    def margin_by_y(
        self, theta: float, z: float, kx: Array, nx: Array, ny: Array
    ) -> Callable[[Array], Array]:
        x = self._lower(z, kx, nx)
        return lambda ky: self._combined(theta, x, self._upper(theta, z, ky, ny))

    def _lower(self, z: float, kx: Array, nx: Array) -> _Arm:
        px = kx / nx
        return px, (px - wilson(kx, nx, -z)) ** 2

    def _upper(self, theta: float, z: float, ky: Array, ny: Array) -> _Arm:
        py = ky / ny
        return py, (self.slope(theta, py) * (wilson(ky, ny, z) - py)) ** 2

    def _combined(self, theta: float, x: _Arm, y: _Arm) -> Array:
        margin: Array = self.excess(theta, x[0], y[0]) - np.sqrt(x[1] + y[1])
        return margin
