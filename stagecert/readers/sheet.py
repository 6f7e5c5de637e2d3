"""A CSV, TSV or xlsx file as rows under known headings, and its cells as exact numbers."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from ..verify.errors import BadInput
from ..verify.numbers import brief, exact
from .text import decode
from .workbook import read_workbook

Roles = Mapping[str, Sequence[str]]
MOST_ROWS = 2_100_000
_TITLE_ROWS = 50
_WORKBOOK = "xlsx"
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}(?P<gap>[., '’])[0-9]{3}(?:(?P=gap)[0-9]{3})*(?P<rest>[.,][0-9]+)?"
)
_WITH_DECIMALS = re.compile(r"[+-]?[0-9]*([.,])[0-9]+(?:[eE][+-]?[0-9]+)?")


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """`rows` run from below the headings to the last that holds anything; some may be empty."""

    columns: dict[str, int]
    headings: list[str]
    rows: list[Row]
    delimiter: str

    @property
    def width(self) -> int:
        return sum(map(bool, self.headings))

    def filled(self) -> list[Row]:
        return [row for row in self.rows if any(row.cells)]

    def cell(self, row: Row, role: str) -> str:
        column = self.columns[role]
        return row.cells[column] if column < len(row.cells) else ""

    def whole(self, row: Row, role: str) -> int:
        number = self.number(row, role, count=True)
        if number.denominator != 1:
            raise BadInput(
                f"line {row.line}: {role} must be a whole number, not {brief(self.cell(row, role))}"
            )
        return int(number)

    def number(self, row: Row, role: str, count: bool = False) -> Fraction:
        """`count` says that a whole number is expected, so that 1.000 may well be a thousand."""
        typed, what = self.cell(row, role).replace("−", "-"), f"line {row.line}: {role}"
        if self.delimiter == _WORKBOOK and "," not in typed and " " not in typed:
            return exact(typed, what)
        grouped = _GROUPED.fullmatch(typed)
        if grouped and (_mark(typed) or self._is_grouping(grouped, count, what)):
            typed = typed.replace(grouped["gap"], "")
        return exact(typed.replace(",", ".") if _WITH_DECIMALS.fullmatch(typed) else typed, what)

    def _is_grouping(self, typed: re.Match[str], count: bool, what: str) -> bool:
        """Whether the one mark in a number such as 1,234 separates thousands. The other cells may tell."""
        gap = typed["gap"]
        if gap not in ".,":
            return True
        if len(self._marks) == 1:
            return gap not in self._marks
        if not self._marks and self.delimiter == "," and self.width > 1:
            return gap == ","
        if (
            not self._marks
            and not count
            and gap == ("," if self.delimiter == ";" and self.width > 1 else ".")
        ):
            return False
        raise BadInput(
            f"{what} is {typed[0]}, which could be thousands or decimals; write it without a thousands "
            "separator, or with another number of decimals"
        )

    @cached_property
    def _marks(self) -> set[str]:
        cells = {self.cell(row, role) for row in self.rows for role in self.columns if role != "look"}
        return {mark for cell in cells if (mark := _mark(cell.replace("−", "-")))}


def _mark(typed: str) -> str:
    """The decimal mark that this number proves to be in use, if any."""
    grouped = _GROUPED.fullmatch(typed)
    if grouped and not (grouped["rest"] or "").startswith(grouped["gap"]):
        if grouped["rest"]:
            return grouped["rest"][0]
        return {".": ",", ",": "."}.get(grouped["gap"], "") if typed.count(grouped["gap"]) > 1 else ""
    decimal = _WITH_DECIMALS.fullmatch(typed)
    return decimal[1] if decimal else ""


def plain(heading: str) -> str:
    """A heading without case, spaces or punctuation. Signs of comparison stay: they change its meaning."""
    folded = unicodedata.normalize("NFKC", heading[:200]).casefold().replace("<=", "≤").replace(">=", "≥")
    return "".join(letter for letter in folded if letter.isalnum() or letter in "<>≤≥%")


def read_sheet(
    content: bytes,
    roles: Roles,
    enough: Callable[[set[str]], bool],
    wanted: str,
    lone: Callable[[list[Row]], Sheet | None] = lambda rows: None,
) -> Sheet:
    """The table under the first row that has `enough` known headings. `lone` may take a bare column."""
    role_of = {heading: role for role, headings in roles.items() for heading in headings}
    found, bare, first = [], [], ""
    for name, delimiter, rows in _readings(content):
        top = list(islice(rows, _TITLE_ROWS))
        first = first or ", ".join(next((row.cells for row in top if any(row.cells)), []))
        headed = []
        for index, row in enumerate(top):
            known = [role_of.get(plain(cell)) for cell in row.cells]
            if enough(set(filter(None, known))):
                headed.append((sum(map(bool, known)), -index, known))
        if headed:
            # A title can be a known word too; the row with the most is the header.
            count, index, known = max(headed, key=lambda entry: entry[:2])
            found.append((count, name, delimiter, known, top[-index], chain(top[1 - index :], rows)))
        elif delimiter in (";", _WORKBOOK) and any(any(row.cells) for row in top):
            bare.append(chain(top, rows))
    if not found:
        if len(bare) == 1 and (sheet := lone(_trimmed(bare[0]))):
            return sheet
        raise BadInput(f"no row has the headings {wanted}; the file starts with {brief(first)}")
    if len(names := {entry[1] for entry in found}) > 1:
        raise BadInput(f"the sheets {', '.join(map(brief, sorted(names)))} all hold a table; keep one")
    _, _, delimiter, known, header, below = max(found, key=lambda entry: entry[0])
    sheet = Sheet(_columns(known, header), header.cells, _trimmed(below), delimiter)
    last = max(column for column, heading in enumerate(header.cells) if heading)
    for row in sheet.rows:
        if any(row.cells[last + 1 :]):
            raise BadInput(
                f"line {row.line} has more cells than there are headings; is a decimal comma unquoted?"
            )
    return sheet


def _columns(known: list[str | None], header: Row) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, role in enumerate(known):
        if role and columns.setdefault(role, column) != column:
            both = " and ".join(brief(header.cells[index]) for index in (columns[role], column))
            raise BadInput(f"line {header.line}: the columns {both} could each be {role}; rename one")
    return columns


def _readings(content: bytes) -> Iterator[tuple[str, str, Iterator[Row]]]:
    """Each sheet of a workbook, or a text under each delimiter."""
    if content.startswith(b"PK\x03\x04"):
        for name, cells in read_workbook(content).items():
            yield name, _WORKBOOK, (Row(line, list(map(_tidy, row))) for line, row in enumerate(cells, 1))
        return
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise BadInput("this is an old .xls or a password-protected workbook; save it as xlsx or CSV")
    text = decode(content).text
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    if declared and declared[1] not in '" ':
        yield "", declared[1], _split("\n" + text[declared.end() :], declared[1])
        return
    # The semicolon goes first: under a lone heading, a comma is a decimal mark.
    for delimiter in ";\t,|":
        yield "", delimiter, _split(text, delimiter)


def _split(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield Row(reader.line_num, [_tidy(cell) for cell in cells[:1000]])
    except csv.Error as error:
        raise BadInput(f"line {reader.line_num} cannot be read as CSV ({error})") from None


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = re.sub("[\u00a0\u202f\u2009]", " ", cell).replace("\u200b", "")
    cell = cell.strip()
    # Two ways in which spreadsheets keep a number as text.
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.removeprefix("'")


def _trimmed(rows: Iterable[Row]) -> list[Row]:
    """Without comment lines, or empty rows at the end."""
    kept = []
    for row in rows:
        if row.line > MOST_ROWS:
            raise BadInput(f"the file has more than the limit of {MOST_ROWS:,} rows")
        if not (row.cells and row.cells[0].startswith("# ")):
            kept.append(row)
    while kept and not any(kept[-1].cells):
        kept.pop()
    return kept
