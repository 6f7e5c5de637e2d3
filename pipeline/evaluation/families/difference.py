"""px − py, with Newcombe's limits: Wilson limits for the arms, combined in quadrature."""

import numpy as np

from .base import Array, Contrast, wilson


class Difference(Contrast):
    def treated(self, theta: float, py: Array) -> Array:
        return py + theta

    def swapped(self, theta: float) -> float:
        return -theta

    def margin(self, theta: float, z: float, kx: Array, nx: Array, ky: Array, ny: Array) -> Array:
        px, py = kx / nx, ky / ny
        margin: Array = (
            px - py - theta - np.sqrt((px - wilson(kx, nx, -z)) ** 2 + (wilson(ky, ny, z) - py) ** 2)
        )
        return margin
