"""The report of two proportions, with its thresholds and its figures by control rate."""

from typing import TYPE_CHECKING

from ...pipeline.analysis.figures import Figures
from ...report.looks import z_meaning
from ...report.sections import PowerTable, Sections
from ...report.view import view_for
from ...verify.data import resource_limits
from ...verify.data.numbers import Json
from ...verify.data.verdict import Risk
from . import power, thresholds

if TYPE_CHECKING:
    from ...pipeline.evaluation.tables import Table as PlanTable
    from ...report.svg import Chart


class TwoProportionSections(Sections):
    def figures_json(self, figures: Figures | None) -> Json:
        data = super().figures_json(figures)
        if figures and figures.curve:
            covered = [power.covered(self.claim, py) for py in figures.curve.rates]
            data["power_by_control_rate"]["covered"] = covered
        return data

    def power_table(self, figures: Figures) -> PowerTable | None:
        if not (curve := figures.curve):
            return None
        return PowerTable(power.title(curve), power.table(self.claim, curve), power.note(self.claim, curve))

    def rules_by_look(self, figures: Figures) -> dict[int, str]:
        return thresholds.by_look(self.artifact, figures)

    def risk_chart(self, table: "PlanTable", risk: Risk) -> "Chart | None":
        from .charts import risk_by_rate

        return risk_by_rate(table, risk)

    def figure_charts(self, table: "PlanTable", figures: Figures) -> "list[Chart]":
        from .charts import power_by_rate

        charts = super().figure_charts(table, figures)
        return [*charts, power_by_rate(table, figures.curve)] if figures.curve else charts

    def _rules(self, figures: Figures | None) -> list[str]:
        from ...report.protocol import spelt_out

        looks = figures.looks if figures else ()
        found = [each for look in looks for each in (*look.efficacy, *look.futility)]
        if not (found and all(each.rule for each in found)):
            return []
        used, meanings = thresholds.statistics_used(found), []
        if "z" in used:
            meanings.append(f"{z_meaning(self.claim)}, with no continuity correction, and 0 where it is 0/0")
        if "mid-p" in used:
            meanings.append(thresholds.mid_p_meaning(self.claim))
        lead = (
            f"Below, {'; '.join(meanings)}. The thresholds were checked numerically to give the proved "
            "table's decision at every outcome."
        )
        conditions = [thresholds.conditions(self.claim, look) for look in looks]
        return [lead, *spelt_out(view_for(self.artifact), conditions)]

    def _check_computable(self) -> None:
        from ...pipeline.procedures.two_proportions.band import band_size
        from ...pipeline.procedures.two_proportions.regions import Area

        edge, sizes = Area(self.claim, 0, edge_only=True), [stage.sizes for stage in self.plan.stages]
        resource_limits.afford(resource_limits.band_work([band_size(edge, look) for look in sizes], sizes, 0))
        super()._check_computable()
