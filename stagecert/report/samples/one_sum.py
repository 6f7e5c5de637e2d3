"""One sample: a rule for each look, on the sum so far."""

from itertools import groupby
from typing import TYPE_CHECKING

from ...verify.data.numbers import text
from ...verify.data.plan import Plan, Span, Stage, gaps
from ..columns import Table, aligned, through
from ..sentences import statistic
from .base import SHORT_ROWS, View

if TYPE_CHECKING:
    from ..svg import Chart


class OneCount(View):
    def instructions(self) -> str:
        return f"At each look, compare {statistic(self.claim)} with its row."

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

    def boundary_charts(self, plan: Plan) -> "list[Chart]":
        from ..charts import sum_boundaries

        label = statistic(self.claim).split(" (")[0].removeprefix("the ").capitalize()
        return [sum_boundaries(self.claim, plan, label, means=False)]


class OneMeasurement(OneCount):
    def boundary_charts(self, plan: Plan) -> "list[Chart]":
        from ..charts import sum_boundaries

        # Sums far from 0 would hide the boundaries.
        return [sum_boundaries(self.claim, plan, "Mean so far", means=True)]

    def _range(self, stage: Stage, span: Span, inner: Span, choice: int | None) -> str:
        """Ranges share their ends, and each end belongs to one of the two."""
        return " and ".join(
            f"{signs[stage.decision([end]) != choice]} {text(end)}"
            for end, signs in ((inner.low, "≥>"), (inner.high, "≤<"))
            if end is not None
        )
