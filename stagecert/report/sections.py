"""The parts of a plan's description that differ by procedure. Charts and other users of NumPy load late."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from ..pipeline.analysis.figures import Figures, recorded
from ..pipeline.replanning.lineage import Lineage, lineage_in
from ..procedures import procedure_of
from ..verify.data.artifact import Artifact
from ..verify.data.errors import BadInput
from ..verify.data.numbers import Json
from ..verify.data.verdict import Risk, Verdict
from . import chain, cost, sentences
from .columns import Table
from .view import Seen, view_for

if TYPE_CHECKING:
    from ..pipeline.evaluation.tables import Table as PlanTable
    from .svg import XY, Chart


class PowerTable(NamedTuple):
    """The power across the values of a nuisance parameter."""

    title: str
    table: Table
    note: str


class Sections:
    """For a table with boundaries at planned looks, unless a subclass says otherwise."""

    def __init__(self, artifact: Artifact) -> None:
        self.artifact, self.claim, self.plan = artifact, artifact.claim, artifact.plan

    # The boundaries.

    def figures(self) -> Figures | None:
        """Computed from the table alone. A choice among grades has no H0 to draw boundaries against."""
        from ..pipeline.analysis.by_look import figures_of
        from ..pipeline.evaluation.model import table_of

        return figures_of(table_of(self.claim, self.plan)) if self.claim.tests_null else None

    def unverified_figures(self) -> tuple[Figures | None, bool]:
        """The figures of a file that was only read, and whether they are its own record."""
        if not self.claim.tests_null:
            return None, False
        if own := recorded(self.artifact):
            return own, True
        with suppress(BadInput, ArithmeticError, LookupError, MemoryError, ValueError):
            self._check_computable()
            return self.figures(), False
        return None, False

    def figures_json(self, figures: Figures | None) -> Json:
        if not figures:
            return {"looks": [], "early_stop": None, "power_by_control_rate": None, "disorder": ""}
        return figures.to_json()

    def power_table(self, figures: Figures) -> PowerTable | None:
        return None

    def rules_by_look(self, figures: Figures) -> dict[int, str]:
        """For each look whose table is too long to show, its rule in a sentence, if it has one."""
        return {}

    def idle_looks(self) -> list[int]:
        """The looks that can never stop the plan, counted from 0."""
        from ..pipeline.evaluation.reach import idle_looks

        return list(idle_looks(self.claim, self.plan))

    # Words.

    def cost(self, verdict: Verdict, hint: bool = True) -> list[str]:
        """What a verified plan costs. With `hint`, it may suggest a method that would cost less."""
        return cost.sample_numbers(self.artifact, verdict, hint)

    def recorded_cost(self) -> list[str]:
        """What a file that was only read says that its plan costs."""
        return cost.as_recorded(self.artifact, cost.recorded_sample_numbers(self.artifact))

    def origin(self, lineage: Lineage) -> list[str]:
        """Where a re-planned plan came from, and what that means for its guarantee."""
        return chain.origin(self.artifact, lineage)

    def protocol(self, figures: Figures | None) -> list[str]:
        """The sentences of a protocol that follow the claim. Some may be empty."""
        from . import protocol

        artifact = self.artifact
        rules = self._rules(figures) if len(self.plan.stages) <= protocol.MOST_SPELT_OUT else []
        return [
            protocol.schedule(artifact),
            *(rules or [protocol.attached(artifact)]),
            protocol.wrong_way(artifact),
            protocol.spending_kept(artifact, figures) if figures else "",
            *sentences.scope(self.claim, self.plan),
            protocol.proved(artifact),
        ]

    def path_table(self, path: Sequence[Seen], with_z: bool) -> "tuple[Table, Sequence[XY]]":
        """A study's data so far; and, `with_z`, the points of its path on the z scale."""
        from .monitoring import path_table

        return path_table(self.artifact, path, with_z)

    # Charts.

    def risk_chart(self, table: "PlanTable", risk: Risk) -> "Chart | None":
        from .charts import risk_along_theta

        return risk_along_theta(table, risk)

    def figure_charts(self, table: "PlanTable", figures: Figures) -> "list[Chart]":
        from .charts import z_boundaries

        return [z_boundaries(self.claim, figures)]

    def cost_charts(self, table: "PlanTable") -> "list[Chart]":
        from .charts import average_sample_number

        if len(table.sizes) == 1:
            return []
        return [average_sample_number(table, cost.fixed_sample(self.artifact), self.artifact.from_file)]

    def _rules(self, figures: Figures | None) -> list[str]:
        """The rule of each analysis, for a protocol; nothing if they cannot be spelt out."""
        from .protocol import spelt_out

        view = view_for(self.artifact)
        return [view.protocol_lead(), *spelt_out(view, list(map(view.conditions, self.plan.stages)))]

    def _check_computable(self) -> None:
        """Raise an error for a table that is beyond all computing."""
        from ..pipeline.evaluation.model import model_of

        for at in self.claim.objective_points("average"):
            model_of(self.claim).check_point(self.plan, at)


def sections_of(artifact: Artifact) -> Sections:
    sections: type[Sections] = procedure_of(artifact.claim).sections
    return sections(artifact)


def trusted(artifact: Artifact) -> Figures | None:
    """The figures of a verified plan. Only a whole record that this run made is taken as it is."""
    own = None if artifact.from_file else recorded(artifact)
    return own if own and len(own.looks) == len(artifact.plan.stages) else sections_of(artifact).figures()


def chain_words(artifact: Artifact) -> list[str]:
    """Where a re-planned plan came from; nothing for an original plan."""
    lineage = lineage_in(artifact.design)
    return sections_of(artifact).origin(lineage) if lineage else []


def paragraph(artifact: Artifact, verdict: Verdict, figures: Figures | None) -> str:
    """A paragraph for a protocol. Only a certified plan has one."""
    if not verdict.certified:
        return ""
    parts = [sentences.claim_sentence(artifact, verdict), *sections_of(artifact).protocol(figures)]
    return " ".join(filter(None, parts))
