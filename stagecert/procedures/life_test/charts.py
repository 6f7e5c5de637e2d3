"""A life test's figures, against total time on test."""

from collections.abc import Sequence

from ...pipeline.evaluation.oc import spanned, sweep
from ...pipeline.evaluation.tables import Table, floats
from ...pipeline.procedures.life_test.model import LifeTable
from ...pipeline.procedures.life_test.rows import NEVER, rows_of
from ...report.svg import COLOURS, INK, Chart
from ...report.view import Seen, View
from ...verify.data.plan import Plan

_MOST_DOTS = 40


def boundaries(view: View, plan: Plan, path: Sequence[Seen]) -> Chart:
    rows, (short, long) = rows_of(view.claim, plan), view.claim.order
    seen = [(float(time), float(failures)) for (failures,), (time,) in path]
    end = 1.1 * max([*(float(time) for row in rows for time in row if time < NEVER), *dict(seen)])
    chart = Chart("Decisions", (0, end), (-0.5, len(rows) - 0.5), "Total time on test", "Failures")
    rejecting = (((0, n - 0.5), (float(row.reject), n + 0.5)) for n, row in enumerate(rows) if row.reject)
    accepting = (((float(row.accept), n - 0.5), (end, n + 0.5)) for n, row in enumerate(rows))
    chart.boxes(rejecting, COLOURS[short], view.decisions[short])
    chart.boxes((box for box in accepting if box[0][0] < NEVER), COLOURS[long], view.decisions[long])
    if seen:
        chart.line([(0, 0), *seen], INK)
    for at in seen[-_MOST_DOTS:]:
        chart.dot(at, INK, "Observed")
    return chart


def expected_time(table: Table) -> Chart:
    assert isinstance(table, LifeTable)
    times = {float(theta): table.time(floats(at)) for theta, at in sweep(spanned(table), 90).items()}
    across, up = (min(times), max(times)), (0, 1.1 * max(times.values()))
    chart = Chart("Expected test time", across, up, "θ", "Total time on test")
    chart.line(times.items(), INK, "This plan")
    return chart
