"""px − py, with Newcombe's limits: Wilson limits for the arms, combined in quadrature."""

import numpy as np

from ....evaluation.laws import Array
from .newcombe import Newcombe


class Difference(Newcombe):
    def treated(self, theta: float, py: Array) -> Array:
        return py + theta

    def swapped(self, theta: float) -> float:
        return -theta

    def null_control(self, theta: float, kx: Array, nx: Array, ky: Array, ny: Array) -> Array:
        """The middle root of Miettinen and Nurminen's cubic (1985)."""
        total, events = nx + ny, kx + ky
        second = ((nx + 2 * ny) * theta - total - events) / total
        first = ((ny * theta - total - 2 * ky) * theta + events) / total
        q = second**3 / 27 - first * second / 6 + ky * theta * (1 - theta) / (2 * total)
        p = np.sqrt(np.maximum(second**2 / 9 - first / 3, 1e-30))
        root: Array = 2 * p * np.cos((np.arccos(np.clip(-q / p**3, -1, 1)) - 2 * np.pi) / 3) - second / 3
        return np.clip(root, max(0, -theta), min(1, 1 - theta))

    def excess(self, theta: float, px: Array, py: Array) -> Array:
        excess: Array = px - py - theta
        return excess
