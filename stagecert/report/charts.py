"""The report's figures. They are drawn from floats, and prove nothing."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from ..pipeline.analysis.by_look import power_at
from ..pipeline.analysis.figures import Figures, PowerCurve
from ..pipeline.evaluation.band import BandSurface, looks_of
from ..pipeline.evaluation.families.base import Array
from ..pipeline.evaluation.oc import spanned, sweep
from ..pipeline.evaluation.regions import Area
from ..pipeline.evaluation.samples.reduced import LifeTable
from ..pipeline.evaluation.tables import GridTable, Table, floats
from ..pipeline.request.origin import moved_plan, moved_point, origin_of
from ..pipeline.request.reduction import EFFICACY, counted_in
from ..verify.data.ceilings import UNITS_AN_ARM_ANY_TABLE
from ..verify.data.claim import NO_LIMIT, Claim
from ..verify.data.plan import Plan, Span, Stage
from ..verify.data.verdict import Risk
from . import life_charts, looks, sentences
from .samples.base import Seen, View
from .svg import ALARM, COLOURS, GREY, INK, XY, Chart

_MOST_BARS = 40
_SMOOTH = 8
_MOST_DRAWN_LOOKS = 600
_MOST_DRAWN_ROWS = 500
_FEW_POINTS = 30


def z_boundaries(claim: Claim, figures: Figures, observed: Sequence[XY] = ()) -> Chart:
    """A boundary whose z varies is drawn through the middle of its range."""
    drawn = figures.spread(_MOST_DRAWN_LOOKS).looks
    lines: dict[tuple[int, int], list[tuple[int, XY]]] = {}
    for look in drawn:
        for rejects, found in enumerate((look.futility, look.efficacy)):
            for each in found:
                if each.z:
                    lines.setdefault((rejects, each.side), []).append((sum(look.sizes), each.z))
    ends = [0, *(z for _, z in observed), *(end for line in lines.values() for _, z in line for end in z)]
    across, up = (0, 1.04 * sum(drawn[-1].sizes)), (min(ends) - 0.5, max(ends) + 0.5)
    chart = Chart("Boundaries on the z scale", across, up, _so_far(claim), "z")
    futility, efficacy = (sentences.action(claim, index).capitalize() for index in (0, 1))
    names = (futility or "Futility") + ", non-binding" * claim.non_binding, efficacy or "Reject H0"
    for (rejects, _), line in sorted(lines.items(), reverse=True):
        colour, middles = COLOURS[rejects], [(units, sum(z) / 2) for units, z in line]
        chart.line(middles, colour, names[rejects], dashed=not rejects)
        for (units, z), middle in zip(line, middles, strict=True) if len(drawn) <= _MOST_BARS else ():
            chart.line([(units, end) for end in z], colour)
            chart.dot(middle, colour, "")
    return _with_path(chart, observed)


def _with_path(chart: Chart, observed: Sequence[XY]) -> Chart:
    if observed:
        chart.line(observed, INK)
    for at in observed[-_MOST_BARS:]:
        chart.dot(at, INK, "Observed")
    return chart


def power_by_rate(table: Table, curve: PowerCurve) -> Chart:
    claim, (first, last) = table.claim, (curve.rates[0], curve.rates[-1])
    rates = sorted({*curve.rates, *(first + (last - first) * step / 24 for step in range(24))})
    points = {py: (float(py), power_at(table, curve.theta, py)) for py in rates}
    chart = Chart(looks.power_title(curve), (float(first), float(last)), (0, 1), "Control rate py", "Power")
    proved = [point for py, point in points.items() if looks.covered(claim, py)]
    if len(proved) < len(points):
        chart.line(points.values(), GREY, "Unproved", dashed=True)
    if len(proved) == 1:
        chart.dot(proved[0], COLOURS[1], "Bounded by the proof")
    elif proved:
        chart.line(proved, COLOURS[1], "Bounded by the proof")
    if claim.claims_power:
        chart.level(float(1 - claim.risks[1]), ALARM, f"Target, {sentences.number(1 - claim.risks[1])}")
    return chart


def sum_boundaries(view: View, plan: Plan, label: str, path: Sequence[Seen], means: bool) -> Chart:
    claim = view.claim
    half = claim.sample.apart / 2
    origin = origin_of(claim)
    stages = moved_plan(plan, -origin).stages[:: -(len(plan.stages) // _MOST_DRAWN_LOOKS + 1)][::-1]

    def height(end: Fraction | int, stage: Stage) -> float:
        return float(end / stage.units if means else end)

    cuts = [
        height(end, stage)
        for stage in stages
        for (span, _) in stage.rows().get(0, [])
        for end, edge in zip(span[:2], claim.space.unit, strict=True)
        if end is not None and (edge is None or end != edge * stage.units)
    ] or [0.0, 1.0]
    totals = ((sum(sizes), total) for sizes, (total,) in path)
    observed = [(n, float((total - n * origin) / (n if means else 1))) for n, total in totals]
    cuts += [value for _, value in observed]
    room = (max(cuts) - min(cuts)) / 5 + 3 * half or abs(cuts[0]) / 5 or 1
    last = plan.stages[-1].units
    chart = Chart(
        "Decisions at each look",
        (0, last * 1.04),
        (-half if half else min(cuts) - room, max(cuts) + room),
        _so_far(claim),
        _measured(label, origin),
    )
    nearest = min(np.diff([0, *(stage.units for stage in stages)])[len(stages) > 1 :].tolist())
    width = min(last / 70, nearest / 2) if len(stages) <= _MOST_BARS else nearest / 2

    def box(span: Span, stage: Stage) -> tuple[XY, XY]:
        low = chart.y[0] if span.low is None else height(span.low, stage) - half
        high = chart.y[1] if span.high is None else height(span.high, stage) + half
        return (stage.units - width, low), (stage.units + width, high)

    for index in range(claim.hypotheses):
        corners = (box(span, stage) for stage in stages for span in stage.accept[index])
        chart.boxes(corners, COLOURS[index], view.decisions[index])
    return _with_path(chart, observed)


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
    return _with_path(chart, [(float(kx), float(ky)) for _, (kx, ky) in seen])


def curves(view: View, table: Table, fixed: int, recorded: bool) -> list[Chart]:
    """The operating characteristic and the ASN."""
    claim = table.claim
    points = {float(theta): floats(at) for theta, at in sweep(spanned(table), _detail(table)).items()}
    across = min(points), max(points)
    label = _measured("θ", table.origin) + view.objective_line()
    largest = sum(table.sizes[-1])
    oc = Chart("Operating characteristic", across, (0, 1), label, "Chance of the decision")
    asn = Chart(
        "Average sample number",
        across,
        (0, 1.08 * max(largest, fixed)),
        label,
        counted_in(claim).capitalize(),
    )
    oc.x_in_per_cent = asn.x_in_per_cent = claim.family == EFFICACY
    between = "Between θ0 and θ1" if claim.tests_null else "Indifference zone"
    for chart in () if claim.theta1 is None else (oc, asn):
        zones = (((float(low), chart.y[0]), (float(high), chart.y[1])) for low, high in claim.ends)
        chart.boxes(zones, GREY, between, opacity=0.12)
    for index in range(claim.hypotheses):
        chances = ((theta, float(table.stops(at)[:, index].sum())) for theta, at in points.items())
        oc.line(chances, COLOURS[index], view.decisions[index])
    if isinstance(table, LifeTable):
        return [oc, life_charts.expected_time(table)]
    asn.line(((theta, table.asn(at)) for theta, at in points.items()), INK, "This plan")
    asn.level(largest, GREY, f"Largest size, {largest:,}")
    if fixed:
        asn.level(
            fixed, COLOURS[2], f"Fixed sample, {fixed:,}" + (" (as recorded, unproved)" if recorded else "")
        )
    return [oc, asn] if len(table.sizes) > 1 else [oc]


def stopping(table: Table) -> Chart:
    """For plans with too many looks to tabulate."""
    units = [sum(look) for look in table.sizes]
    chart = Chart("Chance of having stopped", (0, units[-1]), (0, 1), _so_far(table.claim), "Chance")
    for index, at in enumerate(dict.fromkeys(table.claim.objective_points("average"))):
        stopped = table.stops(floats(at)).sum(axis=1).cumsum().tolist()
        steps = list(zip(units, stopped, strict=True))[:: len(units) // _MOST_DRAWN_LOOKS + 1]
        chart.line(steps, COLOURS[index % len(COLOURS)], sentences.place(table.from_zero(at), table.claim))
    return chart


def risk_chart(table: Table, risk: Risk) -> Chart | None:
    """One risk against its limit: along a range of baselines, else along θ or px. A point has no chart."""
    claim, index = table.claim, risk.hypothesis
    region, lines = claim.regions[index], list[tuple[str, Sequence[XY]]]()
    label, axis, witness = _measured("θ", table.origin), 0, moved_point(risk.witness, -table.origin)
    if isinstance(table, GridTable):
        area, large = Area(claim, index), max(table.sizes[-1]) > UNITS_AN_ARM_ANY_TABLE
        followed = Area(claim, index, edge_only=area.first < area.last and len(area.sides) == 1)
        surface = partial(_risks, table, index) if large else BandSurface.of(followed, looks_of(table, index))
        if area.first < area.last:
            label, axis = "Control rate py", 1
            rates = area.baselines(max(max(table.sizes[-1]), 400), 3)
            if large:
                # The detail lies near the ends, where a point is cheap.
                rates = np.r_[
                    rates[:_FEW_POINTS], rates[:: len(rates) // _FEW_POINTS + 1], rates[-_FEW_POINTS:]
                ]
            rates = np.union1d(rates, [float(risk.witness[1])])
            for side in area.sides[: 1 if region.low == region.high else 2]:
                risks = surface(area.edge(side, rates), rates)
                name = f"At θ = {sentences.number((region.low, region.high)[side] or 0)}"
                lines.append((name, list(zip(rates.tolist(), risks.tolist(), strict=True))))
        else:
            label, py = f"px at py = {sentences.number(area.baseline[0])}", np.array([area.first])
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
    else:
        # A narrow region, as from 0 to a small share, needs a finer sweep to give a curve.
        for count in (_detail(table), 4 * _detail(table)):
            points = sweep(spanned(table), count, witness).values()
            if len(inside := [floats(at) for at in points if claim.contains(index, at)]) >= _SMOOTH:
                break
        lines.append(("Risk", [(at[0], table.risk(index, at)) for at in inside]))
    xs = [x for _, line in lines for x, _ in line]
    if min(xs) == max(xs):
        return None
    claimed, title = risk.limit != NO_LIMIT, sentences.risk_name(claim, index)
    if sentences.as_power(claim, index):
        title = f"Type II error (β) when {sentences.hypothesis(claim, index, baseline=False)}"
    top = 1.15 * float(max(risk.limit if claimed else risk.upper, risk.lower))
    chart = Chart(title, (min(xs), max(xs)), (0, top), label, "Chance of a wrong decision")
    chart.x_in_per_cent = claim.family == EFFICACY
    for (name, line), colour in zip(lines, (COLOURS[index], INK), strict=False):
        chart.line(line, colour, name)
    if claimed:
        chart.level(float(risk.limit), ALARM, f"Limit, {sentences.number(risk.limit)}")
    broken = risk.lower > risk.limit
    name = f"Breaks it at {sentences.place(risk.witness, claim)}" if broken else "Worst found"
    chart.dot((float(witness[axis]), float(risk.lower)), ALARM if broken else INK, name)
    return chart


def _risks(table: Table, hypothesis: int, px: Array, py: Array) -> Array:
    return np.array([table.risk(hypothesis, at) for at in zip(px.tolist(), py.tolist(), strict=True)])


def _so_far(claim: Claim) -> str:
    return f"{counted_in(claim).capitalize()} so far" + ", both arms" * (claim.arms > 1)


def _measured(name: str, origin: Fraction) -> str:
    return f"{name} {'−' if origin > 0 else '+'} {sentences.number(abs(origin))}" if origin else name


def _detail(table: Table) -> int:
    return 90 if len(table.sizes) < 2000 else 40
