"""A table under known headings: its cells as exact numbers, and an account of what was read."""

import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from ...verify.data.errors import BadInput, StagecertWarning
from ...verify.data.numbers import brief, exact
from .grid import WORKBOOK, Grid, Row

_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}(?P<gap>[., '’])[0-9]{3}(?:(?P=gap)[0-9]{3})*(?P<rest>[.,][0-9]+)?"
)
_WITH_DECIMALS = re.compile(r"[+-]?[0-9]*([.,])[0-9]+(?:[eE][+-]?[0-9]+)?")


_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")


@dataclass(frozen=True)
class Sheet:
    """`rows` run from below the headings to the last that is no note; some may be empty.

    `rivals` are further columns that could have a role, `skipped` the titles and notes, and `chosen` the
    columns and values that selected the rows. `unit` is what messages call the thing that is counted.
    """

    grid: Grid
    columns: dict[str, int]
    headings: list[str]
    rows: list[Row]
    rivals: dict[str, list[int]] = field(default_factory=dict)
    skipped: Sequence[Row] = ()
    chosen: dict[int, list[str]] = field(default_factory=dict)
    unit: str = "unit"

    @property
    def a_unit(self) -> str:
        return f"an {self.unit}" if self.unit[0] in "aeio" else f"a {self.unit}"

    @property
    def width(self) -> int:
        return sum(map(bool, self.headings))

    @cached_property
    def filled(self) -> list[Row]:
        return [row for row in self.rows if any(row.cells)]

    @cached_property
    def others(self) -> list[int]:
        """The columns that hold something, and that nothing has accounted for."""
        known = {*self.columns.values(), *self.chosen}
        return [
            column
            for column in range(len(self.headings))
            if column not in known and any(row.at(column) for row in self.rows)
        ]

    def with_roles(self, roles: dict[str, int], without: Iterable[str] = ()) -> "Sheet":
        kept = {role: column for role, column in self.columns.items() if role not in without}
        return replace(self, columns=kept | roles)

    def place(self, row: Row) -> str:
        if self.grid.across:
            return f"column {row.line}"
        kind = "row" if self.grid.delimiter == WORKBOOK else "line"
        return f"{kind} {row.line}"

    def heading(self, role: str) -> str:
        return self.headings[self.columns[role]]

    def named(self, column: int | str) -> str:
        """A column, or a role's, as messages give it."""
        index = self.columns[column] if isinstance(column, str) else column
        return brief(self.headings[index]) if self.headings[index] else f"number {index + 1}"

    def cell(self, row: Row, role: str) -> str:
        return row.at(self.columns[role])

    def check_sure(self, roles: Iterable[str], remedy: str = "rename one") -> None:
        """Refuse roles that two columns could have, and columns that the user cannot see."""
        for role in (role for role in roles if role in self.columns):
            for rival in (column for column in self.rivals.get(role, ()) if column in self.others):
                both = f"{self.named(role)} and {self.named(rival)}"
                raise BadInput(f"the columns {both} could each be {role}; {remedy}")
            if self.grid.marked_columns.get(self.columns[role] + 1) == "is hidden":
                raise BadInput(f"the column {self.named(role)} is hidden; unhide it, or delete it")

    def account(self, read: str, file: str) -> str:
        """One sentence on what was read, and one on what was not."""
        source = f"{file}, sheet {brief(self.grid.name)}" if self.grid.name else file
        chosen = " and ".join(
            f"{self.named(column)} is {' or '.join(map(brief, values))}"
            for column, values in self.chosen.items()
        )
        source += (", laid across" if self.grid.across else "") + (f", where {chosen}" if chosen else "")
        unused = [f"the column {self.named(column)}" for column in self.others]
        unused += [f"the note {brief(' '.join(filter(None, row.cells)))}" for row in self.skipped]
        more = f" and {len(unused) - 8:,} more" if len(unused) > 8 else ""
        return f"Read {source}: {read}." + (f" Not used: {', '.join(unused[:8])}{more}." if unused else "")

    def look(self, row: Row) -> int:
        """The number of a look that is given as 2, Look 2 or Second."""
        typed = self.cell(row, "look").casefold()
        if re.fullmatch(r"[0-9+][0-9.,e+-]*", typed):
            return self.whole(row, "look")
        if (number := look_number(typed)) is None:
            raise BadInput(f"{self.place(row)}: the look must be a number such as 2, not {brief(typed)}")
        return number

    def whole(self, row: Row, role: str) -> int:
        number = self.number(row, role, count=True)
        if number.denominator != 1:
            raise BadInput(
                f"{self.place(row)}: {role} must be a whole number, not {brief(self.cell(row, role))}"
            )
        return int(number)

    def number(self, row: Row, role: str, count: bool = False, typed: str | None = None) -> Fraction:
        """`count` says that a whole number is expected, so that 1.000 may well be a thousand.

        `typed` is the part of the cell to read, if not all of it.
        """
        typed = (self.cell(row, role) if typed is None else typed).replace("−", "-")
        what = f"{self.place(row)}: {role}"
        if count and "/" in typed:
            raise BadInput(f"{what} must be one number, not {brief(typed)}")
        if self.grid.delimiter == WORKBOOK and "," not in typed and " " not in typed:
            return exact(typed, what)
        grouped = _GROUPED.fullmatch(typed)
        if grouped and (_mark(typed) or self._is_grouping(grouped, count, what)):
            typed = typed.replace(grouped["gap"], "")
        return exact(typed.replace(",", ".") if _WITH_DECIMALS.fullmatch(typed) else typed, what)

    def count_of(self, row: Row, role: str, size: int | None, typed: str | None = None) -> Fraction:
        """A count, which may be written with its size, as 3/13."""
        typed = self.cell(row, role) if typed is None else typed
        count, _, out_of = typed.partition("/")
        return self.number(row, role, True, count.strip() if out_of.strip() == str(size) else typed)

    def numbers(self, column: int, rows: Sequence[Row], count: bool) -> list[Fraction | None]:
        """An unknown column's numbers, without any words or marks around them; None where there is none."""
        view, found = self.with_roles({"other": column}), list[Fraction | None]()
        for row in rows:
            inner = re.fullmatch(
                r"[^0-9]*?([-−]?[.]?[0-9](?:[0-9.,' ’eE+-]*[0-9])?)[^0-9]*", row.at(column)[:90]
            )
            try:
                found.append(view.number(row, "other", count, inner[1]) if inner else None)
            except BadInput:
                digits = re.sub("[^0-9]", "", row.at(column)[:90])
                found.append(Fraction(digits) if count and inner and _GROUPED.fullmatch(inner[1]) else None)
        return found

    def _is_grouping(self, typed: re.Match[str], count: bool, what: str) -> bool:
        """Whether the one mark in a number such as 1,234 separates thousands. The other cells may tell."""
        gap = typed["gap"]
        if gap not in ".,":
            return True
        if len(self._marks) == 1:
            return gap not in self._marks
        if not self._marks and self.grid.delimiter == "," and self.width > 1:
            return gap == ","
        if (
            not self._marks
            and not count
            and gap == ("," if self.grid.delimiter == ";" and self.width > 1 else ".")
        ):
            return False
        raise BadInput(
            f"{what} is {typed[0]}, which could be thousands or decimals; write it without a thousands "
            "separator, or with another number of decimals"
        )

    @cached_property
    def _marks(self) -> set[str]:
        cells = {self.cell(row, role) for row in self.rows for role in self.columns if role != "look"}
        return {mark for cell in cells if (mark := _mark(cell.replace("−", "-").lstrip("≤≥<>= ")))}


def _mark(typed: str) -> str:
    """The decimal mark that this number proves to be in use, if any."""
    grouped = _GROUPED.fullmatch(typed)
    if grouped and not (grouped["rest"] or "").startswith(grouped["gap"]):
        if grouped["rest"]:
            return grouped["rest"][0]
        return {".": ",", ",": "."}.get(grouped["gap"], "") if typed.count(grouped["gap"]) > 1 else ""
    decimal = _WITH_DECIMALS.fullmatch(typed)
    return decimal[1] if decimal else ""


def look_number(typed: str) -> int | None:
    if numbered := re.fullmatch(r"[^0-9.+-]*([0-9]{1,9})(?:[.,]0+)?[^0-9]*", typed):
        return int(numbered[1])
    return next(
        (number for number, word in enumerate(_ORDINALS, 1) if word in typed.casefold().split()), None
    )


def warn(message: str) -> None:
    warnings.warn(message, StagecertWarning, stacklevel=3)


def counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"
