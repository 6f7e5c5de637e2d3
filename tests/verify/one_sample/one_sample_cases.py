"""Builders for the tests of verify/one_sample/. None of those tests uses a second opinion or the search."""

from fractions import Fraction
from itertools import pairwise

from mpmath import MPContext

from stagecert.verify.arithmetic.balls import ends
from stagecert.verify.data.claim import Claim
from stagecert.verify.one_sample.fates import Fate, Look

FATES = {"R": Fate.RIGHT, "G": Fate.GO_ON, "W": Fate.WRONG}
mp = MPContext()
mp.dps = 32


def look(sizes, fates, *cuts):
    """`fates` has a letter for each segment: right, go on or wrong. A cut starts the segment above it."""
    sizes = (sizes,) if isinstance(sizes, int) else sizes
    return Look(sizes[0], tuple(map(Fraction, cuts)), tuple(FATES[letter] for letter in fates), sizes)


def claim_for(family, theta0="0.2", theta1="0.6", **keys):
    spec = {"family": family, "theta0": theta0, "theta1": theta1, "alpha": "0.5", "beta": "0.5"}
    return Claim.from_json(spec | keys)


def number(value):
    value = Fraction(value)
    return mp.mpf(value.numerator) / value.denominator


def limits(value):
    """The ends of a ball."""
    return tuple(map(number, ends(value)))


def holds(value, true, within=1e-28):
    """Whether a ball holds a reference value that is good to `within`."""
    lower, upper = limits(value)
    return lower - within <= true <= upper + within


def width(value):
    return 2 * float(value.rad())


def segments(look, wanted):
    cuts = pairwise([-mp.inf, *map(number, look.cuts), mp.inf])
    return [part for part, fate in zip(cuts, look.fates, strict=True) if fate is FATES[wanted]]
