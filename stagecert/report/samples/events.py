"""Events in two arms: a rule for each total, on how many of them are on x."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...pipeline.request.reduction import EFFICACY
from ...verify.data.plan import Plan
from ..columns import Table
from .base import Seen
from .one_sum import OneCount

if TYPE_CHECKING:
    from ..svg import Chart


class Events(OneCount):
    def instructions(self) -> str:
        return (
            f"Look when the events on both arms reach a total, and compare those on {self.arms[0]} with its "
            "row. Any decision ends the test."
        )

    def protocol_lead(self) -> str:
        return f"Each analysis is of the number of those events that are on {self.arms[0]}."

    def look_table(self, plan: Plan) -> Table:
        header, *rows = super().look_table(plan)
        return [["Look", "More events", "Total events", *header[3:]], *rows]

    def effect(self, value: float, sizes: Sequence[int]) -> str:
        return f"{value:z.1%}" if self.claim.family == EFFICACY else super().effect(value, sizes)

    def boundary_charts(self, plan: Plan, path: Sequence[Seen] = ()) -> "list[Chart]":
        from ..charts import sum_boundaries

        return [sum_boundaries(self, plan, f"Events on {self.arms[0]}", path, means=False)]
