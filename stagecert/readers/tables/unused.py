"""Columns that a table's reading leaves out. One that could be a bound is refused by name."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise

from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ..files.grid import Row
from ..files.headings import plain
from ..files.sheet import Sheet
from .statistics import HARM

PLAN_LABELS = (
    "(sampling)?plan(no|id|name)?|(samplesize)?code(letter)?|letter|aql%?|design|scenario|severity|lotsize"
    "|inspection(level|type)?"
)
# Each of these is searched for in a plain heading.
_DECISIONS = {
    HARM: "(?<!p)harm|inferior|safety|toxic",
    "accept": "futil|accept|nogo|^(acc?|fut)[0-9]*$",
    "reject": "effica|reject|superior|^(rej?|eff)[0-9]*$",
}
_STOPS = "stop|halt|bound|critical|threshold|cutoff"
_ONE_END = "lower|upper"
_ABOUT_THE_PLAN = (
    "^(?!.*(posterior|predictive|conditional)).*(prob|chance|spen[dt]|cum.*(alpha|beta|α|β|power))"
    "|^pr?(accept|reject|stop|fut|eff|harm|cross)|(reject|futility|stop)perstage|quality|margin|lotsize|confidence"
)
_LABELS = (
    "^info|information|fraction|timing|time|date|day|week|month|year|expected|risk|error|^power|cost|note"
    "|comment|remark|version|revision|page|^(pet|en|asn|ess)([hp][01])?$|^(pa|ltpd|[lr]ql?|aoql?|ati|id|ia|visit|qlo|qhi)%?$"
    f"|^({PLAN_LABELS}|sample|lot|alpha|beta|α|β)$"
)
_OTHER_SCALES = (
    "scale|effect|diff|delta|ratio|rate|mean|proportion|%|observed|vaccine|power|alpha|α|level|nominal"
    "|pval|^(p|hr|or|rr|ve|cp)$"
)
_A_STATISTIC = f"{_OTHER_SCALES}|sided|value|score|^[zpt]|[zpt]$|(hr|ve|cp)$|count"
_Z = "(?<!ha)(?<!si)z"
_FIGURE = r"(?P<number>[-−+]?[0-9]*[.,]?[0-9]+(?:e[-+]?[0-9]+)?)(?P<percent>%)?(?![-.,:]?[0-9]|[a-z])"
_BARE = re.compile(rf"(?:\|?[a-z]{{1,2}}\|?\s*(?=[≤≥<>]))?[≤≥<>=\s]*{_FIGURE}")
_IN_WORDS = re.compile(
    r"(?:(?:stop|halt|harm|terminat).*?(?:[≤≥<>]=?|below|above|under|over)"
    rf"|(?:stop|reject|accept)(?: the)?(?: lot)? (?:if|when|on|after)(?: any)?)\s*{_FIGURE}"
)
# No bound on z lies further out, and programs print about this much for no bound.
_FARTHEST_Z, _NO_Z = 10, 6

# Whether these numbers, by the place of their row, would change the plan if they were bounds.
WouldStop = Callable[[dict[int, Fraction]], bool]


def check_unused(
    sheet: Sheet, rows: Sequence[Row], claim: Claim, would_stop: WouldStop, remedy: str, missing: str = ""
) -> None:
    """`missing` is a kind of bound that the table has no column for, so that any numbers could be it."""
    for column in sheet.others:
        numbers, heading = _numbers(sheet, column, rows, _BARE.match), plain(sheet.headings[column])
        is_bound = _is_bound_by_heading(sheet, column, rows, numbers) if numbers else False
        if is_bound is None and _describes(sheet, column, claim, list(numbers.values())):
            is_bound = False
        if missing and (is_bound is None or (is_bound and re.search(_DECISIONS[missing], heading))):
            raise BadInput(
                f"no row has the headings n, accept and reject. The heading {missing} is missing, and "
                f"{sheet.named(column)} is no known heading; add it, with a blank for no bound"
            )
        if is_bound is None and re.search(_OTHER_SCALES, heading):
            # One that restates the bounds to reject goes on to the last look.
            is_bound = len(rows) - 1 not in numbers and not _restates(sheet, rows, numbers, "accept")
        elif is_bound is None:
            signed = any(re.match("[≤≥<>]", rows[place].at(column)) for place in numbers)
            is_bound = signed or would_stop(numbers) or -_FARTHEST_Z < min(numbers.values()) < 0
        rules = _numbers(sheet, column, rows, _IN_WORDS.search)
        if is_bound or (rules and (would_stop(rules) or min(rules.values()) < 0)):
            raise BadInput(
                f"the column {sheet.named(column)} could be a bound, but would not be read; {remedy}. If it "
                "never stops the plan, remove it"
            )


def _numbers(
    sheet: Sheet, column: int, rows: Sequence[Row], find: Callable[[str], re.Match[str] | None]
) -> dict[int, Fraction]:
    view, numbers = sheet.with_roles({"other": column}), {}
    for place, row in enumerate(rows):
        if found := find(row.at(column)[:200].casefold()):
            with suppress(BadInput):
                numbers[place] = view.number(row, "other", False, found["number"])
                numbers[place] /= 100 if found["percent"] else 1
    return numbers


def _is_bound_by_heading(
    sheet: Sheet, column: int, rows: Sequence[Row], numbers: dict[int, Fraction]
) -> bool | None:
    """None if the heading leaves it open. A bound that is read may stand again on another scale."""
    heading, first_word = plain(sheet.headings[column]), plain(sheet.headings[column].partition(" ")[0])
    named = (
        role for role, words in _DECISIONS.items() for each in (heading, first_word) if re.search(words, each)
    )
    role = next(named, None)
    if re.search(_ABOUT_THE_PLAN, heading) and (role != HARM or role in sheet.columns or "margin" in heading):
        return False
    if role:
        if role not in sheet.columns or not re.search(_A_STATISTIC, heading):
            return True
        both_on_z = all(re.search(_Z, each) for each in (heading, plain(sheet.heading(role))))
        return both_on_z or not _restates(sheet, rows, numbers, role)
    if re.search(_ONE_END, heading):
        return None if re.search("spec|tolerance|^(lower|upper)limit$", heading) else True
    if re.search(_STOPS, heading):
        return None if re.search(_A_STATISTIC, heading) else True
    return False if re.search(_LABELS, heading) else None


def _restates(sheet: Sheet, rows: Sequence[Row], numbers: dict[int, Fraction], role: str) -> bool:
    """Whether each early look that has one of these numbers has a bound with this role too."""
    stops = (place for place, number in numbers.items() if place < len(rows) - 1 and abs(number) != _NO_Z)
    return role in sheet.columns and all(re.search("[0-9]", sheet.cell(rows[place], role)) for place in stops)


def _describes(sheet: Sheet, column: int, claim: Claim, numbers: list[Fraction]) -> bool:
    """Whether the numbers count the rows, repeat a term of the claim, or rise to 1, α or β."""
    if len(numbers) < len(sheet.filled) - 1:
        return False
    steps = {after - before for before, after in pairwise(numbers)}
    if column < min(sheet.columns.values()) and numbers[0] in (0, 1) and steps <= {1}:
        return True
    terms = (claim.theta0, claim.theta1, claim.sigma, claim.population, claim.upper_limit, claim.lower_limit)
    if steps <= {0}:
        return numbers[0] != 0 and numbers[0] in terms
    is_total = numbers[-1] == 1 or any(0.9 * risk <= numbers[-1] <= 1.01 * risk for risk in claim.risks[:2])
    return is_total and min(steps) > 0 and numbers[0] >= 0 and any(each.denominator > 1 for each in numbers)
