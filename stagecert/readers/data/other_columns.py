"""Columns beside the outcomes that would change what the rows mean. Each is refused by name."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction

from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief
from ...verify.data.plan import Plan
from ..files.grid import Row
from ..files.headings import COUNTED_UNITS, is_headed, plain, says_running
from ..files.sheet import Sheet, warn
from ..files.sizes import steps
from ..notation import notation_of
from . import dates
from .outcomes import MISSING, NO, YES, is_outcome

OUTCOME = "outcome|result|response|event|value|measurement|observation|success"
_NUMBERED = "(id|identifier|no|nr|num|number|code)"
_PEOPLE = "subject|subj|patient|pat|pt|participant|person|volunteer|animal|user|visitor|customer|case"
IDENTIFIER = (
    f"id|uid|usubjid|mrn|sn|barcode|(unit|item|piece){_NUMBERED}?|(sample|part)id"
    f"|(unique)?({_PEOPLE}|serial|specimen|record|device|screening|rand(omi[sz]ation)?){_NUMBERED}?"
)
_GROUP = f"(site|cent(re|er)|lot|batch|block|pair|cohort|stratum|box|sample|subgroup|line){_NUMBERED}?"
_STUDY = f"param(cd|eter)?|endpoint|characteristic|analyte|study{_NUMBERED}?|avalu|uom|unitofmeasure(ment)?"
_CENSORED = (
    "(is|right)?(censor(ed|ing)?|cens|cnsr)(flag|indicator)?|(still)?running|suspen(ded|sion)|survived|alive"
)
_FAILED = (
    "status|state|event|delta|observed|(has|is)?fail(ed|ure)?(flag|indicator)?|dead|died|death|complete"
    "|uncensored|fs"
)
_FAILURES = YES | {"f", "fail", "failed", "failure", "dead", "died", "death", "event", "complete", "observed"}
_RUNNING = (
    "(right[- ]?)?censored|(still )?running|suspen(ded|sion)|surviv(ed|ing)|alive|not failed|unfailed"
    "|no failure|ongoing|removed"
)
_LIFE_TEST = (
    "this plan counts complete lifetimes only, and units that are still running need a life-test plan"
)
_DROPPED = (
    "(void(ed)?|cancell?ed|excluded?|invalid|deleted|duplicate|re-?test(ed)?|withdrawn|ineligible"
    r"|screen fail(ure)?|not evaluable)\b.*"
)
_ANOTHER_OUTCOME = (
    f"(final|corrected|confirmed|revised|retest|second|new)({OUTCOME})"
    f"|({OUTCOME})([0-9]+|final|corrected|confirmed)"
)
_LEFT_OUT = "(is)?(exclude|excluded|void|voided|invalid|deleted|withdrawn|duplicate|retest)"
_KEPT = "(is)?(include|included|valid|evaluable|eligible|use|keep)"
_FREQUENCY = f"count|freq|frequency|qty|quantity|exposure|{COUNTED_UNITS}"


def _words(sheet: Sheet, column: int) -> dict[str, Row]:
    """A column's distinct cells, each with the first row that has it."""
    found: dict[str, Row] = {}
    for row in sheet.filled:
        found.setdefault(row.at(column).casefold(), row)
    return found


def check_complete(sheet: Sheet, claim: Claim) -> None:
    """A measurement must be whole: a unit that is still running has no lifetime yet."""
    if notation_of(claim).whole:
        return
    lives = claim.space.unit[0] == 0
    outcome = sheet.columns.get("outcome")
    for column in (*sheet.others, *sheet.chosen, *([] if outcome is None else [outcome])):
        heading, words = sheet.headings[column], _words(sheet, column)
        if column in sheet.chosen and lives and is_headed(heading, f"{_CENSORED}|{_FAILED}"):
            # Leaving out the units that outlive the rest would bias the lives that remain.
            raise BadInput(f"--where {sheet.named(column)} would leave out censored units; {_LIFE_TEST}")
        if column == outcome:
            cut = [word for word in words if re.fullmatch(r"[<>≤≥].*|.*[0-9]\s*[+*]", word)]
        elif is_headed(heading, _CENSORED):
            cut = [word for word in words if word not in NO | {"", "f", "0.0"}]
        elif lives and is_headed(heading, _FAILED):
            cut = [word for word in words if word not in _FAILURES | {"1.0"}]
        else:
            cut = [word for word in words if lives and re.match(f"({_RUNNING})\\b", word)]
            if lives and len(words) == 2 and words.keys() <= YES | NO | {"f", "s", "c", ""}:
                warn(f"each row was read as a failure, wrongly if {sheet.named(column)} marks censoring")
        if cut:
            cause = f"{sheet.place(words[cut[0]])} is censored, by {brief(cut[0])} in {sheet.named(column)}"
            raise BadInput(f"{cause}; {_LIFE_TEST if lives else 'this plan needs every measurement in full'}")


def check_distinct(sheet: Sheet) -> None:
    """A unit counts once."""
    named = [column for column in sheet.others if is_headed(sheet.headings[column], IDENTIFIER)]
    whole_study = [column for column in named if plain(sheet.headings[column]) == "usubjid"]
    for column in whole_study or sheet.others:
        cells = [cell for row in sheet.filled if (cell := row.at(column).casefold()) not in MISSING]
        distinct = Counter(cells)
        if len(distinct) == len(cells):
            continue
        heading = sheet.headings[column]
        if column in named:
            # Under unit or item, words are a unit of measure or the name of a product.
            if is_headed(heading, "(unit|item)(code)?") and (
                not cells[0].isdigit() if len(distinct) == 1 else not re.search("[0-9]", cells[0])
            ):
                continue
        elif (whole_study or named) or not _are_codes(heading, distinct, len(cells)):
            continue
        repeated = next(cell for cell, times in distinct.items() if times > 1)
        first, second, *_ = (row for row in sheet.filled if row.at(column).casefold() == repeated)
        cause = (
            f"{sheet.named(column)} repeats: {brief(first.at(column))} is on {sheet.place(first)} and "
            f"{sheet.place(second)}"
        )
        if (group := _restarts_within(sheet, column)) is not None:
            warn(
                f"{cause}; each row was read as {sheet.a_unit}, numbered afresh in each {sheet.named(group)}"
            )
        elif column in named or column == 0:
            raise BadInput(
                f"{cause}; {sheet.a_unit} counts once, so choose its row with --where COLUMN=VALUE"
            )
        else:
            warn(f"{cause}; each row was read as {sheet.a_unit} of its own")


