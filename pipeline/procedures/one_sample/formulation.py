"""One sample's sum, with a normal mean that is large against sigma measured from a round number near it."""

import math
from fractions import Fraction

from ....verify.data.claim import Claim
from ...formulation import Formulation

# In sigmas. Nearer to 0 than this, floats lose less than the slack of a stated bound.
_FAR = 10_000


class SumFormulation(Formulation):
    def __init__(self, claim: Claim) -> None:
        super().__init__(claim)
        self.inspects_lots = claim.family in ("bernoulli", "hypergeometric") and claim.hypotheses == 2

    def origin(self) -> Fraction:
        theta, sigma = self.claim.zones[0][0], self.claim.sigma
        if self.claim.family != "normal" or not sigma or abs(theta) < _FAR * sigma:
            return Fraction(0)
        step = Fraction(10) ** (math.floor(math.log10(sigma)) + 2)
        return round(theta / step) * step


def create(claim: Claim) -> Formulation:
    return SumFormulation(claim)
