"""Where a statistic crosses a bound, along one sample's sum or along each row of two arms' outcomes.

Every statistic here rises with the sum and falls with ky, so it crosses a bound once in a row.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.plan import Sum
from ...verify.data.samples import Kind
from ..evaluation.evidence import TIE
from ..evaluation.families import contrast_of, distribution_of
from ..evaluation.families.base import Array
from ..evaluation.families.pivots import Pivot
from ..evaluation.mid_p import mid_p_at

# Of one unit, exactly, from θ and the claim.
_VARIANCES: dict[str, Callable[[Fraction, Claim], Fraction]] = {
    "bernoulli": lambda theta, _: theta * (1 - theta),
    "hypergeometric": lambda theta, _: theta * (1 - theta),
    "poisson": lambda theta, _: theta,
    "geometric": lambda theta, _: theta * (theta - 1),
    "normal": lambda _, claim: Fraction(claim.sigma or 0) ** 2,
    "exponential": lambda theta, _: theta**2,
}
# A bound that passes a multiple of the rounding step by less than this share of it was that multiple.
_NOISE = Fraction(1, 10**4)
_LARGEST_PIVOT = 1e12


def has_margin(claim: Claim) -> bool:
    """Whether H0's edge is anywhere but where two arms are alike."""
    return claim.kind is Kind.TWO_COUNTS and claim.theta0 != claim.space.is_ratio


def rounding_step(claim: Claim) -> Fraction:
    """What a measurement's bound on z becomes a multiple of: at most 10⁻⁸ deviations."""
    if claim.kind is Kind.STATISTIC:
        return Pivot(claim).resolution / 10**3
    return distribution_of(claim).resolution / 10**5


def crossings(
    claim: Claim, sizes: Sequence[int], statistic: str | None, toward: int, bound: Fraction, strict: bool
) -> list[Sum]:
    """For each row, the least toward × sum, or −toward × ky, at which toward × statistic reaches the bound.

    If `strict`, it must pass the bound. None is the sum itself, and a bound on p is given as its z.
    """
    inexact = statistic in ("p", "mid-p") or (statistic == "z" and has_margin(claim))
    if inexact and claim.sample.apart:
        bound += Fraction(TIE if strict else -TIE)
    if claim.kind is Kind.TWO_COUNTS:
        assert statistic
        return _along_rows(claim, sizes, statistic, toward, bound, strict)
    if statistic and claim.kind is Kind.STATISTIC:
        return [_at_same_p(claim, sizes, toward, float(bound))]
    if statistic:
        return [_at_score(claim, sizes[0], toward, bound, strict)]
    return [bound if not claim.sample.apart else math.floor(bound) + 1 if strict else math.ceil(bound)]


def _at_same_p(claim: Claim, sizes: Sequence[int], toward: int, z: float) -> Sum:
    pivot, theta, step = Pivot(claim), float(claim.theta0), rounding_step(claim)
    value = pivot.value(sizes, toward * z, theta)
    too_far = abs(value * pivot.scale(sizes)) > _LARGEST_PIVOT and claim.estimates_sigma
    if too_far or not abs(pivot.score(sizes, value, theta) - toward * z) < 1e-6:
        raise BadInput(
            f"with {sum(sizes):,} units, a z of {abs(z):.4g} from 0 is too far out to convert; leave a blank "
            "for no bound"
        )
    return math.ceil(toward * Fraction(value) / step - _NOISE) * step


def _at_score(claim: Claim, n: int, toward: int, bound: Fraction, strict: bool) -> Sum:
    mean, variance = toward * n * claim.theta0, n * _VARIANCES[claim.family](claim.theta0, claim)
    if lot := claim.population:
        variance *= Fraction(lot - n, lot - 1)
    step = Fraction(1) if claim.sample.apart else rounding_step(claim)
    fine = step / 10**12
    near = mean + math.isqrt(math.floor(bound**2 * variance / fine**2)) * fine * (1 if bound > 0 else -1)
    if not claim.sample.apart:
        return math.ceil(near / step - _NOISE) * step
    total = math.floor(near) - 1
    while True:
        gap = total - mean
        excess = gap * abs(gap) - bound * abs(bound) * (variance if gap else 1)
        if excess > 0 or (excess == 0 and not strict):
            return total
        total += 1


def _along_rows(
    claim: Claim, sizes: Sequence[int], statistic: str, toward: int, bound: Fraction, strict: bool
) -> list[Sum]:
    """Bisection in all rows at once."""
    nx, ny = sizes
    least = min(-toward * ny, 0)
    failing, passing = np.full(nx + 1, least - 1), np.full(nx + 1, least + ny + 1)
    while len(kx := np.flatnonzero(passing - failing > 1)):
        middle = (failing[kx] + passing[kx]) // 2
        excess = toward * _excess(claim, statistic, toward * bound, kx, nx, -toward * middle, ny)
        passes = excess > 0 if strict else excess >= 0
        passing[kx[passes]], failing[kx[~passes]] = middle[passes], middle[~passes]
    return list(passing.tolist())


def _excess(claim: Claim, statistic: str, bound: Fraction, kx: Array, nx: int, ky: Array, ny: int) -> Array:
    """Has the sign of statistic − bound."""
    excess: Array
    if statistic == "mid-p":
        return mid_p_at((nx, ny), kx, ky) - float(bound)
    if statistic in ("z", "p") and has_margin(claim):
        counts = (np.asarray(count, float) for count in (kx, nx, ky, ny))
        return contrast_of(claim).score(float(claim.theta0), *counts) - float(bound)
    # Python's integers, since the products outgrow 64 bits.
    kx, ky = kx.astype(object), ky.astype(object)
    if statistic == "count-difference":
        excess = (kx - ky) * bound.denominator - bound.numerator
        return excess
    # z·|z| = scale × gap·|gap| / spread.
    gap = kx * ny - ky * nx
    if statistic == "z-unpooled":
        scale, spread = Fraction(nx * ny), kx * (nx - kx) * ny**3 + ky * (ny - ky) * nx**3
    else:
        scale, spread = Fraction(nx + ny, nx * ny), (kx + ky) * (nx + ny - kx - ky)
    spread[gap == 0] = 1
    bar = bound * abs(bound) / scale
    excess = gap * abs(gap) * bar.denominator - spread * bar.numerator
    return excess
