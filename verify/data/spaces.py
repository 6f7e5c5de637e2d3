"""What each family's parameter and outcomes can be. Plain data, so that reading a plan is quick."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from . import resource_limits
from .samples import OneMeasurement, Quality, Sample, Statistic, TwoArmStatistic, TwoCounts

Curve = Callable[[Fraction, Fraction], Fraction]
_ONE_COUNT, _ONE_MEASUREMENT, _TWO_COUNTS = Sample(), OneMeasurement(), TwoCounts()


@dataclass(frozen=True)
class Space:
    """The ends of θ and of one unit's outcome; None is unbounded."""

    theta: tuple[int | None, int | None]
    unit: tuple[int | None, int | None] = (0, 1)
    sample: Sample = _ONE_COUNT
    most_units: int = resource_limits.UNITS
    # Two arms: px from (θ, py). It rises with py and is convex or concave; it may leave [0, 1].
    treated: Curve | None = None
    # Its inverse: py from (θ, px).
    control: Curve | None = None
    # The family that this one is proved as.
    reduces_to: str = ""
    # Events in two arms: the rate on x over that on y, from θ. It is its own inverse.
    rate_ratio: Callable[[Fraction], Fraction] | None = None

    @property
    def is_ratio(self) -> bool:
        return self.sample.arms > 1 and self.theta == (0, None)


def _two_arms(low: int, high: int | None, treated: Curve, control: Curve) -> Space:
    return Space((low, high), (0, 1), _TWO_COUNTS, resource_limits.UNITS_AN_ARM, treated, control)


LIFE_TEST = "life-test"
SPACES = {
    "bernoulli": Space((0, 1)),
    "poisson": Space((0, None), (0, None)),
    "geometric": Space((1, None), (1, None)),
    "hypergeometric": Space((0, 1)),
    "normal": Space((None, None), (None, None), _ONE_MEASUREMENT),
    "exponential": Space((0, None), (0, None), _ONE_MEASUREMENT, resource_limits.UNITS_EXPONENTIAL),
    "difference": _two_arms(-1, 1, lambda theta, py: py + theta, lambda theta, px: px - theta),
    "ratio": _two_arms(0, None, lambda theta, py: theta * py, lambda theta, px: px / theta),
    "odds-ratio": _two_arms(
        0,
        None,
        lambda theta, py: theta * py / (1 - py + theta * py),
        lambda theta, px: px / (px + theta * (1 - px)),
    ),
    "rate-ratio": Space((0, None), reduces_to="bernoulli", rate_ratio=lambda theta: theta),
    "vaccine-efficacy": Space((None, 1), reduces_to="bernoulli", rate_ratio=lambda theta: 1 - theta),
    LIFE_TEST: Space(
        (0, None), (0, None), _ONE_MEASUREMENT, resource_limits.UNITS_EXPONENTIAL, reduces_to="exponential"
    ),
    "mean-difference": Space((None, None), (None, None), TwoArmStatistic()),
    "one-sample-t": Space((None, None), (None, None), Statistic()),
    "two-sample-t": Space((None, None), (None, None), TwoArmStatistic()),
    "variables": Space((0, 1), (None, None), Quality()),
}
