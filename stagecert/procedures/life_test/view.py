"""A life test: a row for each number of failures, with its times to reject and to accept."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from ...pipeline.procedures.life_test.rows import NEVER, Time, rows_of
from ...report.columns import NONE, Table
from ...report.sentences import place
from ...report.sum_view import SumView
from ...report.view import Seen
from ...verify.data.numbers import text
from ...verify.data.plan import Plan
from .terms import duration

if TYPE_CHECKING:
    from ...pipeline.evaluation.oc import OperatingPoint
    from ...report.svg import Chart


def time_cells(reject: Time, accept: Time, blank: str) -> list[str]:
    """A row's times to reject and to accept, with `blank` where it has no such stop."""
    accepting = blank if accept == NEVER else text(Fraction(accept))
    if reject == NEVER:
        return ["any", accepting]
    return [text(Fraction(reject)) if reject else blank, accepting]


class LifeView(SumView):
    def instructions(self) -> str:
        return (
            "Add up the running time of all units, failed or not, in the units of θ. Reject the equipment if "
            "a failure comes\nby its row's time. Accept it as soon as the total reaches the time for the "
            "failures so far."
        )

    def look_table(self, plan: Plan) -> Table:
        rows = enumerate(rows_of(self.claim, plan))
        return [
            ["Failures", "Reject at or before", "Accept at or after"],
            *([str(failures), *time_cells(*times, NONE)] for failures, times in rows),
        ]

    def boundary_charts(self, plan: Plan, path: Sequence[Seen] = ()) -> "list[Chart]":
        from .charts import boundaries

        return [boundaries(self, plan, path)]

    def with_summary(self, point: "OperatingPoint") -> "OperatingPoint":
        time = float(point.at[0]) * point.asn
        words = (
            f"At {place(point.at, self.claim)}: expected total time on test {duration(time)}, with "
            f"{point.asn:,.4f} failures"
        )
        return replace(point, summary=words, expected_time=time)
