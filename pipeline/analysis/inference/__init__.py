"""What the data say: inference after a stop, and the conditional power before one. See docs/inference.md."""

from collections.abc import Sequence
from fractions import Fraction

from ....verify.data.claim import Claim
from ....verify.data.plan import Plan
from .base import ConditionalPower, Inference, analysis_of

__all__ = ["ConditionalPower", "Inference", "conditional_power", "infer"]


def infer(claim: Claim, plan: Plan, look: int, sums: Sequence[Fraction | int], level: float) -> Inference:
    """For a stop at this look, counted from 1, with these sums."""
    return analysis_of(claim).after_stop(plan, look, sums, level)


def conditional_power(
    claim: Claim, plan: Plan, look: int, sizes: tuple[int, ...], sums: tuple[Fraction, ...]
) -> ConditionalPower | None:
    """With this many looks made, and these units in hand. A choice among grades has no power."""
    if not claim.tests_null:
        return None
    return analysis_of(claim).conditional_power(plan.stages[look:], sizes, sums)
