"""A table's cells as bounds, with their signs and marks."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction

from ...pipeline.imported.rows import AGAINST_NULL, Bounds
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief, text
from ..files.grid import Row
from ..files.headings import plain
from ..files.sheet import Sheet, warn
from ..notation import notation_of
from .statistics import ROLES

NO_BOUND = {"", "#", "*", "**", "†", "-", "--", "–", "—", "na", "n/a", "nan", "none", "null", "x", "×", "."}
_INFINITE = {"inf", "infinity", "∞"}
_CELL = re.compile(
    r"(?P<sign>[≤≥]|[<>]=?)?\s*(?P<number>.*?)\s*(?P<words>or (less|fewer|more))?(?P<mark>[*†‡]*)"
)
_SIDES = {"≤": -1, "<": -1, "<=": -1, "or less": -1, "or fewer": -1, "≥": 1, ">": 1, ">=": 1, "or more": 1}
_FARTHEST_Z = 10


class Cells:
    """Reads bounds. A sign in a cell or a heading must point the way that the claim does."""

    def __init__(
        self, sheet: Sheet, claim: Claim, statistic: str | None, side: int, subject: str = "H0"
    ) -> None:
        self.sheet, self.claim, self.statistic = sheet, claim, statistic
        self.side, self.subject = side, subject
        self.signed = statistic != "p" and (bool(statistic) or claim.space.unit[0] is None)
        self.whole_numbers = notation_of(claim).whole and statistic in (None, "count-difference")

    @property
    def if_of_lot(self) -> str:
        """A further remedy for a table that points against the claim."""
        if self.statistic or self.claim.arms == 2 or self.subject != "H0":
            return ""
        return ". If the table accepts and rejects a lot, head it 'accept lot' and 'reject lot'"

    def shown_side(self) -> int:
        """1 if the signs, or else the order of the bounds, put high values under reject; −1 if low; or 0."""
        rows = [(row, [self._parts(row, role) for role in ROLES]) for row in self.sheet.filled]
        for _, cells in rows:
            for role, parts, outward in zip(ROLES, cells, (-1, 1), strict=True):
                if parts and (signs := self._signs(parts, role)):
                    return outward * _SIDES[signs[0]]
        for row, (first, second) in reversed(rows):
            if first and second:
                accept, reject = self._figure(row, "accept", first), self._figure(row, "reject", second)
                if accept != reject and (self.signed or -1 not in (accept, reject)):
                    return 1 if reject > accept else -1
        return 0

    def would_stop(self, bounds: Sequence[Bounds], numbers: dict[int, Fraction]) -> bool:
        """Whether these numbers, by look, are values of the statistic, and the plan goes on at one."""

        def is_value(number: Fraction, look: Bounds) -> bool:
            if self.whole_numbers:
                bounded = self.claim.space.unit[1] is not None
                return number.denominator == 1 and not (bounded and number >= max(look.sizes))
            if self.statistic == "p":
                return 0 < number < 1
            return abs(number) < _FARTHEST_Z or not (self.statistic or self.claim.estimates_sigma)

        def goes_on(number: Fraction, look: Bounds) -> bool:
            value = abs(number) if self.claim.two_sided else number
            past_accept = look.accept is None or self.side * (value - look.accept) > 0
            return past_accept and (look.reject is None or self.side * (look.reject - value) > 0)

        found = [(number, bounds[place]) for place, number in numbers.items()]
        if all(number in (sum(look.sizes), *look.sizes) for number, look in found):
            return False
        return all(is_value(*each) for each in found) and any(goes_on(*each) for each in found)

    def bound(self, row: Row, role: str, size: int) -> Fraction | None:
        sheet = self.sheet
        if not (parts := self._parts(row, role)):
            return None
        outward, what = self.side * (1 if role == "reject" else -1), f"{sheet.place(row)}: {role}"
        for sign in self._signs(parts, role):
            if _SIDES[sign] != outward:
                raise BadInput(f"{what} is marked {sign}, but {self._against_sign(role)}")
        if self.whole_numbers:
            number = sheet.count_of(row, role, size, parts["number"])
        else:
            number = sheet.number(row, role, False, parts["number"])
        if parts["mark"]:
            warn(f"{what} has a footnote mark; it was read as {text(number)}, whatever the note says")
        if parts["sign"] in ("<", ">"):
            if not self.whole_numbers:
                raise BadInput(
                    f"{what} is {brief(parts[0])}, but a bound includes its own value; write ≤ or ≥"
                )
            return Fraction(outward * (math.floor(outward * number) + 1))
        if number == -1 and self.signed:
            warn("this statistic can be negative, so -1 is read as a bound; leave a blank for no bound")
        return None if number == -1 and not self.signed else number

    def closing(self, last: Bounds) -> Bounds:
        """A last look with one bound gives every other outcome the other decision."""
        if last.reject is not None:
            return last._replace(accept=last.reject) if last.accept is None else last
        if last.accept is not None and self.whole_numbers:
            return last._replace(reject=Fraction(self.side * (math.floor(self.side * last.accept) + 1)))
        if self.statistic and last.accept is None:
            raise BadInput("the last look has no bound; give it one")
        # An outcome may lie on a statistic's bound, and must then still accept.
        return last if self.statistic else last._replace(reject=last.accept)

    def _against_sign(self, role: str) -> str:
        """Why a sign that points the other way is wrong, and the remedy."""
        remedy = "say which values reject with --reject-when"
        if self.statistic == "p" or self.claim.two_sided or self.subject != "H0" or role not in ROLES:
            remedy = "correct it"
        elif self.statistic not in AGAINST_NULL:
            remedy = f"exchange theta0 and theta1, or {remedy}"
        rejecting = "high" if self.side > 0 else "low"
        return f"{rejecting} values should reject {self.subject}; {remedy}{self.if_of_lot}"

    def _parts(self, row: Row, role: str) -> re.Match[str] | None:
        typed = self.sheet.cell(row, role).casefold()[:200] if role in self.sheet.columns else ""
        if typed in NO_BOUND or typed.lstrip("+-−") in _INFINITE:
            return None
        return _CELL.fullmatch(typed.replace("\n", " ").replace("≦", "≤").replace("≧", "≥"))

    def _signs(self, parts: re.Match[str], role: str) -> list[str]:
        signs = parts["sign"], parts["words"], plain(self.sheet.heading(role))[-1:]
        return [sign for sign in signs if sign in _SIDES]

    def _figure(self, row: Row, role: str, parts: re.Match[str]) -> Fraction:
        typed = parts["number"].partition("/")[0].strip() if self.whole_numbers else parts["number"]
        return self.sheet.number(row, role, self.whole_numbers, typed)
