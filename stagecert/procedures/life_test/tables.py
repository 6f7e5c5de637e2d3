"""Life-test tables as handbooks print them: times to reject and to accept, for each number of failures."""

import re
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise

from ...pipeline.formulation import check_monotone
from ...pipeline.procedures.life_test.rows import NEVER, Time, Times, plan_of, rows_of
from ...readers.files.grid import Row
from ...readers.files.headings import Vocabulary, plain
from ...readers.files.layout import read_sheet
from ...readers.files.sheet import Sheet, counted
from ...readers.tables.cells import Cells
from ...readers.tables.export import CsvRows
from ...readers.tables.formats import TableFormat
from ...readers.tables.rows import ReadTable, TableOptions, check_one_plan
from ...readers.tables.unused import check_unused
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief, text
from ...verify.data.plan import Plan
from .headings import FAILURES
from .view import time_cells

_ROLES = ("reject", "accept")
_VOCABULARY = Vocabulary(
    {"failures": FAILURES, "reject": "(?!.*accept).*reject.*|rej?", "accept": "(?!.*reject).*accept.*|acc?"},
    {"failures": "n|r|k|failure"},
    lambda roles: next((role for role in ("failures", *_ROLES) if role not in roles), ""),
    "failures, reject and accept",
)
_LOWER, _UPPER = "(θ|theta|m)1|lowertest", "(θ|theta|m)0|uppertest"
_MULTIPLES = "multiple|standardi[sz]ed|normali[sz]ed|mtbf|θ|theta"
_MEASURED = r"\b(h|hrs?|hours|days|cycles|km|miles)\b|\(total time\)"
_ONE_ROW_OFF = (
    "as in a life-test plan with a row for each number of failures. The exponential family counts complete "
    'lifetimes, and would read it one row off; set family = "life-test"'
)


class LifeFormat(TableFormat):
    def read(self, content: bytes, options: TableOptions, file: str) -> ReadTable:
        return ReadTable(self.claim, *_read(content, self.claim, options, file))

    def normalised(self, plan: Plan) -> Plan:
        check_monotone(self.claim, plan)
        return plan_of(self.claim, rows_of(self.claim, plan))

    def rows(self, plan: Plan) -> CsvRows:
        rows: CsvRows = [
            [count, *time_cells(*times, "")] for count, times in enumerate(rows_of(self.claim, plan))
        ]
        return [["failures", "reject (total time)", "accept (total time)"], *rows]


def _read(content: bytes, claim: Claim, options: TableOptions, file: str) -> tuple[Plan, str]:
    if options != TableOptions(selection=options.selection):
        raise BadInput("a life test's bounds are times; leave out --statistic, --per-stage and --reject-when")
    sheet = read_sheet(content, _VOCABULARY, options.selection)
    sheet.check_sure(sheet.columns)
    check_one_plan(sheet, sheet.filled)
    if not 0 < len(sheet.filled) <= claim.most_units:
        raise BadInput(f"give a row for each number of failures from 0, to at most {claim.most_units - 1:,}")
    rows = [_times(sheet, claim, row, failures) for failures, row in enumerate(sheet.filled)]

    def would_stop(times: dict[int, Fraction]) -> bool:
        return any(rows[place].reject < time < rows[place].accept < NEVER for place, time in times.items())

    check_unused(sheet, sheet.filled, claim, would_stop, "merge it into the times to reject or to accept")
    scale, unit = _scale(sheet, claim, rows)
    plan = plan_of(claim, [Times(*(time if time == NEVER else time * scale for time in row)) for row in rows])
    if len(rows) - 1 > (last := plan.stages[-1].units):
        raise BadInput(
            f"failure {last} always ends the test, so {sheet.place(sheet.filled[last + 1])} cannot be "
            "reached; correct the times, or remove the rows from there"
        )
    read = (
        f"{counted(len(rows), 'row')}, by {sheet.named('failures')} from 0; by total time on test {unit}, "
        f"reject the equipment at or before {sheet.named('reject')}, accept it at or after "
        f"{sheet.named('accept')}"
    )
    remark = "" if claim.descending else " H0 is the short life, so to accept the equipment is to reject H0."
    return Plan.from_json(plan.to_json(claim), claim), sheet.account(read, file) + remark


def check_no_life_table(content: bytes, options: TableOptions) -> None:
    """For a claim about complete lifetimes. A table that cannot be read here is left to its own reader."""
    sheet = None
    with suppress(BadInput):
        sheet = read_sheet(content, _VOCABULARY, options.selection)
    if sheet and (sign := _sign_of_life_test(sheet)):
        raise BadInput(f"{sign}, {_ONE_ROW_OFF}")


