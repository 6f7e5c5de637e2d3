"""What each family's parameter and outcomes can be. Plain data, so that reading a plan is quick."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from . import ceilings

Curve = Callable[[Fraction, Fraction], Fraction]


@dataclass(frozen=True)
class Space:
    """The ends of θ and of one unit's outcome; None is unbounded."""

    theta: tuple[int | None, int | None]
    unit: tuple[int | None, int | None] = (0, 1)
    continuous: bool = False
    most_units: int = ceilings.UNITS
    most_stages: int = ceilings.STAGES
    # Two arms: px from (θ, py). It rises with py and is convex or concave; it may leave [0, 1].
    treated: Curve | None = None
    # Its inverse: py from (θ, px).
    control: Curve | None = None


def _two_arms(low: int, high: int | None, treated: Curve, control: Curve) -> Space:
    return Space(
        (low, high), (0, 1), False, ceilings.UNITS_AN_ARM, ceilings.STAGES_TWO_ARMS, treated, control
    )


SPACES = {
    "bernoulli": Space((0, 1)),
    "poisson": Space((0, None), (0, None)),
    "geometric": Space((1, None), (1, None)),
    "hypergeometric": Space((0, 1)),
    "normal": Space((None, None), (None, None), True, most_stages=ceilings.STAGES_CONTINUOUS),
    "exponential": Space((0, None), (0, None), True, ceilings.UNITS_EXPONENTIAL, ceilings.STAGES_CONTINUOUS),
    "difference": _two_arms(-1, 1, lambda theta, py: py + theta, lambda theta, px: px - theta),
    "ratio": _two_arms(0, None, lambda theta, py: theta * py, lambda theta, px: px / theta),
    "odds-ratio": _two_arms(
        0,
        None,
        lambda theta, py: theta * py / (1 - py + theta * py),
        lambda theta, px: px / (px + theta * (1 - px)),
    ),
}
