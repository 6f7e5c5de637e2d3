"""A life test: a row for each number of failures, with its times to reject and to accept."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from ...pipeline.request.life_table import NEVER, Time, rows_of
from ...verify.data.numbers import text
from ...verify.data.plan import Plan
from ..columns import NONE, Table
from .base import Seen
from .one_sum import OneCount

if TYPE_CHECKING:
    from ..svg import Chart


def time_cells(reject: Time, accept: Time, blank: str) -> list[str]:
    return [
        "any" if reject == NEVER else text(Fraction(reject)) if reject else blank,
        blank if accept == NEVER else text(Fraction(accept)),
    ]


class LifeTest(OneCount):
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
        from ..life_charts import boundaries

        return [boundaries(self, plan, path)]
