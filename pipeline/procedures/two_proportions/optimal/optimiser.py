"""The best plan for given looks, and how to search among looks."""

from collections.abc import Iterator, Sequence

import numpy as np

from .....verify.data.claim import Claim
from .....verify.data.plan import Plan
from ....evaluation.binomials import likely
from ....evaluation.screening import Screen
from ....evaluation.tables import At, Table
from ....induction.backward import Labels, balance
from ....induction.lattice import DEVIATIONS, Lattice
from ....induction.problem import Problem
from ....methods.confidence_limits.one_look import one_look_tables, plain_request
from ....methods.optimal.base import Optimiser, Ranked, SolverSettings
from ....methods.optimal.search import optimise
from ....request.spec import Sizes, Spec
from ....runner import Runner
from ..contrasts import contrast_of
from ..tables import GridTable
from .lattice import GridLattice, whole_problem
from .repair import mend
from .z_thresholds import best_thresholds

# The products of one step back through a two-arm plan's looks. Its floor then takes a few seconds at most.
_MOST_PRODUCTS = 1_500_000_000


class GridOptimiser(Optimiser):
    def improve(self, spec: Spec, runner: Runner, known: Plan | None) -> Iterator[Ranked]:
        return (best_thresholds if spec.is_ordered else optimise)(spec, runner, known)

    def lattice(self, claim: Claim, sizes: Sizes, points: Sequence[At]) -> Lattice:
        return GridLattice(claim, sizes, points)

    def solve(self, problem: Problem, sizes: Sizes, screen: Screen, settings: SolverSettings) -> Table | None:
        """Prices on a dense set of edge points; where a finer scan still finds too much risk, aim lower."""
        local, claim = problem, problem.spec.claim
        local.amounts = balance(
            local, GridLattice(claim, sizes, local.places), 40, non_binding=claim.non_binding
        ).amounts
        problem = whole_problem(local, max(sizes[-1]))
        lattice = GridLattice(claim, sizes, problem.places, whole=True)
        for margin, rounds in (
            (0.002, 60),
            (0.004, 12),
            (0.007, 12),
            (0.012, 12),
            (0.02, 12),
            (0.04, 12),
            (0.08, 12),
        ):
            balance(problem, lattice, rounds, non_binding=claim.non_binding, margin=margin, warm=True)
            labels = mend(problem, lattice, 120 if max(sizes[-1]) < 400 else 25)
            if labels and screen.passes_edges(table := GridTable(claim, _filled(problem, lattice, labels))):
                return table
        return None

    def gives_floor(self, problem: Problem, sizes: Sizes) -> bool:
        return _products(problem, sizes) <= _MOST_PRODUCTS

    def least_last_size(self, spec: Spec) -> int:
        """The risks must also hold far from the objective's baseline, which the search does not see."""
        if (fixed := next(one_look_tables(plain_request(spec)), None)) is None:
            return 1
        return round(max(fixed.sizes[0]) * (0.97 if spec.stages == 1 else 1.05))


def _filled(problem: Problem, lattice: GridLattice, labels: Labels) -> Labels:
    """Outcomes too far from every point to have a cost are decided by their estimate."""
    claim, filled = problem.spec.claim, []
    for stage, (label, (nx, ny)) in enumerate(zip(labels, lattice.sizes, strict=True)):
        px, py = np.arange(nx + 1)[:, None] / nx, np.arange(ny + 1) / ny
        places = sum(px > contrast_of(claim).edge(float(low + high) / 2, py) for low, high in claim.zones)
        estimated = np.array(claim.order, np.int8)[places]
        if stage + 1 < len(labels):
            estimated[~np.isin(estimated, label)] = -1
        filled.append(
            np.where(lattice.mix(stage, np.ones((1, len(problem.points))))[0] > 1e-60, label, estimated)
        )
    return filled


def _products(problem: Problem, sizes: Sizes) -> int:
    arms = np.array(problem.places).T
    windows = (
        [len(likely(n, rates.min(), rates.max(), DEVIATIONS)) for n, rates in zip(look, arms, strict=True)]
        for look in sizes
    )
    return sum(rows * columns * (rows + columns) for rows, columns in windows)
