"""Path counts of pass/fail plans as exact integers, and the exact risks that follow from them."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpz_mat, fmpz_poly

from ..data.claim import Claim
from ..data.numbers import Point
from ..data.plan import Stage
from .fates import Fate, Look

MOST_UNITS = 2_500
MOST_OUTCOMES = 250_000


class PathCounts(NamedTuple):
    """Of the samples of the full size with k successes, how many end wrong and how many right."""

    wrong: list[int]
    right: list[int]


def path_counts(claim: Claim, looks: Sequence[Look]) -> PathCounts | None:
    """None where the family is not pass/fail, or the plan is too large."""
    if claim.space.unit != (0, 1) or looks[-1].n > MOST_UNITS:
        return None
    counts = {Fate.GO_ON: fmpz_poly([1]), Fate.RIGHT: fmpz_poly([]), Fate.WRONG: fmpz_poly([])}
    taken = 0
    for look in looks:
        step, taken = fmpz_poly([1, 1]) ** (look.n - taken), look.n
        counts = {fate: paths * step for fate, paths in counts.items()}
        reached, counts[Fate.GO_ON] = counts[Fate.GO_ON], fmpz_poly([])
        for sums, fate in look.within(range(taken + 1)):
            counts[fate] += reached.truncate(sums.stop) - reached.truncate(sums.start)
    wrong, right = ([int(counts[fate][k]) for k in range(taken + 1)] for fate in (Fate.WRONG, Fate.RIGHT))
    return PathCounts(wrong, right)


def weighed(claim: Claim, counts: Sequence[int], theta: Fraction) -> Fraction:
    """The chance of the counted samples."""
    n = len(counts) - 1
    if lot := claim.population:
        marked = int(theta * lot)
        ways = (
            count * math.perm(marked, k) * math.perm(lot - marked, n - k) for k, count in enumerate(counts)
        )
        return Fraction(sum(ways), math.perm(lot, n))
    return Fraction(sum(map(int.__mul__, counts, _powers(theta, n))), theta.denominator**n)


def exact_risk(claim: Claim, looks: Sequence[Look], theta: Fraction) -> Fraction | None:
    counts = path_counts(claim, looks)
    return None if counts is None else weighed(claim, counts.wrong, theta)


def two_arm_counts(stages: Sequence[Stage], hypothesis: int, at: Point) -> tuple[Fraction, bool] | None:
    """The exact risk at a point, and whether the stopped samples are all the samples. None if too large."""
    if sum((stage.sizes[0] + 1) * (stage.sizes[1] + 1) for stage in stages) > MOST_OUTCOMES:
        return None
    alive, stopped, taken, risk = fmpz_mat([[1]]), fmpz_mat([[0]]), (0, 0), Fraction(0)
    for stage in stages:
        nx, ny = stage.sizes
        left, right = _extension(taken[0], nx), _extension(taken[1], ny).transpose()
        reached, taken = left * alive * right, (nx, ny)
        going, wrong = reached.tolist(), [[0] * (ny + 1) for _ in range(nx + 1)]
        for accepted, spans in enumerate(stage.accept):
            for span in spans:
                if accepted != hypothesis:
                    wrong[span.row][span.columns] = going[span.row][span.columns]
                going[span.row][span.columns] = [0] * (span.columns.stop - span.columns.start)
        alive = fmpz_mat(going)
        stopped = left * stopped * right + reached - alive
        ways = fmpz_mat([_powers(at[0], nx)]) * fmpz_mat(wrong) * fmpz_mat([_powers(at[1], ny)]).transpose()
        risk += Fraction(int(ways[0, 0]), at[0].denominator ** nx * at[1].denominator ** ny)
    return risk, bool(stopped == _extension(0, taken[0]) * _extension(0, taken[1]).transpose())


def _powers(rate: Fraction, n: int) -> list[int]:
    """rateᵏ (1 − rate)ⁿ⁻ᵏ for each k, times the denominator to the n."""
    return [rate.numerator**k * (rate.denominator - rate.numerator) ** (n - k) for k in range(n + 1)]


def _extension(before: int, after: int) -> fmpz_mat:
    """The number of ways from each count of `before` units to each count of `after` units."""
    ways = (fmpz_poly([1, 1]) ** (after - before)).coeffs()
    return fmpz_mat([[0] * k + ways + [0] * (before - k) for k in range(before + 1)]).transpose()
