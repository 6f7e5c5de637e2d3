"""Searching the whole numbers."""

from collections.abc import Callable

import numpy as np

from .laws import Array


def first_true(holds: Callable[[int], bool], guess: int, low: int, high: int) -> int:
    """The least whole number in [low, high] at which a monotone condition holds, or high + 1."""
    failing, passing, step = low - 1, high + 1, 1
    probe = min(max(guess, low), high)
    while passing - failing > 1:
        if holds(probe):
            passing, probe = probe, probe - step
        else:
            failing, probe = probe, probe + step
        step *= 2
        if not failing < probe < passing:
            probe = (failing + passing) // 2
    return passing


def first_true_each(holds: Callable[[Array], Array], most: Array) -> Array:
    """For each entry, the least count up to `most` at which a monotone condition holds, or most + 1."""
    failing = np.full(most.shape, -1.0)
    for bit in reversed(range(int(most.max() + 1).bit_length())):
        probe = np.minimum(failing + (1 << bit), most)
        failing = np.where(holds(probe), failing, probe)
    return failing + 1
