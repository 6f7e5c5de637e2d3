"""Two arms: a table for each look, by the events on x and on y."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from ...pipeline.analysis.figures import Boundary
from ...report.columns import Table, aligned, through
from ...report.sentences import sizes
from ...report.view import Seen, View
from ...verify.data.plan import Plan, Span, Stage, gaps
from ...verify.data.resource_limits import fits_matrix
from .thresholds import mid_p_meaning, rule_words, statistics_used

if TYPE_CHECKING:
    from ...report.svg import Chart

# How far the likely counts of a large plan reach, and the most rows that all its looks show.
_DEVIATIONS = 4
_MOST_ROWS = 12_000


class TwoProportionView(View):
    def instructions(self) -> str:
        x, y = self.arms
        return (
            f"At each look, find the row for the events so far on {x}, then the column that holds those on "
            f"{y}. Any decision ends the test."
        )

    def look_table(self, plan: Plan) -> Table:
        rows = ([str(look), take, sizes(stage.sizes)] for look, stage, take in self._takes(plan))
        return [["Look", f"Take ({' + '.join(self.arms)})", f"Total ({' + '.join(self.arms)})"], *rows]

    def tables_by_look(self, plan: Plan) -> list[tuple[tuple[int, ...], Table]]:
        most, tables = _MOST_ROWS // len(plan.stages), []
        for stage in plan.stages:
            rows = self._shown(plan, stage)[0]
            if self.left_out(plan) and (spare := (len(rows) - most + 1) // 2) > 0:
                rows = rows[spare:-spare]
            tables.append((stage.sizes, self._rules(stage, rows)))
        return tables

    def left_out(self, plan: Plan) -> str:
        if fits_matrix([stage.sizes for stage in plan.stages]):
            return ""
        return f"Only the likely rows{self.terms.objective_line()} are shown."

    def flat_table(self, plan: Plan) -> Table:
        return [
            ["Look", f"Total ({' + '.join(self.arms)})", f"On {self.arms[0]}", *self._conditions()],
            *(
                [str(look), sizes(arms), *row]
                for look, (arms, table) in enumerate(self.tables_by_look(plan), 1)
                for row in table[1:]
            ),
        ]

    def plan_text(self, plan: Plan, more: str | None) -> str:
        claim, table, (x, y) = self.claim, self.look_table(plan), self.arms
        if not more:
            looks = (
                f"Look {look}, with {nx:,} units on {x} and {ny:,} on {y}:\n{aligned(rules)}"
                for look, ((nx, ny), rules) in enumerate(self.tables_by_look(plan), 1)
            )
            return "\n\n".join([aligned(table), self.instructions(), *looks])
        # One row of each look, at the count on x that the objective's baseline makes likeliest.
        rate = sum(px for px, _ in claim.objective_points("average")) / (2 * len(claim.zones))
        sampled = [["Look", "Take", "Total", f"On {x}", *self._header()]]
        for row, stage in zip(table[1:], plan.stages, strict=True):
            kx = round(rate * stage.sizes[0])
            sampled.append([*row, *self._rules(stage, range(kx, kx + 1))[1]])
        caption = (
            f"Sizes are {x} + {y}. For one count of events on {x} at each look, the counts on {y} "
            "that give each decision:"
        )
        return f"{caption}\n{aligned(sampled)}\nEvery row: {more}"

    def boundary_charts(self, plan: Plan, path: Sequence[Seen] = ()) -> "list[Chart]":
        from .charts import regions

        return [
            regions(self, look, stage, seen, self._shown(plan, stage, seen))
            for look, stage in enumerate(plan.stages, 1)
            for seen in [path[look - 1 : look]]
        ]

    def boundary(self, stage: Stage, hypothesis: int, boundary: Boundary, z: str) -> str:
        if not boundary.rule:
            return z
        words = rule_words(self.claim, boundary)
        return words if boundary.rule.statistic == "z" else f"{words} ({z})"

    def boundary_notes(self, found: Sequence[Boundary]) -> list[str]:
        used = statistics_used(found)
        notes = [f"{mid_p_meaning(self.claim)}."] if "mid-p" in used else []
        exact = "A boundary with ≥ or ≤ reproduces the table exactly. " if used else ""
        return [*notes, f"{exact}Ranges are over the likely outcomes on a boundary."]

    def where_alpha_is(self, null: str) -> str:
        return "the worst control rate on H0's edge"

    def _shown(self, plan: Plan, stage: Stage, seen: Sequence[Seen] = ()) -> list[range]:
        """Each arm's counts: all, or in a large plan those near what the objective expects or was seen."""
        if not self.left_out(plan):
            return [range(n + 1) for n in stage.sizes]
        points, shown = self.claim.objective_points("average"), []
        for arm, n in enumerate(stage.sizes):
            means = [*(float(n * at[arm]) for at in points), *(float(sums[arm]) for _, sums in seen)]
            spread = _DEVIATIONS * (1 + max(math.sqrt(mean * (1 - mean / max(n, 1))) for mean in means))
            shown.append(range(max(int(min(means) - spread), 0), min(int(max(means) + spread), n) + 1))
        return shown

    def _conditions(self) -> list[str]:
        return [f"{name} if {self.arms[1]} has" for name in self._header()]

    def _rules(self, stage: Stage, counts: range) -> Table:
        """For each of these counts on x, the counts on y that lead to each decision."""
        by_row: dict[int, list[list[Span]]] = {kx: [[] for _ in self._header()] for kx in counts}
        for choice, spans in enumerate((*stage.accept, gaps(stage, self.claim))):
            for span in (span for span in spans if span.row in counts):
                by_row[span.row][choice].append(span)
        cells = {
            kx: self._cells(Stage(stage.sizes, tuple(map(tuple, row[:-1]))), row[-1])
            for kx, row in by_row.items()
        }
        table = [[f"On {self.arms[0]}", *self._header()]]
        for same, rows in groupby(counts, key=cells.__getitem__):
            run = list(rows)
            table.append([through(run[0], run[-1]), *same])
        return table
