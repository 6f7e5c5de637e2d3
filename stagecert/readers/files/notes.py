"""Telling a table's rows from the comments and footnotes among them."""

import re
from dataclasses import replace

from .grid import Row
from .headings import Vocabulary
from .sheet import Sheet
from .workbook import UNSAVED

NUMBER = re.compile(r"[≤≥<>=\s]*[-+−]?[.,]?[0-9][-+0-9.,' ’/eE]*[*†‡%]*")
LABELS = ("arm", "look")
_COMPARED_ROWS = 200


def filled(rows: list[Row]) -> list[Row]:
    return [row for row in rows if any(row.cells) and not is_comment(row)]


def is_comment(row: Row) -> bool:
    return row.at(0).startswith("# ") or (bool(row.spans) and row.at(0) == "#" and row.at(1).isalpha())


def is_value(cell: str, vocabulary: Vocabulary) -> bool:
    return bool(NUMBER.fullmatch(cell[:200])) or cell == UNSAVED or vocabulary.is_word(cell.casefold())


def is_like(sheet: Sheet, row: Row, other: Row, vocabulary: Vocabulary) -> bool:
    """Whether a row holds a value, and is written like another."""
    return _has_value(sheet, row, vocabulary) and list(map(_shape, row.cells)) == list(
        map(_shape, other.cells)
    )


def without_notes(sheet: Sheet, vocabulary: Vocabulary) -> Sheet:
    """Comments go, as do footnotes: rows below the last value that are like none of the table's."""
    comments = [row for row in sheet.rows if is_comment(row)]
    rows = [row for row in sheet.rows if not is_comment(row)]
    valued = (index for index in range(len(rows), 0, -1) if _has_value(sheet, rows[index - 1], vocabulary))
    start = next(valued, 0)
    table = filled(rows[max(start - _COMPARED_ROWS, 0) : start])
    shapes = {(column, _shape(cell)) for row in table for column, cell in enumerate(row.cells)}
    own_words = not table or not all(_has_value(sheet, row, vocabulary) for row in table[-20:])
    end, parted = len(rows), False
    for index, row in enumerate(rows[start:], start):
        if not any(row.cells):
            parted = bool(index)
        elif _is_note(sheet, row, shapes, parted, own_words):
            end = min(end, index)
        else:
            end = len(rows)
    notes = filled(rows[end:])
    del rows[end:]
    while rows and not any(rows[-1].cells):
        rows.pop()
    return replace(sheet, rows=rows, skipped=[*sheet.skipped, *comments, *notes])


def _is_note(sheet: Sheet, row: Row, shapes: set[tuple[int, str]], parted: bool, own_words: bool) -> bool:
    """Of a row with no value. It may instead be a unit that awaits its outcome, or has one in `own_words`."""
    column, first = next((column, cell) for column, cell in enumerate(row.cells) if cell)
    in_table = any(row.at(each) for each in _value_columns(sheet))
    if own_words:
        return not in_table and " " in first and not any(row.cells[column + 1 :])
    if row.spans and len(row.cells) != sheet.width:
        return True
    if (column, _shape(first)) in shapes:
        return parted and not re.search("[0-9]", first)
    return parted or not in_table or bool(re.search(r"[\s:*†‡`]", first))


def _value_columns(sheet: Sheet) -> list[int]:
    return [column for role, column in sheet.columns.items() if role not in LABELS]


def _has_value(sheet: Sheet, row: Row, vocabulary: Vocabulary) -> bool:
    if row.spans:
        # The words of a note fall under any heading.
        values = [is_value(cell, vocabulary) for cell in row.cells]
        return 2 * sum(values) >= len(values) > 0 or (len(values) == sheet.width and any(values))
    columns = _value_columns(sheet)
    # A sentence with a comma in it spills into the next cell.
    sentence = 0 in columns and bool(re.match(r"\D+ \D+ \D", row.at(0))) and len(row.cells) < sheet.width
    return not sentence and any(is_value(row.at(column), vocabulary) for column in columns)


def _shape(cell: str) -> str:
    return re.sub(r"[^\W\d]+", "a", re.sub("[0-9]+", "9", cell[:100]))
