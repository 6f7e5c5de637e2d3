"""Exponential lifetimes with mean θ.

Laid end to end they make a Poisson process, and a look happens when the count reaches its n. Between two
neighbouring cuts every look has one outcome class, so the count moves on by finite sums.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from flint import arb, arb_poly

from ...arithmetic.balls import ball
from ...data.plan import Sum
from ..outcome_classes import Look, OutcomeClass
from .base import Family, natural_growth


class Exponential(Family):
    def growth(self, low: Fraction, high: Fraction, units: int) -> arb:
        return natural_growth(ball(1 / low - 1 / high), low, high, units)

    def work(self, looks: Sequence[Look], theta: Fraction) -> int:
        return (1 + sum(len(look.cuts) for look in looks)) * looks[-1].n * 4

    def risk(self, looks: Sequence[Look], theta: Fraction) -> arb:
        changes: dict[Sum, list[tuple[int, OutcomeClass]]] = defaultdict(list)
        for look in looks:
            for cut, outcome in zip((0, *look.cuts), look.classes, strict=True):
                changes[cut].append((look.n, outcome))
        times = sorted(changes)
        classes = {look.n: OutcomeClass.GO_ON for look in looks}
        alive, wrong = [arb(1)] + [arb(0)] * (looks[-1].n - 1), arb(0)
        for now, later in zip(times, [*times[1:], None], strict=True):
            classes.update(changes[now])
            # After the last cut the count passes every n, so no number of arrivals keeps a path alive.
            arrivals = arb_poly([] if later is None else _arrivals(ball((later - now) / theta), len(alive)))
            start = 0
            for n, outcome in classes.items():
                if outcome is OutcomeClass.GO_ON:
                    continue
                # Counts from `start` to n − 1 either stay below n or stop at this look.
                before = alive[start:n]
                after = (arb_poly(before) * arrivals.truncate(n - start)).truncate(n - start).coeffs()
                if outcome is OutcomeClass.WRONG:
                    wrong += sum(before) - sum(after)
                alive[start:n] = after + [arb(0)] * (n - start - len(after))
                start = n
        return wrong


def _arrivals(mean: arb, count: int) -> list[arb]:
    probabilities = [(-mean).exp()]
    for arrived in range(1, count):
        probabilities.append(probabilities[-1] * mean / arrived)
    return probabilities
