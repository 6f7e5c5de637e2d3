"""Families of counts, where the probability of a sum is (number of paths) × (likelihood of one path)."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, repeat
from operator import mul

from flint import arb, arb_poly

from ...arithmetic.balls import ball
from ...data import resource_limits
from ...data.errors import BadInput
from ...data.plan import support
from ..outcome_classes import Look, OutcomeClass
from .base import Family, natural_growth

DEVIATIONS = 11


class Counts(Family):
    @abstractmethod
    def paths(self, units: int, total: int) -> arb:
        """The weight of all ways for the units to sum to `total`. It does not depend on θ."""

    @abstractmethod
    def likelihoods(self, theta: Fraction, units: int, sums: range) -> list[arb]:
        """The likelihood of one path to each sum, for sums inside `window`."""

    @abstractmethod
    def variance(self, theta: float) -> float:
        """Of one unit. It only sizes windows: mass outside a window counts against the bound."""

    def window(self, theta: Fraction, units: int, deviations: int = DEVIATIONS) -> range:
        """Possible sums that hold nearly all of the mass."""
        mean = float(theta)
        variance = self.variance(mean)
        if theta in self.claim.space.theta:
            return range(int(theta) * units, int(theta) * units + 1)
        reach = deviations * math.sqrt(units * variance) + deviations**2 / 2 * max(1, variance / mean)
        return self.possible(units, range(math.floor(units * mean - reach), math.ceil(units * mean + reach)))

    def possible(self, units: int, sums: range) -> range:
        least, most = support(self.claim, units)
        return range(max(sums.start, least or 0), sums.stop if most is None else min(sums.stop, most + 1))

    def steps(self, units: int, before: range, after: range) -> tuple[range, list[arb]]:
        """The increments that lead from one range of sums to another, and their path weights."""
        steps = self.possible(units, range(after.start - before.stop + 1, after.stop - before.start))
        return steps, [self.paths(units, step) for step in steps]

    def work(self, looks: Sequence[Look], theta: Fraction) -> int:
        window = self.window(theta, looks[-1].n)
        if window.stop > 10 * resource_limits.COUNT:
            raise BadInput(f"sums near {window.stop:.1e} are past the limit of {resource_limits.COUNT:,}")
        return len(looks) * (10 + len(window) // (1 if len(looks) < 100 else 4))

    def risk(self, looks: Sequence[Look], theta: Fraction) -> arb:
        ended = {OutcomeClass.RIGHT: arb(0), OutcomeClass.WRONG: arb(0)}
        alive, sums, taken = [arb(1)], range(1), 0
        for look in looks:
            window = self.window(theta, look.n)
            steps, weights = self.steps(look.n - taken, sums, window)
            reached = (arb_poly(alive) * arb_poly(weights)).coeffs()
            first, taken = sums.start + steps.start, look.n
            kept = range(max(first, window.start), min(first + len(reached), window.stop))
            going = []
            for part, outcome in look.within(kept):
                here = slice(part.start - first, part.stop - first)
                if outcome is OutcomeClass.GO_ON:
                    going.append(part)
                else:
                    ended[outcome] += sum(map(mul, reached[here], self.likelihoods(theta, taken, part)))
                    reached[here] = [arb(0)] * len(part)
            if not going:
                break
            sums = range(going[0].start, going[-1].stop)
            alive = reached[sums.start - first : sums.stop - first]
        # Paths that left a window are in neither sum, so they may be wrong.
        return ended[OutcomeClass.WRONG].union(1 - ended[OutcomeClass.RIGHT])


class NaturalCounts(Counts):
    """An exponential family: one more in the sum multiplies the likelihood by a fixed factor."""

    @abstractmethod
    def likelihood(self, theta: Fraction, units: int, total: int) -> arb: ...

    @abstractmethod
    def factor(self, theta: Fraction) -> Fraction:
        """exp(η), inside the parameter space."""

    def likelihoods(self, theta: Fraction, units: int, sums: range) -> list[arb]:
        first = self.likelihood(theta, units, sums.start)
        if len(sums) == 1:
            return [first]
        return list(accumulate(repeat(ball(self.factor(theta)), len(sums) - 1), mul, initial=first))

    def growth(self, low: Fraction, high: Fraction, units: int) -> arb:
        if low in self.claim.space.theta or high in self.claim.space.theta:
            raise BadInput("a cell at an end of the parameter space must write that end as null")
        return natural_growth(ball(self.factor(high) / self.factor(low)).log(), low, high, units)
