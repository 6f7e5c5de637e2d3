"""Data with a row for each stage, or for each stage and arm."""

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, pairwise

from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.plan import Plan
from ..files.grid import Row
from ..files.headings import is_headed
from ..files.sheet import Sheet, counted, warn
from ..files.sizes import Sizes, agree, read_sizes, steps
from ..notation import notation_of
from . import outcomes
from .observed import DataOptions, Observed, ObservedLook
from .order import check_order
from .other_columns import check_complete, check_one_study


def read_stages(
    sheet: Sheet, roles: tuple[str, ...], claim: Claim, plan: Plan, options: DataOptions, file: str
) -> Observed:
    """`roles` are the columns of counts: kx and ky, or the one that serves every arm."""
    if options.event:
        warn(f"--event was not used: a row is a stage, and {sheet.named(roles[0])} counts the events")
    sheet = check_order(sheet, [sheet.filled], options.order_by).sheet
    check_one_study(sheet)
    check_complete(sheet, claim)
    groups, arms = ([sheet.filled], "") if len(roles) == 2 else outcomes.by_arm(sheet, claim.arms, options)
    each = [_looks(sheet, group, roles, claim, plan, options.per_stage) for group in groups]
    if len({len(looks) for looks, _, _ in each}) > 1:
        raise BadInput("each look needs one row for each arm")
    looks = [
        ObservedLook(
            tuple(n for look in pair for n in look.sizes or ()) or None, sum((look.sums for look in pair), ())
        )
        for pair in zip(*(looks for looks, _, _ in each), strict=True)
    ]
    if not looks:
        raise BadInput(f"no stage has a count yet; before any {sheet.unit} is taken, leave out --data")
    _, read, used = each[0]
    return Observed(
        looks, read=used.account(f"{counted(len(sheet.filled), 'row')}, each a stage; {read}{arms}", file)
    )


def _looks(
    sheet: Sheet, rows: list[Row], roles: tuple[str, ...], claim: Claim, plan: Plan, per_stage: bool
) -> tuple[list[ObservedLook], str, Sheet]:
    sheet.check_sure(roles)
    size_roles = [
        role for role in (("nx", "ny") if len(roles) == 2 else ("n", "total n")) if role in sheet.columns
    ]
    rows = made_rows(sheet, rows, roles, size_roles)
    check_numbered(sheet, rows)
    if len(roles) == 2 and len(size_roles) == 1:
        raise BadInput(f"the heading {'ny' if size_roles == ['nx'] else 'nx'} is missing")
    if not rows:
        return [], "", sheet
    sheet, roles = _with_total_placed(sheet, rows, roles, bool(size_roles))
    sizes = read_sizes(sheet, rows, tuple(size_roles[-len(roles) :]), per_stage) if size_roles else None
    sheet = sizes.sheet if sizes else sheet
    columns = [_counts(sheet, rows, role, claim, arm) for arm, role in enumerate(roles)]
    _check_no_total(sheet, rows, columns)
    sheet, own = _are_own_counts(sheet, rows, roles, columns, sizes, per_stage)
    if not sizes:
        _check_looks_not_units(sheet, rows, plan)
    sums = zip(*(map(accumulate, columns) if own else columns), strict=True)
    names = " and ".join(map(sheet.named, roles))
    kind = "each stage's own count" if own else "the cumulative count"
    read = f"{sizes.account if sizes else 'looks at the planned sizes'}; {names} as {kind}"
    return list(map(ObservedLook, sizes.cumulative if sizes else [None] * len(rows), sums)), read, sheet


def check_numbered(sheet: Sheet, rows: list[Row]) -> None:
    if "look" in sheet.columns and list(map(sheet.look, rows)) != list(range(1, len(rows) + 1)):
        raise BadInput("the looks must be numbered 1, 2, 3 and so on, in order, with none left out")


def made_rows(sheet: Sheet, rows: list[Row], roles: tuple[str, ...], size_roles: Sequence[str]) -> list[Row]:
    """Without a first row for no units, or last rows for the looks still to come."""
    if rows and size_roles and all(sheet.cell(rows[0], role) == "0" for role in (*roles, *size_roles)):
        rows = rows[1:]
    end = len(rows)
    while end > 1 and all(sheet.cell(rows[end - 1], role).casefold() in outcomes.MISSING for role in roles):
        end -= 1
    if end < len(rows):
        what = "mean" if roles[0].startswith("mean") else "count"
        warn(f"{sheet.place(rows[end])} has no {what} yet, so only the looks before it were read")
    return rows[:end]


