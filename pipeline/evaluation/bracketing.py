"""Searching the whole numbers."""

from collections.abc import Callable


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
