"""Bounds on a two-arm risk over the cells of a region, for any table, from a matrix of all outcomes."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from operator import mul

import numpy as np

from ..arithmetic import fixed_point
from ..arithmetic.balls import Enclosure
from ..arithmetic.fixed_point import ONE, Matrix
from ..data import resource_limits
from ..data.certificate import Cover
from ..data.claim import Claim
from ..data.numbers import Point
from ..data.plan import Plan, Stage
from .cells import check_tree, hulls

_BATCH = 384


class Plane:
    """The risk of one hypothesis in a two-arm plan. `seen` keeps every point that was evaluated."""

    def __init__(self, claim: Claim, plan: Plan, hypothesis: int) -> None:
        self.claim, self.hypothesis = claim, hypothesis
        self.stages = plan.stages_for(claim, hypothesis)
        self.sizes = self.stages[-1].sizes
        resource_limits.afford(resource_limits.matrix_work(stage.sizes for stage in plan.stages))
        self.wrong, self.error = _wrong_given_totals(self.stages, hypothesis)
        self.seen: dict[Point, Enclosure] = {}

    def evaluate(self, points: Sequence[Point]) -> None:
        """The risk at (px, py) is bxᵀ · wrong · by, with a binomial vector on each side."""
        nx, ny = self.sizes
        treated = defaultdict(list)
        for px, py in set(points) - self.seen.keys():
            treated[py].append(px)
        controls = sorted(treated)
        resource_limits.afford(len(controls) * resource_limits.control_work(self.sizes))
        on_x = lru_cache(maxsize=4096)(fixed_point.binomial)
        for start in range(0, len(controls), _BATCH):
            batch = controls[start : start + _BATCH]
            on_y = [fixed_point.binomial(ny, py) for py in batch]
            given_x = fixed_point.product(fixed_point.stacked(on_y, range(ny + 1)), self.wrong.T)
            for py, by, row in zip(batch, on_y, given_x, strict=True):
                error = self.error + by.lacking + 2
                for px in treated[py]:
                    bx = on_x(nx, px)
                    given = row[bx.first : bx.first + len(bx.probabilities)].tolist()
                    low = sum(map(mul, bx.probabilities, given)) >> fixed_point.BITS
                    self.seen[px, py] = Enclosure(Fraction(low, ONE), Fraction(low + error + bx.lacking, ONE))

    def bounds(self, cover: Cover) -> list[Fraction]:
        """A proved upper bound for each cell, after checking that the cells cover the region."""
        paths = [patch.path for patch in cover.patches]
        check_tree(paths)
        cells = hulls(self.claim, self.claim.regions[self.hypothesis], self.sizes, paths, cover.truncation)
        self.evaluate([corner for cell in cells for corner in cell.corners])
        return [cell.bound(max((self.seen[at].upper for at in cell.corners), default=1)) for cell in cells]


def _wrong_given_totals(stages: Sequence[Stage], hypothesis: int) -> tuple[Matrix, int]:
    """The probability of ending wrong given both full samples' counts, and the most that any entry lacks."""
    alive, wrong = np.full((1, 1), ONE, np.int64), np.zeros((1, 1), np.int64)
    taken, error = (0, 0), 0
    for stage in stages:
        if taken == (0, 0):
            alive = np.full([n + 1 for n in stage.sizes], ONE, np.int64)
            wrong = np.zeros_like(alive)
        else:
            on_x, on_y = map(fixed_point.earlier, taken, stage.sizes)
            alive, wrong = fixed_point.sandwich(on_x, alive, on_y), fixed_point.sandwich(on_x, wrong, on_y)
            # `error` bounds what the two matrices lack together; each took two roundings.
            error += fixed_point.lacking(on_x) + fixed_point.lacking(on_y) + 4
        taken = stage.sizes[0], stage.sizes[1]
        for accepted, spans in enumerate(stage.accept):
            for span in spans:
                if accepted != hypothesis:
                    wrong[span.row, span.columns] += alive[span.row, span.columns]
                alive[span.row, span.columns] = 0
    return wrong, error
