"""A life test's report: what it costs in time, its rules for a protocol, and an early end."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING

from ...pipeline.analysis.figures import Figures
from ...pipeline.procedures.life_test.rows import NEVER, longest, rows_of
from ...pipeline.replanning.lineage import Lineage
from ...readers.files.sheet import counted
from ...report import sentences
from ...report.columns import Table
from ...report.cost import NONSENSE, as_recorded
from ...report.sections import Sections
from ...report.terms import terms_of
from ...report.view import Seen
from ...verify.data.artifact import Artifact
from ...verify.data.numbers import Json, point, rounded, text
from ...verify.data.verdict import Verdict
from .terms import duration

if TYPE_CHECKING:
    from ...pipeline.evaluation.tables import Table as PlanTable
    from ...report.svg import XY, Chart

_MOST_SPELT_OUT = 12


class LifeSections(Sections):
    """A life test is monitored continuously, so it has no looks, and no boundaries on the z scale."""

    def figures(self) -> None:
        return None

    def unverified_figures(self) -> tuple[None, bool]:
        return None, False

    def idle_looks(self) -> list[int]:
        return []

    def cost(self, verdict: Verdict, hint: bool = True) -> list[str]:
        from ...pipeline.procedures.life_test.model import LifeTable
        from ...pipeline.procedures.life_test.performance import time_figures

        table = LifeTable.of(self.claim, self.plan)
        assert isinstance(table, LifeTable)
        return _cost(self.artifact, time_figures(table))

    def recorded_cost(self) -> list[str]:
        lines = []
        with suppress(*NONSENSE):
            lines = _cost(self.artifact, self.artifact.design)
        return as_recorded(self.artifact, lines)

    def origin(self, lineage: Lineage) -> list[str]:
        words = [
            f"Re-planned from its parent {lineage.parent}, to end early. {_extent(self.artifact)}",
            "The guarantee assumes that the end was chosen without regard to the failures.",
        ]
        if lineage.lost_beta is not None and (covers := self.artifact.certificate.covers[1:]):
            planned, worst = text(lineage.lost_beta), text(rounded(covers[0].upper, up=True, digits=4))
            words.append(f"α holds, but the planned β of {planned} does not: the certificate gives {worst}.")
        return words

    def protocol(self, figures: Figures | None) -> list[str]:
        from ...report.protocol import wrong_way

        proved = (
            f"These bounds on the risks were proved with stagecert (plan {self.artifact.id}). They hold with "
            f"or without replacement of failed units, and assume {terms_of(self.claim).assumption()}."
        )
        return [*_rules(self.artifact), wrong_way(self.artifact), proved]

    def path_table(self, path: Sequence[Seen], with_z: bool) -> "tuple[Table, Sequence[XY]]":
        latest = {time: failures for (failures,), (time,) in path}
        return [["Failures", "Total time on test"], *([str(latest[time]), text(time)] for time in latest)], []

    def cost_charts(self, table: "PlanTable") -> "list[Chart]":
        from .charts import expected_time

        return [expected_time(table)]


def _cost(artifact: Artifact, figures: Json) -> list[str]:
    times = "; ".join(
        f"{duration(entry['time'])} at {sentences.place(point(entry['at'], 'a point', 1))}"
        for entry in figures["expected_time"]
    )
    return [f"Expected total time on test: {times}.", _extent(artifact)]


def _rules(artifact: Artifact) -> list[str]:
    from ...report.protocol import attached

    rows, lead = (
        rows_of(artifact.claim, artifact.plan),
        "Total time on test is the running time of all units.",
    )
    if len(artifact.plan.stages) == 1 and rows[0].accept < NEVER:
        return [
            f"{lead} The equipment is accepted if that reaches {text(Fraction(rows[0].accept))} with at most "
            f"{counted(len(rows) - 2, 'failure')}, and is otherwise rejected."
        ]
    if len(rows) > _MOST_SPELT_OUT:
        return [lead, attached(artifact)]
    spelt = [lead, _extent(artifact)]
    for count, (reject, accept) in enumerate(rows):
        when = "" if reject == NEVER else f" if the latest came at or before {text(Fraction(reject))}"
        stops = [f"reject the equipment{when}"] if reject else []
        stops += [f"accept the equipment on reaching {text(Fraction(accept))}"] if accept < NEVER else []
        spelt.append(f"With {counted(count, 'failure')}, {', or else '.join(stops) or 'continue'}.")
    return spelt


def _extent(artifact: Artifact) -> str:
    time, most = longest(artifact.claim, artifact.plan), counted(artifact.plan.stages[-1].units, "failure")
    if time == NEVER:
        return f"The test ends by {most}, and has no limit in time."
    return f"The test ends by a total time of {text(Fraction(time))}, or {most}."
