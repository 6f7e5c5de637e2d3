"""The sizes of a look, with a number for each arm."""

from collections.abc import Sequence

# Each arm's size at one look; and those of every look.
ArmSizes = tuple[int, ...]
Sizes = tuple[ArmSizes, ...]


def arm_sizes(allocation: Sequence[int], larger: int) -> tuple[int, ...]:
    """Each arm's size when the larger arm has this many units; the smaller is rounded up."""
    most = max(allocation)
    return tuple([-(-larger * share // most) for share in allocation])


def information(look: Sequence[float]) -> float:
    """n, or for two arms nx·ny/(nx + ny)."""
    return 1 / sum(1 / n for n in look)
