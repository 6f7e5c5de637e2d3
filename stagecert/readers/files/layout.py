"""Finding the one table in a file, whichever way it lies."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief
from .grid import ALIGNED, WORKBOOK, Grid, Row, grids, lined_up
from .headings import Vocabulary, plain
from .notes import LABELS, NUMBER, filled, is_comment, is_like, is_value, without_notes
from .selection import Selection, find_column
from .sheet import Sheet, warn

_TITLE_ROWS = 50
_MOST_ACROSS = 20
_SUMMARY = re.compile(
    r"(grand|sub)?(totals?|totale|sum|summe|somme|gesamt|σ|∑|mean|average|overall)(of.*|n|units|defect.*|count)?"
)


class _Header(NamedTuple):
    """`fits` means that values stand under it."""

    grid: Grid
    row: Row
    columns: dict[str, list[int]]
    fits: bool

    @property
    def worded(self) -> bool:
        return not any(map(NUMBER.fullmatch, self.row.cells))

    @property
    def merit(self) -> tuple[int, ...]:
        return self.fits, len(self.columns), self.worded, sum(map(bool, self.row.cells)), -self.row.line


def read_sheet(
    content: bytes,
    vocabulary: Vocabulary,
    selection: Selection,
    lone: Callable[[Grid], Sheet | None] = lambda grid: None,
) -> Sheet:
    """The one table that has the headings needed. `lone` may take a bare column."""
    readings = grids(content, selection.sheet)
    delimited = [grid for grid in readings if grid.delimiter != ALIGNED]
    found = [header for grid in delimited if (header := _best_header(grid, vocabulary))]
    if not any(header.fits for header in found):
        spaced = (_best_header(grid, vocabulary) for grid in readings if grid.delimiter == ALIGNED)
        found += [header for header in spaced if header and _is_aligned_table(header)][:1]
    if len(names := {header.grid.name for header in found}) > 1:
        listed = ", ".join(map(brief, sorted(names)))
        raise BadInput(f"the sheets {listed} all hold a table; choose one with --sheet")
    if found:
        sheet = _under(max(found, key=lambda header: header.merit), vocabulary)
    else:
        bare = [grid for grid in readings if grid.delimiter in (";", WORKBOOK) and filled(grid.top)]
        if not (column := lone(bare[0]) if len(bare) == 1 else None):
            raise BadInput(_what_is_missing(readings, vocabulary))
        sheet = column
    sheet = _selected(without_notes(sheet, vocabulary), selection)
    _check_rows(sheet)
    return sheet


def _headers(grid: Grid, vocabulary: Vocabulary) -> list[_Header]:
    rows, found = filled(grid.top), []
    for index, row in enumerate(rows[: 1 if grid.across else _TITLE_ROWS]):
        columns, below = vocabulary.columns(row.cells[:1000]), rows[index + 1 :]
        if vocabulary.lacking(set(columns)) or _is_a_unit(row, columns, rows, vocabulary):
            continue
        valued = [column for role, each in columns.items() if role not in LABELS for column in each]
        found.append(_Header(grid, row, columns, _fits(below, valued, vocabulary)))
    return found


def _fits(below: list[Row], columns: list[int], vocabulary: Vocabulary) -> bool:
    """By the first row that can tell. A lone n cannot: it may mean no, or head the sizes under a title."""
    for row in below:
        if (cells := {row.at(column).casefold() for column in columns}) != {"n"}:
            return any(is_value(cell, vocabulary) for cell in cells - {"n"})
        if len(vocabulary.columns(row.cells[:1000])) > 1:
            return False
    return bool(below)


def _is_a_unit(row: Row, columns: dict[str, list[int]], rows: list[Row], vocabulary: Vocabulary) -> bool:
    """Words such as success and response are headings in some files, and outcomes in others."""
    if "outcome" not in columns:
        return False
    column, others = columns["outcome"][0], [other for other in rows if other is not row]
    cell, words = row.at(column), {other.at(column) for other in others}
    if cell not in words:
        # A heading is spelt unlike its outcomes, or stands over numbers or over yes and no.
        answers = {word.casefold() for word in words} & {cell.casefold(), "y", "yes", "no", "true", "false"}
        if answers or not vocabulary.is_word(cell.casefold()) or any(map(NUMBER.fullmatch, words)):
            return False
    elif any(map(NUMBER.fullmatch, words)):
        return False
    return bool(others) and all(
        not beside or re.search("[0-9]", beside) or any(beside == other.at(index) for other in others)
        for index, beside in enumerate(row.cells)
        if index != column
    )


def _best_header(grid: Grid, vocabulary: Vocabulary) -> _Header | None:
    headers = _headers(grid, vocabulary)
    best = max(headers, key=lambda header: header.merit, default=None)
    if not (best and best.fits and best.worded) and (across := _across(grid, vocabulary)):
        return across if not best or len(across.columns) >= len(best.columns) else best
    if len(lines := [header.row.line for header in headers if header.fits and header.worded]) > 1:
        raise BadInput(_two_tables(f"lines {lines[0]} and {lines[1]} both hold headings"))
    return best


def _two_tables(cause: str) -> str:
    return f"{cause}, so the file seems to hold two tables; keep one"


def _across(grid: Grid, vocabulary: Vocabulary) -> _Header | None:
    """The headings of a table that runs from left to right, if no other block of the file holds values."""
    if len(filled(grid.top)) > _MOST_ACROSS or len(filled(grid.rows)) > _MOST_ACROSS:
        return None

    def is_a_series(row: Row) -> bool:
        return not is_comment(row) and (sum(map(bool, row.cells)) > 1 or bool(vocabulary.columns(row.cells)))

    blocks = [list(rows) for series, rows in groupby(grid.rows, is_a_series) if series]
    found = []
    for block in blocks:
        if grid.delimiter == ALIGNED and len({len(row.cells) for row in block}) > 1:
            continue
        found += [(block, header) for header in _headers(grid.turned(block), vocabulary) if header.fits]
    if len(found) != 1:
        return None
    block, header = found[0]
    outside = [row for row in filled(grid.rows) if row not in block]
    if any(row.line > block[0].line and any(map(NUMBER.fullmatch, row.cells)) for row in outside):
        return None
    return header._replace(grid=replace(header.grid, source=iter(header.grid.rows), notes=outside))


def _is_aligned_table(header: _Header) -> bool:
    """As opposed to a lone column with spaces in its heading or its words."""
    below = [row for row in filled(header.grid.top) if row.line > header.row.line]
    return (
        header.fits and len(below[0].cells) > 1 and any(re.search("[0-9]", cell) for cell in below[0].cells)
    )


def _under(header: _Header, vocabulary: Vocabulary) -> Sheet:
    grid, line = header.grid, header.row.line
    above, rows = [row for row in grid.rows if row.line < line], [row for row in grid.rows if row.line > line]
    columns = {role: found[0] for role, found in header.columns.items()}
    rivals = {role: found[1:] for role, found in header.columns.items() if found[1:]}
    titles = [row for row in above if any(row.cells)]
    sheet = Sheet(grid, columns, header.row.cells, rows, rivals, [*grid.notes, *titles])
    if titles and header.fits and is_like(sheet, titles[-1], filled(rows)[0], vocabulary):
        warn(f"{sheet.place(titles[-1])} looks like data, but is above the headings and was not read")
    if grid.delimiter == ALIGNED:
        sheet = without_notes(sheet, vocabulary)
        return replace(sheet, rows=lined_up(header.row, sheet.rows))
    return sheet


def _selected(sheet: Sheet, selection: Selection) -> Sheet:
    last = max((column for column, heading in enumerate(sheet.headings) if heading), default=0)
    for row in sheet.rows:
        if any(row.cells[last + 1 :]):
            raise BadInput(
                f"{sheet.place(row)} has more cells than there are headings; is a decimal comma unquoted?"
            )
    chosen: dict[int, list[str]] = {}
    for name, value in selection.where:
        chosen.setdefault(find_column(sheet.headings, name, "--where"), []).append(value)
    rows = sheet.rows
    for column, values in chosen.items():
        present = sorted({row.at(column) for row in rows if any(row.cells)})
        wanted = {value.casefold() for value in values}
        if not (rows := [row for row in rows if any(row.cells) and row.at(column).casefold() in wanted]):
            listed = ", ".join(map(brief, present[:8])) or "nothing"
            raise BadInput(f"--where leaves no rows: the column {sheet.named(column)} holds {listed}")
    return replace(sheet, rows=rows, chosen=chosen)


def _check_rows(sheet: Sheet) -> None:
    headings = [plain(sheet.headings[column]) for column in sheet.columns.values()]
    summaries: dict[int, list[Row]] = {}
    for row in sheet.filled:
        if mark := sheet.grid.marked_rows.get(row.line):
            raise BadInput(f"{sheet.place(row)} {mark}; delete it, or restore it if it counts")
    for column in range(len(sheet.headings)):
        words = {cell for row in sheet.filled if (cell := row.at(column))[:1].isalpha() or cell == "∑"}
        if found := {word for word in words if word == "∑" or _SUMMARY.fullmatch(plain(word))}:
            summaries[column] = [row for row in sheet.filled if row.at(column) in found]
        if len(headings) > 1 and sheet.headings[column] in words:
            for row in (row for row in sheet.filled if row.at(column) == sheet.headings[column]):
                if [plain(sheet.cell(row, role)) for role in sheet.columns] == headings:
                    raise BadInput(_two_tables(f"{sheet.place(row)} repeats the headings"))
    for rows in summaries.values():
        # A word that stands in every row is a label.
        if len(rows) < len(sheet.filled) or len(rows) == 1:
            raise BadInput(f"{sheet.place(rows[0])} is a summary, such as a total, and not data; remove it")


def _what_is_missing(readings: list[Grid], vocabulary: Vocabulary) -> str:
    rows = [row for grid in readings for row in filled(grid.top)[:_TITLE_ROWS] if grid.delimiter != ALIGNED]
    nearest = max(
        rows,
        key=lambda row: (len(vocabulary.columns(row.cells[:1000])), sum(map(bool, row.cells)), -row.line),
        default=Row(1, []),
    )
    headings = ", ".join(map(brief, [cell for cell in nearest.cells if cell][:12])) or "nothing"
    lacking = vocabulary.lacking(set(vocabulary.columns(nearest.cells[:1000]))) or "outcome"
    return (
        f"no row has the headings {vocabulary.wanted}. The heading {lacking} is missing from line "
        f"{nearest.line}, which has {headings}"
    )
