"""Power series whose every second coefficient follows by a rule, cut off with a bound on the rest."""

from collections.abc import Callable

from flint import arb, arb_poly

from ...data.errors import BadInput

_MOST_TERMS = 5_000_000


def either_way(bound: arb) -> arb:
    """A ball that holds every number of at most this size."""
    return bound.union(-bound)


def enclosing_polynomial(
    first: tuple[arb, arb],
    factor: Callable[[int], int],
    envelope: Callable[[int], int],
    reach: arb,
    accuracy: arb,
) -> arb_poly:
    """Holds Σ c[j]·r^j for |r| ≤ reach, where c[j + 2] = c[j]·factor(j)/((j + 1)(j + 2)).

    The caller vouches that once reach²·envelope(T) ≤ T(T − 1), reach²·|factor(j)| ≤ j(j − 1) for all j ≥ T.
    From there on j(j − 1)·|c[j]|·reach^j cannot grow from j to j + 2, and Σ 1/(j(j − 1)) over j ≥ T is
    1/(T − 1). So the terms T, T + 2, … sum to at most T times the first, and likewise from T + 1.
    `accuracy`, relative to the largest term before any change of sign, only chooses T.
    """
    terms, power, square = list(first), arb(1), reach * reach
    largest, positive = first[0], True
    for j in range(0, _MOST_TERMS, 2):
        even, odd = terms[j:]
        if j % 8 == 0:
            rest = j * abs(even) + (j + 1) * abs(odd) * reach
            if j and rest * power < accuracy * largest and square * envelope(j) <= j * (j - 1):
                return arb_poly([*terms[:j], either_way(rest)])
            if positive := positive and factor(j) >= 0:
                largest = largest.max(even * power)
            power *= square**4
        terms += [even * factor(j) / ((j + 1) * (j + 2)), odd * factor(j + 1) / ((j + 2) * (j + 3))]
    raise BadInput("a series of the t distribution is too long to sum")
