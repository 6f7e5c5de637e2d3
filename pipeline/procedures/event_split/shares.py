"""Between θ and x's share of the events, at a ratio of exposures that may be a range."""

import math
from fractions import Fraction

from ....verify.data.claim import Claim

EFFICACY = "vaccine-efficacy"


def has_range(claim: Claim) -> bool:
    return bool(claim.exposure_ratio and claim.exposure_ratio[0] < claim.exposure_ratio[1])


def middle_exposure(claim: Claim) -> Fraction:
    """The ratio of exposures that estimates are taken at."""
    assert claim.exposure_ratio
    return sum(claim.exposure_ratio, Fraction(0)) / 2


def exposure_at(claim: Claim, theta: Fraction) -> Fraction:
    """Each hypothesis's worse end. Between them it passes from one to the other, so the OC has no jump."""
    null, other = _worse_ends(claim)
    if null == other or claim.theta1 is None:
        return null
    across = (theta - claim.theta0) / (claim.theta1 - claim.theta0)
    if not 0 < across < 1:
        return null if across <= 0 else other
    first, last = null * rate_ratio(claim, claim.theta0), other * rate_ratio(claim, claim.theta1)
    return (first + across * (last - first)) / rate_ratio(claim, theta)


def share_at(claim: Claim, theta: Fraction) -> Fraction:
    return 1 - 1 / (1 + exposure_at(claim, theta) * rate_ratio(claim, theta))


def theta_of(claim: Claim, share: float, exposure: Fraction) -> float:
    ratio = share / (1 - share) / exposure if share < 1 else math.inf
    return 1 - ratio if claim.family == EFFICACY else ratio


def rate_ratio(claim: Claim, theta: Fraction) -> Fraction:
    """The rate on x over that on y. It also turns such a ratio back into θ."""
    return 1 - theta if claim.family == EFFICACY else theta


def h1_has_more(claim: Claim) -> bool:
    return claim.descending == (claim.family == EFFICACY)


def _worse_ends(claim: Claim) -> tuple[Fraction, Fraction]:
    """The ratio of exposures that brings H0 nearest to H1, and the one that brings H1 nearest to H0."""
    assert claim.exposure_ratio
    low, high = claim.exposure_ratio
    return (high, low) if h1_has_more(claim) else (low, high)


def stated_theta(claim: Claim, share: Fraction) -> Fraction:
    """A certificate takes the points of H0 at its worse end, and all others at H1's."""
    in_null, outside = (rate_ratio(claim, share / (1 - share) / exposure) for exposure in _worse_ends(claim))
    return in_null if claim.contains(0, (in_null,)) else outside
