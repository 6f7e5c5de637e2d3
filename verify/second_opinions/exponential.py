"""The risk of an exponential plan at the witness, by carrying the sum's density from look to look.

In units of the mean, the density is a signed mixture of gamma densities that start at earlier cuts. More
lifetimes raise every shape. Beyond a later cut, a gamma is a Poisson mixture of those of lower shape.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from itertools import zip_longest
from operator import mul

from . import probabilities
from .case import Budget, Case, Confirmed
from .looks import read_looks
from .probabilities import BITS, ERROR, ONE, Probabilities

MOST_PRODUCTS = 6_000_000
# For each start, the weights of the shapes 0, 1, and so on. Shape 0 is the start itself.
Mixture = dict[Fraction, list[int]]


def check(case: Case) -> Confirmed:
    looks, budget = read_looks(case), Budget(MOST_PRODUCTS)
    arrivals = cache(lambda time: probabilities.poisson(time / case.witness[0], looks[-1].units, budget))
    alive: Mixture = {Fraction(0): [ONE]}
    risk = error = 0
    for look in looks:
        reached = {start: [0] * look.added + weights for start, weights in alive.items()}
        tails = [reached, *(_beyond(reached, Fraction(cut), arrivals, budget) for cut in look.cuts), {}]
        # Each cut bounds two parts. Neither adding lifetimes nor cutting enlarges an error in a density.
        size = sum(abs(weight) for weights in reached.values() for weight in weights)
        error += 2 * len(look.cuts) * look.units * ((size * ERROR >> BITS) + 1 + len(reached))
        alive = {}
        for wrong, whole, above in zip(look.wrong, tails, tails[1:], strict=False):
            if wrong:
                risk += sum(map(sum, whole.values())) - sum(map(sum, above.values()))
            elif wrong is None:
                for sign, mixture in ((1, whole), (-1, above)):
                    for start, weights in mixture.items():
                        _add(alive, start, [sign * weight for weight in weights])
        alive = {start: weights for start, weights in alive.items() if any(weights)}
    return probabilities.confirm(case, risk - error, risk + error)


def _beyond(
    mixture: Mixture, cut: Fraction, arrivals: Callable[[Fraction], Probabilities], budget: Budget
) -> Mixture:
    """The density from the cut up."""
    tail: Mixture = {}
    for start, weights in mixture.items():
        budget.spend(4 * len(weights))
        if start >= cut:
            _add(tail, start, weights)
            continue
        first, values = arrivals(cut - start)
        budget.spend(len(weights) * min(len(values), len(weights)) // 2)
        lowered = (
            sum(map(mul, values, weights[shape : shape + len(values)])) >> BITS
            for shape in range(first + 1, len(weights))
        )
        _add(tail, cut, [0, *lowered])
    return tail


def _add(mixture: Mixture, start: Fraction, weights: list[int]) -> None:
    mixture[start] = [old + new for old, new in zip_longest(mixture.get(start, ()), weights, fillvalue=0)]
