"""What the stages need from a function of two proportions."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from ....evaluation.laws import Array


class Contrast(ABC):
    """A function θ of two proportions."""

    @abstractmethod
    def treated(self, theta: float, py: Array) -> Array:
        """The px that gives θ, which may leave [0, 1]."""

    @abstractmethod
    def swapped(self, theta: float) -> float:
        """θ with the arms exchanged."""

    @abstractmethod
    def margin(self, theta: float, z: float, kx: Array, nx: Array, ky: Array, ny: Array) -> Array:
        """At least 0 just where the lower confidence limit, at z deviations, is at least θ."""

    def margin_by_x(
        self, theta: float, z: float, nx: Array, ky: Array, ny: Array
    ) -> Callable[[Array], Array]:
        """`margin` as a function of kx."""
        return lambda kx: self.margin(theta, z, kx, nx, ky, ny)

    def margin_by_y(
        self, theta: float, z: float, kx: Array, nx: Array, ny: Array
    ) -> Callable[[Array], Array]:
        """`margin` as a function of ky."""
        return lambda ky: self.margin(theta, z, kx, nx, ky, ny)

    @abstractmethod
    def null_control(self, theta: float, kx: Array, nx: Array, ky: Array, ny: Array) -> Array:
        """The likeliest py among the points with this θ."""

    def slope(self, theta: float, py: Array) -> Array | float:
        """Of px along the curve of θ."""
        return 1.0

    def score(self, theta: float, kx: Array, nx: Array, ky: Array, ny: Array) -> Array:
        """The score z against θ, which is 0 where 0/0. With no margin it is the pooled z."""
        slope: Array | float = 1.0
        if theta == self.swapped(theta):
            px = py = (kx + ky) / (nx + ny)
            gap = kx / nx - ky / ny
        else:
            py = np.clip(self.null_control(theta, kx, nx, ky, ny), 0, 1)
            px, slope = self.edge(theta, py), self.slope(theta, py)
            gap = kx / nx - px - slope * (ky / ny - py)
        variance = px * (1 - px) / nx + slope**2 * py * (1 - py) / ny
        score: Array = gap / np.sqrt(np.where(variance > 1e-24, variance, math.inf))
        return score

    def edge(self, theta: float, py: Array) -> Array:
        return np.minimum(np.maximum(self.treated(theta, py), 0.0), 1.0)


def wilson(k: Array, n: Array, z: float) -> Array:
    """Wilson's upper limit for a proportion; a negative z gives the lower."""
    root: Array = (z * z + 2 * k + z * np.sqrt(z * z + 4 * k * (n - k) / n)) / (2 * (z * z + n))
    return root
