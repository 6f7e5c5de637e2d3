"""A plan's rules as its operator sees them, for the terminal, the report and Prefect."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar

from ..pipeline.analysis.figures import Boundary
from ..pipeline.formulation import counted_in
from ..procedures import procedure_of
from ..verify.data.artifact import Artifact
from ..verify.data.claim import Claim
from ..verify.data.numbers import text
from ..verify.data.plan import Plan, Span, Stage, support
from . import sentences
from .columns import NONE, Table
from .sentences import UNNAMED, decisions, sizes
from .terms import terms_of

if TYPE_CHECKING:
    from ..pipeline.evaluation.oc import OperatingPoint
    from .svg import Chart

SHORT_ROWS = 24
# The cumulative sizes and sums at a look that was made. A statistic, as spans have it, stands for the sums.
Seen = tuple[tuple[int, ...], tuple[Fraction, ...]]


class View(ABC):
    # −1 if the score z of the working claim falls as θ rises.
    score_sign: ClassVar[int] = 1

    def __init__(self, claim: Claim, labels: Sequence[str] = (), arms: tuple[str, str] = UNNAMED) -> None:
        self.claim, self.decisions, self.arms = claim, decisions(claim, labels), arms
        self.terms = terms_of(claim)

    @abstractmethod
    def instructions(self) -> str: ...

    @abstractmethod
    def look_table(self, plan: Plan) -> Table:
        """A row a look."""

    def tables_by_look(self, plan: Plan) -> list[tuple[tuple[int, ...], Table]]:
        """Each look's sizes and rules, where those are too many for a row."""
        return []

    def left_out(self, plan: Plan) -> str:
        """Where a plan has too many rules to show, a sentence on which are shown."""
        return ""

    def flat_table(self, plan: Plan) -> Table:
        """The rules that are shown, in one table."""
        return self.look_table(plan)

    @abstractmethod
    def plan_text(self, plan: Plan, more: str | None) -> str:
        """With `more`, the command that shows the rest, a long table is cut."""

    @abstractmethod
    def boundary_charts(self, plan: Plan, path: Sequence[Seen] = ()) -> "list[Chart]": ...

    def boundary(self, stage: Stage, hypothesis: int, boundary: Boundary, z: str) -> str:
        """Where a decision starts, on one side of θ0. `z` says that on the z scale."""
        return z

    def boundary_notes(self, found: Sequence[Boundary]) -> list[str]:
        """What else is needed to read these boundaries."""
        return []

    def where_alpha_is(self, null: str) -> str:
        """Where the α spent is computed, given the objective's point in H0."""
        return null

    def effect_heading(self) -> str:
        """Empty for no such column."""
        return "Observed θ"

    def effect(self, value: float, sizes: Sequence[int]) -> str:
        return f"{value:z,.0f}" if abs(value) >= 1000 else f"{value:z#.3g}".rstrip(".")

    def conditions(self, stage: Stage) -> list[str]:
        """For one sample, where each decision is taken, as it would follow "if"."""
        cells = self._cells(stage, ())[:-1]
        return [cell if cell == NONE else f"it is {cell}" for cell in cells]

    def actions(self) -> list[str]:
        """Each decision, as it would go before "if"."""
        return [name[0].lower() + name[1:] for name in self.decisions]

    def protocol_lead(self) -> str:
        return f"Each analysis is of {self.terms.statistic().replace('events', 'the number of events')}."

    def path_headings(self) -> list[str]:
        """The headings of the data in a table of the looks that were made."""
        what = "Events" if self.claim.sample.lattice_step else "Sum"
        return [f"{what}{arm} / {counted_in(self.claim)}" for arm in self._on_arms()]

    def path_cells(self, stage: Stage, seen: Seen) -> tuple[list[str], tuple[Fraction, ...]]:
        """The cells under those headings, and what the stage's boundaries are compared with."""
        taken, sums = seen
        return [f"{text(total)} / {n:,}" for total, n in zip(sums, taken, strict=True)], sums

    def with_summary(self, point: "OperatingPoint") -> "OperatingPoint":
        """A point of the operating characteristic, with any figures of this procedure's own."""
        return point

    def _on_arms(self) -> list[str]:
        return [f" on {arm}" for arm in self.arms] if self.claim.arms == 2 else [""]

    def _takes(self, plan: Plan) -> Iterator[tuple[int, Stage, str]]:
        taken: Sequence[int] = [0] * self.claim.arms
        for look, stage in enumerate(plan.stages, 1):
            yield look, stage, sizes([n - before for n, before in zip(stage.sizes, taken, strict=True)])
            taken = stage.sizes

    def _header(self) -> list[str]:
        return [*self.decisions, "Continue"]

    def _cells(self, stage: Stage, going: Iterable[Span]) -> list[str]:
        choices: list[tuple[int | None, Iterable[Span]]] = [*enumerate(stage.accept), (None, going)]
        cells = []
        for choice, spans in choices:
            ranges = []
            for span in spans:
                ends = zip(span[:2], support(self.claim, stage.sizes[-1]), strict=True)
                low, high = (None if end == edge else end for end, edge in ends)
                inner = Span(low, high)
                ranges.append("any" if inner == Span(None, None) else self._range(stage, span, inner, choice))
            cells.append(" or ".join(ranges) or NONE)
        return cells

    def _range(self, stage: Stage, span: Span, inner: Span, choice: int | None) -> str:
        """Of counts. `inner` has only the ends that lie inside the support."""
        if span.low == span.high:
            return str(span.low)
        low, high, _ = inner
        if low is None:
            return f"≤ {high}"
        return f"≥ {low}" if high is None else f"{low}–{high}"


def view_of(claim: Claim, labels: Sequence[str] = (), arms: tuple[str, str] = UNNAMED) -> View:
    view: type[View] = procedure_of(claim).view
    return view(claim, labels, arms)


def view_for(artifact: Artifact) -> View:
    """In the user's own words for the decisions and the arms."""
    return view_of(artifact.claim, sentences.labels(artifact), sentences.arms(artifact))
