"""Data files: which columns hold what, and whether a row is a unit or a stage."""

import re
from dataclasses import replace
from pathlib import Path

from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief
from ...verify.data.plan import Plan
from ..files.grid import Grid
from ..files.headings import COUNTED_UNITS, LOOK, RUNNING, SIZES, Vocabulary, is_headed, plain, says_running
from ..files.layout import read_sheet
from ..files.selection import find_column
from ..files.sheet import Sheet
from ..files.text import naming, read_file
from ..notation import notation_of
from . import outcomes
from .observed import DataOptions, Observed
from .other_columns import IDENTIFIER, OUTCOME, two_outcomes
from .stages import read_stages
from .units import read_units

__all__ = ["DataOptions", "read_data"]

_SURE_COUNT = "count|events|successes|responses|defects|defectives|failures|sum|k"
_COUNT = f"(no|number)?(of)?({_SURE_COUNT}|responders|nonconforming)"
_RUNNING_COUNT = f"total|({RUNNING})total|({RUNNING}|total)({_COUNT})|({_COUNT})({RUNNING}|sofar|todate)"
COUNTS = {"count": _SURE_COUNT, "running count": _RUNNING_COUNT}
ARM = "arm|group|treatment|treatmentarm|treatmentgroup"
OTHER_ARM = "trt([0-9]{2})?[pa]?|armcd|actarm|(study|trial|randomi[sz]ed)(arm|group)|variant"
TWO_COUNTS = {"kx": "kx|eventsx|xevents|countx", "ky": "ky|eventsy|yevents|county"}


def read_data(path: Path, claim: Claim, plan: Plan, options: DataOptions) -> Observed:
    with naming(path):
        vocabulary = data_vocabulary(options)
        sheet = read_sheet(
            read_file(path), vocabulary, options.selection, lambda grid: lone_column(grid, options)
        )
        if not sheet.filled:
            raise BadInput("there are no units below the headings; before any is taken, leave out --data")
        if (counts := notation_of(claim).counts) and set(counts) <= sheet.columns.keys():
            sheet = sheet.with_roles({}, ("outcome", "count", "running count", "arm"))
            return read_stages(sheet, counts, claim, plan, options, path.name)
        sheet = with_arm_column(sheet.with_roles({}, ("kx", "ky", "nx", "ny")), claim, options)
        sheet = _with_one_outcome(with_sizes(sheet), options)
        role = next(role for role in ("outcome", "running count", "count") if role in sheet.columns)
        sheet.check_sure((role,), "name one with --column")
        sheet.check_sure(("look",))
        if _is_a_row_a_stage(sheet, role, claim):
            return read_stages(sheet, (role,), claim, plan, options, path.name)
        if options.per_stage:
            raise BadInput("--per-stage is for a row a stage, and this file has a row a unit")
        sheet = sheet.with_roles({"outcome": sheet.columns[role]}, ("count", "n", "total n"))
        return read_units(sheet, claim, plan, options, path.name)


def data_vocabulary(options: DataOptions) -> Vocabulary:
    sure = {**SIZES, "look": LOOK, "arm": ARM, "outcome": OUTCOME, **COUNTS, **TWO_COUNTS}
    fallbacks = {"arm": OTHER_ARM, "count": _COUNT, "units": COUNTED_UNITS}
    wanted = "outcome, or n and count (or name the column with --column)"
    if options.column:
        sure = {role: names for role, names in sure.items() if role not in ("outcome", *COUNTS)}
        sure, wanted = {"outcome": re.escape(plain(options.column)), **sure}, "that --column needs"
        del fallbacks["count"]

    def lacking(roles: set[str]) -> str:
        if roles & {"outcome", *COUNTS} or ({"kx", "ky"} <= roles and not options.column):
            return ""
        if options.column:
            return brief(options.column)
        return "count" if roles & {"n", "total n"} else "outcome"

    return Vocabulary(sure, fallbacks, lacking, wanted, outcomes.is_outcome)


