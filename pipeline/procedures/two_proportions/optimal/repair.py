"""Bringing a two-arm plan within its limits by changing single outcomes."""

import numpy as np

from ....evaluation.laws import Array
from ....evaluation.tables import GO_ON
from ....induction.backward import Labels, figures, induct
from ....induction.problem import Problem
from .lattice import GridLattice

# Room for the risk to peak between the points.
_BETWEEN = 4e-4


def mend(problem: Problem, lattice: GridLattice, rounds: int) -> Labels | None:
    """Start from the Lagrangian plan. At the worst point, undo the wrong stops that cost least to undo.

    Before the last look such an outcome goes on instead; at the last, it goes to the point's hypothesis.
    """
    claim, costs = problem.spec.claim, list[Array]()
    labels = induct(problem, lattice, claim.non_binding, costs)[1]
    limits = np.where(problem.priced, problem.limits * (1 - _BETWEEN), np.inf)
    untouched = np.ones(sum(label.size for label in labels), bool)
    starts = np.cumsum([0, *(label.size for label in labels)])
    for _ in range(rounds):
        risks = figures(problem, lattice, labels, claim.non_binding)
        worst = int((risks / limits).argmax())
        if risks[worst] <= limits[worst]:
            return labels
        owner = problem.owners[worst]
        targets = [*[GO_ON] * (len(labels) - 1), owner]
        reach, gains, regrets = np.ones(labels[0].shape), [], []
        for stage, (label, cost, target) in enumerate(zip(labels, costs, targets, strict=True)):
            probabilities = np.outer(*(arm[worst] for arm in lattice.probabilities[stage]))
            gains.append((probabilities * reach * ((label != owner) & (label != GO_ON))).ravel())
            regrets.append(((cost[target] - cost.min(axis=0)) / np.maximum(probabilities, 1e-200)).ravel())
            if target == GO_ON:
                ignored = claim.non_binding and owner == 0
                reach = lattice.forward(stage, reach * ((label == GO_ON) | (ignored & (label == 0))))
        gain, excess = np.concatenate(gains) * untouched, risks[worst] - limits[worst]
        useful = np.flatnonzero(gain > 0.01 * gain.max())
        if not len(useful):
            break
        useful = useful[np.argsort(np.concatenate(regrets)[useful], kind="stable")]
        for outcome in useful[: 1 + np.searchsorted(np.cumsum(gain[useful]), excess)]:
            stage = int(np.searchsorted(starts, outcome, side="right")) - 1
            labels[stage].flat[outcome - starts[stage]], untouched[outcome] = targets[stage], False
    return None
