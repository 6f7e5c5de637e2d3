"""Plans on one line, such as n1, c1, r1, n2, c2, r2, rewritten with a row for each look."""

from dataclasses import replace
from fractions import Fraction

from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ..files.grid import Row
from ..files.sheet import Sheet, warn
from .unused import check_unused

_ROLES = ("n", "accept", "reject")
_SIMON = {"n 1", "reject 1", "n", "reject"}


def is_wide(roles: set[str]) -> bool:
    return {"n 1", "accept 1"} <= roles or roles >= _SIMON


def lengthened(sheet: Sheet, claim: Claim, per_stage: bool) -> tuple[Sheet, bool]:
    """The table with a row a look, and whether its sizes are each stage's own."""
    sheet.check_sure(sheet.columns)
    if len(sheet.filled) > 1:
        raise BadInput("each row holds a whole plan; choose one with --where COLUMN=VALUE")
    (row,) = sheet.filled
    if "accept 1" in sheet.columns:
        looks, per_stage = _numbered(sheet), True
    elif {sheet.heading(role).casefold() for role in ("reject 1", "reject")} == {"r1", "r"}:
        # Simon's r1 and r reject the drug, and so accept H0. His n is the total.
        looks = [("n 1", "reject 1", ""), ("n", "reject", "")]
    else:
        raise BadInput("the heading c1 is missing: a plan on one line is n1, c1, r1, n2, c2, r2 and so on")
    if unused := sheet.columns.keys() - {role for look in looks for role in look} - {"total n", "look"}:
        raise BadInput(f"the column {sheet.named(min(unused))} belongs to no look; number it, or remove it")
    sizes = [sheet.whole(row, look[0]) for look in looks]

    def is_a_count(numbers: dict[int, Fraction]) -> bool:
        return numbers[0].denominator == 1 and numbers[0] < max(sizes)

    check_unused(sheet, [row], claim, is_a_count, "give the plan with a row for each look")
    total = sheet.whole(row, "total n") if "total n" in sheet.columns else None
    if total is not None and total not in (sum(sizes), sizes[-1]):
        raise BadInput(f"the column {sheet.named('total n')} is neither the sum of the sizes nor the last")
    if total is not None:
        per_stage = total == sum(sizes)
    elif per_stage and len(sizes) > 1 and sizes == sorted(set(sizes)):
        warn("n1, n2 and so on were read as each stage's own size; if cumulative, add a column total n")
    headings = [
        ", ".join(sheet.heading(role) for role in roles if role) for roles in zip(*looks, strict=True)
    ]
    rows = [Row(row.line, [sheet.cell(row, role) if role else "" for role in look]) for look in looks]
    if "accept 1" not in sheet.columns:
        # The sign keeps Simon's meaning, whichever side the claim rejects on.
        rows = [
            Row(row.line, [n, f"≤{r}" if r[:1].isdigit() else r, ""])
            for n, r, _ in (each.cells for each in rows)
        ]
    others = [Row(row.line, [sheet.headings[column], row.at(column)]) for column in sheet.others]
    columns = {role: column for column, role in enumerate(_ROLES)}
    if looks[-1][2] == "":
        columns["open end"] = 2
    table = Sheet(
        replace(sheet.grid, marked_columns={}), columns, headings, rows, skipped=[*sheet.skipped, *others]
    )
    return table, per_stage


def _numbered(sheet: Sheet) -> list[tuple[str, ...]]:
    count = max(int(role.split()[-1]) for role in sheet.columns if role[-1].isdigit())
    looks = []
    for look in range(1, count + 1):
        roles = [f"{role} {look}" for role in _ROLES]
        if look == count and roles[2] not in sheet.columns:
            roles[2] = ""
        for role, letter in zip(roles, "ncr", strict=True):
            if role and role not in sheet.columns:
                raise BadInput(f"the heading {letter}{look} is missing; add it, with a blank for no bound")
        looks.append(tuple(roles))
    return looks
