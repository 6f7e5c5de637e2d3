"""Marked units drawn from a finite lot without replacement; θ is their share of the lot."""

from fractions import Fraction

from flint import arb

from ...data.claim import Claim
from .counts import DEVIATIONS, Counts


class Hypergeometric(Counts):
    def __init__(self, claim: Claim) -> None:
        super().__init__(claim)
        assert claim.population
        self.lot = claim.population

    def paths(self, units: int, total: int) -> arb:
        return arb.bin_uiui(units, total)

    def variance(self, theta: float) -> float:
        return theta * (1 - theta)

    def window(self, theta: Fraction, units: int, deviations: int = DEVIATIONS) -> range:
        marked, sums = int(theta * self.lot), super().window(theta, units, deviations)
        return range(max(sums.start, units - (self.lot - marked)), min(sums.stop, marked + 1))

    def likelihoods(self, theta: Fraction, units: int, sums: range) -> list[arb]:
        marked = int(theta * self.lot)
        result = [arb.bin_uiui(self.lot - units, marked - sums.start) / arb.bin_uiui(self.lot, marked)]
        for total in sums[:-1]:
            result.append(result[-1] * (marked - total) / (self.lot - units - marked + total + 1))
        return result

    def growth(self, low: Fraction, high: Fraction, units: int) -> arb:
        """No lot lies between neighbours. Otherwise compare each path with the same path at one end."""
        fewest, most = int(low * self.lot), int(high * self.lot)
        if most - fewest <= 1:
            return arb(1)
        result = arb.pos_inf()
        for larger, smaller in ((most, fewest), (self.lot - fewest, self.lot - most)):
            if smaller >= units:
                ratio = arb.bin_uiui(larger, units) / arb.bin_uiui(smaller, units)
                result = ratio if ratio < result else result
        return result
