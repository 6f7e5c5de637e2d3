"""What a life test has seen: typed readings, a row for each failure, or a row for each unit's run."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

from ...pipeline.request.values import typed_count, typed_number
from ...readers.data import outcomes
from ...readers.data.observed import DataOptions, Observed, ObservedLook
from ...readers.data.other_columns import check_one_study
from ...readers.files.grid import Row
from ...readers.files.headings import RUNNING, Vocabulary, is_headed
from ...readers.files.layout import read_sheet
from ...readers.files.sheet import Sheet, counted, warn
from ...readers.files.text import naming, read_file
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief, text
from ...verify.data.plan import Plan
from .headings import FAILURES

_MOST_FAILURES = 10**6
_MEASURE = "(in)?(h|hrs?|hours?|days?|cycles|km|miles)?"
_TIME = f"(test|operating|running|run)?(time|hours?|hrs|days|cycles)(ontest)?{_MEASURE}"
_TOTAL = f"ttt{_MEASURE}|total(unit)?{_TIME}|({RUNNING})?unithours|({RUNNING})(timeontest|testtime){_MEASURE}"
_FAILED = {"f", "fail", "failed", "failure"}
_RUNNING = {"running", "still running", "ok", "survived", "surviving", "working", "no failure", "not failed"}
_UNFAILED = _RUNNING | {"s", "c", "suspended", "suspension", "censored", "removed", "withdrawn", "now"}
_WHICH_TIME = (
    'If each is the running time of all units together, head the column "total time on test". Otherwise give '
    "a row for each unit, those still running too, with its start on the test's clock, its own hours and "
    "its status"
)
_VOCABULARY = Vocabulary(
    {
        "total time": _TOTAL,
        "start": f"(start(ed)?|installed)(at)?(time)?{_MEASURE}",
        "end": f"(end(ed)?|stop(ped)?)(at)?(time)?{_MEASURE}",
        "hours": f"({RUNNING}|elapsed|clock)?{_TIME}|(age|life|lifetime|duration|timetofailure){_MEASURE}",
        "failures": FAILURES,
        "status": "status|state|outcome|result|event|(has|is)?failed|failure",
        "censored": "(is|right)?censored|cnsr|suspended|(still)?running",
    },
    {},
    lambda roles: "" if roles & {"total time", "hours", "end"} else "total time on test",
    '"total time on test", or start, hours and status',
    (_FAILED | _UNFAILED).__contains__,
)


class Reading(NamedTuple):
    """The failures so far, and the total time on test."""

    failures: int
    time: Fraction


def typed_readings(counts: Sequence[object], claim: Claim, options: DataOptions) -> Observed:
    """Each is FAILURES/TIME, or that pair."""
    _check_options(options)
    readings = []
    for number, typed in enumerate(counts, 1):
        parts, what = typed.split("/") if isinstance(typed, str) else typed, f"reading {number}"
        if not isinstance(parts, list | tuple) or len(parts) != 2:
            raise BadInput(
                f"{what} is {brief(typed)}; give the failures and the total time on test, such as 2/3500"
            )
        failures = typed_count(parts[0], f"{what}: the failures", 0, _MOST_FAILURES)
        readings.append((what, Reading(failures, typed_number(parts[1], f"{what}: the time"))))
    return _observed(_growing(readings), "")


def read_log(path: Path, claim: Claim, plan: Plan, options: DataOptions) -> Observed:
    _check_options(options)
    with naming(path):
        sheet = read_sheet(read_file(path), _VOCABULARY, options.selection)
        if not sheet.filled:
            raise BadInput("there are no rows below the headings; before any failure, give 0/TIME")
        sheet.check_sure(sheet.columns)
        # Here a column headed unit names the units, and holds no unit of measure.
        names = [column for column in sheet.others if is_headed(sheet.headings[column], "unit")]
        check_one_study(sheet.with_roles({f"unit {column}": column for column in names}))
        for column in sheet.chosen.keys() & {sheet.columns.get(role) for role in ("status", "censored")}:
            raise BadInput(f"--where {sheet.named(column)} would leave out time on test; every row counts")
        readings, read, sheet = (_by_total_time if "total time" in sheet.columns else _by_unit)(sheet)
        return _observed(readings, sheet.account(f"{counted(len(sheet.filled), 'row')}, {read}", path.name))


def _check_options(options: DataOptions) -> None:
    if options != DataOptions(selection=options.selection):
        raise BadInput(
            "a life test is read by its headings, and in totals so far; leave out --per-stage, --event, "
            "--treatment, --column, --arm-column and --order-by"
        )


def _observed(readings: Sequence[Reading], read: str) -> Observed:
    return Observed([ObservedLook((failures,), (time,)) for failures, time in readings], read=read)


def _growing(placed: Sequence[tuple[str, Reading]]) -> list[Reading]:
    for (_, before), (place, now) in pairwise([("", Reading(0, Fraction(0))), *placed]):
        if now.failures < before.failures or now.time < before.time or (now.failures and not now.time):
            raise BadInput(
                f"{place}: failures and time are totals so far, which start from 0 and cannot fall, and a "
                f"failure takes time; {now.failures}/{text(now.time)} cannot follow "
                f"{before.failures}/{text(before.time)}"
            )
    return [reading for _, reading in placed]


def _failed(sheet: Sheet, row: Row) -> bool:
    """Yes and no need a heading that says which is the failure."""
    found = set()
    for role in (role for role in ("status", "censored") if role in sheet.columns):
        word = re.sub(r"^([01])[.,]0*$", r"\1", sheet.cell(row, role).casefold())
        says = role == "censored" or is_headed(sheet.heading(role), "event|.*fail.*")
        if says and word in outcomes.YES | outcomes.NO:
            found.add((word in outcomes.YES) == (role == "status"))
        elif role == "status" and word in _FAILED | _UNFAILED:
            found.add(word in _FAILED)
        else:
            wanted = "failed or running" if role == "status" else "yes or no"
            raise BadInput(f"{sheet.place(row)}: {sheet.named(role)} is {brief(word)}; write {wanted}")
    if len(found) > 1:
        raise BadInput(f"{sheet.place(row)} is marked both as failed and as not; correct it")
    return False not in found


def _by_total_time(sheet: Sheet) -> tuple[list[Reading], str, Sheet]:
    sheet, rows = sheet.with_roles({}, ("start", "end", "hours")), sheet.filled
    numbers = sheet.numbers(sheet.columns["status"], rows, count=True) if "status" in sheet.columns else []
    if numbers == list(range(1, len(rows) + 1)) and is_headed(sheet.heading("status"), "failure|event"):
        # That column numbers the failures.
        sheet = sheet.with_roles({"numbering": sheet.columns["status"]}, ("status",))
    marked, name = bool(sheet.columns.keys() & {"status", "censored"}), sheet.named("total time")
    if sum(not _failed(sheet, row) for row in rows) > 1 and not is_headed(
        sheet.heading("total time"), "ttt.*|.*(ontest|unithours).*"
    ):
        raise BadInput(f"{name} could be each unit's own time. {_WHICH_TIME}")
    times = [sheet.number(row, "total time") for row in rows]
    counts = list(accumulate(int(_failed(sheet, row)) for row in rows))
    if "failures" in sheet.columns:
        given = [sheet.whole(row, "failures") for row in rows]
        if marked and given != counts:
            raise BadInput(f"{sheet.named('failures')} is not the running count of the rows marked as failed")
        if (
            not marked
            and len(rows) > 1
            and set(given) <= {0, 1}
            and not is_headed(sheet.heading("failures"), f"({RUNNING}|total).*|.*(sofar|todate)")
        ):
            raise BadInput(
                f"{sheet.named('failures')} could be each row's own, or the total so far; head it "
                '"cumulative failures", or "failed" if each 1 is a failure at that time'
            )
        counts = given
    readings = _growing(
        [(sheet.place(row), each) for row, each in zip(rows, map(Reading, counts, times), strict=True)]
    )
    numbered = (
        counts == list(range(1, len(rows) + 1))
        and "failures" in sheet.columns
        and is_headed(sheet.heading("failures"), "failure(no|nr|number)")
    )
    if "failures" in sheet.columns and not (marked or numbered):
        return readings, f"each a reading of {sheet.named('failures')} so far, by {name} of all units", sheet
    what = "each a failure or a later reading" if counts[-1] < len(rows) else "each a failure"
    return _each_failure(readings), f"{what}, at {name} of all units together", sheet


def _each_failure(readings: Sequence[Reading]) -> list[Reading]:
    """With the state just before each failure, so that nothing is left to assume."""
    exact: list[Reading] = []
    for failures, time in readings:
        if failures > (exact[-1].failures if exact else 0):
            exact.append(Reading(failures - 1, time))
        exact.append(Reading(failures, time))
    return exact


def _by_unit(sheet: Sheet) -> tuple[list[Reading], str, Sheet]:
    sheet, rows = sheet.with_roles({}, ("failures",)), sheet.filled
    role = "hours" if "hours" in sheet.columns else "end"
    unclear = f"the times in {sheet.named(role)} do not give the total time on test. {_WHICH_TIME}"
    if not sheet.columns.keys() & {"status", "censored"}:
        raise BadInput(unclear)
    _check_single_units(sheet)
    failed = [_failed(sheet, row) for row in rows]
    starts = [sheet.number(row, "start") if "start" in sheet.columns else Fraction(0) for row in rows]
    ends = [_end(sheet, row, start) for row, start in zip(rows, starts, strict=True)]
    unfailed = {end for end, fails in zip(ends, failed, strict=True) if not fails}
    if "start" in sheet.columns:
        read = f"on test from {sheet.named('start')} {'for its own' if role == 'hours' else 'to'}"
    elif unfailed == {max(ends)}:
        # A replacement would have run for less time than the rest.
        read = "all started together and none replaced, for"
        warn("with no column start, every unit was taken to have started together, and none to be replaced")
    else:
        raise BadInput(f"with no column start, {unclear}")
    clocks = sorted(end for end, fails in zip(ends, failed, strict=True) if fails)
    for row, end in zip(rows, ends, strict=True):
        if "status" in sheet.columns and sheet.cell(row, "status").casefold() in _RUNNING and end < max(ends):
            warn(f"{sheet.place(row)} is still running, but ends before the test; no more time was counted")
            break
    *times, now = _total_times(starts, ends, [*clocks, max(ends)])
    readings = _each_failure([*(Reading(*each) for each in enumerate(times, 1)), Reading(len(times), now)])
    total = f"{counted(len(times), 'failure')} in a total time on test of {text(now)}"
    return readings, f"each a unit, {read} {sheet.named(role)}: {total}", sheet


def _check_single_units(sheet: Sheet) -> None:
    for column in sheet.others:
        several = {row.at(column) for row in sheet.filled} - {"", "1"}
        if several and is_headed(
            sheet.headings[column], "count|freq(uency)?|qty|quantity|(numberof)?units.*"
        ):
            raise BadInput(f"by {sheet.named(column)}, a row stands for several units; give a row for each")


def _end(sheet: Sheet, row: Row, start: Fraction) -> Fraction:
    ends = {start + sheet.number(row, "hours")} if "hours" in sheet.columns else set()
    ends |= {sheet.number(row, "end")} if "end" in sheet.columns else set()
    if len(ends) > 1 or min(ends) <= start or start < 0:
        raise BadInput(f"{sheet.place(row)}: a unit starts at 0 or later, and ends its own hours after that")
    return ends.pop()


def _total_times(starts: list[Fraction], ends: list[Fraction], clocks: list[Fraction]) -> list[Fraction]:
    """By each time on the test's clock: the time since every start, less the time since every end."""

    def since(moments: list[Fraction]) -> list[Fraction]:
        sums, passed = [Fraction(0), *accumulate(moments)], (bisect_right(moments, clock) for clock in clocks)
        return [count * clock - sums[count] for clock, count in zip(clocks, passed, strict=True)]

    return [on - off for on, off in zip(since(sorted(starts)), since(sorted(ends)), strict=True)]
