"""Thresholds on the z of two proportions. Only small looks are ever held as a grid of every outcome."""

import math
from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np
from scipy.special import ndtri

from .....verify.data import resource_limits
from .....verify.data.claim import Claim
from .....verify.data.plan import Plan, Span, Stage
from ....evaluation.direction import sides
from ....evaluation.evidence import FEWEST, TIE, nominal_z
from ....evaluation.laws import Array
from ....evaluation.tables import GO_ON, At, Table
from ....request.sizes import ArmSizes
from ....thresholds.scale import LARGE, Cuts, Paths, Scale, Stops, probability_of
from ..contrasts import contrast_of
from ..decisions import Decisions
from ..evidence import informative, prefers_mid_p, score_grid
from ..mid_p import mid_p_grid
from ..regions import Area
from ..tables import GridTable
from .shares import Block, Shares, blocks_of
from .staircase import beside, crossings, spans

_LARGEST_Z = 7.0
# A count that is no higher than its mean is no higher than its median, so its mid-p value is at least 1/4.
_MID_P_PAST_NULL = 0.6746
# How far inside a threshold single outcomes may be added, in z, and the largest arm at which that pays.
_DEPTH, _LUMPY = 0.3, 600
# A coarse grid keeps the rates within this many events, or non-events, of either end of an edge.
_FEW_EVENTS = 120


