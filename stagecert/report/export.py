"""A plan as CSV that `certify` reads back to the same plan. It holds numbers only."""

import csv
import io
from fractions import Fraction

from ..pipeline.imported.rows import Bounds
from ..pipeline.imported.tables import plan_from_bounds
from ..pipeline.request.life_table import rows_of
from ..pipeline.request.reduction import working_claim
from ..pipeline.request.summaries import orientation
from ..verify.data.claim import Claim
from ..verify.data.numbers import text
from ..verify.data.plan import Plan, Span, Sum
from ..verify.data.samples import negated
from ..verify.data.spaces import LIFE_TEST
from .samples import view_of
from .samples.life_test import time_cells

Rows = list[list[object]]


def table_csv(claim: Claim, plan: Plan) -> str:
    output = io.StringIO()
    rows = _by_failures(claim, plan) if claim.family == LIFE_TEST else _as_bounds(working_claim(claim), plan)
    csv.writer(output, lineterminator="\n").writerows(rows or _as_ranges(claim, plan))
    return output.getvalue()


def _by_failures(claim: Claim, plan: Plan) -> Rows:
    rows: Rows = [[count, *time_cells(*times, "")] for count, times in enumerate(rows_of(claim, plan))]
    return [["failures", "reject (total time)", "accept (total time)"], *rows]


def _cell(end: Sum | None) -> str:
    return "" if end is None else text(end)


def _as_bounds(claim: Claim, plan: Plan) -> Rows | None:
    """The usual n, accept, reject, where that says it all."""
    if view_of(claim).row_headings or claim.hypotheses > 2:
        return None
    side = -1 if claim.descending else 1

    def inner_end(spans: tuple[Span, ...], outward: int) -> Fraction | None:
        end = spans[0][outward < 0] if spans else None
        return None if end is None else orientation(claim) * Fraction(end)

    bounds = [
        Bounds(stage.sizes, inner_end(stage.accept[0], -side), inner_end(stage.accept[1], side))
        for stage in plan.stages
    ]
    if plan_from_bounds(claim, bounds, None, side * orientation(claim)) != plan:
        return None
    if claim.family == "variables" and claim.descending:
        # The words are said of the lot, and this H0 is the bad one.
        bounds = [Bounds(look.sizes, look.reject, look.accept) for look in bounds]
    headings = ["accept", "reject"]
    if claim.sample.apart and all(None in look[1:] for look in bounds):
        # Only a row with both bounds shows that they are not said of a lot.
        headings = ["accept H0", "reject H0"]
    return [
        [*view_of(claim).size_headings, *headings],
        *([*sizes, _cell(accept), _cell(reject)] for sizes, accept, reject in bounds),
    ]


def _as_ranges(claim: Claim, plan: Plan) -> Rows:
    view = view_of(claim)
    rows: Rows = [[*view.size_headings, "hypothesis", *view.row_headings, "from", "to"]]
    for stage in plan.stages:
        ranges: Rows = [
            [
                *stage.sizes,
                f"H{hypothesis}",
                *[span.row for _ in view.row_headings],
                _cell(span.low),
                _cell(span.high),
            ]
            for hypothesis, spans in enumerate(stage.accept)
            for span in (map(negated, spans) if orientation(claim) < 0 else spans)
        ]
        rows += ranges or [[*stage.sizes, *[""] * (3 + len(view.row_headings))]]
    return rows
