"""A file as rows of cells, in each of the ways that it could be split."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief
from .text import decode
from .workbook import read_workbook

WORKBOOK, ALIGNED = "xlsx", " "
MOST_ROWS = 2_100_000
_TOP_ROWS = 64
# The lines that Markdown and plain-text tables are drawn with.
_RULE = re.compile(r"(?=.*(?:[-=─━═]{3}|-.*\||\|.*-))[-=+|:\s─-╿]*")
# A cell of an aligned table ends at two spaces, or else at any space that does not follow a sign.
_CELLS = re.compile(r"\S+(?: \S+)*"), re.compile(r"(?:[≤≥<>]=? )?\S+")


class Row(NamedTuple):
    """`line` counts from 1. In an aligned table, `spans` says where each cell stands in its line."""

    line: int
    cells: list[str]
    spans: tuple[tuple[int, int], ...] = ()

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """`name` is a worksheet's. A grid that was turned `across` has the file's columns for rows, and
    `notes` for the rows that were left out of it.
    """

    delimiter: str
    source: Iterator[Row]
    name: str = ""
    marked_rows: Mapping[int, str] = field(default_factory=dict)
    marked_columns: Mapping[int, str] = field(default_factory=dict)
    across: bool = False
    notes: Sequence[Row] = ()

    @cached_property
    def top(self) -> list[Row]:
        """The rows among which the headings are looked for. The rest is split only if they are found."""
        return list(islice(self.source, _TOP_ROWS))

    @cached_property
    def rows(self) -> list[Row]:
        rows = self.top + list(islice(self.source, MOST_ROWS))
        if len(rows) > MOST_ROWS:
            raise BadInput(f"the file has more than the limit of {MOST_ROWS:,} rows")
        return rows

    def turned(self, rows: list[Row]) -> "Grid":
        columns = range(max(len(row.cells) for row in rows))
        marked = {
            i: self.marked_rows[row.line] for i, row in enumerate(rows, 1) if row.line in self.marked_rows
        }
        turned = (Row(column + 1, [row.at(column) for row in rows]) for column in columns)
        return Grid(self.delimiter, turned, self.name, self.marked_columns, marked, across=True)


def grids(content: bytes, sheet: str | None) -> list[Grid]:
    """Each sheet of a workbook, or a text under each delimiter."""
    if content.startswith(b"PK\x03\x04"):
        return _worksheets(content, sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise BadInput("this is an old .xls or a password-protected workbook; save it as xlsx or CSV")
    if sheet is not None:
        raise BadInput("--sheet is for workbooks, and this is a text file")
    text = decode(content).text
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    if declared and declared[1] not in '" ':
        return [Grid(declared[1], _split("\n" + text[declared.end() :], declared[1]))]
    return [
        # The semicolon goes first: under a lone heading, a comma is a decimal mark.
        *(Grid(delimiter, _split(text, delimiter)) for delimiter in ";\t,"),
        Grid("|", _drawn(text)),
        *(Grid(ALIGNED, _aligned(text, cell)) for cell in _CELLS),
    ]


def lined_up(header: Row, rows: list[Row]) -> list[Row]:
    """The rows of an aligned table, with an empty cell wherever nothing stands under a heading."""

    def under(row: Row) -> list[list[int]]:
        return [
            [column for column, (left, right) in enumerate(header.spans) if start < right and left < end]
            for start, end in row.spans
        ]

    width = len(header.cells)
    if not (short := [row for row in rows if 0 < len(row.cells) < width]):
        return rows
    straight = [[column] for column in range(width)]
    aligned = all(under(row) == straight for row in rows if len(row.cells) == width)
    placed = {}
    for row in short:
        cells = {found[0]: cell for found, cell in zip(under(row), row.cells, strict=True) if len(found) == 1}
        if not aligned or len(cells) < len(row.cells):
            raise BadInput(
                f"line {row.line} has fewer cells than there are headings, and they are not lined up under "
                "them; write - in each empty cell"
            )
        placed[row.line] = Row(row.line, [cells.get(column, "") for column in range(width)])
    return [placed.get(row.line, row) for row in rows]


def _worksheets(content: bytes, wanted: str | None) -> list[Grid]:
    sheets = read_workbook(content)
    names = [
        name for name in sheets if wanted is None or name.strip().casefold() == wanted.strip().casefold()
    ]
    if not names:
        raise BadInput(
            f"--sheet is {brief(wanted)}, but the visible sheets are {', '.join(map(brief, sheets))}"
        )
    found = []
    for name in names:
        cells, rows, columns = sheets[name]
        tidied = (Row(line, list(map(_tidy, row))) for line, row in enumerate(cells, 1))
        found.append(Grid(WORKBOOK, tidied, name, rows, columns))
    return found


def _split(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        start = 1
        for cells in reader:
            # An open quote would swallow the rows below it.
            if reader.line_num > start + 1 and any(_swallows(cell, delimiter, len(cells)) for cell in cells):
                raise csv.Error(f"the quote that opens on line {start} seems to take in whole rows")
            yield Row(start, list(map(_tidy, cells)))
            start = reader.line_num + 1
    except csv.Error as error:
        raise BadInput(f"line {reader.line_num} cannot be read as CSV ({error})") from None


def _swallows(cell: str, delimiter: str, width: int) -> bool:
    lines = cell.split("\n")[1:-1]
    return width > 1 and bool(lines) and all(line.count(delimiter) == width - 1 for line in lines)


def _drawn(text: str) -> Iterator[Row]:
    """Cells between bars, as in Markdown."""
    for row in _split(re.sub("[│┃║]", "|", text), "|"):
        if not _RULE.fullmatch("|".join(row.cells)[:500]):
            yield row._replace(cells=[re.sub(r"^(\*\*|`)(.+)\1$", r"\2", cell) for cell in row.cells])


def _aligned(text: str, cell: re.Pattern[str]) -> Iterator[Row]:
    for number, line in enumerate(io.StringIO(text), 1):
        if not _RULE.fullmatch(line[:500]):
            found = list(cell.finditer(line.expandtabs()))
            cells = [_tidy(match[0]).strip('"') for match in found]
            yield Row(number, cells, tuple(match.span() for match in found))


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = re.sub("[\u00a0\u202f\u2009]", " ", cell).replace("\u200b", "")
    cell = cell.strip()
    # Two ways in which spreadsheets keep a number as text.
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.removeprefix("'")
