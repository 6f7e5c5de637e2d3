"""Data files, with a row a unit or a row a stage."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate, pairwise
from operator import ge, le
from pathlib import Path

from ..verify.claim import Claim
from ..verify.errors import BadInput
from ..verify.numbers import brief
from ..verify.plan import Plan
from . import outcomes
from .observed import Look, Observed
from .selection import Selection
from .sheet import Row, Sheet, plain, read_sheet
from .table import SIZE_ROLES, cumulative_sizes
from .text import naming, read_file

_COUNTS = ("count", "events", "successes", "responses", "defects", "defectives", "failures", "sum", "k")
_ROLES = {
    **SIZE_ROLES,
    "look": ("look", "stage", "analysis"),
    "arm": ("arm", "group", "treatment", "treatmentarm", "treatmentgroup"),
    "outcome": ("outcome", "result", "response", "event", "value", "measurement", "observation", "success"),
    "count": _COUNTS,
    "running count": (
        "total",
        *(start + name for start in ("cumulative", "cum", "total") for name in _COUNTS),
    ),
    "kx": ("kx", "eventsx", "xevents", "countx"),
    "ky": ("ky", "eventsy", "yevents", "county"),
}
_SUMMARIES = {"total", "totals", "sum", "mean", "average", "grandtotal", "subtotal"}


@dataclass(frozen=True)
class DataOptions:
    per_stage: bool = False
    event: str | None = None
    treatment: str | None = None
    column: str | None = None
    arm_column: str | None = None
    order_by: str | None = None
    selection: Selection = field(default_factory=Selection)


def read_data(path: Path, claim: Claim, plan: Plan, options: DataOptions) -> Observed:
    roles = dict(_ROLES)
    if options.column:
        chosen = plain(options.column)
        roles = {role: tuple(set(names) - {chosen}) for role, names in roles.items() if "count" not in role}
        roles["outcome"] = (chosen,)
    wanted = (
        brief(options.column) if options.column else "outcome, or n and count (or name one with --column)"
    )
    with naming(path):
        sheet = read_sheet(read_file(path), roles, _enough, wanted, lambda rows: _bare(rows, options))
        rows, columns = sheet.filled(), sheet.columns
        for row in rows:
            if not _SUMMARIES.isdisjoint(cell.casefold().rstrip(":").replace(" ", "") for cell in row.cells):
                raise BadInput(f"line {row.line} is a summary, not data; remove it")
        if claim.arms == 2 and {"kx", "ky"} <= columns.keys():
            return _stages(sheet, rows, ("kx", "ky"), claim, options)
        given = [role for role in ("outcome", "running count", "count") if role in columns]
        if not given or (claim.arms == 2) != ("arm" in columns):
            _check_arms(sheet, rows, claim, bool(given))
        if "outcome" in given and len(given) > 1:
            raise BadInput("more than one column could hold the outcomes; name one with --column")
        if _is_a_row_a_stage(sheet, rows, given[0], claim):
            return _stages_by_arm(sheet, rows, given[0], claim, options)
        if options.per_stage:
            raise BadInput("--per-stage is for a row a stage, and this file has a row a unit")
        return _units(sheet, rows, given[0], claim, plan, options)


def _enough(roles: set[str]) -> bool:
    return bool(roles & {"outcome", "count", "running count"}) or {"kx", "ky"} <= roles


def _bare(rows: list[Row], options: DataOptions) -> Sheet | None:
    """A single column, under any heading or none."""
    rows = rows[next((index for index, row in enumerate(rows) if any(row.cells)), 0) :]
    if options.column or not rows or any(any(row.cells[1:]) for row in rows):
        return None
    words = [row.cells[0].casefold() if row.cells else "" for row in rows]
    number = re.search("[0-9]", words[0]) and not re.search("[a-df-z]", words[0])
    headed = not (number or outcomes.is_outcome_word(words[0]) or words[0] in words[1:])
    # Commas or tabs in the first row, or under no heading, may well part columns.
    if any(re.search("[,\t|]", word) for word in (words[:1] if headed else words)):
        return None
    return Sheet({"outcome": 0}, ["outcome"], rows[headed:], ";")


def _check_arms(sheet: Sheet, rows: list[Row], claim: Claim, has_outcomes: bool) -> None:
    if claim.arms == 2:
        raise BadInput("two arms need a column named arm, or the columns nx, ny, kx and ky")
    if not has_outcomes or len({sheet.cell(row, "arm").casefold() for row in rows}) > 1:
        raise BadInput("the file has several arms, but the plan is for one sample; keep that sample's rows")


def _is_a_row_a_stage(sheet: Sheet, rows: list[Row], role: str, claim: Claim) -> bool:
    if role == "running count":
        return True
    if "n" in sheet.columns or "total n" in sheet.columns:
        # A column n beside outcomes may only number the units.
        numbers = [sheet.cell(row, "n" if "n" in sheet.columns else "total n") for row in rows]
        return role != "outcome" or numbers != [str(number) for number in range(1, len(rows) + 1)]
    looks = {sheet.cell(row, "look") for row in rows} if "look" in sheet.columns else None
    return role == "count" and looks is not None and len(rows) <= claim.arms * len(looks)


def _stages_by_arm(sheet: Sheet, rows: list[Row], role: str, claim: Claim, options: DataOptions) -> Observed:
    groups = _by_arm(sheet, rows, claim, options)
    if len({len(group) for group in groups}) > 1:
        raise BadInput("each look needs one row for each arm")
    each = [_stages(sheet, group, (role,), claim, options).looks for group in groups]
    return Observed(
        [
            Look(
                tuple(n for look in pair for n in look.sizes or ()) or None,
                tuple(look.sums[0] for look in pair),
            )
            for pair in zip(*each, strict=True)
        ]
    )


def _stages(
    sheet: Sheet, rows: list[Row], roles: tuple[str, ...], claim: Claim, options: DataOptions
) -> Observed:
    if "look" in sheet.columns and _look_numbers(sheet, rows) != list(range(1, len(rows) + 1)):
        raise BadInput("the looks must be numbered 1, 2, 3 and so on, in order, with none left out")
    count = not claim.space.continuous
    columns = [[sheet.number(_present(sheet, row, role), role, count) for row in rows] for role in roles]
    running = roles == ("running count",)
    if options.per_stage and not running:
        columns = [list(accumulate(column)) for column in columns]
    sized = (
        {"nx", "ny"} <= sheet.columns.keys() if len(roles) == 2 else {"n", "total n"} & sheet.columns.keys()
    )
    # Counts are of the same kind as their sizes. With both kinds of size, or none, nothing says which.
    both_sizes = {"n", "total n"} <= sheet.columns.keys()
    if len(rows) > 1 and not (running or options.per_stage) and (both_sizes or not sized):
        raise BadInput(
            "the counts could be cumulative or each stage's own; add --per-stage, or head the column "
            '"cumulative count" (for two arms, add the cumulative nx and ny)'
        )
    sizes = cumulative_sizes(sheet, rows, len(roles), options.per_stage) if sized else [None] * len(rows)
    return Observed(list(map(Look, sizes, zip(*columns, strict=True))))


def _units(
    sheet: Sheet, rows: list[Row], role: str, claim: Claim, plan: Plan, options: DataOptions
) -> Observed:
    if sheet.width == 1:
        # In a lone column, an empty row is a unit with no outcome.
        rows = [row for row in sheet.rows if rows and row.line >= rows[0].line]
    values = dict(zip((row.line for row in rows), _values(sheet, rows, role, claim, options), strict=True))
    groups = _by_arm(sheet, rows, claim, options)
    taken = tuple(map(len, groups))
    if "look" in sheet.columns and rows:
        sizes = _marked_sizes(sheet, groups, plan)
    else:
        sizes = [stage.sizes for stage in plan.stages if all(map(le, stage.sizes, taken))]
    sums = [[0, *accumulate(values[row.line] for row in group)] for group in groups]
    return Observed(
        [Look(ns, tuple(Fraction(arm[n]) for arm, n in zip(sums, ns, strict=True))) for ns in sizes], taken
    )


def _marked_sizes(sheet: Sheet, groups: list[list[Row]], plan: Plan) -> list[tuple[int, ...]]:
    """The sizes at the looks that the file marks. A last one that is still filling is no look yet."""
    marks = [_look_numbers(sheet, group) for group in groups]
    used = sorted({number for arm in marks for number in arm})
    if used != list(range(1, len(used) + 1)) or any(a > b for arm in marks for a, b in pairwise(arm)):
        raise BadInput("the looks must be numbered 1, 2, 3 and so on, in order, with none left out")
    sizes = [tuple(bisect_right(arm, number) for arm in marks) for number in used]
    planned = plan.stages[min(len(sizes), len(plan.stages)) - 1].sizes
    return sizes[:-1] if planned != sizes[-1] and all(map(ge, planned, sizes[-1])) else sizes


def _look_numbers(sheet: Sheet, rows: list[Row]) -> list[int]:
    return [sheet.whole(row, "look") for row in rows]


def _present(sheet: Sheet, row: Row, role: str) -> Row:
    if sheet.cell(row, role).casefold() in outcomes.MISSING:
        raise BadInput(
            f"line {row.line}: the {role} is missing; fill it in, or remove the row if it is no unit"
        )
    return row


def _values(
    sheet: Sheet, rows: list[Row], role: str, claim: Claim, options: DataOptions
) -> Sequence[int | Fraction]:
    words = [sheet.cell(_present(sheet, row, role), role).casefold() for row in rows]
    if claim.space.unit == (0, 1):
        words = [re.sub(r"^\+?([01])([.,]0*)?$", r"\1", word) for word in words]
        events = outcomes.events(words, options.event)
        return [events[word] for word in words]
    if options.event:
        raise BadInput(f"--event is for pass/fail outcomes, and {claim.family} outcomes are numbers")
    values = [sheet.number(row, role) if claim.space.continuous else sheet.whole(row, role) for row in rows]
    for row, value in zip(rows, values, strict=True):
        if (least := claim.space.unit[0]) is not None and value < least:
            raise BadInput(f"line {row.line}: {claim.family} outcomes are at least {least}")
    return values


def _by_arm(sheet: Sheet, rows: list[Row], claim: Claim, options: DataOptions) -> list[list[Row]]:
    if claim.arms == 1:
        return [rows]
    labels = [sheet.cell(_present(sheet, row, "arm"), "arm").casefold() for row in rows]
    on_x = outcomes.treated(labels, options.treatment)
    return [[row for row, label in zip(rows, labels, strict=True) if on_x[label] == arm] for arm in (1, 0)]
