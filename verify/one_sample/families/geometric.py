"""Trials up to and including the first success; θ is their mean number, 1/p."""

from fractions import Fraction

from flint import arb

from ...arithmetic.balls import ball
from .counts import NaturalCounts


class Geometric(NaturalCounts):
    def paths(self, units: int, total: int) -> arb:
        return arb.bin_uiui(total - 1, units - 1)

    def likelihood(self, theta: Fraction, units: int, total: int) -> arb:
        return ball(1 / theta) ** units * ball(1 - 1 / theta) ** (total - units)

    def factor(self, theta: Fraction) -> Fraction:
        return 1 - 1 / theta

    def variance(self, theta: float) -> float:
        return theta * (theta - 1)
