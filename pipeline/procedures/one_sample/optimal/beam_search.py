"""Spending the risk that discreteness leaves over, by a beam search among plans near the Lagrangian one.

Any plan's objective is the floor, plus its regret against backward induction, plus the price of the risk it
leaves unspent. So only moves of small regret can help. Stage by stage, each plan in the beam tries small
moves of its boundaries and keeps the Lagrangian rule for later stages, so its figures are always exact.
"""

from itertools import product

import numpy as np

from ....evaluation.laws import Array
from ....evaluation.screening import ROUNDING
from ....evaluation.tables import GO_ON
from ....induction.backward import Labels, figures
from ....induction.problem import NOBODY, Problem
from .boundaries import Boundaries, label_row, labels_of
from .lattice import SumLattice

Move = tuple[Array, Array]  # outcomes, and their new labels


def repair(
    problem: Problem, lattice: SumLattice, boundaries: list[Boundaries], bar: float, width: int
) -> Labels | None:
    """The best plan met that keeps within the limits and has an objective below the bar."""
    spec, stages = problem.spec, len(boundaries)
    labels = labels_of(spec, lattice, boundaries)
    priced, limits, amounts = problem.priced, problem.limits, problem.amounts
    wrong = problem.charged[:-1]
    # A non-binding α passes through futility stops, so it has a reach of its own.
    ignoring = (problem.owners == 0) & spec.claim.non_binding
    views = [(~ignoring, [GO_ON]), (ignoring, [GO_ON, 0])][: 1 + spec.claim.non_binding]
    onward = _onward(problem, lattice, labels, ignoring)
    totals = figures(problem, lattice, labels, spec.claim.non_binding)[None, :]
    reach = np.ones((len(views), 1, len(labels[0])))
    history: list[tuple[int, list[Move], Array]] = []
    best: tuple[int, int] | None = None
    for stage, zones in enumerate(boundaries):
        rows = np.tile(labels[stage], (len(totals), 1))
        for zone in range(len(zones)):
            moves = _moves(problem, labels[stage], zones, zone, stage, stages)
            near = np.unique(np.concatenate([outcomes for outcomes, _ in moves]))
            # gains[label, outcome, point]; GO_ON indexes the last row.
            gains = np.concatenate(
                [wrong[:, None, :] * lattice.masses[stage][:, near].T, onward[stage][near][None]]
            )
            if stage + 1 < stages:
                gains[0][:, ignoring] = gains[GO_ON][:, ignoring]
            changes = np.zeros((len(near), len(moves), len(amounts)))
            for index, (outcomes, new) in enumerate(moves):
                places = np.searchsorted(near, outcomes)
                changes[places, index] = gains[new, places] - gains[labels[stage][outcomes], places]
            tried = sum(
                (
                    np.tensordot(shares[:, near], changes * seen, 1)
                    for shares, (seen, _) in zip(reach, views, strict=True)
                ),
                totals[:, None, :],
            ).reshape(-1, len(amounts))
            objectives = problem.objective(tried)
            valid = np.where(
                (tried[:, priced] <= limits[priced] * (1 + ROUNDING)).all(axis=1), objectives, np.inf
            )
            bounds = (tried - limits) @ amounts
            merit = (
                bounds
                + (0.02 + 0.3 * (stage / stages) ** 2) * abs(tried - limits)[:, priced] @ amounts[priced]
            )
            winner = int(valid.argmin())
            if improved := bool(valid[winner] < bar - 1e-9):
                bar, merit[winner], bounds[winner] = float(valid[winner]), -np.inf, -np.inf
            hopeful = np.flatnonzero(bounds < bar)
            # Moves on outcomes that a plan hardly reaches make copies of it; the first is the simplest.
            kept = hopeful[np.unique(np.round(merit[hopeful], 7), return_index=True)[1][:width]]
            history.append((stage, moves, kept))
            best = (len(history), 0) if improved else best
            if not len(kept):
                return _replayed(labels, history, best)
            parents, chosen = np.divmod(kept, len(moves))
            totals, reach, rows = tried[kept], reach[:, parents], rows[parents]
            for index in np.unique(chosen):
                outcomes, new = moves[index]
                rows[np.ix_(chosen == index, outcomes)] = new
        if stage + 1 < stages:
            reach = np.array(
                [
                    lattice.forward(stage, shares * np.isin(rows, passing))
                    for shares, (_, passing) in zip(reach, views, strict=True)
                ]
            )
    return _replayed(labels, history, best)


def _onward(problem: Problem, lattice: SumLattice, labels: Labels, ignoring: Array) -> list[Array]:
    """For each stage, outcome and point: what going on adds to the figure, under the later labels."""
    weighed, onward = problem.owners == NOBODY, [np.zeros(lattice.masses[-1].T.shape)]
    for stage in reversed(range(len(labels) - 1)):
        label = labels[stage + 1]
        going = (label == GO_ON)[:, None] | (np.outer(label == 0, ignoring) & (stage + 2 < len(labels)))
        later = np.where(going, onward[-1], problem.charged[label] * lattice.masses[stage + 1].T)
        units = lattice.units[stage + 1] - lattice.units[stage]
        onward.append(lattice.back(stage, later.T).T + units * weighed * lattice.masses[stage].T)
    return onward[::-1]


def _moves(
    problem: Problem, label: Array, zones: Boundaries, zone: int, stage: int, stages: int
) -> list[Move]:
    """The ways to shift one zone's boundaries a little, beginning with none."""
    last, span = stage + 1 == stages, 1 if stages > 30 else 2
    shifts = sorted(range(-span, span + 1), key=abs)
    pairs = [(shift, shift) for shift in shifts] if last else product(shifts, shifts)
    moves = {}
    for down, up in pairs:
        below, above = zones[zone][0] + down, zones[zone][1] + up
        if -1 <= below < above <= len(label):
            moved = label_row(
                problem.spec, len(label), [*zones[:zone], (below, above), *zones[zone + 1 :]], stage, last
            )
            outcomes = np.flatnonzero(moved != label)
            moves[outcomes.tobytes(), moved[outcomes].tobytes()] = outcomes, moved[outcomes]
    return list(moves.values())


def _replayed(
    labels: Labels, history: list[tuple[int, list[Move], Array]], best: tuple[int, int] | None
) -> Labels | None:
    if best is None:
        return None
    steps, place = best
    for stage, moves, kept in reversed(history[:steps]):
        place, chosen = divmod(int(kept[place]), len(moves))
        labels[stage][moves[chosen][0]] = moves[chosen][1]
    return labels
