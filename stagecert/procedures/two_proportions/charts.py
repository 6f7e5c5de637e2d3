"""Charts of two proportions: the regions at each look, and the power and the risks by control rate."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...pipeline.analysis.figures import PowerCurve
from ...pipeline.evaluation.laws import Array
from ...pipeline.evaluation.tables import Table
from ...pipeline.procedures.two_proportions.band import BandSurface, looks_of
from ...pipeline.procedures.two_proportions.performance import power_at
from ...pipeline.procedures.two_proportions.regions import Area
from ...pipeline.procedures.two_proportions.tables import GridTable
from ...report.charts import risk_chart, with_path
from ...report.svg import ALARM, COLOURS, GREY, XY, Chart
from ...report.view import Seen, View
from ...verify.data.numbers import text
from ...verify.data.plan import Stage
from ...verify.data.resource_limits import UNITS_AN_ARM_ANY_TABLE
from ...verify.data.verdict import Risk
from . import power

_MOST_DRAWN_ROWS = 500


_FEW_POINTS = 30


def power_by_rate(table: Table, curve: PowerCurve) -> Chart:
    claim, (first, last) = table.claim, (curve.rates[0], curve.rates[-1])
    rates = sorted({*curve.rates, *(first + (last - first) * step / 24 for step in range(24))})
    points = {py: (float(py), power_at(table, curve.theta, py)) for py in rates}
    chart = Chart(power.title(curve), (float(first), float(last)), (0, 1), "Control rate py", "Power")
    proved = [point for py, point in points.items() if power.covered(claim, py)]
    if len(proved) < len(points):
        chart.line(points.values(), GREY, "Unproved", dashed=True)
    if len(proved) == 1:
        chart.dot(proved[0], COLOURS[1], "Bounded by the proof")
    elif proved:
        chart.line(proved, COLOURS[1], "Bounded by the proof")
    if claim.claims_power:
        chart.level(float(1 - claim.risks[1]), ALARM, f"Target, {text(1 - claim.risks[1])}")
    return chart


def regions(view: View, look: int, stage: Stage, seen: Sequence[Seen], shown: Sequence[range]) -> Chart:
    """Of these counts on each arm. Where there are more than can be told apart, rows are passed over."""
    (nx, ny), (x, y) = stage.sizes, view.arms
    title = f"Look {look}: {nx:,} on {x}, {ny:,} on {y}"
    across, up = ((counts.start - 0.5, counts.stop - 0.5) for counts in shown)
    chart = Chart(title, across, up, f"Events on {x}", f"Events on {y}", height=400)
    rows = shown[0][:: len(shown[0]) // _MOST_DRAWN_ROWS + 1]
    for index, spans in enumerate(stage.accept):
        corners = (
            (
                (span.row - 0.5, span.columns.start - 0.5),
                (span.row + rows.step - 0.5, span.columns.stop - 0.5),
            )
            for span in spans
            if span.row in rows
        )
        chart.boxes(corners, COLOURS[index], view.decisions[index])
    chart.boxes([], "#fff", "Continue (white)")
    return with_path(chart, [(float(kx), float(ky)) for _, (kx, ky) in seen])


def risk_by_rate(table: Table, risk: Risk) -> Chart | None:
    """One risk along a range of control rates, or else along px."""
    assert isinstance(table, GridTable)
    claim, index, axis = table.claim, risk.hypothesis, 0
    region, lines = claim.regions[index], list[tuple[str, Sequence[XY]]]()
    area, large = Area(claim, index), max(table.sizes[-1]) > UNITS_AN_ARM_ANY_TABLE
    followed = Area(claim, index, edge_only=area.first < area.last and len(area.sides) == 1)
    surface = partial(_risks, table, index) if large else BandSurface.of(followed, looks_of(table, index))
    if area.first < area.last:
        label, axis = "Control rate py", 1
        rates = area.baselines(max(max(table.sizes[-1]), 400), 3)
        if large:
            # The detail lies near the ends, where a point is cheap.
            rates = np.r_[rates[:_FEW_POINTS], rates[:: len(rates) // _FEW_POINTS + 1], rates[-_FEW_POINTS:]]
        rates = np.union1d(rates, [float(risk.witness[1])])
        for side in area.sides[: 1 if region.low == region.high else 2]:
            risks = surface(area.edge(side, rates), rates)
            name = f"At θ = {text((region.low, region.high)[side] or 0)}"
            lines.append((name, list(zip(rates.tolist(), risks.tolist(), strict=True))))
    else:
        label, py = f"px at py = {text(area.baseline[0])}", np.array([area.first])
        rates = np.linspace(area.edge(0, py)[0], area.edge(1, py)[0], 200)
        if large:
            # The risk is gone within a few standard errors of the edge.
            near = float(risk.witness[0])
            reach = 5 * math.sqrt(
                (near * (1 - near) + 10 / max(table.sizes[-1])) / max(min(table.sizes[-1]), 1)
            )
            rates = np.linspace(max(rates[0], near - reach), min(rates[-1], near + reach), _FEW_POINTS)
        lines.append(
            (
                "Risk",
                list(zip(rates.tolist(), surface(rates, py.repeat(len(rates))).tolist(), strict=True)),
            )
        )
    return risk_chart(claim, risk, lines, label, risk.witness[axis])


def _risks(table: Table, hypothesis: int, px: Array, py: Array) -> Array:
    return np.array([table.risk(hypothesis, at) for at in zip(px.tolist(), py.tolist(), strict=True)])
