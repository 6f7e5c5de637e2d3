"""A cheap first judgement of candidates, at a few points. Branch and bound has the last word."""

from collections.abc import Iterable

import numpy as np

from ..request.spec import Spec
from .evidence import ordering_violation
from .model import model_of
from .oc import peak_points
from .tables import At, Table, floats

# A risk may equal its limit, which floats cannot tell; the verifier settles it.
ROUNDING = 1e-11
_MOST_SUSPECTS = 8

Suspect = tuple[int, At]


class Screen:
    """Holds the points at which risks are checked, and learns new ones from plans that fail elsewhere."""

    def __init__(self, spec: Spec, known: Iterable[Suspect] = ()) -> None:
        self.claim = claim = spec.claim
        self.limits = [float(limit) * (1 + ROUNDING) for limit in claim.risks]
        self.fixed = [*known]
        for hypothesis in range(claim.bounded):
            self.fixed += [(hypothesis, at) for at in model_of(claim).screened_points(hypothesis)]
        self.learned: list[Suspect] = []
        self.has_edges = any(region.baseline for region in claim.regions)
        # Two-arm tables are built ordered. A one-sample table is checked, and dropped if it is not.
        self.checks_order = spec.is_ordered and not self.has_edges
        self.minimax = spec.objective == "minimax"
        one_sided = spec.early_stopping != "both"
        points = peak_points(claim, 7, one_sided) if self.minimax else claim.objective_points(spec.objective)
        self.objective_points = [floats(at) for at in points]

    def loads(self, table: Table) -> list[float]:
        """Each hypothesis's largest risk at the known points, as a share of its limit."""
        loads = [0.0] * self.claim.hypotheses
        for hypothesis, at in self.learned + self.fixed:
            loads[hypothesis] = max(loads[hypothesis], table.risk(hypothesis, at) / self.limits[hypothesis])
        return loads

    def passes(self, table: Table) -> bool:
        points = self.learned + self.fixed
        within = all(table.risk(hypothesis, at) <= self.limits[hypothesis] for hypothesis, at in points)
        if not within or table.rejects_wrong_way():
            return False
        return not (self.checks_order and ordering_violation(table))

    def passes_edges(self, table: Table) -> bool:
        """For two arms, scan every edge; a point that fails is checked first from then on."""
        for hypothesis, risk, at in model_of(self.claim).edge_peaks(table):
            if risk > self.limits[hypothesis] * (1 - 1e-5):
                self.learned = [(hypothesis, at), *self.learned][:_MOST_SUSPECTS]
                return False
        return True

    def objective(self, table: Table) -> float:
        """Rounded, so that the last digits of a float cannot reorder candidates."""
        sizes = [table.asn(at) for at in self.objective_points]
        if not self.minimax:
            return round(sum(sizes) / len(sizes), 7)
        best = int(np.argmax(sizes))
        peak = sizes[best]
        if 0 < best < len(sizes) - 1 and (bend := 2 * peak - sizes[best - 1] - sizes[best + 1]) > 0:
            peak += (sizes[best + 1] - sizes[best - 1]) ** 2 / (8 * bend)
        return round(min(peak, sum(table.sizes[-1])) + 1e-4 * sum(sizes) / len(sizes), 7)
