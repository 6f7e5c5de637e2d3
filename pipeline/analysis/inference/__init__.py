"""What the data say: inference after a stop, and the conditional power before one. See docs/inference.md."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ....verify.data.claim import Claim
from ....verify.data.plan import Plan
from ....verify.data.samples import Kind
from ...request.reduction import working_claim
from .base import ROUNDING, Analysis, ConditionalPower, Inference, Stop
from .one_count import OneCount
from .one_measurement import OneMeasurement
from .reduced import from_shares
from .statistic import Statistic
from .two_counts import TwoCounts

__all__ = ["ConditionalPower", "Inference", "conditional_power", "infer"]

_ANALYSES: dict[Kind, type[Analysis]] = {
    Kind.ONE_COUNT: OneCount,
    Kind.ONE_MEASUREMENT: OneMeasurement,
    Kind.TWO_COUNTS: TwoCounts,
    Kind.STATISTIC: Statistic,
}


def infer(claim: Claim, plan: Plan, look: int, sums: Sequence[Fraction | int], level: float) -> Inference:
    """For a stop at this look, counted from 1, with these sums."""
    if claim.exposure_ratio:
        return from_shares(claim, infer(working_claim(claim), plan, look, sums, level))
    stop = Stop.of(claim, plan, look, tuple(map(Fraction, sums)))
    found, alpha = _ANALYSES[claim.kind](claim).infer(stop, level), float(claim.risks[0])
    # A rejection's tail holds only rejections, so where the risk equals its limit this excess is rounding.
    if stop.hypothesis and found.p_value and alpha < found.p_value <= alpha * (1 + ROUNDING):
        found = replace(found, p_value=alpha)
    if claim.non_binding and any(stage.accept[0] for stage in plan.stages[:-1]):
        found = replace(found, coverage="approximate", ignores_futility=True)
    return found


def conditional_power(
    claim: Claim, plan: Plan, look: int, sizes: tuple[int, ...], sums: tuple[Fraction, ...]
) -> ConditionalPower | None:
    """With this many looks made, and these units in hand. A choice among grades has no power."""
    if not claim.tests_null:
        return None
    return _ANALYSES[claim.kind](claim).conditional_power(plan.stages[look:], sizes, sums)