def _with_total_placed(
    sheet: Sheet, rows: list[Row], roles: tuple[str, ...], sized: bool
) -> tuple[Sheet, tuple[str, ...]]:
    """Beside a count, a column headed total may be its running total, or that of the sizes."""
    if roles != ("running count",):
        return sheet, roles
    totals = sheet.numbers(sheet.columns["running count"], rows, count=False)
    vague = is_headed(sheet.heading("running count"), "(running|cumulative|cum)?total")
    if "count" not in sheet.columns:
        each = [sheet.whole(row, "n") for row in rows] if "n" in sheet.columns else []
        if vague and each and agree(totals, list(accumulate(each))):
            raise BadInput(
                f"the heading count is missing: {sheet.named('running count')} is the total of the sizes"
            )
        return sheet, roles
    counts = [count or 0 for count in sheet.numbers(sheet.columns["count"], rows, count=False)]
    if totals in (counts, list(accumulate(counts))):
        return sheet, roles
    if vague and sized:
        sizes = read_sizes(
            sheet.with_roles({}, ("running count",)),
            rows,
            ("total n",) if "total n" in sheet.columns else ("n",),
            per_stage=True,
        )
        if totals == [n for (n,) in sizes.cumulative]:
            return sheet.with_roles({}, ("running count",)), ("count",)
    raise BadInput(
        f"{sheet.named('running count')} is not the running total of {sheet.named('count')}; correct it, or "
        "if it holds the sizes, head it n"
    )


def _counts(sheet: Sheet, rows: list[Row], role: str, claim: Claim, arm: int) -> list[Fraction]:
    size_roles = [each for each in ("n", "total n", ("nx", "ny")[arm]) if each in sheet.columns]
    counts = []
    for row in rows:
        outcomes.check_present(sheet, row, role)
        out_of = sheet.cell(row, role).partition("/")[2].strip()
        size = next((n for n in (sheet.whole(row, each) for each in size_roles) if str(n) == out_of), None)
        counts.append(notation_of(claim).total(sheet, row, role, size))
    return counts


def _check_no_total(sheet: Sheet, rows: list[Row], columns: list[list[Fraction]]) -> None:
    """A row of totals adds up the rows above, and lacks the date or number that they all have."""
    *above, last = rows
    labels = (column for column in sheet.others if all(re.search("[0-9]", row.at(column)) for row in above))
    unlabelled = any(not last.at(column) for column in labels)
    if unlabelled and len(above) > 1 and all(column[-1] == sum(column[:-1]) for column in columns):
        raise BadInput(f"{sheet.place(last)} is a summary, the total of the rows above; remove it")


def _are_own_counts(
    sheet: Sheet,
    rows: list[Row],
    roles: tuple[str, ...],
    columns: list[list[Fraction]],
    sizes: Sizes | None,
    per_stage: bool,
) -> tuple[Sheet, bool]:
    """Whether the counts are each stage's own. Small counts can add up by chance, so a running total of
    them under an unknown heading is refused, where one of the sizes is believed.
    """
    if roles == ("running count",) or len(rows) == 1:
        return sheet, False
    for column in sheet.others:
        found = sheet.numbers(column, rows, count=False)
        for role, counts in zip(roles, columns, strict=True):
            if agree(found, counts) or any(row.at(column)[:1].isalpha() for row in rows):
                continue
            if not per_stage and agree(found, list(accumulate(counts))):
                raise BadInput(
                    f"{sheet.named(column)} is the running total of {sheet.named(role)}; add --per-stage, or "
                    'head it "cumulative count", or remove it if that is probability'
                )
            if per_stage and agree(found, steps(counts)):
                raise BadInput(
                    f"{sheet.named(role)} is the running total of {sheet.named(column)}; head it "
                    '"cumulative count", or remove the other if that is probability'
                )
    # Counts are of the same kind as their sizes. With both kinds of size, or none, nothing says which.
    if not per_stage and (not sizes or sizes.both_kinds):
        raise BadInput(
            "the counts could be cumulative or each stage's own; add --per-stage, or head the column "
            '"cumulative count" (for two arms, give only the cumulative nx and ny)'
        )
    return sheet, per_stage


def _check_looks_not_units(sheet: Sheet, rows: list[Row], plan: Plan) -> None:
    """Without sizes, a running total over units must not pass for one over looks."""
    units = [0, *(stage.units for stage in plan.stages)]
    if all(after - before == 1 for before, after in pairwise(units)) or "look" in sheet.columns:
        return
    numbered = any(
        agree(sheet.numbers(column, rows, count=True), range(1, len(rows) + 1)) for column in sheet.others
    )
    if len(rows) > len(plan.stages) or numbered:
        raise BadInput(
            f"the rows could be {sheet.unit}s or looks; add a column look, or n with the {sheet.unit}s so "
            f"far, or give each {sheet.unit}'s own outcome"
        )
