"""Data with a row for each unit."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from operator import ge, le
from typing import NamedTuple

from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief
from ...verify.data.plan import Plan, Stage
from ..files.grid import Row
from ..files.sheet import Sheet, counted, warn
from ..notation import notation_of
from . import other_columns, outcomes
from .observed import DataOptions, Observed, ObservedLook
from .order import check_order

Values = dict[int, int | Fraction]
LookSizes = list[tuple[int, ...]]
# By arm, then by look, the outcomes that the look adds.
Outcomes = list[list[list[int | Fraction]]]


class Derived(NamedTuple):
    """Words for outcomes that the caller worked out: which rows were kept, and what the outcomes rest on."""

    rows: str
    source: str


class Tally:
    """Reduces the units' outcomes to what each look needs: here, each arm's cumulative sum."""

    def __init__(self, claim: Claim) -> None:
        self.claim = claim

    def looks(self, sizes: LookSizes, added: Outcomes) -> list[ObservedLook]:
        sums = (accumulate(Fraction(sum(stage)) for stage in arm) for arm in added)
        return list(map(ObservedLook, sizes, zip(*sums, strict=True)))

    def decision(self, stage: Stage, look: ObservedLook) -> int | None:
        return stage.decision(look.sums)


def read_units(
    sheet: Sheet,
    claim: Claim,
    plan: Plan,
    options: DataOptions,
    file: str,
    tally: type[Tally] = Tally,
    derived: Derived | None = None,
) -> Observed:
    """Group the rows into looks, and say how they were read."""
    other_columns.check_complete(sheet, claim)
    other_columns.check_distinct(sheet)
    other_columns.check_one_study(sheet)
    other_columns.check_single_units(sheet, plan, chosen=bool(options.column))
    groups, _ = outcomes.by_arm(sheet, claim.arms, options)
    sheet, order, tied = check_order(sheet, groups, options.order_by, marked="look" in sheet.columns)
    groups, arms = outcomes.by_arm(sheet, claim.arms, options)
    if len(sheet.headings) == 1:
        # In a lone column, an empty row is a unit with no outcome.
        groups = [sheet.rows]
    values, event = _values(sheet, claim, options)
    _check_no_total(sheet, values, claim)
    taken = tuple(map(len, groups))
    if "look" in sheet.columns:
        sizes = _marked_sizes(sheet, groups, plan, options.as_reached)
    else:
        sizes = [stage.sizes for stage in plan.stages if all(map(le, stage.sizes, taken))]
        if options.as_reached:
            sizes = _up_to(sheet, _in_hand(sheet, groups, values), plan, options.looks_made)
    sizes = _finished(sheet, groups, values, sizes, tally(claim), plan)
    for number, look in enumerate(sizes, 1):
        if any(n < len(rows) and tied(rows[n - 1], rows[n]) for rows, n in zip(groups, look, strict=True)):
            warn(
                f"{sheet.unit}s that tie in --order-by lie on both sides of look {number}; add a second "
                "column to it"
            )
    coming = plan.stages[min(len(sizes), len(plan.stages) - 1)].sizes
    known = [
        [values[row.line] for row in rows[:n] if row.line in values]
        for rows, n in zip(groups, coming, strict=True)
    ]
    waiting = sum(taken) - len(values)
    column = sheet.named("outcome") if sheet.heading("outcome") else "the one column"
    kept, source = derived or ("", f"; outcomes from {column}{event}")
    read = f"{counted(sum(taken), 'row')}, each {sheet.a_unit}{kept}, {order}"
    read += f", {waiting:,} with no outcome yet" if waiting else ""
    read += f"{source}{arms}; looks "
    read += f"as marked in {sheet.named('look')}" if "look" in sheet.columns else "at the planned sizes"
    if options.as_reached and "look" not in sheet.columns:
        read += f", and at the {sheet.unit}s in hand"
    return Observed(
        _looks(tally(claim), groups, values, sizes),
        tuple(sum(row.line in values for row in rows) for rows in groups),
        ObservedLook(tuple(map(len, known)), tuple(Fraction(sum(arm)) for arm in known)),
        sum(len(rows[:n]) - len(arm) for rows, n, arm in zip(groups, coming, known, strict=True)),
        sheet.account(read, file),
    )


def _looks(tally: Tally, groups: Sequence[list[Row]], values: Values, sizes: LookSizes) -> list[ObservedLook]:
    added = [
        [[values[row.line] for row in rows[a:b]] for a, b in pairwise([0, *(look[arm] for look in sizes)])]
        for arm, rows in enumerate(groups)
    ]
    return tally.looks(sizes, added)


def _values(sheet: Sheet, claim: Claim, options: DataOptions) -> tuple[Values, str]:
    """The outcomes that are in, by line, and which word is the event."""
    rows = [row for row in sheet.filled if sheet.cell(row, "outcome").casefold() not in outcomes.MISSING]
    if not rows:
        outcomes.check_present(sheet, sheet.filled[0], "outcome")
    if claim.space.unit == (0, 1):
        words = [
            re.sub(r"^\+?([01])([.,]0*)?(e[+-]?0+)?$", r"\1", sheet.cell(row, "outcome").casefold())
            for row in rows
        ]
        events = outcomes.events(words, options.event)
        named = " or ".join(brief(word) for word in sorted(events) if events[word])
        others = " or ".join(map(brief, sorted(events)))
        event = f", where {named} is the event" if named else f", where {others} is no event"
        return {row.line: events[word] for row, word in zip(rows, words, strict=True)}, event
    if options.event:
        raise BadInput(f"--event is for pass/fail outcomes, and {claim.family} outcomes are numbers")
    values: Values = {}
    for row in rows:
        value = notation_of(claim).outcome(sheet, row, "outcome")
        if (least := claim.space.unit[0]) is not None and value < least:
            raise BadInput(f"{sheet.place(row)}: {claim.family} outcomes are at least {least}")
        values[row.line] = value
    return values, ""


def _check_no_total(sheet: Sheet, values: Values, claim: Claim) -> None:
    """A row of totals with no label, and outcomes that are a running total themselves."""
    rows = sorted((row for row in sheet.filled if row.line in values), key=lambda row: row.line)
    listed = [values[row.line] for row in rows]
    other_columns.check_not_running(sheet, rows, listed)
    *above, last = rows
    if len(above) < 3 or listed[-1] != sum(listed[:-1]):
        return
    bare = [column for column in range(len(sheet.headings)) if not last.at(column)]
    unlabelled = any(all(re.search("[0-9]", row.at(column)) for row in above) for column in bare)
    several = sum(map(bool, listed[:-1])) > 1 and listed[-1] != 0
    if unlabelled or (several and claim.space.unit[0] is None and len(above) > 4):
        raise BadInput(f"{sheet.place(last)} is a summary, the total of the rows above; remove it")
    if several:
        warn(f"{sheet.place(last)} was read as {sheet.a_unit}, though it is the total of the rows above")


def _in_hand(sheet: Sheet, groups: list[list[Row]], values: Values) -> tuple[int, ...]:
    """The units with an outcome. Only the latest of an arm may await theirs."""
    known = tuple(sum(row.line in values for row in rows) for rows in groups)
    for rows, n in zip(groups, known, strict=True):
        for row in rows[:n]:
            outcomes.check_present(sheet, row, "outcome")
    return known


def _up_to(sheet: Sheet, hand: tuple[int, ...], plan: Plan, looks_made: int) -> LookSizes:
    """The plan's looks that have passed, and one now. That stands for a planned one that it just overran."""
    planned = [stage.sizes for stage in plan.stages]
    sizes = [look for look in planned if all(map(le, look, hand))]
    if hand in sizes:
        return sizes
    if len(sizes) > looks_made:
        passed, coming = sizes[-1], planned[len(sizes) :]
        told = f"the file marks no looks, so the plan's look at {':'.join(map(str, passed))} was taken to"
        if not coming or 4 * (sum(hand) - sum(passed)) <= sum(coming[0]) - sum(passed):
            moved = f"have moved to the {sheet.unit}s in hand"
            warn(f"{told} {moved}; if it was made as planned, add a column look")
            return [*sizes[:-1], hand]
        warn(f"{told} have been made; if it was skipped, add a column look")
    return [*sizes, hand]


