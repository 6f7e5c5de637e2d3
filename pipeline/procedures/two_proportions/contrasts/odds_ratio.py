"""The odds of x over the odds of y, with Cornfield's score limits."""

import numpy as np

from ....evaluation.laws import Array
from .base import Contrast


class OddsRatio(Contrast):
    def treated(self, theta: float, py: Array) -> Array:
        return theta * py / (1 - py + theta * py)

    def swapped(self, theta: float) -> float:
        return 1 / theta

    def null_control(self, theta: float, kx: Array, nx: Array, ky: Array, ny: Array) -> Array:
        control: Array = (kx + ky - _expected(theta, kx + ky, nx, ny)) / ny
        return control

    def slope(self, theta: float, py: Array) -> Array:
        return theta / (1 - py + theta * py) ** 2

    def margin(self, theta: float, z: float, kx: Array, nx: Array, ky: Array, ny: Array) -> Array:
        events = kx + ky
        expected = _expected(theta, events, nx, ny)
        cells = (expected, nx - expected, events - expected, ny - events + expected)
        information = sum(1 / np.maximum(cell, 1e-12) for cell in cells)
        # A table of all successes or all failures says nothing about θ.
        return np.where((events > 0) & (events < nx + ny), (kx - expected) * np.sqrt(information) - z, -1.0)


def _expected(theta: float, events: Array, nx: Array, ny: Array) -> Array:
    """The kx expected under θ with the table's margins fixed, which is a root of a quadratic."""
    linear = theta * (nx + events) + ny - events
    root = np.sqrt(np.maximum(linear**2 - 4 * (theta - 1) * theta * nx * events, 0))
    expected: Array = 2 * theta * nx * events / (linear + root)
    return expected
