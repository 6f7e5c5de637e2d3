"""What inference needs from a procedure, and what it gives."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, NamedTuple

from ....verify.data.claim import Claim
from ....verify.data.monotonicity import is_monotone
from ....verify.data.plan import Plan, Stage
from ...procedures import create_part

# Relative to α, how far floats may move a tail's probability.
ROUNDING = 1e-6

Ordering = Literal["stage-wise", "sample-mean", "decision", "score"]
# Neither of the last two guarantees a level. Programs know "nominal", so it stays for a mix of two orders.
Coverage = Literal["exact", "conservative", "approximate", "nominal"]
Adjustment = Literal[
    "unbiased", "median-unbiased", "nearly median-unbiased", "unbiased as a share of the events"
]


@dataclass(frozen=True)
class Inference:
    """In floats, and not proved. A ratio may be infinite, and is None where it is 0/0.

    With `ignores_futility`, `coverage` is approximate, and `adjustment` holds for a study that would never
    stop for futility.
    """

    estimate: float | None
    interval: tuple[float, float]
    level: float
    ordering: Ordering
    p_value: float | None
    adjusted_estimate: float | None
    adjustment: Adjustment
    coverage: Coverage
    ignores_futility: bool = False


@dataclass(frozen=True)
class ConditionalPower:
    """The probability of going on to reject H0 at θ1, and at the estimate; None without such a θ."""

    theta1: float | None
    estimate: float | None


class Stop(NamedTuple):
    """`look` is counted from 1, and `monotone` is said of the whole table.

    Non-binding futility bounds are left out of `planned`. In `stages`, one that was obeyed is kept, and its
    look is the last.
    """

    planned: tuple[Stage, ...]
    stages: tuple[Stage, ...]
    look: int
    sums: tuple[Fraction, ...]
    hypothesis: int
    monotone: bool

    @classmethod
    def of(cls, claim: Claim, plan: Plan, look: int, sums: tuple[Fraction, ...]) -> "Stop":
        stage, planned = plan.stages[look - 1], plan.stages_for(claim, 0)
        hypothesis = stage.decision(sums)
        assert hypothesis is not None
        stages = (*planned[: look - 1], stage) if claim.non_binding and hypothesis == 0 else planned
        return cls(planned, stages, look, sums, hypothesis, is_monotone(claim, plan.stages))

    @property
    def sizes(self) -> tuple[int, ...]:
        return self.stages[self.look - 1].sizes


class Analysis(ABC):
    def __init__(self, claim: Claim) -> None:
        self.claim = claim

    def after_stop(self, plan: Plan, look: int, sums: Sequence[Fraction | int], level: float) -> Inference:
        """For a stop at this look, counted from 1, with these sums."""
        claim = self.claim
        stop = Stop.of(claim, plan, look, tuple(map(Fraction, sums)))
        found, alpha = self.infer(stop, level), float(claim.risks[0])
        # A rejection's tail holds only rejections, so an excess over α this small is rounding.
        if stop.hypothesis and found.p_value and alpha < found.p_value <= alpha * (1 + ROUNDING):
            found = replace(found, p_value=alpha)
        if claim.non_binding and any(stage.accept[0] for stage in plan.stages[:-1]):
            found = replace(found, coverage="approximate", ignores_futility=True)
        return found

    @abstractmethod
    def infer(self, stop: Stop, level: float) -> Inference: ...

    @abstractmethod
    def conditional_power(
        self, ahead: Sequence[Stage], sizes: tuple[int, ...], sums: tuple[Fraction, ...]
    ) -> ConditionalPower: ...


def analysis_of(claim: Claim) -> Analysis:
    analysis: Analysis = create_part("inference", claim)
    return analysis
