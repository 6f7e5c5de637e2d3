"""Tables with a row for each look, and bounds at which H0 is accepted and rejected."""

import re
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from ...pipeline.formulation import working_claim
from ...pipeline.imported.rows import AGAINST_NULL, BETWEEN_ARMS, Bounds
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief, items, whole
from ...verify.data.plan import Plan
from ..files.grid import Row
from ..files.headings import is_headed, plain
from ..files.selection import Selection
from ..files.sheet import Sheet, counted, look_number, warn
from ..files.sizes import Sizes, read_sizes
from ..notation import notation_of
from . import harm, lots, statistics
from .cells import NO_BOUND, Cells
from .lots import Wording
from .statistics import HARM, ROLES
from .unused import PLAN_LABELS, check_unused

_AS_BOUNDS = "head it accept, reject or harm, on the scale of the other bounds, or merge it into one of those"


@dataclass(frozen=True)
class TableOptions:
    """`reject_when` is high or low; by default, the side on which H1 lies, or for z high."""

    statistic: str | None = None
    per_stage: bool = False
    reject_when: str | None = None
    selection: Selection = field(default_factory=Selection)


class ReadTable(NamedTuple):
    """`account` says in words what was read. With `bad_lot`, to accept the table's lot is to reject H0.

    `warnings` are the parts of the account that must be told even where the account is not shown.
    """

    claim: Claim
    plan: Plan
    account: str
    bad_lot: bool = False
    warnings: tuple[str, ...] = ()


def read_bounds(sheet: Sheet, stated: Claim, options: TableOptions, file: str, claimed: bool) -> ReadTable:
    """Read bounds on a sum, a z or a p. Unless `claimed`, the claim stands for its family alone."""
    from ...pipeline.imported.tables import closed, plan_from_bounds

    claim, notation = working_claim(stated), notation_of(stated)
    could_be_a_lot = claimed and notation.suits_lots
    if not claim.tests_null:
        raise BadInput(
            "accept and reject decide between two hypotheses; list ranges as stagecert export does"
        )
    sheet, statistic = statistics.chosen(with_two_columns(sheet), claim, options.statistic)
    if statistic.name in AGAINST_NULL and not claimed:
        raise BadInput(f"{statistic.name} is taken against a spec's H0; use stagecert oc SPEC --plan TABLE")
    if HARM in sheet.columns and not (claimed or statistic.name):
        raise BadInput(f"{sheet.named(HARM)} is read against a spec's H0; use stagecert oc SPEC --plan TABLE")
    side = statistics.rejecting_side(claim, statistic.name, options.reject_when)
    wording = worded(sheet, claim, statistic.name, side) if could_be_a_lot else Wording("H0", side)
    side = wording.side
    cells = Cells(sheet, claim, statistic.name, side, wording.subject)
    rows = items(_without_start(sheet, cells), "the table", 1, claim.sample.most_stages)
    check_one_plan(sheet, rows)
    sizes = read_sizes(sheet, rows, notation.size_roles(sheet), options.per_stage)
    bounds = bounds_at(cells, rows, sizes)
    statistics.check_bounds(claim, statistic, bounds, side)
    doubt = wording.doubt or (
        ""
        if statistic.name in BETWEEN_ARMS and not claimed
        else statistics.doubt(sheet, claim, statistic, bounds, side)
    )
    if doubt:
        warn(doubt)
    if one_kind := "open end" in sheet.columns or not all(role in sheet.columns for role in ROLES):
        bounds[-1] = cells.closing(bounds[-1])
    if not options.reject_when or statistic.name in AGAINST_NULL:
        _check_side(bounds, cells)
    if cells.whole_numbers and not statistic.name:
        _check_counts(bounds, claim, side)
    if len(rows) > 1 and not (sizes.both_kinds or options.per_stage) and is_from_a_standard(sheet):
        warn(
            f"{sheet.named('n')} was read as cumulative; standards often give each sample's own size, and "
            "then you must add --per-stage"
        )
    bounds = harm.merged(cells, rows, bounds, wording.is_reversed)
    statistics.check_bounds(claim, statistic, bounds, side)
    directions = ("at or below", "at or above")[::side]
    rules = [
        f"{role} {wording.subject} {direction} {sheet.named(role)}"
        for role, direction in zip(ROLES, directions, strict=True)
        if role in sheet.columns and sheet.heading(role)
    ]
    rest = "" if len(rules) == 2 else ", and the other decision at the last look only"
    by = statistics.described(claim, statistic, side, notation)
    read = f"{counted(len(rows), 'row')}, with {sizes.account}; by {by}, {', '.join(rules)}{rest}"
    one_tail = [Bounds(look.sizes, *(p and p / statistic.tails for p in look[1:])) for look in bounds]
    tested = [wording.of_null(look, cells.whole_numbers) for look in one_tail]
    plan = plan_from_bounds(claim, tested, statistic.name, wording.null_side)
    if one_kind and statistic.name and bounds[-1].reject is None:
        plan = closed(claim, plan, "reject")
    # The account stays beside the verdict, where a warning may have scrolled away or been silenced.
    account = sizes.sheet.account(read + harm.rule(sheet, side), file) + wording.remark
    if doubt:
        account += f" Check: {doubt}."
    return ReadTable(stated, plan, account, wording.is_reversed, wording.warnings)