class ZScale(Scale):
    step, gap, room = 1e-4, 3 * TIE, 1e-4

    def __init__(self, claim: Claim, last: ArmSizes, as_reached: bool) -> None:
        super().__init__(claim, last, as_reached)
        self.as_reached, self.name = as_reached, "mid-p" if prefers_mid_p(claim, last) else "z"
        kept = 64 if max(last) < _LUMPY else 8
        self.blocks = lru_cache(maxsize=kept if max(last) <= LARGE else 0)(self._blocks)

    def coarsened(self) -> Scale:
        if max(self.last) <= LARGE:
            return self
        coarse = ZScale(self.claim, self.last, self.as_reached)
        coarse.is_coarse = True
        return coarse

    def on_edge(self, hypothesis: int, sizes: ArmSizes, density: float = 6) -> Paths:
        area, n = Area(self.claim, hypothesis), max(self.last)
        py = area.baselines(n, density)
        px, kept = area.edge(area.sides[0], py), np.arange(len(py))
        if self.is_coarse:
            # A risk peaks where events are few, or near a rate of a half, where z is coarsest.
            few = np.minimum(py - py[0], py[-1] - py) * n <= _FEW_EVENTS
            kept = np.flatnonzero(few | (abs((px + py) / 2 - 0.5) * n <= _FEW_EVENTS))
        points = tuple(zip(px[kept].tolist(), py[kept].tolist(), strict=True))
        return Shares(partial(self.blocks, points), len(points), sizes, kept[2:] - kept[:-2] == 2)

    def at(self, points: Sequence[At], sizes: ArmSizes) -> Paths:
        return Shares(partial(self.blocks, tuple(points)), len(points), sizes, None)

    def value(self, sizes: ArmSizes, z: float) -> float:
        return z

    def score(self, sizes: ArmSizes, value: float) -> float:
        return value

    def past_null(self, sizes: ArmSizes, side: int) -> float:
        return side * (_MID_P_PAST_NULL if self._by_mid_p(sizes) else self.step)

    def extent(self, sizes: ArmSizes) -> tuple[float, float]:
        return -_LARGEST_Z, _LARGEST_Z

    def significant(self, sizes: ArmSizes, side: int, z: float) -> float:
        if self._by_mid_p(sizes):
            score, strongest = partial(score_grid, self.claim, sizes), z - self.step
            for rows, columns in beside(crossings(score, sizes, side * z), sizes[1], 2 * FEWEST):
                weak = informative(sizes, *np.ix_(rows, columns)) & (side * score(rows, columns) < z)
                strongest = float((side * self._z(sizes, rows, columns)).max(where=weak, initial=strongest))
            z = strongest + self.step
        return super().significant(sizes, side, z)

    def stage(self, sizes: ArmSizes, rule: Cuts | Stage) -> Stage:
        return rule if isinstance(rule, Stage) else self._stage(sizes, rule.stops(self))

    def table(self, sizes: Sequence[ArmSizes], stops: Sequence[Stops]) -> Table:
        return GridTable.of(self.claim, Plan(tuple(map(self._stage, sizes, stops))))

    def filled(
        self,
        paths: Paths,
        cuts: Cuts,
        spent: dict[int, Array],
        budgets: dict[int, float],
        weakest: dict[int, float],
    ) -> Cuts | Stage:
        """A threshold spends its budget at the worst rate only. Outcomes are added at the others, strongest
        first, each once its two more extreme neighbours are in.
        """
        assert isinstance(paths, Shares)
        if max(paths.sizes) > _LUMPY:
            return cuts
        grid = Decisions.of(self.stage(paths.sizes, cuts)).grid
        for side, rejecting in sides(self.claim).items():
            if math.isinf(end := cuts.upper if side > 0 else cuts.lower):
                continue
            total = spent[side] + probability_of(paths, cuts.stops(self), {rejecting})
            low = max(side * end - _DEPTH, side * weakest[side])
            for kx, ky, points, probabilities in paths.outcomes(side, low, side * end):
                beyond = ((kx + side, ky), (kx, ky - side))
                if all(
                    grid[at] == rejecting
                    for at in beyond
                    if 0 <= at[0] < len(grid) and 0 <= at[1] < grid.shape[1]
                ):
                    more = total.copy()
                    more[points] += probabilities
                    if (
                        more.max() <= budgets[side]
                        and paths.worst(more) <= budgets[side]
                        and grid[kx, ky] <= 0
                    ):
                        grid[kx, ky], total = rejecting, more
        return Decisions.of_grid(grid).stage(self.claim.hypotheses)

    def shaped(
        self, paths: Paths, rule: Cuts | Stage, like: Stage, spent: Array, beta: float
    ) -> Cuts | Stage:
        """The threshold is on z less the other bound's z at the same control rate."""
        assert isinstance(paths, Shares)
        if not isinstance(rule, Stage) or max(like.sizes) > resource_limits.UNITS_AN_ARM_ANY_TABLE:
            return rule
        (side,), (rows, columns) = sides(self.claim), (range(n + 1) for n in rule.sizes)
        whole = [range(n + 1) for n in like.sizes]
        accepted, z = (Decisions.of(like).grid == 0).sum(axis=0), side * self._z(like.sizes, *whole)[::side]
        if not len(bounded := np.flatnonzero((accepted > 0) & (accepted < len(z)))):
            return rule
        bound = (z[accepted[bounded] - 1, bounded] + z[accepted[bounded], bounded]) / 2
        bound = np.interp(np.linspace(0, 1, len(columns)), bounded / like.sizes[1], bound)
        grid = Decisions.of(rule).grid
        score = np.where(grid > 0, np.inf, side * self._z(rule.sizes, rows, columns) - bound)
        # An outcome stops only if every weaker one does.
        weakest_first = score[::side, ::-side]
        weakest_first[:] = np.maximum.accumulate(np.maximum.accumulate(weakest_first), axis=1)
        scored = paths.scored(lambda block: score[np.ix_(block.rows, block.columns)])
        threshold = self.outward(scored, -1, spent, beta, 0)
        grid[grid <= 0] = GO_ON
        grid[score <= threshold + TIE] = 0
        return Decisions.of_grid(grid).stage(self.claim.hypotheses)

    def against_h1(self, paths: Paths, cuts: Cuts, spent: Array, beta: float) -> Cuts | Stage:
        """With few events the two scores order outcomes differently, and this one stops more for its β."""
        assert isinstance(paths, Shares) and self.claim.theta1 is not None
        (side,), sizes, theta = sides(self.claim), paths.sizes, float(self.claim.theta1)
        nx, ny = (np.array(float(n)) for n in sizes)

        def score(rows: range, columns: range) -> Array:
            kx, ky = np.array(rows, float)[:, None], np.array(columns, float)
            return contrast_of(self.claim).score(theta, kx, nx, ky, ny)

        # An outcome that is nominally significant is never futile, which keeps the table in order.
        weak = side * nominal_z(self.claim)
        scored = paths.scored(
            lambda block: np.where(
                side * block.z < side * weak, score(block.rows, block.columns), side * math.inf
            )
        )
        threshold = self.outward(scored, -side, spent, beta, side * float(ndtri(beta)))
        inner = np.minimum if side < 0 else np.maximum
        counts = inner(
            crossings(score, sizes, threshold + side * TIE),
            crossings(partial(self._z, sizes), sizes, weak - side * self.gap),
        )
        accept = spans(0 * counts, counts) if side < 0 else spans(counts, 0 * counts + sizes[1] + 1)
        return Stage(sizes, (accept, self.stage(sizes, Cuts(cuts.lower, cuts.upper)).accept[1]))

    def _by_mid_p(self, sizes: ArmSizes) -> bool:
        return prefers_mid_p(self.claim, sizes, ratio=1) if self.as_reached else self.name == "mid-p"

    def _z(self, sizes: ArmSizes, rows: range, columns: range) -> Array:
        if not self._by_mid_p(sizes):
            return score_grid(self.claim, sizes, rows, columns)
        return mid_p_grid(sizes[0], sizes[1], rows, columns)

    def _blocks(self, points: tuple[At, ...], sizes: ArmSizes) -> list[Block]:
        return blocks_of(self._z, points, sizes)

    def _stage(self, sizes: ArmSizes, stops: Stops) -> Stage:
        at_least = partial(crossings, partial(self._z, sizes), sizes)
        accept: list[tuple[Span, ...]] = [()] * self.claim.hypotheses
        # Each row's ky that no stop has taken yet. Rejections take theirs first, from either end.
        first, end = at_least(math.inf), at_least(-math.inf)
        for low, high, accepted in sorted(stops, key=lambda stop: not stop[2]):
            # The gap between two ranges that meet is closed, and goes to the one that accepts H0.
            slack = TIE + self.gap * (not accepted)
            above = high if high == math.inf else math.nextafter(high + slack, math.inf)
            starts, ends = np.maximum(at_least(above), first), np.minimum(at_least(low - slack), end)
            accept[accepted] = spans(starts, ends)
            first, end = (first, np.minimum(starts, end)) if low == -math.inf else (ends, end)
        return Stage(sizes, tuple(accept))


def create(claim: Claim, last: ArmSizes, as_reached: bool) -> Scale:
    return ZScale(claim, last, as_reached)