def lone_column(grid: Grid, options: DataOptions) -> Sheet | None:
    """A single column, under any heading or none."""
    rows = grid.rows[next(index for index, row in enumerate(grid.rows) if any(row.cells)) :]
    if options.column or any(any(row.cells[1:]) for row in rows):
        return None
    first, *rest = words = [row.at(0).casefold() for row in rows]
    number = re.search("[0-9]", first) and not re.search("[a-df-z]", first)
    headed = not (number or outcomes.is_outcome(first) or first in outcomes.MISSING or first in rest)
    # Commas, tabs or wide gaps in the first row, or under no heading, may well part columns.
    if any(re.search("[,\t|]|  ", word) for word in (words[:1] if headed else words)):
        return None
    if headed and is_headed(first, f"{IDENTIFIER}|{SIZES['n']}|{LOOK}|date"):
        return None
    own_words = {
        word for word in rest if word and not re.search("[0-9]", word) and not outcomes.is_outcome(word)
    }
    if is_headed(first, OUTCOME) or (headed and own_words and len(set(rest) - {""}) == 1):
        raise BadInput(
            f"{brief(first)} could be a heading or an outcome; put a line that says outcome at the top"
        )
    return Sheet(grid, {"outcome": 0}, [rows[0].at(0) if headed else ""], rows[headed:])


def with_arm_column(
    sheet: Sheet, claim: Claim, options: DataOptions, instead: str = "nx, ny, kx and ky"
) -> Sheet:
    """`instead` are the columns that would do without one of arms."""
    if options.arm_column:
        column = find_column(sheet.headings, options.arm_column, "--arm-column")
        taken = [role for role, other in sheet.columns.items() if other == column]
        sheet = replace(sheet, rivals={**sheet.rivals, "arm": []}).with_roles({"arm": column}, taken)
    if not sheet.columns.keys() & {"outcome", "mean", *COUNTS}:
        raise BadInput("the file has no column of outcomes for this plan; name one with --column")
    if claim.arms == 2:
        if "arm" not in sheet.columns:
            raise BadInput(
                "the heading arm is missing; name the column of arms with --arm-column, or give the columns "
                f"{instead}"
            )
        sheet.check_sure(("arm",), "name one with --arm-column")
        return sheet
    for column in [sheet.columns["arm"], *sheet.rivals.get("arm", ())] if "arm" in sheet.columns else []:
        if column not in sheet.chosen and len({row.at(column).casefold() for row in sheet.filled}) > 1:
            raise BadInput(
                f"the column {sheet.named(column)} has several arms, but the plan is for one sample; choose "
                "its rows with --where COLUMN=VALUE"
            )
    return sheet.with_roles({}, ("arm",))


def with_sizes(sheet: Sheet) -> Sheet:
    """A heading such as units is a size only over numbers, and one such as tested only beside counts."""
    worded = [
        role
        for role in ("n", "units")
        if role in sheet.columns and not any(sheet.cell(row, role)[:1].isdigit() for row in sheet.filled)
    ]
    loose = "units" in sheet.columns and "units" not in worded and sheet.columns.keys() & COUNTS.keys()
    if loose and not sheet.columns.keys() & {"n", "total n"}:
        return sheet.with_roles({"n": sheet.columns["units"]}, ("units",))
    return sheet.with_roles({}, (*worded, "units"))


def _with_one_outcome(sheet: Sheet, options: DataOptions) -> Sheet:
    """Settles which column is read where several could be, or refuses."""
    if options.column and says_running(sheet.heading("outcome")):
        return sheet.with_roles({"running count": sheet.columns["outcome"]}, ("outcome",))
    counts = [role for role in COUNTS if role in sheet.columns]
    if "outcome" not in sheet.columns or not counts:
        return sheet
    if is_sized(sheet) and not any(re.search("[0-9]", sheet.cell(row, "outcome")) for row in sheet.filled):
        # Beside a stage's size and count, a result in words is what someone decided.
        return sheet.with_roles({}, ("outcome",))
    if counts == ["running count"] and not is_sized(sheet):
        return sheet.with_roles({}, counts)
    raise BadInput(two_outcomes(sheet, counts[0]))


def is_sized(sheet: Sheet) -> bool:
    """A column n may only number the units, from either end."""
    for role in (role for role in ("n", "total n") if role in sheet.columns):
        numbering = {str(number) for number in range(1, len(sheet.filled) + 1)}
        if {sheet.cell(row, role) for row in sheet.filled} != numbering:
            return True
    return False


def _is_a_row_a_stage(sheet: Sheet, role: str, claim: Claim) -> bool:
    if role == "outcome":
        return is_sized(sheet)
    if role == "running count" or sheet.columns.keys() & {"n", "total n"}:
        return True
    looks = {sheet.cell(row, "look") for row in sheet.filled} if "look" in sheet.columns else None
    return looks is not None and len(sheet.filled) <= claim.arms * len(looks)