def _sign_of_life_test(sheet: Sheet) -> str:
    for words in (*sheet.headings, *(cell for row in sheet.skipped for cell in row.cells)):
        if re.search("failures|failure(no|number|count)|^failure$|timeontest|testtime", plain(words)):
            return f"the table says {brief(words)}"
    counts = [sheet.cell(row, "failures") for row in sheet.filled]
    if counts[:1] == ["0"]:
        return "the rows start from 0"
    if len(counts) > 1 and all(count.isdecimal() for count in counts):
        before, last = sheet.filled[-2:]
        one_by_one = all(int(after[:9]) == int(count[:9]) + 1 for count, after in pairwise(counts))
        closes = sheet.cell(last, "reject") == sheet.cell(before, "accept") != sheet.cell(last, "accept")
        if one_by_one and closes and not re.search("[0-9]", sheet.cell(last, "accept")):
            return "the last row only rejects, up to the time at which the row before accepts"
    return ""


def _times(sheet: Sheet, claim: Claim, row: Row, failures: int) -> Times:
    typed = sheet.cell(row, "failures")
    if row is sheet.filled[-1]:
        typed = re.sub(r"^(≥|>=)\s*|\s*(\+|or more)$", "", typed)
    if sheet.number(row, "failures", True, typed) != failures:
        raise BadInput(
            f"{sheet.place(row)} should be for {counted(failures, 'failure')}: a life test has a row for "
            "each number of failures, in order from 0"
        )
    cells, always = (
        Cells(sheet, claim, None, -1),
        sheet.cell(row, "reject").casefold() in ("any", "any time"),
    )
    reject: Time = NEVER if always else max(cells.bound(row, "reject", 0) or Fraction(0), Fraction(0))
    accept: Time | None = cells.bound(row, "accept", 0)
    accept = NEVER if accept is None else accept
    if reject > accept or accept < 0:
        raise BadInput(
            f"{sheet.place(row)} rejects at a later time than it accepts; short times reject the equipment, "
            "so correct the row, or exchange the two headings"
        )
    if reject and not failures:
        raise BadInput(f"{sheet.place(row)} would reject with no failure; leave that cell blank")
    return Times(reject, accept)


def _scale(sheet: Sheet, claim: Claim, rows: list[Times]) -> tuple[Fraction, str]:
    """What the times are multiples of. Only the headings can say so, but anything may raise a doubt."""
    lower, upper = claim.zones[0]
    named = {
        (bool(re.search(_LOWER, heading)), bool(re.search(_UPPER, heading)))
        for heading in (plain(sheet.heading(role)) for role in _ROLES)
    }
    remedy = (
        'head the columns "reject (θ1)" and "accept (θ1)" for multiples of θ1, or "reject (hours)" and '
        '"accept (hours)" for the units of the spec'
    )
    if named in ({(True, False)}, {(False, True)}):
        is_lower = named == {(True, False)}
        if not claim.descending or (is_lower and claim.theta1 is None):
            raise BadInput(
                "in a handbook θ0 is the upper test MTBF and θ1 the lower; put theta0 above theta1, "
                "or multiply the times out"
            )
        scale = lower if is_lower else upper
        if _suits(claim, _last_life(rows)) and not _suits(claim, _last_life(rows) * scale):
            raise BadInput(
                f"the headings name an MTBF, but the times do not look like its multiples; {remedy}"
            )
        return scale, f"in multiples of θ{is_lower:d} = {text(scale)}"
    if named != {(False, False)}:
        raise BadInput(f"the two columns of times seem to be in different units; {remedy}")
    if not all(re.search(_MEASURED, sheet.heading(role).casefold()) for role in _ROLES):
        notes = (cell for row in sheet.skipped for cell in row.cells if re.search(_MULTIPLES, plain(cell)))
        said = [words for words in sheet.headings if re.search(_MULTIPLES, plain(words))]
        said += [
            words
            for words in notes
            if re.search(f"multiple|ized|ised|(unitsof|x|times){_LOWER}", plain(words))
        ]
        if said and (lower != 1 or re.search(_UPPER, plain(said[0]))):
            raise BadInput(f"by {brief(said[0])}, the times may be multiples of an MTBF; {remedy}")
        if _look_like_multiples(claim, rows):
            raise BadInput(
                f"the times do not suit the spec's θ, and look like multiples of an MTBF; {remedy}"
            )
    return Fraction(1), "in the units of θ"


def _look_like_multiples(claim: Claim, rows: list[Times]) -> bool:
    life, ends = _last_life(rows), claim.zones[0]
    as_multiples = any(_suits(claim, life * scale) for scale in ends)
    return not _suits(claim, life) and (as_multiples or 0 < life < ends[0] / 20)


def _last_life(rows: list[Times]) -> Time:
    """The time for each failure, at the end of the test."""
    return max((time for row in rows for time in row if time < NEVER), default=0) / max(len(rows) - 1, 1)


def _suits(claim: Claim, life: Time) -> bool:
    """A test ends between its two MTBFs, or near a lone one."""
    (lower, upper), room = claim.zones[0], 5 if claim.theta1 is None else Fraction(5, 4)
    return lower / room <= life <= upper * room
