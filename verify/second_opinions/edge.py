"""A complete second proof for a monotone two-arm plan, by exact Bernstein coefficients.

By coupling, the risk of a monotone table never falls as either rate moves towards the other hypothesis, so it
is largest on the region's edge. Where the edge leaves the unit square, the region goes on along a side of the
square, away from the other hypothesis, so the part inside the square is enough.
"""

from collections.abc import Callable, Sequence
from typing import Any

from flint import fmpz_poly

from ..data.claim import Range
from ..data.monotonicity import is_monotone
from .case import Case, require
from .polynomials import weighed

# The size of the polynomial along the edge, and how many pieces of the edge are tried.
MOST_BITS = 12_000_000
MOST_PIECES = 300

Table = list[list[Any]]
# On the edge at θ = a/b, px : 1 − px as two polynomials in the control arm's odds t = py/(1 − py).
_TREATED: dict[str, Callable[[int, int], tuple[list[int], list[int]]]] = {
    "difference": lambda a, b: ([a, a + b], [b - a, -a]),
    "ratio": lambda a, b: ([0, a], [b, b - a]),
    "odds-ratio": lambda a, b: ([0, a], [b]),
}


def proves(case: Case, tables: Sequence[Table]) -> bool:
    """Whether the main proof's bound is proved again. A point of the edge above that bound is refused."""
    if case.bound > case.limit or not is_monotone(case.claim, case.stages):
        return False
    region = case.claim.regions[case.hypothesis]
    theta = region.high if region.low is None else region.low
    assert theta is not None and region.baseline
    rates = case.claim.baselines(theta, theta, region.baseline)
    degree = case.stages[-1].units
    digits = max(abs(theta.numerator), theta.denominator) * rates[0].denominator * rates[1].denominator
    if degree**2 * digits.bit_length() > MOST_BITS:
        return False
    risk, whole = _along_edge(tables, *_TREATED[case.claim.family](*theta.as_integer_ratio()))
    margin = whole * case.bound.numerator - risk * case.bound.denominator
    holds = _never_negative(_between(margin, degree, rates), degree)
    require(holds is not False, "the proof along the edge")
    return bool(holds)


def _along_edge(tables: Sequence[Table], hits: list[int], misses: list[int]) -> tuple[Any, Any]:
    """The risk as a quotient of polynomials in t, with a positive denominator."""
    hit, miss = fmpz_poly(hits), fmpz_poly(misses)
    risk, whole, taken = fmpz_poly([]), fmpz_poly([1]), (0, 0)
    for table in tables:
        nx, ny = len(table) - 1, len(table[0]) - 1
        step = (hit + miss) ** (nx - taken[0]) * fmpz_poly([1, 1]) ** (ny - taken[1])
        risk = risk * step + weighed([fmpz_poly(row) for row in table], hit, miss)
        whole, taken = whole * step, (nx, ny)
    return risk, whole


def _between(margin: Any, degree: int, rates: Range) -> Any:
    """The polynomial in u, where py = (first + last·u)/(1 + u) for u from 0 to ∞.

    Its coefficients are positive multiples of the Bernstein coefficients between the two rates.
    """
    scale = rates[0].denominator * rates[1].denominator
    hit = fmpz_poly([int(rate * scale) for rate in rates])
    terms = [fmpz_poly([margin[power]]) for power in range(degree + 1)]
    return weighed(terms, hit, fmpz_poly([scale, scale]) - hit)


def _never_negative(margin: Any, degree: int) -> bool | None:
    """A piece's outer coefficients are its values at its ends, and it lies above its least coefficient.

    None if halving does not settle it, as where the risk touches the bound inside a piece.
    """
    pieces, upper_half = [[margin[power] for power in range(degree + 1)]], fmpz_poly([1, 2])
    for done, piece in enumerate(pieces):
        if piece[0] < 0 or piece[-1] < 0:
            return False
        if done == MOST_PIECES:
            return None
        if min(piece) < 0:
            # Reversing a piece mirrors it, which changes none of its values.
            halves = (fmpz_poly(side)(upper_half) for side in (piece, piece[::-1]))
            pieces += [[half[power] for power in range(degree + 1)] for half in halves]
        piece.clear()
    return True
