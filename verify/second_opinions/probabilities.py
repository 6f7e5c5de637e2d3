"""Distributions of counts, from mpmath's 60-digit intervals, as whole multiples of 2⁻²⁰⁰ that sum quickly.

Only the four operations and integer powers of the intervals are used: their exp and log can lose the true
value. Each probability, listed or left out, is below the true one by at most `ERROR`.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from .case import Budget, Case, Confirmed, StandAside

DIGITS = 60
BITS = 200
ONE = 1 << BITS
ERROR = ONE // 10**48
# What one probability in intervals costs, in a budget's products.
_COST = 120
_TERMS = 50


class Probabilities(NamedTuple):
    """Of the counts first, first + 1, and so on."""

    first: int
    values: list[int]


def binomial(units: int, rate: Fraction, below: int, budget: Budget) -> Probabilities:
    if rate == 1:
        return Probabilities(units, [ONE] if units < below else [])
    hit, miss = rate.numerator, rate.denominator - rate.numerator
    counts = range(min(below, units + 1))
    return _listed(
        counts, _interval(1 - rate) ** units, lambda k: ((units - k) * hit, (k + 1) * miss), budget
    )


def poisson(mean: Fraction, below: int, budget: Budget) -> Probabilities:
    budget.spend(_TERMS * _COST // 4)
    # The series of exp(x) for x ≤ 1. All that follows the last term is less than that term.
    parts = max(1, math.ceil(mean))
    x, growth = _interval(mean / parts), _context().mpf([1, 2])
    for k in range(_TERMS, 0, -1):
        growth = 1 + growth * x / k
    start = (1 / growth) ** parts
    return _listed(range(below), start, lambda k: (mean.numerator, (k + 1) * mean.denominator), budget)


def trials(successes: int, mean: Fraction, below: int, budget: Budget) -> Probabilities:
    """The trials up to that many successes, where one takes `mean` on average."""
    miss, whole = (1 - 1 / mean).as_integer_ratio()
    start = _interval(1 / mean) ** successes
    return _listed(range(successes, below), start, lambda k: (k * miss, (k + 1 - successes) * whole), budget)


def drawn(units: int, marked: int, others: int, below: int, budget: Budget) -> Probabilities:
    """The marked units among those drawn without replacement."""
    budget.spend(units + units**2 // 200)
    counts = range(max(0, units - others), min(below, units + 1, marked + 1))
    ways = math.comb(marked, counts.start) * math.comb(others, units - counts.start)
    start = _context().mpf(ways) / math.comb(marked + others, units)
    return _listed(
        counts, start, lambda k: ((marked - k) * (units - k), (k + 1) * (others - units + k + 1)), budget
    )


def confirm(case: Case, low: int, high: int) -> Confirmed:
    """The answer of an opinion that has the risk at the witness between two such multiples."""
    if high - low > ONE // 10**20:
        raise StandAside
    case.compare(Fraction(low, ONE), Fraction(high, ONE), "the interval computation")
    return Confirmed(("mpmath-intervals",))


def _listed(
    counts: range, probability: Any, ratio: Callable[[int], tuple[int, int]], budget: Budget
) -> Probabilities:
    """Build on the first count's probability. ratio(k) leads to k + 1 and never rises: there is one peak."""
    from mpmath.libmp import to_fixed

    first, values = counts.start, list[int]()
    for count in counts:
        budget.spend(_COST)
        low, high = (int(to_fixed(end, BITS)) for end in probability._mpi_)
        if high - low >= ERROR:
            raise StandAside
        top, bottom = ratio(count)
        if low:
            first = first if values else count
            values.append(low)
        elif values or top <= bottom:
            break
        probability = probability * top / bottom
    return Probabilities(first, values)


def _interval(value: Fraction) -> Any:
    return _context().mpf(value.numerator) / value.denominator


@cache
def _context() -> Any:
    from mpmath.ctx_iv import MPIntervalContext

    context = MPIntervalContext()
    context.dps = DIGITS
    return context
