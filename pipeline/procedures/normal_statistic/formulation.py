"""The statistic of normal measurements, and the room that a t needs between its looks."""

import math
from collections.abc import Sequence
from fractions import Fraction
from statistics import NormalDist

from ....verify.data import resource_limits
from ....verify.data.claim import Claim
from ....verify.data.errors import BadInput
from ....verify.data.measurements import (
    LEAST_STEP,
    check_t_looks,
    degrees_of_freedom,
    information,
    step_work,
    tolerance,
    tolerances,
)
from ....verify.data.plan import Plan
from ...formulation import Formulation

# After a large look, a step shorter than this makes the proof too costly.
_SMOOTH_STEP = 12


class StatisticFormulation(Formulation):
    limits = ("exact",)

    def __init__(self, claim: Claim) -> None:
        super().__init__(claim)
        self.least_size = 2 if claim.estimates_sigma else 1
        self._by_variables = claim.family == "variables"
        self.orientation = -1 if self._by_variables else 1

    def check_sequential(self) -> None:
        raise BadInput(
            f'stages = "sequential" is not for the {self.claim.family} family; give a number of looks'
        )

    def check_looks(self, looks: Sequence[Sequence[int]]) -> None:
        if self.claim.estimates_sigma:
            check_t_looks(looks)

    def far_enough(self, before: tuple[int, ...] | None, look: tuple[int, ...]) -> bool:
        if not self.claim.estimates_sigma:
            return super().far_enough(before, look)
        if before is None:
            return degrees_of_freedom(look) > 0
        return sum(look) - sum(before) >= max(LEAST_STEP, min(sum(before) // 8, _SMOOTH_STEP))

    def null_value(self, sizes: Sequence[int], side: int) -> Fraction:
        theta = self.claim.theta0
        if self._by_variables:
            return _decimal(NormalDist().inv_cdf(float(theta)))
        return _decimal(theta * math.sqrt(information(sizes))) if self.claim.estimates_sigma else theta

    def accepted_by_rejecting(self, bad_lot: bool) -> str:
        return super().accepted_by_rejecting(bad_lot or (self._by_variables and self.claim.descending))

    def why_costly(self, plan: Plan) -> str:
        """Name the costliest step between t statistics, if the steps are the cause."""
        if not self.claim.estimates_sigma:
            return ""
        looks = [stage.sizes for stage in plan.stages]
        finest = tolerance(self.claim.risks, looks, estimates_sigma=True)
        work = step_work(looks, tolerances(finest, min(self.claim.risks), looks)[0])
        # The estimate can be twenty times too low.
        if sum(work) < resource_limits.WORK / 20:
            return ""
        step = work.index(max(work))
        before, after = looks[step : step + 2]
        share = float(1 - information(before) / information(after))
        return (
            "with σ unknown, short steps between looks are the cost, and more so at a small alpha or beta. "
            f"Look {step + 2} adds only {sum(after) - sum(before):,} units, which are {100 * share:.2g}% "
            "of its information; use fewer looks, further apart"
        )


def create(claim: Claim) -> Formulation:
    return StatisticFormulation(claim)


def _decimal(value: float) -> Fraction:
    """Short enough to stand in a table."""
    return Fraction(f"{value:.12f}")
