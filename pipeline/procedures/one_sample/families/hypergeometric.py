"""Draws from a finite lot. The binomial's Chernoff bound holds here too (Hoeffding, 1963)."""

import math
from fractions import Fraction

import numpy as np

from .....verify.data.claim import Claim
from ....evaluation.laws import Array
from .bernoulli import Bernoulli
from .counts import convolve


class Hypergeometric(Bernoulli):
    def __init__(self, claim: Claim) -> None:
        super().__init__(claim)
        assert claim.population
        self.lot = claim.population
        self.with_replacement = Bernoulli(claim)

    def nearest(self, theta: Fraction) -> Fraction:
        return Fraction(round(theta * self.lot), self.lot)

    def sum_variance(self, theta: float, n: int) -> float:
        return n * self.variance(theta) * (self.lot - n) / (self.lot - 1)

    def reach(self, theta: float, n: int, deviations: float) -> tuple[float, float]:
        marked, (low, high) = round(theta * self.lot), super().reach(theta, n, deviations)
        return max(low, n - self.lot + marked), min(high, marked)

    def ratios(self, theta: float, n: int, totals: Array) -> Array:
        marked = round(theta * self.lot)
        ratios: Array = (marked - totals) * (n - totals) / (totals + 1) / (self.lot - marked - n + totals + 1)
        return ratios

    def at_least(self, n: int, total: float, theta: float) -> float:
        first, probabilities = self.probabilities(theta, n)
        return float(probabilities[max(int(total) - first, 0) :].sum())

    def at_most(self, n: int, total: float, theta: float) -> float:
        first, probabilities = self.probabilities(theta, n)
        return float(probabilities[: max(int(total) + 1 - first, 0)].sum())

    def log_likelihood_ratio(self, n: int, total: float, low: float, high: float) -> float:
        below, above = (float(self.density(theta, n, np.array([total]))[0]) for theta in (low, high))
        if below and above:
            return math.log(above / below)
        return math.copysign(math.inf, above - below or 2 * total - n * (low + high))

    def log_growth(self, low: Fraction, high: Fraction, n: int) -> float:
        fewest, most = int(low * self.lot), int(high * self.lot)
        if most - fewest <= 1:
            return 0
        smaller = max(fewest, self.lot - most)
        return float(np.log1p((most - fewest) / (smaller - np.arange(n))).sum()) if smaller >= n else math.inf

    def advance(self, alive: Array, first: int, theta: float, taken: int, n: int) -> tuple[int, Array]:
        """Given its sum, a path is as likely here as with replacement: step there, and weigh back."""
        start, step = self.with_replacement.probabilities(theta, n - taken)
        if taken:
            alive = alive * _quotient(self.with_replacement, self, theta, taken, first, len(alive))
        alive = convolve(alive, step)
        return first + start, alive * _quotient(
            self, self.with_replacement, theta, n, first + start, len(alive)
        )


def _quotient(top: Bernoulli, bottom: Bernoulli, theta: float, n: int, first: int, length: int) -> Array:
    totals = np.arange(first, first + length)
    above, below = top.density(theta, n, totals), bottom.density(theta, n, totals)
    quotient: Array = np.divide(above, below, out=np.zeros(length), where=below > 1e-200)
    return quotient
