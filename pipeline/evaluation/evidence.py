"""The strength of the evidence against H0, and whether a table's decisions follow it.

Every z here rises with θ. A side of 1 rejects H0 upward, and a side of −1 downward.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from ...verify.data.claim import Claim
from ...verify.data.samples import Kind
from .binomials import log_choose
from .families import contrast_of, distribution_of
from .families.base import Array
from .families.pivots import Pivot
from .tables import GO_ON, GridTable, SpanTable, SumTable, Table

# With fewer events or non-events than this, z says too little to hold a table to it.
FEWEST = 10
# How far above a rejecting outcome's z an accepting one's may lie.
OVERLAP = 0.5
# Floats may put an outcome on a threshold to either side of it; within this, it is on it.
TIE = 1e-9


def sides(claim: Claim) -> dict[int, int]:
    """Each side on which H0 is rejected, with the hypothesis that is then accepted."""
    side = -1 if claim.descending else 1
    return {side: 1, -side: 2} if claim.two_sided else {side: 1}


def one_sided_alpha(claim: Claim) -> float:
    return float(claim.risks[0]) / (1 + claim.two_sided)


def nominal_z(claim: Claim) -> float:
    """The z whose nominal p-value is α."""
    return -float(ndtri(one_sided_alpha(claim)))


def sum_scale(claim: Claim, n: int) -> tuple[float, float]:
    """The mean and the deviation of the sum of n units, on H0's edge."""
    theta = float(claim.theta0)
    return n * theta, math.sqrt(max(distribution_of(claim).sum_variance(theta, n), 1e-300))


def score_grid(
    claim: Claim, sizes: Sequence[int], rows: range | None = None, columns: range | None = None
) -> Array:
    """The score z against H0's edge at each (kx, ky)."""
    nx, ny = sizes
    kx, ky = np.array(rows or range(nx + 1), float)[:, None], np.array(columns or range(ny + 1), float)
    return contrast_of(claim).score(float(claim.theta0), kx, np.array(float(nx)), ky, np.array(float(ny)))


def score_at(claim: Claim, sizes: Sequence[int], sums: Sequence[Fraction | float]) -> float:
    """The score z of one outcome."""
    if claim.kind is Kind.STATISTIC:
        return Pivot(claim).score(sizes, float(sums[0]), float(claim.theta0))
    if claim.kind is Kind.TWO_COUNTS:
        return float(score_grid(claim, sizes, *(range(int(k), int(k) + 1) for k in sums))[0, 0])
    return float(sums[0] - sizes[0] * claim.theta0) / sum_scale(claim, sizes[0])[1]


def prefers_mid_p(claim: Claim, sizes: Sequence[int], ratio: float = 1.15) -> bool:
    """With unequal arms and no margin, the pooled z is far too liberal at rates near 0 or 1."""
    theta = float(claim.theta0)
    return theta == contrast_of(claim).swapped(theta) and max(sizes) > ratio * min(sizes)


@lru_cache(maxsize=8)
def mid_p_grid(nx: int, ny: int) -> Array:
    """Fisher's one-sided mid-p value at each (kx, ky), as a z."""
    kx, ky = np.arange(nx + 1)[:, None], np.arange(ny + 1)
    chances = np.exp(np.maximum(log_choose(nx)[kx] + log_choose(ny) - log_choose(nx + ny)[kx + ky], -600))
    above, below = chances.copy(), chances.copy()
    for row in range(nx):
        below[row + 1, :-1] += below[row, 1:]
        above[nx - row - 1, 1:] += above[nx - row, :-1]
    grid: Array = np.sign(below - above) * -ndtri(np.minimum(np.minimum(above, below) - chances / 2, 0.5))
    return grid


def informative(sizes: Sequence[int], kx: Array, ky: Array) -> Array:
    events: Array = kx + ky
    return (events >= FEWEST) & (events <= sum(sizes) - FEWEST)


def disorder(table: Table) -> str:
    """One way in which the decisions do not follow the evidence, in words; nothing if they do."""
    if not table.claim.tests_null:
        return ""
    faults = _grid_faults(table) if isinstance(table, GridTable) else _sum_faults(table)
    return next(faults, "")


def _early(look: int, outcome: str, z: float, claim: Claim) -> str:
    p = float(ndtr(-z)) * (1 + claim.two_sided)
    return f"look {look} rejects H0 early at {outcome}, where the nominal p is {p:.3g}, above α"


def _sum_faults(table: Table) -> Iterator[str]:
    assert isinstance(table, SpanTable)
    claim, least = table.claim, nominal_z(table.claim) - TIE
    what = "outcome" if claim.kind is Kind.STATISTIC else "sum"
    for look, (n, spans) in enumerate(table.looks, 1):
        ends = [n * end for end in table.family.unit]
        places = [claim.places[hypothesis] for *_, hypothesis in spans]
        outer = {0: (0, ends[0]), claim.hypotheses - 1: (1, ends[1])}
        unbroken = all(
            span[outer[place][0]] == outer[place][1]
            for span, place in zip(spans, places, strict=True)
            if place in outer
        )
        if not unbroken or places != sorted(set(places)):
            yield f"at look {look}, a more extreme {what} can get a weaker decision"
        for side, rejecting in sides(claim).items() if look < len(table.looks) else ():
            for low, high, _ in (span for span in spans if span[2] == rejecting):
                if claim.sample.apart:
                    low, high = max(low, FEWEST), min(high, ends[1] - FEWEST)
                weakest = low if side > 0 else high
                if isinstance(table, SumTable) and claim.family == "exponential":
                    # A few lives are so skewed that no sum of them has a z far below 0.
                    tail = table.family.at_least if side > 0 else table.family.at_most
                    if tail(n, weakest, float(claim.theta0)) <= one_sided_alpha(claim):
                        continue
                if low <= high and (z := side * score_at(claim, table.sizes[look - 1], [weakest])) < least:
                    where = (
                        "its boundary"
                        if what != "sum"
                        else f"a sum of {weakest + n * float(table.origin):.10g}"
                    )
                    yield _early(look, where, z, claim)


def _grid_faults(table: GridTable) -> Iterator[str]:
    claim = table.claim
    for look, (sizes, grid) in enumerate(zip(table.sizes, table.grids, strict=True), 1):
        scores = score_grid(claim, sizes)
        counted = informative(sizes, *np.ogrid[: sizes[0] + 1, : sizes[1] + 1])
        for side, rejecting in sides(claim).items():
            # Going on past a two-sided acceptance may lead to either side, so it has no rank.
            ranks = (grid == rejecting).astype(np.int8)
            ranks += 0 if claim.two_sided else (grid == GO_ON) + ranks
            if (side * np.diff(ranks, axis=0) < 0).any() or (side * np.diff(ranks, axis=1) > 0).any():
                yield f"at look {look}, a more extreme outcome can get a weaker decision"
            weakest, z = _extreme(-side * scores, counted & (grid == rejecting))
            strongest, other = _extreme(side * scores, counted & (grid == 0))
            if other + z > OVERLAP + TIE:
                rejected = f"look {look} rejects H0 at {weakest} (z {-z:.2f})"
                yield f"{rejected}, but not at {strongest} (z {other:.2f})"
            if look < len(table.grids) and -z < nominal_z(claim) - TIE:
                yield _early(look, weakest, -z, claim)


def _extreme(values: Array, among: Array) -> tuple[str, float]:
    chosen = np.where(among, values, -math.inf)
    kx, ky = np.unravel_index(chosen.argmax(), chosen.shape)
    return f"{kx} events against {ky}", float(chosen[kx, ky])
