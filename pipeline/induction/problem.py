"""The points at which the ASN is weighed and the risks are priced."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...verify.data.numbers import Point
from ..evaluation.laws import Array
from ..evaluation.model import model_of
from ..evaluation.oc import peak_points
from ..evaluation.tables import At, floats
from ..feasibility import rough_size
from ..request.spec import Spec

NOBODY = -1


@dataclass
class Problem:
    """Each point's amount is its ASN weight if its owner is NOBODY, else the price of the owner's risk.

    A point without a limit is background: it shapes the table, but no constraint or objective counts it.
    """

    spec: Spec
    points: list[Point] = field(default_factory=list)
    owners: Array = field(default_factory=lambda: np.zeros(0, int))
    limits: Array = field(default_factory=lambda: np.zeros(0))
    amounts: Array = field(default_factory=lambda: np.zeros(0))
    background: Array = field(default_factory=lambda: np.zeros(0, bool))
    _barred: dict[int, list[int]] = field(default_factory=dict, init=False, repr=False)

    def add(self, points: list[Point], owner: int, total: float, background: bool = False) -> None:
        limit = 0 if owner == NOBODY or background else float(self.spec.claim.risks[owner])
        self.points += points
        self.owners = np.append(self.owners, [owner] * len(points))
        self.limits = np.append(self.limits, [limit] * len(points))
        self.amounts = np.append(self.amounts, [total / len(points)] * len(points))
        self.background = np.append(self.background, [background] * len(points))
        vars(self).pop("charged", None)

    @property
    def places(self) -> list[At]:
        return [floats(at) for at in self.points]

    @property
    def weighed(self) -> Array:
        chosen: Array = (self.owners == NOBODY) & ~self.background
        return chosen

    @property
    def priced(self) -> Array:
        return self.limits > 0

    @cached_property
    def charged(self) -> Array:
        """The points that pay for accepting each hypothesis, and in the last row for going on."""
        choices = np.arange(self.spec.claim.hypotheses)[:, None]
        return np.vstack([(self.owners != NOBODY) & (self.owners != choices), self.owners == NOBODY])

    def barred(self, stage: int) -> list[int]:
        """The hypotheses that this look, which is not the last, may not accept."""
        if stage not in self._barred:
            hypotheses = range(self.spec.claim.hypotheses)
            self._barred[stage] = [index for index in hypotheses if not self.spec.may_stop(stage, index)]
        return self._barred[stage]

    def objective(self, figures: Array) -> Array:
        """From the figures at every point (last axis): the ASN where it is weighed, else the risk."""
        sizes = figures[..., self.weighed]
        value: Array = sizes.max(axis=-1) if self.spec.objective == "minimax" else sizes.mean(axis=-1)
        return value


def local_problem(spec: Spec, amounts: list[float] | None = None) -> Problem:
    """The zones' ends; for two arms, the edges near the objective's baseline, since only those bind."""
    claim, problem, size = spec.claim, Problem(spec), rough_size(spec)
    model = model_of(claim)
    minimax, one_sided = spec.objective == "minimax", spec.early_stopping != "both"
    points = (
        peak_points(claim, model.peak_points, one_sided)
        if minimax
        else claim.objective_points(spec.objective)
    )
    problem.add(list(points), NOBODY, 1)
    for hypothesis, region in enumerate(claim.regions):
        ends = [end for end in dict.fromkeys((region.low, region.high)) if end is not None]
        points = [at for end in ends for at in model.priced_points(hypothesis, end, size)]
        problem.add(points, hypothesis, 0.3 * size * claim.arms / float(claim.risks[hypothesis]))
    if amounts:
        problem.amounts = np.array(amounts)
    return problem
