"""How a procedure's outcomes are written, in files and in typed counts."""

from dataclasses import dataclass
from fractions import Fraction

from ..procedures import procedure_of
from ..verify.data.claim import Claim
from ..verify.data.numbers import text
from .files.grid import Row
from .files.sheet import Sheet


@dataclass(frozen=True)
class Notation:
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
    # Whether a table's accept and reject could be said of a lot.
    suits_lots: bool = True
    # For outcomes other than pass or fail: 1 if a high sum is a bad lot, −1 if a low one is, or else 0.
    bad_lot_side: int = 0
    # In the account of a table: the sum, what goes before the null value, and the parameter after that.
    sum_name: str = "the cumulative sum"
    null_name: str = "θ ="
    parameter_name: str = "θ"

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


def notation_of(claim: Claim) -> Notation:
    notation: Notation = procedure_of(claim).notation
    return notation