def worded(sheet: Sheet, claim: Claim, statistic: str | None, side: int) -> Wording:
    return lots.wording(sheet, claim, statistic, side, Cells(sheet, claim, statistic, side).shown_side())


def bounds_at(cells: Cells, rows: list[Row], sizes: Sizes) -> list[Bounds]:
    bounds, sheet = [], cells.sheet
    for row, look in zip(rows, sizes.cumulative, strict=True):
        checked = tuple(whole(n, f"{sheet.place(row)}: the size", 1, cells.claim.most_units) for n in look)
        bounds.append(Bounds(checked, *(cells.bound(row, role, sum(look)) for role in ROLES)))
    _check_no_total(sheet, rows, bounds)
    missing = next((role for role in ROLES if role not in sheet.columns), "")
    check_unused(sizes.sheet, rows, cells.claim, partial(cells.would_stop, bounds), _AS_BOUNDS, missing)
    _check_lone_letter(sheet, missing, len(rows))
    return bounds


def with_two_columns(sheet: Sheet) -> Sheet:
    """A column headed Ac/Re, with cells such as 2/5, becomes two."""
    sheet.check_sure((*ROLES, "pair"))
    if "pair" not in sheet.columns:
        return sheet
    if given := [role for role in ROLES if role in sheet.columns]:
        raise BadInput(
            f"the columns {sheet.named('pair')} and {sheet.named(given[0])} both hold bounds; keep one"
        )
    width, rows = len(sheet.headings), []
    for row in sheet.filled:
        typed = sheet.cell(row, "pair")
        pair = re.split(r"\s*[/,;]\s*" if re.search("[/,;]", typed) else r"\s+", typed[:200])
        if len(pair) != 2 and typed.casefold() not in NO_BOUND:
            raise BadInput(f"{sheet.place(row)}: write the two bounds as in 2/5, not {brief(typed)}")
        rows.append(Row(row.line, [*map(row.at, range(width)), *(pair if len(pair) == 2 else ("", ""))]))
    headings = [*sheet.headings, *[sheet.heading("pair")] * 2]
    return replace(sheet, headings=headings, rows=rows).with_roles({"accept": width, "reject": width + 1})


def _without_start(sheet: Sheet, cells: Cells) -> list[Row]:
    """Sequential tables often start from no units at all, where nothing can be decided."""
    first, roles = sheet.filled[0], [role for role in ("n", "total n", "nx", "ny") if role in sheet.columns]
    if not all(re.fullmatch(r"0+([.,]0*)?", sheet.cell(first, role)) for role in roles):
        return sheet.filled
    if cells.claim.family == "exponential":
        raise BadInput(
            "the rows start from 0, as in a life-test plan with a row for each number of failures; the "
            "exponential family counts complete lifetimes, and would read it one row off"
        )
    for role, outward in zip(ROLES, (-cells.side, cells.side), strict=True):
        if (bound := cells.bound(first, role, 0)) is not None and outward * bound <= 0:
            raise BadInput(
                f"{sheet.place(first)} would {role} {cells.subject} before any unit is taken; correct it"
            )
    return sheet.filled[1:]


