"""Events in two arms: a rule for each total, on how many of them are on x."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ...pipeline.procedures.event_split.shares import exposure_at
from ...report.columns import Table
from ...report.sentences import place
from ...report.sum_view import SumView
from ...report.view import Seen
from ...verify.data.plan import Plan

if TYPE_CHECKING:
    from ...pipeline.evaluation.oc import OperatingPoint
    from ...report.svg import Chart


class EventView(SumView):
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

    def boundary_charts(self, plan: Plan, path: Sequence[Seen] = ()) -> "list[Chart]":
        from ...report.charts import sum_boundaries

        return [sum_boundaries(self, plan, f"Events on {self.arms[0]}", path, means=False)]

    def with_summary(self, point: "OperatingPoint") -> "OperatingPoint":
        exposure = float(exposure_at(self.claim, point.at[0]))
        words = (
            f"At {place(point.at, self.claim)}, with exposures in the ratio {exposure:.6g}: "
            f"{point.asn:,.4f} events on average"
        )
        return replace(point, summary=words, exposure_ratio=exposure)

    def _on_arms(self) -> list[str]:
        return [f" on {self.arms[0]}"]


class EfficacyView(EventView):
    score_sign = -1

    def effect(self, value: float, sizes: Sequence[int]) -> str:
        return f"{value:z.1%}"
