"""A plan as rows of CSV that `certify` reads back to the same plan. It holds numbers only."""

from fractions import Fraction

from ...pipeline.formulation import orientation
from ...pipeline.imported.rows import Bounds
from ...verify.data.claim import Claim
from ...verify.data.numbers import text
from ...verify.data.plan import Plan, Span, Sum
from ...verify.data.samples import negated
from ..notation import notation_of

CsvRows = list[list[object]]


def bounds_of(claim: Claim, plan: Plan) -> list[Bounds] | None:
    """Each look's bounds to accept and to reject, if those describe the whole plan."""
    from ...pipeline.imported.tables import plan_from_bounds

    if notation_of(claim).rows or claim.hypotheses > 2:
        return None
    side = -1 if claim.descending else 1

    def inner_end(spans: tuple[Span, ...], outward: int) -> Fraction | None:
        end = spans[0][outward < 0] if spans else None
        return None if end is None else orientation(claim) * Fraction(end)

    bounds = [
        Bounds(stage.sizes, inner_end(stage.accept[0], -side), inner_end(stage.accept[1], side))
        for stage in plan.stages
    ]
    return bounds if plan_from_bounds(claim, bounds, None, side * orientation(claim)) == plan else None


def bound_rows(claim: Claim, bounds: list[Bounds]) -> CsvRows:
    headings = ["accept", "reject"]
    if claim.sample.lattice_step and all(None in look[1:] for look in bounds):
        # Only a row with both bounds shows that they are not said of a lot.
        headings = ["accept H0", "reject H0"]
    return [
        [*_size_headings(claim), *headings],
        *([*sizes, _cell(accept), _cell(reject)] for sizes, accept, reject in bounds),
    ]


def range_rows(claim: Claim, plan: Plan) -> CsvRows:
    row_headings = notation_of(claim).rows
    rows: CsvRows = [[*_size_headings(claim), "hypothesis", *row_headings, "from", "to"]]
    for stage in plan.stages:
        ranges: CsvRows = [
            [
                *stage.sizes,
                f"H{hypothesis}",
                *[span.row for _ in row_headings],
                _cell(span.low),
                _cell(span.high),
            ]
            for hypothesis, spans in enumerate(stage.accept)
            for span in (map(negated, spans) if orientation(claim) < 0 else spans)
        ]
        rows += ranges or [[*stage.sizes, *[""] * (3 + len(row_headings))]]
    return rows


def _cell(end: Sum | None) -> str:
    return "" if end is None else text(end)


def _size_headings(claim: Claim) -> tuple[str, ...]:
    return notation_of(claim).sizes or ("n",)
