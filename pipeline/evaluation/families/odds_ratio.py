"""The odds of x over the odds of y, with Cornfield's score limits."""

import numpy as np

from .base import Array, Contrast


class OddsRatio(Contrast):
    def treated(self, theta: float, py: Array) -> Array:
        return theta * py / (1 - py + theta * py)

    def swapped(self, theta: float) -> float:
        return 1 / theta

    def margin(self, theta: float, z: float, kx: Array, nx: Array, ky: Array, ny: Array) -> Array:
        # The kx expected under θ with the table's margins fixed is a root of a quadratic.
        events = kx + ky
        linear = theta * (nx + events) + ny - events
        root = np.sqrt(np.maximum(linear**2 - 4 * (theta - 1) * theta * nx * events, 0))
        expected = 2 * theta * nx * events / (linear + root)
        cells = (expected, nx - expected, events - expected, ny - events + expected)
        information = sum(1 / np.maximum(cell, 1e-12) for cell in cells)
        # A table of all successes or all failures says nothing about θ.
        return np.where((events > 0) & (events < nx + ny), (kx - expected) * np.sqrt(information) - z, -1.0)