def _marked_sizes(sheet: Sheet, groups: list[list[Row]], plan: Plan, as_reached: bool) -> LookSizes:
    """The sizes at the looks that the file marks. A short last one is still filling, unless `as_reached`."""
    marks = [list(map(sheet.look, group)) for group in groups]
    used = sorted({number for arm in marks for number in arm})
    if used != list(range(1, len(used) + 1)) or any(a > b for arm in marks for a, b in pairwise(arm)):
        raise BadInput("the looks must be numbered 1, 2, 3 and so on, in order, with none left out")
    sizes = [tuple(bisect_right(arm, number) for arm in marks) for number in used]
    planned = plan.stages[min(len(sizes), len(plan.stages)) - 1].sizes
    filling = not as_reached and planned != sizes[-1] and all(map(ge, planned, sizes[-1]))
    return sizes[:-1] if filling else sizes


def _finished(
    sheet: Sheet, groups: Sequence[list[Row]], values: Values, sizes: LookSizes, tally: Tally, plan: Plan
) -> LookSizes:
    """The looks before the first missing outcome. Later ones may be pending, but no unit is passed over."""
    firsts = [next((i for i, row in enumerate(rows) if row.line not in values), len(rows)) for rows in groups]
    done = [look for look in sizes if all(map(le, look, firsts))]
    coming = plan.stages[min(len(done), len(plan.stages) - 1)].sizes
    for rows, first, n in zip(groups, firsts, coming, strict=True):
        # Enough later outcomes to fill the look suggest that this unit was dropped, and is not awaited.
        replaced = first < n and sum(row.line in values for row in rows) >= n
        if first < len(rows) and (
            not done or (replaced and not _has_stopped(tally, plan, _looks(tally, groups, values, done)))
        ):
            outcomes.check_present(sheet, rows[first], "outcome")
    return done


def _has_stopped(tally: Tally, plan: Plan, looks: list[ObservedLook]) -> bool:
    return any(
        tally.decision(stage, look) is not None for stage, look in zip(plan.stages, looks, strict=False)
    )
