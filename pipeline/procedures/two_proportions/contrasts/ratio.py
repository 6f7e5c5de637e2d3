"""px / py. Its limit is at least θ where Newcombe's limit for px − θ·py is at least 0."""

import numpy as np

from ....evaluation.laws import Array
from .newcombe import Newcombe


class Ratio(Newcombe):
    def treated(self, theta: float, py: Array) -> Array:
        return theta * py

    def swapped(self, theta: float) -> float:
        return 1 / theta

    def null_control(self, theta: float, kx: Array, nx: Array, ky: Array, ny: Array) -> Array:
        linear, events = nx * theta + kx + ny + ky * theta, kx + ky
        root: Array = (
            2 * events / (linear + np.sqrt(np.maximum(linear**2 - 4 * (nx + ny) * theta * events, 0)))
        )
        return root

    def slope(self, theta: float, py: Array) -> float:
        return theta

    def excess(self, theta: float, px: Array, py: Array) -> Array:
        excess: Array = px - theta * py
        return excess
