"""The exact risk of a pass/fail plan, from whole counts of its paths."""

import math
from collections.abc import Sequence
from fractions import Fraction

from flint import fmpz_poly

from ..data.claim import Claim
from .outcome_classes import Look, OutcomeClass

MOST_UNITS = 2_500


def exact_risk(claim: Claim, looks: Sequence[Look], theta: Fraction) -> Fraction | None:
    """None where the family is not pass/fail, or the plan is too large."""
    n = looks[-1].n
    if claim.space.unit != (0, 1) or n > MOST_UNITS:
        return None
    counts = enumerate(_wrong_paths(looks))
    if lot := claim.population:
        marked = int(theta * lot)
        ways = (count * math.perm(marked, k) * math.perm(lot - marked, n - k) for k, count in counts)
        return Fraction(sum(ways), math.perm(lot, n))
    hit, miss = theta.numerator, theta.denominator - theta.numerator
    return Fraction(sum(count * hit**k * miss ** (n - k) for k, count in counts), theta.denominator**n)


def _wrong_paths(looks: Sequence[Look]) -> list[int]:
    """Of the samples of the full size with k successes, how many end wrong."""
    counts, taken = {OutcomeClass.GO_ON: fmpz_poly([1]), OutcomeClass.WRONG: fmpz_poly([])}, 0
    for look in looks:
        step, taken = fmpz_poly([1, 1]) ** (look.n - taken), look.n
        counts = {outcome: paths * step for outcome, paths in counts.items()}
        reached, counts[OutcomeClass.GO_ON] = counts[OutcomeClass.GO_ON], fmpz_poly([])
        for sums, outcome in look.within(range(taken + 1)):
            if outcome is not OutcomeClass.RIGHT:
                counts[outcome] += reached.truncate(sums.stop) - reached.truncate(sums.start)
    return [int(counts[OutcomeClass.WRONG][k]) for k in range(taken + 1)]
