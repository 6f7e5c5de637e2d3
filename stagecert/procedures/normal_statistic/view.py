"""Normal measurements: a rule for each look, on t, on a difference of means, or on k."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from textwrap import fill
from typing import TYPE_CHECKING

from ...pipeline.analysis.figures import Boundary
from ...pipeline.formulation import orientation
from ...pipeline.procedures.normal_statistic.summaries import placed, statistic_name
from ...report.columns import Table
from ...report.sentences import sizes
from ...report.sum_view import ContinuousView
from ...report.view import Seen
from ...verify.data.measurements import T_FAMILIES
from ...verify.data.numbers import text
from ...verify.data.plan import Plan, Span, Stage, Sum, gaps
from ...verify.data.samples import negated
from .findings import shown_statistic
from .terms import formula, limit

if TYPE_CHECKING:
    from ...report.svg import Chart


class StatisticView(ContinuousView):
    def instructions(self) -> str:
        words = (
            f"At each look, work out {formula(self.claim, self.arms)}. Compare it with its row. "
            "Any decision ends the test."
        )
        return fill(words, 110, break_on_hyphens=False, break_long_words=False)

    def protocol_lead(self) -> str:
        return f"Each analysis is of {formula(self.claim, self.arms)}."

    def look_table(self, plan: Plan) -> Table:
        rows = (
            [str(look), take, sizes(stage.sizes), *self._cells(stage, gaps(stage, self.claim))]
            for look, stage, take in self._takes(plan)
        )
        return [["Look", *self._size_columns(), *self._header()], *rows]

    def conditions(self, stage: Stage) -> list[str]:
        return [cell.replace("difference", "the difference") for cell in self._cells(stage, ())[:-1]]

    def boundary(self, stage: Stage, hypothesis: int, boundary: Boundary, z: str) -> str:
        upper = (boundary.side > 0) == (hypothesis == 0)
        ends = (span[upper] for span in stage.accept[hypothesis])
        cuts = ", ".join(self._bound(stage, end, upper, hypothesis) for end in ends if end is not None)
        return f"{cuts} ({z})" if cuts else z

    def boundary_notes(self, found: Sequence[Boundary]) -> list[str]:
        if self.claim.family not in T_FAMILIES:
            return []
        deviation = "pooled standard deviation" if self.claim.arms == 2 else "standard deviation"
        return [f"s is the {deviation} of the data so far."]

    def path_headings(self) -> list[str]:
        name = statistic_name(self.claim)
        return [*(f"Units{arm}" for arm in self._on_arms()), name.capitalize() if name[1:] else name]

    def path_cells(self, stage: Stage, seen: Seen) -> tuple[list[str], tuple[Fraction, ...]]:
        taken, (on_table,) = seen
        value = orientation(self.claim) * on_table
        cells = [*(f"{n:,}" for n in taken), shown_statistic(self.claim, stage, value)]
        return cells, (placed(self.claim, stage, value),)

    def effect_heading(self) -> str:
        """A difference with σ known is its own boundary."""
        if self.claim.sigma:
            return ""
        return "Observed difference" if self.claim.arms == 2 else "Observed mean"

    def effect(self, value: float, sizes: Sequence[int]) -> str:
        """A t gives it in units of the data's own standard deviation."""
        if not self.claim.reference:
            return f"{super().effect(value, sizes)} s"
        return f"{text(self.claim.reference)} {'−+'[value >= 0]} {super().effect(abs(value), sizes)} s"

    def boundary_charts(self, plan: Plan, path: Sequence[Seen] = ()) -> "list[Chart]":
        from ...report.charts import sum_boundaries

        label = statistic_name(self.claim).replace("difference", "Difference of the means")
        return [sum_boundaries(self, plan, label, path, means=False)]

    def _size_columns(self) -> list[str]:
        return ["Take", "Total"]

    def _range(self, stage: Stage, span: Span, inner: Span, choice: int | None) -> str:
        ends = ((end, upper) for end, upper in ((inner.low, False), (inner.high, True)) if end is not None)
        return " and ".join(self._bound(stage, end, upper, choice) for end, upper in ends)

    def _bound(self, stage: Stage, end: Sum, upper: bool, choice: int | None) -> str:
        """Ranges share their ends, and each end belongs to one of the two."""
        sign = ("≥>", "≤<")[upper][stage.decision([end]) != choice]
        return f"{statistic_name(self.claim)} {sign} {text(end)}"


class TwoMeanView(StatisticView):
    def _size_columns(self) -> list[str]:
        return [f"{name} ({' + '.join(self.arms)})" for name in super()._size_columns()]


class VariablesView(StatisticView):
    """Spans and paths are of −k, and are shown as k."""

    def look_table(self, plan: Plan) -> Table:
        """The column that accepts the lot comes first."""
        good, bad = (3 + index for index in self.claim.order)
        return [[*row[:3], row[good], row[bad], row[-1]] for row in super().look_table(plan)]

    def actions(self) -> list[str]:
        return [re.sub(r": (do not )?reject H0", "", name, count=1) for name in super().actions()]

    def effect_heading(self) -> str:
        return "Observed θ"

    def effect(self, value: float, sizes: Sequence[int]) -> str:
        return f"{value:#.3g}"

    def boundary_charts(self, plan: Plan, path: Sequence[Seen] = ()) -> "list[Chart]":
        stages = (
            replace(stage, accept=tuple(tuple(map(negated, spans)) for spans in stage.accept))
            for stage in plan.stages
        )
        return super().boundary_charts(Plan(tuple(stages)), [(n, (-value,)) for n, (value,) in path])

    def _size_columns(self) -> list[str]:
        return ["Take", "n"]

    def _range(self, stage: Stage, span: Span, inner: Span, choice: int | None) -> str:
        """With σ known, a bound on k is one on the mean."""
        words, claim = super()._range(stage, span, inner, choice), self.claim
        if not claim.sigma or None not in inner[:2]:
            return words
        end, upper = (inner.low, False) if inner.high is None else (inner.high, True)
        assert end is not None
        way = -1 if claim.upper_limit is None else 1
        sign = ("≥>", "≤<")[upper == (way > 0)][self._owner(stage, end) != choice]
        return f"{words} (mean {sign} {text(limit(claim) + way * Fraction(end) * claim.sigma)})"

    def _bound(self, stage: Stage, end: Sum, upper: bool, choice: int | None) -> str:
        return f"k {('≤<', '≥>')[upper][self._owner(stage, end) != choice]} {text(-end)}"

    def _owner(self, stage: Stage, end: Sum) -> int | None:
        """A k on a cut that two decisions share accepts the lot."""
        return next(
            (index for index in self.claim.order for span in stage.accept[index] if end in span[:2]), None
        )
