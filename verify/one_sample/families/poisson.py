"""Events in a unit of exposure; θ is their mean number."""

from fractions import Fraction

from flint import arb

from ...arithmetic.balls import ball
from .counts import NaturalCounts


class Poisson(NaturalCounts):
    def paths(self, units: int, total: int) -> arb:
        return arb(units) ** total / arb.fac_ui(total)

    def likelihood(self, theta: Fraction, units: int, total: int) -> arb:
        return ball(theta) ** total * ball(-units * theta).exp()

    def factor(self, theta: Fraction) -> Fraction:
        return theta

    def variance(self, theta: float) -> float:
        return theta
