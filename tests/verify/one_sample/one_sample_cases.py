"""Builders for the tests of verify/one_sample/. None of those tests uses a second opinion or the search."""

from fractions import Fraction
from itertools import pairwise

from mpmath import MPContext

from stagecert.verify.arithmetic.balls import ends
from stagecert.verify.data.claim import Claim
from stagecert.verify.one_sample.outcome_classes import Look, OutcomeClass

CLASSES = {"R": OutcomeClass.RIGHT, "G": OutcomeClass.GO_ON, "W": OutcomeClass.WRONG}
mp = MPContext()
mp.dps = 32


def look(sizes, classes, *cuts):
    """`classes` has a letter for each segment: right, go on or wrong. A cut starts the segment above it."""
    sizes = (sizes,) if isinstance(sizes, int) else sizes
    return Look(sizes[0], tuple(map(Fraction, cuts)), tuple(CLASSES[letter] for letter in classes), sizes)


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
    return [part for part, outcome in zip(cuts, look.classes, strict=True) if outcome is CLASSES[wanted]]
