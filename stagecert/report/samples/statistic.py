"""Normal measurements: a rule for each look, on t, on a difference of means, or on k."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from textwrap import fill
from typing import TYPE_CHECKING

from ...pipeline.request.summaries import statistic_name
from ...verify.data.numbers import text
from ...verify.data.plan import Plan, Span, Stage, Sum, gaps
from ...verify.data.samples import negated
from .. import measurements
from ..columns import NONE, Table
from ..sentences import sizes
from .base import Seen
from .one_sum import OneCount

if TYPE_CHECKING:
    from ..svg import Chart


class Statistic(OneCount):
    def instructions(self) -> str:
        words = (
            f"At each look, work out {measurements.formula(self.claim, self.arms)}. Compare it with its row. "
            "Any decision ends the test."
        )
        return fill(words, 110, break_on_hyphens=False, break_long_words=False)

    def protocol_lead(self) -> str:
        return f"Each analysis is of {measurements.formula(self.claim, self.arms)}."

    def look_table(self, plan: Plan) -> Table:
        rows = (
            [str(look), take, sizes(stage.sizes), *self._cells(stage, gaps(stage, self.claim))]
            for look, stage, take in self._takes(plan)
        )
        return [["Look", *self._size_columns(), *self._header()], *rows]

    def conditions(self, stage: Stage) -> list[str]:
        return [cell.replace("difference", "the difference") for cell in self._cells(stage, ())[:-1]]

    def threshold(self, stage: Stage, hypothesis: int, side: int) -> str:
        upper = (side > 0) == (hypothesis == 0)
        ends = (span[upper] for span in stage.accept[hypothesis])
        return ", ".join(self._bound(stage, end, upper, hypothesis) for end in ends if end is not None)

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
        from ..charts import sum_boundaries

        label = statistic_name(self.claim).replace("difference", "Difference of the means")
        return [sum_boundaries(self, plan, label, path, means=False)]

    def _size_columns(self) -> list[str]:
        return ["Take", "Total"]

    def _cells(self, stage: Stage, going: Iterable[Span]) -> list[str]:
        *stops, rest = super()._cells(stage, going)
        return [*stops, rest if rest in (NONE, "any") else "otherwise"]

    def _range(self, stage: Stage, span: Span, inner: Span, choice: int | None) -> str:
        ends = ((end, upper) for end, upper in ((inner.low, False), (inner.high, True)) if end is not None)
        return " and ".join(self._bound(stage, end, upper, choice) for end, upper in ends)

    def _bound(self, stage: Stage, end: Sum, upper: bool, choice: int | None) -> str:
        """Ranges share their ends, and each end belongs to one of the two."""
        sign = ("≥>", "≤<")[upper][stage.decision([end]) != choice]
        return f"{statistic_name(self.claim)} {sign} {text(end)}"


class TwoMeans(Statistic):
    all_arms = ", both arms together"
    size_headings = ("nx", "ny")

    def _size_columns(self) -> list[str]:
        return [f"{name} ({' + '.join(self.arms)})" for name in super()._size_columns()]


class Variables(Statistic):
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
        return f"{words} (mean {sign} {text(measurements.limit(claim) + way * Fraction(end) * claim.sigma)})"

    def _bound(self, stage: Stage, end: Sum, upper: bool, choice: int | None) -> str:
        return f"k {('≤<', '≥>')[upper][self._owner(stage, end) != choice]} {text(-end)}"

    def _owner(self, stage: Stage, end: Sum) -> int | None:
        """A k on a cut that two decisions share accepts the lot."""
        return next(
            (index for index in self.claim.order for span in stage.accept[index] if end in span[:2]), None
        )
