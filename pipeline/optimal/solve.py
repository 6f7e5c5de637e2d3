"""The best plan for given looks."""

import math

import numpy as np

from ...verify.numbers import Json
from ..families import contrast_of
from ..screening import Screen
from ..spec import Sizes, Spec
from ..tables import GridTable, Table
from .boundaries import boundaries_of, labels_of, table_from, trimmed
from .induction import Labels, balance, induct
from .lattice import GridLattice, SumLattice
from .mend import mend
from .polish import polish
from .problem import Problem, local_problem, whole_problem
from .repair import repair


def solve_looks(request: Json) -> Json:
    """A job: plans for each of some looks, each better than the bar and than those before it."""
    spec = Spec.from_mapping(request["spec"])
    screen, bar, plans = Screen(spec), request["bar"] or math.inf, []
    for entry in request["looks"]:
        sizes, problem = tuple(map(tuple, entry["sizes"])), local_problem(spec, entry["amounts"])
        if spec.claim.arms == 2:
            table = _two_arms(problem, sizes, screen)
        else:
            table = _one_sample(problem, sizes, screen, bar, request["rounds"], request["width"])
        if table and screen.passes(table) and screen.objective(table) < bar * (1 + 1e-3 * screen.minimax):
            bar = min(bar, screen.objective(table))
            plans.append(table.plan().to_json(spec.claim))
    return {"plans": plans}


def _one_sample(
    problem: Problem, sizes: Sizes, screen: Screen, bar: float, rounds: int, width: int
) -> Table | None:
    spec, claim = problem.spec, problem.spec.claim
    lattice = SumLattice(claim, sizes, problem.places)
    balanced = balance(problem, lattice, rounds, non_binding=claim.non_binding, warm=rounds < 30)
    if balanced.floor >= bar:
        return None
    problem.amounts = balanced.amounts
    boundaries = boundaries_of(spec, lattice, induct(problem, lattice, claim.non_binding)[1])
    if claim.space.continuous:
        return polish(trimmed(spec, table_from(lattice, labels_of(spec, lattice, boundaries))), screen)
    labels = repair(problem, lattice, boundaries, min(bar, balanced.objective), width)
    if labels is None and balanced.labels and balanced.objective < bar:
        labels = labels_of(spec, lattice, boundaries_of(spec, lattice, balanced.labels))
    return trimmed(spec, table_from(lattice, labels)) if labels else None


def _two_arms(local: Problem, sizes: Sizes, screen: Screen) -> Table | None:
    """Prices on a dense set of edge points; where a finer scan still finds too much risk, aim lower."""
    claim = local.spec.claim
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
