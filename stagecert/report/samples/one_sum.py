"""One sample: a rule for each look, on the sum so far."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import groupby
from typing import TYPE_CHECKING

from ...verify.data.numbers import text
from ...verify.data.plan import Plan, Span, Stage, gaps
from ..columns import NONE, Table, aligned, through
from ..sentences import statistic
from .base import SHORT_ROWS, Seen, View

if TYPE_CHECKING:
    from ..svg import Chart


_ROUNDED = "Means are rounded: where one ties with a bound to the digits shown, the exact sum decides."


class OneCount(View):
    def instructions(self) -> str:
        return f"At each look, compare {statistic(self.claim)} with its row. Any decision ends the test."

    def look_table(self, plan: Plan) -> Table:
        """Looks that follow unit by unit with one rule share a row."""
        rows = [(*take, self._cells(take[1], gaps(take[1], self.claim))) for take in self._takes(plan)]
        table = [["Look", "Take", "Total", *self._header()]]
        for _, same in groupby(rows, key=lambda row: row[3] if row[2] == "1" else row[0]):
            first, last = (run := list(same))[0], run[-1]
            looks, totals = through(first[0], last[0]), through(first[1].units, last[1].units)
            table.append([looks, first[2] if first is last else "1 each", totals, *first[3]])
        return table

    def plan_text(self, plan: Plan, more: str | None) -> str:
        table = self.look_table(plan)
        if not more or len(table) <= SHORT_ROWS + 1:
            return f"{self.instructions()}\n{aligned(table)}"
        table = [*table[: SHORT_ROWS - 5], ["…"] * len(table[0]), *table[-5:]]
        return f"{self.instructions()}\n{aligned(table)}\nEvery row: {more}"

    def boundary_charts(self, plan: Plan, path: Sequence[Seen] = ()) -> "list[Chart]":
        from ..charts import sum_boundaries

        label = statistic(self.claim).split(" (")[0].removeprefix("the ").capitalize()
        return [sum_boundaries(self, plan, label, path, means=False)]


class OneMeasurement(OneCount):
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
        from ..charts import sum_boundaries

        # Sums far from 0 would hide the boundaries.
        return [sum_boundaries(self, plan, "Mean so far", path, means=True)]

    def _decimals(self, n: int) -> int:
        """Down to about a hundredth of a standard error, or finer."""
        deviation = self.claim.sigma or self.claim.zones[0][0]
        return max(3 - math.floor(math.log10(deviation)) + (len(str(n)) - 1) // 2, 0)

    def _cells(self, stage: Stage, going: Iterable[Span]) -> list[str]:
        *stops, rest = super()._cells(stage, going)
        return [*stops, rest if rest in (NONE, "any") else "otherwise"]

    def _range(self, stage: Stage, span: Span, inner: Span, choice: int | None) -> str:
        """Ranges share their ends, and each end belongs to one of the two."""
        n = stage.units
        return " and ".join(
            f"{signs[stage.decision([end]) != choice]} {text(round(Fraction(end, n), self._decimals(n)))} "
            f"(sum {text(end)})"
            for end, signs in ((inner.low, "≥>"), (inner.high, "≤<"))
            if end is not None
        )
