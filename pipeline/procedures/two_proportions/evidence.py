"""The score z of two counts, and whether a table's decisions follow it."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from ....verify.data.claim import Claim
from ...evaluation.direction import sides
from ...evaluation.evidence import FEWEST, TIE, early_rejection, nominal_z
from ...evaluation.laws import Array
from ...evaluation.tables import GO_ON
from .contrasts import contrast_of
from .decisions import Decisions, Runs
from .mid_p import mid_p_at
from .tables import GridTable

# How far above a rejecting outcome's z an accepting one's may lie.
OVERLAP = 0.5
# A z at each (kx, ky) of one look.
TwoArmStatistic = Callable[[Array, Array], Array]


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


def prefers_mid_p(claim: Claim, sizes: Sequence[int], ratio: float = 1.15) -> bool:
    """With unequal arms and no margin, the pooled z is far too liberal at rates near 0 or 1."""
    theta = float(claim.theta0)
    return theta == contrast_of(claim).swapped(theta) and max(sizes) > ratio * min(sizes)


def informative(sizes: Sequence[int], kx: Array, ky: Array) -> Array:
    events: Array = kx + ky
    return (events >= FEWEST) & (events <= sum(sizes) - FEWEST)


def grid_faults(table: GridTable) -> Iterator[str]:
    claim = table.claim
    for look, decisions in enumerate(table.looks, 1):
        for side, rejecting in sides(claim).items():
            # Going on past a two-sided acceptance may lead to either side, so it has no rank.
            ranked = [[rejecting]] if claim.two_sided else [[rejecting], [rejecting, GO_ON]]
            if not all(_is_outermost(decisions, among, side) for among in ranked):
                yield f"at look {look}, a more extreme outcome can get a weaker decision"
            scores = partial(scores_at, claim, decisions.sizes)
            (weakest, z), (strongest, other) = _nearest(decisions, scores, rejecting, side)
            if other + z > OVERLAP + TIE and not _follows_mid_p(table, decisions, rejecting, side):
                rejected = f"look {look} rejects H0 at {weakest} (z {-z:.2f})"
                yield f"{rejected}, but not at {strongest} (z {other:.2f})"
            if look < len(table.sizes) and -z < nominal_z(claim) - TIE:
                yield early_rejection(look, weakest, -z, claim)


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


def _nearest(
    look: Decisions, statistic: TwoArmStatistic, rejecting: int, side: int
) -> list[tuple[str, float]]:
    """The weakest rejection, with its evidence negated, and the strongest acceptance."""
    ends = (rejecting, -side), (0, side)
    return [_extreme(statistic, look.sizes, look.accepting(decision), way) for decision, way in ends]


def _extreme(statistic: TwoArmStatistic, sizes: Sequence[int], runs: Runs, side: int) -> tuple[str, float]:
    """The informative outcome in these runs with the largest side × z, and that value."""
    low, high = np.maximum(runs.low, FEWEST - runs.kx), np.minimum(runs.high, sum(sizes) - FEWEST - runs.kx)
    kx, ky = runs.kx[low <= high], (low if side > 0 else high)[low <= high]
    if not len(kx):
        return "", -math.inf
    values = side * statistic(kx, ky)
    best = values.argmax()
    return f"{kx[best]} events against {ky[best]}", float(values[best])
