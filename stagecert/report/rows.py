"""The operator's table: what to do at each look. The first row of each table is its header."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from ..verify.data.claim import Claim
from ..verify.data.numbers import text
from ..verify.data.plan import Plan, Span, Stage, gaps, support
from .sentences import sizes, statistic

Table = list[list[str]]
NONE = "–"


def instructions(claim: Claim) -> str:
    if claim.arms == 2:
        return "At each look, find the row for the events so far on x, then the column for those on y."
    return f"At each look, compare {statistic(claim)} with its row."


def look_table(claim: Claim, plan: Plan) -> Table:
    """A row a look. Looks that follow unit by unit with one rule share a row."""
    rows: list[tuple[int, Stage, str, list[str]]] = []
    taken: Sequence[int] = [0] * claim.arms
    for look, stage in enumerate(plan.stages, 1):
        take = sizes([n - before for n, before in zip(stage.sizes, taken, strict=True)])
        rows.append((look, stage, take, _cells(claim, stage, gaps(stage, claim)) if claim.arms == 1 else []))
        taken = stage.sizes
    if claim.arms == 2:
        return [
            ["Look", "Take (x + y)", "Total (x + y)"],
            *([str(row[0]), row[2], sizes(row[1].sizes)] for row in rows),
        ]
    table = [["Look", "Take", "Total", *_header(claim)]]
    for _, same in groupby(rows, key=lambda row: row[3] if row[2] == "1" else row[0]):
        first, last = (run := list(same))[0], run[-1]
        looks, totals = _through(first[0], last[0]), _through(first[1].units, last[1].units)
        table.append([looks, first[2] if first is last else "1 each", totals, *first[3]])
    return table


def arm_table(claim: Claim, stage: Stage, only: range | None = None) -> Table:
    """One two-arm look: for each count on x, the counts on y that lead to each decision."""
    by_row: list[list[list[Span]]] = [
        [[] for _ in range(claim.hypotheses + 1)] for _ in range(stage.sizes[0] + 1)
    ]
    for choice, spans in enumerate((*stage.accept, gaps(stage, claim))):
        for span in spans:
            by_row[span.row][choice].append(span)
    cells = [_cells(claim, Stage(stage.sizes, tuple(map(tuple, row[:-1]))), row[-1]) for row in by_row]
    table = [["On x", *_header(claim)]]
    for same, rows in groupby(only or range(len(cells)), key=cells.__getitem__):
        counts = list(rows)
        table.append([_through(counts[0], counts[-1]), *same])
    return table


def _header(claim: Claim) -> list[str]:
    accept = [f"Accept H{hypothesis}" for hypothesis in range(claim.hypotheses)]
    return [*accept, "Continue"]


def _through(first: int, last: int) -> str:
    return f"{first:,}" if first == last else f"{first:,}–{last:,}"


def _cells(claim: Claim, stage: Stage, going: Iterable[Span]) -> list[str]:
    choices: list[tuple[int | None, Iterable[Span]]] = [*enumerate(stage.accept), (None, going)]
    return [
        " or ".join(_range(claim, stage, span, choice) for span in spans) or NONE for choice, spans in choices
    ]


def _range(claim: Claim, stage: Stage, span: Span, choice: int | None) -> str:
    least, most = support(claim, stage.sizes[-1])
    low, high = None if span.low == least else span.low, None if span.high == most else span.high
    if low is None and high is None:
        return "any"
    if not claim.space.continuous and span.low == span.high:
        return str(span.low)
    # Continuous ranges share their ends, and each end belongs to one of the two.
    signs = [
        signs[claim.space.continuous and stage.decision([end]) != choice] + f" {text(end)}"
        for end, signs in ((low, "≥>"), (high, "≤<"))
        if end is not None
    ]
    return " and ".join(signs) if claim.space.continuous or len(signs) == 1 else f"{low}–{high}"
