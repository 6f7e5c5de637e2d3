"""Measurements in one sample: a rule for each look, on the mean so far."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from ...report.sum_view import ContinuousView
from ...report.view import Seen
from ...verify.data.numbers import text
from ...verify.data.plan import Plan, Span, Stage

if TYPE_CHECKING:
    from ...report.svg import Chart

_ROUNDED = "Means are rounded: where one ties with a bound to the digits shown, the exact sum decides."


class MeanView(ContinuousView):
    """A table holds sums, so each mean has its exact sum beside it."""

    def instructions(self) -> str:
        return f"{super().instructions()}\n{_ROUNDED}"

    def protocol_lead(self) -> str:
        return f"{super().protocol_lead()} {_ROUNDED}"

    def effect_heading(self) -> str:
        return "Observed mean"

    def effect(self, value: float, sizes: Sequence[int]) -> str:
        return f"{round(value, self._decimals(sizes[0])):z.15g}"

    def boundary_charts(self, plan: Plan, path: Sequence[Seen] = ()) -> "list[Chart]":
        from ...report.charts import sum_boundaries

        # Sums far from 0 would hide the boundaries.
        return [sum_boundaries(self, plan, "Mean so far", path, means=True)]

    def _decimals(self, n: int) -> int:
        """Down to about a hundredth of a standard error, or finer."""
        deviation = self.claim.sigma or self.claim.zones[0][0]
        return max(3 - math.floor(math.log10(deviation)) + (len(str(n)) - 1) // 2, 0)

    def _range(self, stage: Stage, span: Span, inner: Span, choice: int | None) -> str:
        """Ranges share their ends, and each end belongs to one of the two."""
        n = stage.units
        return " and ".join(
            f"{signs[stage.decision([end]) != choice]} {text(round(Fraction(end, n), self._decimals(n)))} "
            f"(sum {text(end)})"
            for end, signs in ((inner.low, "≥>"), (inner.high, "≤<"))
            if end is not None
        )
