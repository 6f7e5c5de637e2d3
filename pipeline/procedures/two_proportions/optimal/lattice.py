"""The lattice of two counts, and the points along the edges at which their risks are priced."""

from collections.abc import Sequence

import numpy as np

from .....verify.data.claim import Claim
from .....verify.data.numbers import Point
from ....evaluation.binomials import binomials, earlier, likely
from ....evaluation.laws import Array
from ....evaluation.tables import At
from ....induction.lattice import DEVIATIONS, Lattice
from ....induction.problem import NOBODY, Problem
from ....request.spec import Sizes
from ..regions import Area

# The share of the objective spread over all baselines, so that the table is sensible away from the main one.
_BACKGROUND = 1e-3


class GridLattice(Lattice):
    """With `whole`, every outcome is kept; otherwise only those likely at some point."""

    def __init__(self, claim: Claim, sizes: Sizes, points: Sequence[At], whole: bool = False) -> None:
        super().__init__(claim, sizes)
        arms = np.array(points).T
        counts = [
            [
                range(n + 1) if whole else likely(n, rates.min(), rates.max(), DEVIATIONS)
                for n, rates in zip(look, arms, strict=True)
            ]
            for look in sizes
        ]
        self.probabilities = [
            list(map(binomials, look, arms, kept)) for look, kept in zip(sizes, counts, strict=True)
        ]
        self.steps = [
            list(map(earlier, *sizes[stage : stage + 2], *counts[stage : stage + 2]))
            for stage in range(len(sizes) - 1)
        ]

    @property
    def is_smooth(self) -> bool:
        return max(self.sizes[-1]) > 600

    def mix(self, stage: int, amounts: Array) -> Array:
        on_x, on_y = self.probabilities[stage]
        return np.array([(on_x[row != 0].T * row[row != 0]) @ on_y[row != 0] for row in amounts])

    def measure(self, stage: int, shares: Array) -> Array:
        on_x, on_y = self.probabilities[stage]
        measured: Array = ((on_x @ shares) * on_y).sum(axis=-1)
        return measured

    def back(self, stage: int, later: Array) -> Array:
        on_x, on_y = self.steps[stage]
        values: Array = on_x.T @ later @ on_y
        return values

    def forward(self, stage: int, shares: Array) -> Array:
        on_x, on_y = self.steps[stage]
        reached: Array = on_x @ shares @ on_y.T
        return reached


def whole_problem(local: Problem, largest: int) -> Problem:
    """A two-arm problem with its constraints along every edge, starting from a solved local one."""
    spec, claim = local.spec, local.spec.claim
    problem = Problem(spec, list(local.points), local.owners, local.limits, local.amounts, local.background)
    anywhere = type(claim).from_json(
        {key: value for key, value in claim.to_json().items() if key != "power_baseline"}
    )
    for hypothesis in range(claim.hypotheses):
        price = _BACKGROUND * float(local.amounts[local.owners == hypothesis].sum())
        along = _edges(Area(anywhere, hypothesis), largest, 1)
        problem.add(along, NOBODY, _BACKGROUND, background=True)
        problem.add(along, hypothesis, price, background=True)
        problem.add(_edges(Area(claim, hypothesis), largest, 4 if largest < 400 else 2), hypothesis, price)
    return problem


def _edges(area: Area, n: int, density: float) -> list[Point]:
    rates = area.baselines(n, density)
    return [
        area.exact(px, py)
        for side in area.sides
        for px, py in zip(area.edge(side, rates), rates, strict=True)
    ]