def _are_codes(heading: str, distinct: Counter[str], rows: int) -> bool:
    """Whether a column under an unknown heading seems to name the units."""
    coded = all(re.fullmatch(r"[a-z]+[-_ ]?[0-9][-\w]*|0[0-9]+|[0-9]+-[0-9]{3,}", cell) for cell in distinct)
    many = len(distinct) >= max(4, rows / 3)
    return coded and many and not is_headed(heading, _GROUP) and not dates.readings(distinct)


def _restarts_within(sheet: Sheet, column: int) -> int | None:
    """The arm, site or lot within each of which the units are numbered from 1, if there is one."""
    groups = [sheet.columns[role] for role in ("arm", "look") if role in sheet.columns]
    if "look" in sheet.columns and not is_headed(sheet.headings[column], f"(unit|item|piece){_NUMBERED}?"):
        groups.pop()
    groups += [other for other in sheet.others if is_headed(sheet.headings[other], _GROUP)]
    for group in groups:
        numbers = defaultdict(list)
        for row in sheet.filled:
            numbers[row.at(group).casefold()].append(row.at(column).lstrip("0"))
        if all(
            len(each) == len(set(each)) and "1" in each and all(map(str.isdigit, each))
            for each in numbers.values()
        ):
            return group
    return None


def check_one_study(sheet: Sheet) -> None:
    """Every row must be of the same endpoint, and must count."""
    for column in sheet.others:
        heading, words, name = sheet.headings[column], _words(sheet, column), sheet.named(column)
        several = len(words.keys() - {""}) > 1
        measures = is_headed(heading, "units?") and not any(re.search("[0-9]", word) for word in words)
        if several and (is_headed(heading, _STUDY) or measures):
            listed = ", ".join(brief(row.at(column)) for row in list(words.values())[:4])
            raise BadInput(f"the column {name} mixes {listed}; choose the rows with --where COLUMN=VALUE")
        dropped = [
            word
            for word in words
            if re.fullmatch(_DROPPED, word)
            or (is_headed(heading, _LEFT_OUT) and word not in NO | {"", "f"})
            or (is_headed(heading, _KEPT) and word in NO)
        ]
        if dropped:
            raise BadInput(
                f"{sheet.place(words[dropped[0]])} may not count, by {brief(dropped[0])} in {name}; remove "
                "it, or say which rows count with --where COLUMN=VALUE, once for each value"
            )
        if (several and is_headed(heading, f"(lot|a?visit){_NUMBERED}?")) or (
            len(words) > 1 and is_headed(heading, "(itt|mitt|fas|saf|pprot|rand|anl[0-9]{2})fl")
        ):
            warn(f"every row was read, whatever its {name}; --where would choose among them")


def check_single_units(sheet: Sheet, plan: Plan, chosen: bool) -> None:
    """A row must stand for one unit, with one outcome. `chosen` means that the user named its column."""
    rows, outcome = sheet.filled, sheet.columns["outcome"]
    planned = [stage.sizes[0] for stage in plan.stages][: len(rows)]
    for column in sheet.others:
        heading, words = sheet.headings[column], _words(sheet, column).keys() - {""}
        counts = all(word.isdecimal() for word in words) and words != {"1"}
        if counts and is_headed(heading, _FREQUENCY) and words != set(map(str, range(1, len(rows) + 1))):
            raise BadInput(
                f"by {sheet.named(column)}, a row stands for several {sheet.unit}s; give a row for each "
                f"{sheet.unit}, or a row for each stage with n and count"
            )
        few = len(planned) == len(rows)
        if (
            counts
            and few
            and planned[0] > 1
            and sheet.numbers(column, rows, True) in (planned, steps(planned))
        ):
            raise BadInput(f"{sheet.named(column)} holds the plan's sizes; head it n if a row is a stage")
        another = is_headed(heading, _ANOTHER_OUTCOME) and any(
            is_outcome(w) or w[-1].isdigit() for w in words
        )
        if another and not chosen and any(row.at(column) not in ("", row.at(outcome)) for row in rows):
            raise BadInput(two_outcomes(sheet, column))


def two_outcomes(sheet: Sheet, other: int | str) -> str:
    both = f"{sheet.named('outcome')} and {sheet.named(other)}"
    return f"more than one column could hold the outcomes, {both}; name one with --column"


def check_not_running(sheet: Sheet, rows: list[Row], values: Sequence[int | Fraction]) -> None:
    """The outcomes must be each unit's own."""
    name, gains = sheet.named("outcome"), steps(values)
    if says_running(sheet.heading("outcome")):
        raise BadInput(f"{name} is a running total; give each {sheet.unit}'s own outcome, or add a column n")
    for column in sheet.others if len(rows) > 3 and gains != list(values) else []:
        # The first rows rule out nearly every column.
        if all(sheet.numbers(column, rows[:end], count=False) == gains[:end] for end in (20, None)):
            raise BadInput(f"{name} is the running total of {sheet.named(column)}; name that with --column")
