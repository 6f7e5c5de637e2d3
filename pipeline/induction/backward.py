"""Backward induction for given prices, and the search for the prices at which the risks meet their limits."""

import math
from dataclasses import dataclass

import numpy as np

from ..evaluation.laws import Array
from ..evaluation.tables import GO_ON
from .lattice import Lattice
from .problem import NOBODY, Problem

# For each stage, the hypothesis that each outcome accepts, or GO_ON.
Labels = list[Array]


def induct(
    problem: Problem, lattice: Lattice, non_binding: bool = False, kept: list[Array] | None = None
) -> tuple[float, Labels]:
    """The least ASN + Σ price × (risk − limit) over all plans with these looks, and a plan that has it.

    With `non_binding`, a futility stop still pays for the α that going on would spend. That is a heuristic,
    and its value is no floor. `kept` receives each stage's cost of every choice at every outcome.
    """
    count, owners = problem.spec.claim.hypotheses, problem.owners
    charges = problem.charged * problem.amounts
    choices = np.array([*range(count), GO_ON], np.int8)
    costs = lattice.mix(len(lattice.units) - 1, charges[:-1])
    labels, values = [choices[costs.argmin(axis=0)]], costs.min(axis=0)
    spent = costs[1] * (labels[0] == 1)
    if kept is not None:
        kept.append(costs)
    for stage in reversed(range(len(lattice.units) - 1)):
        costs = lattice.mix(stage, charges)
        costs[-1] *= lattice.units[stage + 1] - lattice.units[stage]
        costs[-1] += lattice.back(stage, values)
        if non_binding:
            spent = lattice.back(stage, spent)
            costs[0] += spent
        if barred := problem.barred(stage):
            costs[barred] = math.inf
        labels.append(choices[costs.argmin(axis=0)])
        values = costs.min(axis=0)
        if kept is not None:
            kept.insert(0, costs)
        if non_binding:
            spent = np.where(labels[-1] == 1, costs[1], spent)
    first = lattice.units[0] * problem.amounts[owners == NOBODY].sum()
    return float(first + values.sum() - problem.amounts @ problem.limits), labels[::-1]


def floors(problem: Problem, lattice: Lattice, amounts: Array) -> Array:
    """The value of `induct` for each row of amounts, without the plans."""
    charges, values = problem.charged[:, None, :] * amounts, np.zeros(0)
    for stage in reversed(range(len(lattice.units))):
        costs = lattice.mix(stage, charges.reshape(-1, amounts.shape[1]))
        costs = costs.reshape(*charges.shape[:2], *costs.shape[1:])
        if stage + 1 == len(lattice.units):
            costs = costs[:-1]
        else:
            costs[-1] = costs[-1] * (lattice.units[stage + 1] - lattice.units[stage]) + lattice.back(
                stage, values
            )
            if barred := problem.barred(stage):
                costs[barred] = math.inf
        values = costs.min(axis=0)
    found: Array = lattice.units[0] + values.reshape(len(amounts), -1).sum(axis=1) - amounts @ problem.limits
    return found


def figures(problem: Problem, lattice: Lattice, labels: Labels, non_binding: bool = False) -> Array:
    """At each point, the plan's ASN or its owner's risk."""
    count, owners = problem.spec.claim.hypotheses, problem.owners
    choices = np.array([*range(count), GO_ON]).reshape(-1, *[1] * labels[0].ndim)
    accepted, sizes = np.zeros((count, len(owners))), np.full(len(owners), float(lattice.units[0]))
    reach = np.ones(labels[0].shape)
    for stage, label in enumerate(labels):
        shares = reach * (label == choices)
        measured = lattice.measure(stage, shares)
        accepted += measured[:-1]
        if stage + 1 < len(labels):
            sizes += (lattice.units[stage + 1] - lattice.units[stage]) * measured[-1]
            reach = lattice.forward(stage, shares[-1])
    result = np.where(owners == NOBODY, sizes, (accepted * (np.arange(count)[:, None] != owners)).sum(axis=0))
    if non_binding:
        onward = [*(np.where(label == 0, GO_ON, label) for label in labels[:-1]), labels[-1]]
        result = np.where(owners == 0, figures(problem, lattice, onward), result)
    return result


@dataclass
class Balanced:
    """The highest floor met with its amounts, and the best plan met that kept within the limits."""

    floor: float
    amounts: Array
    objective: float = math.inf
    labels: Labels | None = None


def balance(
    problem: Problem,
    lattice: Lattice,
    rounds: int,
    *,
    non_binding: bool = False,
    margin: float = 0,
    warm: bool = False,
) -> Balanced:
    """Raise the price of each risk above its limit and lower the others; `problem.amounts` is updated.

    Scaling all prices together changes the risks much less than tilting them, so it has its own gain.
    """
    priced, weighed = problem.priced, problem.weighed
    limits = problem.limits[priced] * (1 - margin)
    ceiling = 1e4 * lattice.units[-1] / limits
    owners = problem.owners[priced]
    best = Balanced(-math.inf, problem.amounts)
    gains, before = np.full(priced.sum() + 1, 0.4 if warm else 0.8), np.zeros(priced.sum() + 1)
    for done in range(rounds):
        value, labels = induct(problem, lattice, non_binding)
        found = figures(problem, lattice, labels, non_binding)
        if value > best.floor:
            best.floor, best.amounts = value, problem.amounts
        loads = found[priced] / limits
        if loads.max() <= 1 and (objective := float(problem.objective(found))) < best.objective:
            best.objective, best.labels = objective, labels
        amounts, prices = problem.amounts.copy(), problem.amounts[priced]
        errors, stakes = np.log(loads.clip(0.2, 5)), prices * limits
        common = np.log((np.exp(errors) * stakes).sum() / stakes.sum())
        # A price that is a small share of its hypothesis's total must move further to have any effect.
        totals = np.bincount(owners, prices)[owners]
        most = np.concatenate([(totals / prices / 4).clip(1, 200), [30]])
        tilts = np.concatenate([errors - common, [common]])
        gains = np.where(tilts * before < 0, gains * 0.6, np.minimum(gains * 1.25, most))
        moves, before = (gains * tilts).clip(-1.5, 1.5), tilts
        moves = moves[:-1] + moves[-1]
        lowest = np.maximum(totals * 1e-7, 1e-9)
        amounts[priced] = (prices * np.exp(moves)).clip(lowest, ceiling)
        if problem.spec.objective == "minimax":
            weights = amounts[weighed] * np.exp((2 + done / 2) * (found[weighed] / found[weighed].max() - 1))
            amounts[weighed] = (
                np.maximum(weights / weights.sum(), 1e-6) / np.maximum(weights / weights.sum(), 1e-6).sum()
            )
        problem.amounts = amounts
    return best
