"""Successes in independent trials; θ is the probability of one."""

from fractions import Fraction

from flint import arb

from ...arithmetic.balls import ball
from .counts import NaturalCounts


class Bernoulli(NaturalCounts):
    def paths(self, units: int, total: int) -> arb:
        return arb.bin_uiui(units, total)

    def likelihood(self, theta: Fraction, units: int, total: int) -> arb:
        return ball(theta) ** total * ball(1 - theta) ** (units - total)

    def factor(self, theta: Fraction) -> Fraction:
        return theta / (1 - theta)

    def variance(self, theta: float) -> float:
        return theta * (1 - theta)
