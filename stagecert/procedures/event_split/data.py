"""Events in two arms, typed or in a file. Each form is rewritten as the events on x among all."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...pipeline.formulation import working_claim
from ...pipeline.request.values import typed_count
from ...readers.data import outcomes
from ...readers.data.columns import ARM, OTHER_ARM
from ...readers.data.observed import DataOptions, Observed, from_counts
from ...readers.data.other_columns import OUTCOME
from ...readers.data.stages import read_stages
from ...readers.data.units import Derived, read_units
from ...readers.files.grid import Row
from ...readers.files.headings import LOOK, RUNNING, Vocabulary, plain
from ...readers.files.layout import read_sheet
from ...readers.files.selection import find_column
from ...readers.files.sheet import Sheet, warn
from ...readers.files.text import naming, read_file
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief
from ...verify.data.plan import Plan

_MOST_EVENTS = 10**9
_EVENTS = f"({RUNNING})?(n|no|number)?(of)?(cases|events|infections|count|k)"
_COUNTS = {"n": f"n|({RUNNING})?total(n|{_EVENTS})?|allcases|allevents", "count": _EVENTS, "look": LOOK}
_ANSWERS = outcomes.YES | outcomes.NO


def typed_events(counts: Sequence[object], claim: Claim, options: DataOptions) -> Observed:
    """A look is 6 or 6/32, on x among all; or 6,26, on x and on y."""
    looks = []
    for number, typed in enumerate(counts, 1):
        parts = typed.split(",") if isinstance(typed, str) else typed
        if not isinstance(parts, list | tuple) or len(parts) == 1:
            looks.append(typed)
            continue
        if len(parts) > 2 or any("/" in str(part) for part in parts):
            raise BadInput(
                f"look {number} is {brief(typed)}; give the events on x among all, such as 6/32, or those on "
                "x and on y, such as 6,26"
            )
        x, y = (typed_count(part, f"look {number}: the events", 0, _MOST_EVENTS) for part in parts)
        looks.append(f"{x}/{x + y}")
    return from_counts(looks, claim, options)


def read_events(path: Path, claim: Claim, plan: Plan, options: DataOptions) -> Observed:
    with naming(path):
        sheet = replace(_sheet(read_file(path), options), unit="event")
        if not sheet.filled:
            raise BadInput("there are no events below the headings; before the first, leave out --data")
        sheet.check_sure(sheet.columns, "rename one, or name the arms with --arm-column")
        if "arm" in sheet.columns and ("count" not in sheet.columns or _is_by_person(sheet)):
            return _by_event(sheet, claim, plan, options, path.name)
        sheet = _by_look(sheet, options)
        plain_options = DataOptions(options.per_stage, order_by=options.order_by)
        return read_stages(sheet, ("count",), working_claim(claim), plan, plain_options, path.name)


def _sheet(content: bytes, options: DataOptions) -> Sheet:
    """A column of arms is looked for first, since its cells could pass for the headings of counts."""
    wanted = "arm, for a row an event; or kx and ky, for a row a look"
    arm = re.escape(plain(options.arm_column)) if options.arm_column else ARM
    labelled = Vocabulary(
        {"arm": arm, **_COUNTS},
        {} if options.arm_column else {"arm": OTHER_ARM},
        lambda roles: "" if "arm" in roles else options.arm_column or "arm",
        wanted,
    )
    side_by_side = Vocabulary(
        {**_arm_headings(options), **_COUNTS},
        {},
        lambda roles: "" if len(roles & {"kx", "ky", "n"}) > 1 or {"n", "count"} <= roles else "arm",
        wanted,
    )
    try:
        sheet = read_sheet(content, labelled, options.selection)
    except BadInput as error:
        if options.arm_column or wanted not in str(error):
            raise
    else:
        if options.arm_column or sheet.columns["arm"] not in _both_arms(side_by_side, sheet.headings):
            return sheet
    return read_sheet(content, side_by_side, options.selection)


def _both_arms(vocabulary: Vocabulary, headings: list[str]) -> list[int]:
    """Beside a column headed control, one headed treatment holds counts."""
    columns = vocabulary.columns(headings)
    return columns.get("kx", []) if "ky" in columns else []


def _arm_headings(options: DataOptions) -> dict[str, str]:
    return {
        role: f"({RUNNING})?({arm})(arm|group)?({_EVENTS})?|{_EVENTS}(on|in)?({arm})(arm|group)?"
        for role, arm in zip(("kx", "ky"), outcomes.arm_headings(options), strict=True)
    }


def _is_by_person(sheet: Sheet) -> bool:
    """A count of 0 or 1, with no look beside it, says whether a row is an event."""
    counts = {sheet.cell(row, "count").casefold() for row in sheet.filled}
    return "look" not in sheet.columns and counts <= _ANSWERS


def _with_columns(sheet: Sheet, rows: list[Row], added: dict[str, tuple[str, list[str]]]) -> Sheet:
    """These rows, with a heading and cells for each further role. No other role is kept but the look."""
    width, columns = len(sheet.headings), zip(*(cells for _, cells in added.values()), strict=True)
    roles = {role if role == "look" else f"read {role}": column for role, column in sheet.columns.items()}
    return replace(
        sheet,
        columns=roles | {role: width + index for index, role in enumerate(added)},
        headings=[*sheet.headings, *(heading for heading, _ in added.values())],
        rows=[
            Row(row.line, [*map(row.at, range(width)), *more])
            for row, more in zip(rows, columns, strict=True)
        ],
        rivals={},
    )


def _by_event(sheet: Sheet, claim: Claim, plan: Plan, options: DataOptions, file: str) -> Observed:
    if options.per_stage:
        raise BadInput("--per-stage is for a row a look, and this file has a row an event")
    sheet, which = _only_events(sheet.with_roles({}, ("n",)), options)
    for row in (row for row in sheet.filled if sheet.cell(row, "arm").casefold() in outcomes.MISSING):
        raise BadInput(
            f"{sheet.place(row)}: the arm is missing; fill it in, or remove a row that is no event"
        )
    (on_x, _), arms = outcomes.by_arm(sheet, 2, options)
    lines = {row.line for row in on_x}
    marks = ["1" if row.line in lines else "0" for row in sheet.filled]
    marked = _with_columns(sheet, sheet.filled, {"outcome": (sheet.heading("arm"), marks)})
    derived = Derived(which, arms)
    return read_units(marked, working_claim(claim), plan, replace(options, event=None), file, derived=derived)


def _only_events(sheet: Sheet, options: DataOptions) -> tuple[Sheet, str]:
    """A file may list everyone, with a column that says who had an event."""

    def words(column: int) -> set[str]:
        return {row.at(column).casefold() for row in sheet.filled}

    columns = [sheet.columns["count"]] if "count" in sheet.columns else []
    for column in sheet.others:
        name, answers = plain(sheet.headings[column]), words(column)
        if re.fullmatch(OUTCOME, name) and (options.event or all(map(outcomes.is_outcome, answers - {""}))):
            columns.append(column)
        elif answers - outcomes.MISSING <= _ANSWERS and len(answers) > 1 and not options.column:
            if re.search("case|infect|confirm|event|status|cnsr|censor|aval", name):
                raise BadInput(
                    f"{sheet.named(column)} may say which rows are events; name it with --column, and its "
                    "word for an event with --event"
                )
            warn(f"every row was read as an event, whatever its {sheet.named(column)}; see --column")
    if options.column:
        columns = [find_column(sheet.headings, options.column, "--column")]
    if len(columns) > 1 or (options.event and not columns):
        raise BadInput("name the column that says which rows are events with --column")
    if not columns:
        return sheet, ""
    sheet = sheet.with_roles({"outcome": columns[0]}, ("count",))
    for row in sheet.filled:
        outcomes.check_present(sheet, row, "outcome")
    counts = outcomes.events(words(columns[0]), options.event)
    if not (rows := [row for row in sheet.filled if counts[row.at(columns[0]).casefold()]]):
        raise BadInput(f"by {sheet.named('outcome')} there is no event yet; leave out --data")
    return replace(sheet, rows=rows), f" by {sheet.named('outcome')}, of {len(sheet.filled):,} in all"


def _by_look(sheet: Sheet, options: DataOptions) -> Sheet:
    """With the events in all as n, and those on x as count."""
    if "arm" in sheet.columns:
        (rows, others), _ = outcomes.by_arm(sheet, 2, options)
        looks = [[sheet.look(row) for row in arm if "look" in sheet.columns] for arm in (rows, others)]
        if len(rows) != len(others) or looks[0] != looks[1]:
            raise BadInput("each look needs one row for each arm")
        x, y = ([sheet.whole(row, "count") for row in arm] for arm in (rows, others))
        names = [f"{sheet.heading('count')} on {sheet.cell(arm[0], 'arm')}" for arm in (rows, others)]
        # Beside an arm, n counts its people.
        sheet = sheet.with_roles({}, ("n",))
    elif {"kx", "ky"} <= sheet.columns.keys():
        rows, names = sheet.filled, [sheet.heading("kx"), sheet.heading("ky")]
        x, y = ([sheet.whole(row, role) for row in rows] for role in ("kx", "ky"))
    elif "n" in sheet.columns and "ky" not in sheet.columns:
        return sheet.with_roles(
            {"count": sheet.columns.get("kx", sheet.columns.get("count", 0))}, ("kx", "ky")
        )
    else:
        raise BadInput("the heading kx is missing; give the events on x")
    if min(*x, *y) < 0:
        raise BadInput("a count of events cannot be below 0")
    totals = [on_x + on_y for on_x, on_y in zip(x, y, strict=True)]
    for role in (role for role in ("n", "count") if role in sheet.columns and "arm" not in sheet.columns):
        if totals != [sheet.whole(row, role) for row in rows]:
            raise BadInput(
                f"{sheet.named(role)} is not the sum of the two arms' events; correct or remove it"
            )
    added = {"n": (" + ".join(names), list(map(str, totals))), "count": (names[0], list(map(str, x)))}
    return _with_columns(sheet, rows, added)