def check_one_plan(sheet: Sheet, rows: list[Row]) -> None:
    for column in sheet.others:
        if (
            is_headed(sheet.headings[column], PLAN_LABELS)
            and len({row.at(column) for row in rows} - {""}) > 1
        ):
            raise BadInput(
                f"the column {sheet.named(column)} shows several plans; choose one with --where COLUMN=VALUE"
            )
    if "look" in sheet.columns:
        numbers = [
            (row, number) for row in rows if (number := look_number(sheet.cell(row, "look"))) is not None
        ]
        for (_, before), (row, after) in pairwise(numbers):
            if after <= before:
                raise BadInput(
                    f"{sheet.place(row)}: look {after} follows look {before}; put the looks in order, or "
                    "choose one plan with --where COLUMN=VALUE"
                )


def _closes(look: Bounds) -> bool:
    return look.accept is not None and look.reject is not None and abs(look.reject - look.accept) <= 1


def _check_no_total(sheet: Sheet, rows: list[Row], bounds: list[Bounds]) -> None:
    """A row of totals that has no label. A true last look closes the gap between its bounds."""
    *above, last = bounds
    role = next(role for role in ("n", "nx", "total n") if role in sheet.columns)
    sizes = [sheet.whole(row, role) for row in rows]
    if len(above) < 2 or _closes(last) or sizes[-1] != sum(sizes[:-1]):
        return
    sums = sum(look.accept or 0 for look in above), sum(look.reject or 0 for look in above)
    if (last.accept, last.reject) in ((None, None), sums):
        raise BadInput(f"{sheet.place(rows[-1])} is a summary, the total of the rows above; remove it")


def _check_lone_letter(sheet: Sheet, missing: str, looks: int) -> None:
    """One letter could be either bound, but for a single plan's c or a."""
    other = "reject" if missing == "accept" else "accept"
    if not missing or "lone" in sheet.columns or (other == "accept" and looks == 1):
        return
    if len(plain(sheet.heading(other))) == 1:
        raise BadInput(
            f"no row has the headings n, accept and reject. The heading {missing} is missing, and "
            f"{sheet.named(other)} could be either; add it, with a blank for no bound"
        )


def _check_side(bounds: list[Bounds], cells: Cells) -> None:
    side = cells.side
    gaps = [
        side * (reject - accept) for _, accept, reject in bounds if accept is not None and reject is not None
    ]
    if gaps and min(gaps) < 0 and max(gaps) <= 0:
        wanted, seen = ("low", "below") if side < 0 else ("high", "above")
        others = ", or theta0 and theta1, or say which values reject with --reject-when high or low"
        if cells.statistic in AGAINST_NULL or cells.claim.two_sided or cells.subject != "H0":
            others = ""
        raise BadInput(
            f"{wanted} values should reject {cells.subject}, but accept lies {seen} reject in the table; "
            f"exchange the two columns{others}{cells.if_of_lot}"
        )
    if gaps and min(gaps) < 0:
        warn("in some rows accept and reject overlap; there, reject comes first")


def _check_counts(bounds: list[Bounds], claim: Claim, side: int) -> None:
    given = [bound for look in bounds for bound in look[1:] if bound is not None]
    if any(bound.denominator != 1 for bound in given) and all(abs(bound) < 1 for bound in given):
        raise BadInput(
            "the bounds look like shares, but must be counts; multiply each by its look's size, or for "
            "p-values add --statistic p"
        )
    if claim.space.unit != (0, 1):
        return
    accepts = [(look.accept, look.sizes[0]) for look in bounds if look.accept is not None]
    rejects = [(look.reject, look.sizes[0]) for look in bounds if look.reject is not None]
    lower, upper = (accepts, rejects)[::side]
    out_of_reach = bool(upper) and all(bound > n for bound, n in upper)
    if any(bound > n - out_of_reach for bound, n in lower):
        raise BadInput(
            "no pass/fail count can reach these bounds, which exceed the sizes; if they count defects, give "
            'a spec with family = "poisson", as in stagecert oc SPEC --plan TABLE'
        )
    # One more than the size is a usual way to write no bound.
    if out_of_reach and any(bound > n + 1 for bound, n in upper):
        warn('no pass/fail count can reach the upper bounds; if they count defects, use family = "poisson"')
    if len(bounds) > 1 and all(map(_closes, bounds)):
        warn("each row decides every outcome; if each is a plan of its own, choose one with --where")


def is_from_a_standard(sheet: Sheet) -> bool:
    if "n" not in sheet.columns or "total n" in sheet.columns or "accept" not in sheet.columns:
        return False
    return is_headed(sheet.heading("n"), "samplesizen?|size") or is_headed(
        sheet.heading("accept"), "ac|acc|c|acceptance.*"
    )
