"""Each kind of sample, as files and typed counts give it."""

from dataclasses import dataclass
from fractions import Fraction

from ..pipeline.imported.rows import AGAINST_NULL, BETWEEN_ARMS
from ..pipeline.request.summaries import statistic_name
from ..verify.data.claim import Claim
from ..verify.data.numbers import text
from ..verify.data.samples import Kind
from .files.grid import Row
from .files.sheet import Sheet


@dataclass(frozen=True)
class Reading:
    """A table's bounds apply to one of `statistics`.

    `sizes` and `counts` are the roles of the columns with one for each arm, and `rows` those that place a
    range. `whole` says that outcomes are whole numbers.
    """

    whole: bool
    sizes: tuple[str, ...] = ()
    counts: tuple[str, ...] = ()
    rows: tuple[str, ...] = ()
    statistics: tuple[str, ...] = ("sum", "z", "p")
    typed_as: str = "one sum, with spaces between looks"

    def size_roles(self, sheet: Sheet) -> tuple[str, ...]:
        return self.sizes or (("total n",) if "total n" in sheet.columns else ("n",))

    def outcome(self, sheet: Sheet, row: Row, role: str) -> int | Fraction:
        return sheet.whole(row, role) if self.whole else sheet.number(row, role)

    def total(self, sheet: Sheet, row: Row, role: str, size: int | None) -> Fraction:
        return sheet.count_of(row, role, size) if self.whole else sheet.number(row, role)

    def range_end(self, sheet: Sheet, row: Row, role: str) -> object:
        """As a stored plan spells it."""
        if not sheet.cell(row, role):
            return None
        return sheet.whole(row, role) if self.whole else text(sheet.number(row, role))


_READINGS = {
    Kind.ONE_COUNT: Reading(whole=True),
    Kind.ONE_MEASUREMENT: Reading(whole=False),
    Kind.TWO_COUNTS: Reading(
        True,
        ("nx", "ny"),
        ("kx", "ky"),
        ("kx",),
        (*AGAINST_NULL, *BETWEEN_ARMS),
        "x's and y's counts, such as 12,8",
    ),
}


def reading_of(claim: Claim) -> Reading:
    if claim.kind is Kind.STATISTIC:
        sizes = ("nx", "ny") if claim.arms == 2 else ()
        return Reading(False, sizes, statistics=(statistic_name(claim), "z", "p"))
    return _READINGS[claim.kind]
