"""The report's figures. They are drawn from floats, and prove nothing."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..pipeline.analysis.figures import Figures
from ..pipeline.evaluation.oc import spanned, sweep
from ..pipeline.evaluation.origin import moved_plan, moved_point, origin_of
from ..pipeline.evaluation.tables import At, Table, floats
from ..pipeline.formulation import counted_in
from ..verify.data.claim import NO_LIMIT, Claim
from ..verify.data.numbers import text
from ..verify.data.plan import Plan, Span, Stage
from ..verify.data.verdict import Risk
from . import sentences
from .svg import ALARM, COLOURS, GREY, INK, XY, Chart
from .terms import terms_of
from .view import Seen, View

_MOST_BARS = 40
_SMOOTH = 8
_MOST_DRAWN_LOOKS = 600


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
    names = [futility or "Futility", efficacy or "Reject H0"]
    if claim.non_binding:
        names[0] += ", non-binding"
    for (rejects, _), line in sorted(lines.items(), reverse=True):
        colour, middles = COLOURS[rejects], [(units, sum(z) / 2) for units, z in line]
        chart.line(middles, colour, names[rejects], dashed=not rejects)
        for (units, z), middle in zip(line, middles, strict=True) if len(drawn) <= _MOST_BARS else ():
            chart.line([(units, end) for end in z], colour)
            chart.dot(middle, colour, "")
    return with_path(chart, observed)


def with_path(chart: Chart, observed: Sequence[XY]) -> Chart:
    if observed:
        chart.line(observed, INK)
    for at in observed[-_MOST_BARS:]:
        chart.dot(at, INK, "Observed")
    return chart


def sum_boundaries(view: View, plan: Plan, label: str, path: Sequence[Seen], means: bool) -> Chart:
    claim = view.claim
    half = claim.sample.lattice_step / 2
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
    return with_path(chart, observed)


def operating_characteristic(view: View, table: Table) -> Chart:
    chart, points = _against_theta(table, "Operating characteristic", 1, "Probability of the decision")
    for index in range(table.claim.hypotheses):
        line = ((theta, float(table.stops(at)[:, index].sum())) for theta, at in points.items())
        chart.line(line, COLOURS[index], view.decisions[index])
    return chart


def average_sample_number(table: Table, fixed: int, recorded: bool) -> Chart:
    """`fixed` is the size of the fixed-sample test, or 0, and `recorded` says that it is from a file."""
    largest, units = sum(table.sizes[-1]), counted_in(table.claim).capitalize()
    chart, points = _against_theta(table, "Average sample number", 1.08 * max(largest, fixed), units)
    chart.line(((theta, table.asn(at)) for theta, at in points.items()), INK, "This plan")
    chart.level(largest, GREY, f"Largest size, {largest:,}")
    if fixed:
        source = " (as recorded, unproved)" if recorded else ""
        chart.level(fixed, COLOURS[2], f"Fixed sample, {fixed:,}{source}")
    return chart


def _against_theta(table: Table, title: str, top: float, up: str) -> tuple[Chart, dict[float, At]]:
    """An empty chart with the indifference zones shaded, and the point to draw at each θ."""
    claim, terms = table.claim, terms_of(table.claim)
    points = {float(theta): floats(at) for theta, at in sweep(spanned(table), _detail(table)).items()}
    across = _measured("θ", table.origin) + terms.objective_line()
    chart = Chart(title, (min(points), max(points)), (0, top), across, up)
    chart.x_in_per_cent = terms.in_per_cent
    if claim.theta1 is not None:
        zones = (((float(low), chart.y[0]), (float(high), chart.y[1])) for low, high in claim.ends)
        chart.boxes(
            zones, GREY, "Between θ0 and θ1" if claim.tests_null else "Indifference zone", opacity=0.12
        )
    return chart, points


def stopping(table: Table) -> Chart:
    """For plans with too many looks to tabulate."""
    units = [sum(look) for look in table.sizes]
    chart = Chart(
        "Probability of having stopped", (0, units[-1]), (0, 1), _so_far(table.claim), "Probability"
    )
    for index, at in enumerate(dict.fromkeys(table.claim.objective_points("average"))):
        stopped = table.stops(floats(at)).sum(axis=1).cumsum().tolist()
        steps = list(zip(units, stopped, strict=True))[:: len(units) // _MOST_DRAWN_LOOKS + 1]
        chart.line(steps, COLOURS[index % len(COLOURS)], sentences.place(table.from_zero(at), table.claim))
    return chart


def risk_along_theta(table: Table, risk: Risk) -> Chart | None:
    index, witness = risk.hypothesis, moved_point(risk.witness, -table.origin)
    # A narrow region, as from 0 to a small share, needs a finer sweep to give a curve.
    for count in (_detail(table), 4 * _detail(table)):
        points = sweep(spanned(table), count, witness).values()
        if len(inside := [floats(at) for at in points if table.claim.contains(index, at)]) >= _SMOOTH:
            break
    line = [(at[0], table.risk(index, at)) for at in inside]
    return risk_chart(table.claim, risk, [("Risk", line)], _measured("θ", table.origin), witness[0])


def risk_chart(
    claim: Claim, risk: Risk, lines: Sequence[tuple[str, Sequence[XY]]], label: str, worst: Fraction
) -> Chart | None:
    """One risk against its limit, with its worst case at `worst`. A single point has no chart."""
    index = risk.hypothesis
    xs = [x for _, line in lines for x, _ in line]
    if min(xs) == max(xs):
        return None
    claimed, title = risk.limit != NO_LIMIT, sentences.risk_name(claim, index)
    if sentences.as_power(claim, index):
        title = f"Type II error (β) when {sentences.hypothesis(claim, index, baseline=False)}"
    top = 1.15 * float(max(risk.limit if claimed else risk.upper, risk.lower))
    chart = Chart(title, (min(xs), max(xs)), (0, top), label, "Probability of a wrong decision")
    chart.x_in_per_cent = terms_of(claim).in_per_cent
    for (name, line), colour in zip(lines, (COLOURS[index], INK), strict=False):
        chart.line(line, colour, name)
    if claimed:
        chart.level(float(risk.limit), ALARM, f"Limit, {text(risk.limit)}")
    broken = risk.lower > risk.limit
    name = f"Breaks it at {sentences.place(risk.witness, claim)}" if broken else "Worst found"
    chart.dot((float(worst), float(risk.lower)), ALARM if broken else INK, name)
    return chart


def _so_far(claim: Claim) -> str:
    label = f"{counted_in(claim).capitalize()} so far"
    return f"{label}, both arms" if claim.arms > 1 else label


def _measured(name: str, origin: Fraction) -> str:
    return f"{name} {'−' if origin > 0 else '+'} {text(abs(origin))}" if origin else name


def _detail(table: Table) -> int:
    return 90 if len(table.sizes) < 2000 else 40
