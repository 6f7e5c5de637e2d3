"""The best plan for given looks."""

import math
from typing import NamedTuple

import numpy as np

from ....verify.data.numbers import Json
from ....verify.data.samples import Kind
from ...evaluation.families import contrast_of
from ...evaluation.screening import Screen
from ...evaluation.tables import GridTable, Table
from ...induction.backward import Balanced, Labels, balance, induct
from ...induction.lattice import BinnedLattice, GridLattice, SumLattice
from ...induction.problem import Problem, local_problem, whole_problem
from ...request.spec import Sizes, Spec
from .beam_search import repair
from .boundaries import Boundaries, boundaries_of, labels_of, table_from, trimmed
from .newton import polish
from .two_arm_repair import mend


class _Effort(NamedTuple):
    """The objective to beat, the rounds of pricing, and the width of the beam."""

    bar: float
    rounds: int
    width: int


def solve_looks(request: Json) -> Json:
    """A job: plans for each of some looks, each better than the bar and than those before it."""
    spec = Spec.from_mapping(request["spec"])
    screen, bar, plans = Screen(spec), request["bar"] or math.inf, []
    for entry in request["looks"]:
        sizes, problem = tuple(map(tuple, entry["sizes"])), local_problem(spec, entry["amounts"])
        table = _SOLVERS[spec.claim.kind](
            problem, sizes, screen, _Effort(bar, request["rounds"], request["width"])
        )
        if table and screen.passes(table) and screen.objective(table) < bar * (1 + 1e-3 * screen.minimax):
            bar = min(bar, screen.objective(table))
            plans.append(table.plan().to_json(spec.claim))
    return {"plans": plans}


def _lagrangian(
    problem: Problem, lattice: SumLattice, effort: _Effort
) -> tuple[Balanced, list[Boundaries]] | None:
    """None if no plan with these looks can beat the bar."""
    non_binding = problem.spec.claim.non_binding
    balanced = balance(problem, lattice, effort.rounds, non_binding=non_binding, warm=effort.rounds < 30)
    if balanced.floor >= effort.bar:
        return None
    problem.amounts = balanced.amounts
    return balanced, boundaries_of(problem.spec, lattice, induct(problem, lattice, non_binding)[1])


def _one_measurement(problem: Problem, sizes: Sizes, screen: Screen, effort: _Effort) -> Table | None:
    spec, lattice = problem.spec, BinnedLattice(problem.spec.claim, sizes, problem.places)
    if not (found := _lagrangian(problem, lattice, effort)):
        return None
    return polish(trimmed(spec, table_from(lattice, labels_of(spec, lattice, found[1]))), screen)


def _one_count(problem: Problem, sizes: Sizes, screen: Screen, effort: _Effort) -> Table | None:
    spec, lattice = problem.spec, SumLattice(problem.spec.claim, sizes, problem.places)
    if not (found := _lagrangian(problem, lattice, effort)):
        return None
    balanced, boundaries = found
    labels = repair(problem, lattice, boundaries, min(effort.bar, balanced.objective), effort.width)
    if labels is None and balanced.labels and balanced.objective < effort.bar:
        labels = labels_of(spec, lattice, boundaries_of(spec, lattice, balanced.labels))
    return trimmed(spec, table_from(lattice, labels)) if labels else None


def _two_counts(local: Problem, sizes: Sizes, screen: Screen, effort: _Effort) -> Table | None:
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


_SOLVERS = {Kind.ONE_COUNT: _one_count, Kind.ONE_MEASUREMENT: _one_measurement, Kind.TWO_COUNTS: _two_counts}
