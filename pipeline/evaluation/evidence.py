"""The strength of the evidence against H0, and whether a table's decisions follow it.

Every z here rises with θ. A side of 1 rejects H0 upward, and a side of −1 downward.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from ...verify.data.claim import Claim
from ...verify.data.samples import Kind
from .decisions import GO_ON, Decisions, Runs
from .families import contrast_of, distribution_of
from .families.base import Array
from .families.pivots import Pivot
from .mid_p import mid_p_at
from .mid_p import mid_p_grid as mid_p_grid
from .tables import GridTable, SpanTable, SumTable, Table

# With fewer events or non-events than this, z says too little to hold a table to it.
FEWEST = 10
# How far above a rejecting outcome's z an accepting one's may lie.
OVERLAP = 0.5
# Floats may put an outcome on a threshold to either side of it; within this, it is on it.
TIE = 1e-9
# A z at each (kx, ky) of one look.
Statistic = Callable[[Array, Array], Array]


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
    return scores_at(claim, sizes, kx, ky)


def scores_at(claim: Claim, sizes: Sequence[int], kx: Array, ky: Array) -> Array:
    """It falls along a row, so a run's ends are its extremes."""
    counts = (np.asarray(count, float) for count in (kx, sizes[0], ky, sizes[1]))
    return contrast_of(claim).score(float(claim.theta0), *counts)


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


def informative(sizes: Sequence[int], kx: Array, ky: Array) -> Array:
    events: Array = kx + ky
    return (events >= FEWEST) & (events <= sum(sizes) - FEWEST)


def rejects_wrong_way(table: SumTable) -> bool:
    """Whether some sum rejects H0 towards a side of θ0 that its mean is not on."""
    if not table.claim.tests_null:
        return False
    theta, towards = float(table.claim.theta0), {index: side for side, index in sides(table.claim).items()}
    return any(
        towards[accepted] * ((low if towards[accepted] > 0 else high) - n * theta) <= TIE * abs(n * theta)
        for n, spans in table.looks
        for low, high, accepted in spans
        if accepted
    )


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
    for look, decisions in enumerate(table.looks, 1):
        for side, rejecting in sides(claim).items():
            # Going on past a two-sided acceptance may lead to either side, so it has no rank.
            ranked = [[rejecting], *[[rejecting, GO_ON]] * (not claim.two_sided)]
            if not all(_is_outermost(decisions, among, side) for among in ranked):
                yield f"at look {look}, a more extreme outcome can get a weaker decision"
            scores = partial(scores_at, claim, decisions.sizes)
            (weakest, z), (strongest, other) = _nearest(decisions, scores, rejecting, side)
            if other + z > OVERLAP + TIE and not _follows_mid_p(table, decisions, rejecting, side):
                rejected = f"look {look} rejects H0 at {weakest} (z {-z:.2f})"
                yield f"{rejected}, but not at {strongest} (z {other:.2f})"
            if look < len(table.sizes) and -z < nominal_z(claim) - TIE:
                yield _early(look, weakest, -z, claim)


def _is_outermost(look: Decisions, among: Sequence[int], side: int) -> bool:
    """Whether an outcome further to this side than one with these decisions has one of them too."""
    (nx, ny), (kx, low, high, _) = look.sizes, look.runs.where(np.isin(look.runs.decision, among))
    counts = np.bincount(kx, high + 1 - low, nx + 1)
    depths = high if side > 0 else ny - low
    return bool((depths < counts[kx]).all() and (side * np.diff(counts) >= 0).all())


def _follows_mid_p(table: GridTable, look: Decisions, rejecting: int, side: int) -> bool:
    """Where z misjudges the evidence, a table may be in the order of mid-p instead."""
    if not any(prefers_mid_p(table.claim, sizes) for sizes in (look.sizes, table.sizes[-1])):
        return False
    return sum(z for _, z in _nearest(look, partial(mid_p_at, look.sizes), rejecting, side)) <= OVERLAP + TIE


def _nearest(look: Decisions, statistic: Statistic, rejecting: int, side: int) -> list[tuple[str, float]]:
    """The weakest rejection, with its evidence negated, and the strongest acceptance."""
    ends = (rejecting, -side), (0, side)
    return [_extreme(statistic, look.sizes, look.accepting(decision), way) for decision, way in ends]


def _extreme(statistic: Statistic, sizes: Sequence[int], runs: Runs, side: int) -> tuple[str, float]:
    """The informative outcome in these runs with the largest side × z, and that value."""
    low, high = np.maximum(runs.low, FEWEST - runs.kx), np.minimum(runs.high, sum(sizes) - FEWEST - runs.kx)
    kx, ky = runs.kx[low <= high], (low if side > 0 else high)[low <= high]
    if not len(kx):
        return "", -math.inf
    values = side * statistic(kx, ky)
    best = values.argmax()
    return f"{kx[best]} events against {ky[best]}", float(values[best])
