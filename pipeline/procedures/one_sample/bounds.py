"""Where a bound on z falls on one sample's sum, exactly."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from ....verify.data.claim import Claim
from ....verify.data.plan import Sum
from ...imported.crossings import NOISE, BoundConverter, rounding_step
from .families import distribution_of

# Of one unit, exactly, from θ and the claim.
_VARIANCES: dict[str, Callable[[Fraction, Claim], Fraction]] = {
    "bernoulli": lambda theta, _: theta * (1 - theta),
    "hypergeometric": lambda theta, _: theta * (1 - theta),
    "poisson": lambda theta, _: theta,
    "geometric": lambda theta, _: theta * (theta - 1),
    "normal": lambda _, claim: Fraction(claim.sigma or 0) ** 2,
    "exponential": lambda theta, _: theta**2,
}


class SumConverter(BoundConverter):
    def rounding_step(self) -> Fraction:
        return distribution_of(self.claim).resolution / 10**5

    def crossings(
        self, sizes: Sequence[int], statistic: str | None, toward: int, bound: Fraction, strict: bool
    ) -> list[Sum]:
        if statistic:
            return [_at_score(self.claim, sizes[0], toward, bound, strict)]
        return super().crossings(sizes, statistic, toward, bound, strict)


def create(claim: Claim) -> BoundConverter:
    return SumConverter(claim)


def _at_score(claim: Claim, n: int, toward: int, bound: Fraction, strict: bool) -> Sum:
    mean, variance = toward * n * claim.theta0, n * _VARIANCES[claim.family](claim.theta0, claim)
    if lot := claim.population:
        variance *= Fraction(lot - n, lot - 1)
    step = Fraction(1) if claim.sample.lattice_step else rounding_step(claim)
    fine = step / 10**12
    near = mean + math.isqrt(math.floor(bound**2 * variance / fine**2)) * fine * (1 if bound > 0 else -1)
    if not claim.sample.lattice_step:
        return math.ceil(near / step - NOISE) * step
    total = math.floor(near) - 1
    while True:
        gap = total - mean
        excess = gap * abs(gap) - bound * abs(bound) * (variance if gap else 1)
        if excess > 0 or (excess == 0 and not strict):
            return total
        total += 1
