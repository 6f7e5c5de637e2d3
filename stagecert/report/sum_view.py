"""A table with a row for each look, whose rule is on one number."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from ..verify.data.plan import Plan, Span, Stage, gaps
from .columns import NONE, Table, aligned, through
from .view import SHORT_ROWS, Seen, View

if TYPE_CHECKING:
    from .svg import Chart


class SumView(View):
    def instructions(self) -> str:
        return f"At each look, compare {self.terms.statistic()} with its row. Any decision ends the test."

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
        from .charts import sum_boundaries

        label = self.terms.statistic().split(" (")[0].removeprefix("the ").capitalize()
        return [sum_boundaries(self, plan, label, path, means=False)]


class ContinuousView(SumView):
    """For a number that is not a count, where the ranges that continue are not spelt out."""

    def _cells(self, stage: Stage, going: Iterable[Span]) -> list[str]:
        *stops, rest = super()._cells(stage, going)
        return [*stops, rest if rest in (NONE, "any") else "otherwise"]
