"""The cells of an xlsx workbook as text, and which of them a reader of the sheet would not count."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...verify.data.errors import BadInput

UNPACKED_BYTES = 24 * 2**20
_ROWS = 300_000
_CELLS = 20_000_000
UNSAVED = "(a formula with no saved result; open the workbook and save it)"

Cells = list[list[str]]


class Worksheet(NamedTuple):
    """`rows` and `columns`, counted from 1, say of some that they are hidden or struck through."""

    cells: Cells
    rows: dict[int, str]
    columns: dict[int, str]


def read_workbook(content: bytes) -> dict[str, Worksheet]:
    """Each visible sheet by its name."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(entry.file_size for entry in archive.infolist()) > UNPACKED_BYTES:
                raise BadInput(f"the workbook unpacks to over {UNPACKED_BYTES // 2**20} MiB; save it as CSV")
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            return {
                sheet.title: _worksheet(archive, sheet, formulas[sheet.title])
                for sheet in values.worksheets
                if sheet.sheet_state == "visible"
            }
    except BadInput:
        raise
    except Exception:  # A damaged archive can fail in any of its parsers.
        raise BadInput("this is not a readable xlsx workbook; save it again as xlsx or CSV") from None


def _worksheet(archive: zipfile.ZipFile, values: Any, formulas: Any) -> Worksheet:
    source = archive.read(values._worksheet_path)
    cells = _cells(source, values, formulas)
    rows, columns = {}, {}
    if any(font.strike for font in values.parent._fonts):
        for row in values.iter_rows():
            for cell in row:
                if cell.value is not None and cell.font and cell.font.strike:
                    rows[cell.row] = columns[cell.column] = "has a cell that is struck through"
    number = 0
    for tag in _tags(source, "row"):
        number = int(tag.get("r", number + 1))
        if _is_hidden(tag, "ht"):
            rows[number] = "is hidden"
    for tag in _tags(source, "col"):
        if _is_hidden(tag, "width"):
            columns |= dict.fromkeys(range(int(tag["min"]), min(int(tag["max"]), 2**14) + 1), "is hidden")
    return Worksheet(cells, rows, columns)


def _tags(source: bytes, name: str) -> Iterator[dict[str, str]]:
    for tag in re.finditer(rf"<(?:\w+:)?{name}(\s[^<>]*)?>", source.decode("latin-1")):
        yield dict(re.findall(r"""(\w+)=["']([^"']*)["']""", tag[1] or ""))


def _is_hidden(tag: dict[str, str], extent: str) -> bool:
    return tag.get("hidden") in ("1", "true") or float(tag.get(extent, 1)) == 0


def _cells(source: bytes, values: Any, formulas: Any) -> Cells:
    from openpyxl.utils import range_boundaries

    cells = _rows(values)
    if re.search(rb"<(\w+:)?f[ >/]", source):
        # A spreadsheet program saves an empty result as text; a script that wrote the file saves none.
        empty_text = set(re.findall(rb'<(?:\w+:)?c r="[A-Z]+(\d+)"[^<>]* t="str"', source))
        for number, (row, written) in enumerate(zip(cells, _rows(formulas), strict=True), 1):
            for column, formula in enumerate(written):
                if formula.startswith("=") and not row[column] and str(number).encode() not in empty_text:
                    row[column] = UNSAVED
    # A merged cell shows its value in every row that it spans.
    for merged in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', source)[:1000]:
        column, top, _, bottom = (int(end or 1) for end in range_boundaries(merged.decode()))
        for row in cells[top:bottom] if top <= len(cells) and column <= len(cells[top - 1]) else []:
            row.extend([""] * (column - len(row)))
            row[column - 1] = cells[top - 1][column - 1]
    return cells


def _rows(sheet: Any) -> Cells:
    # The size that a sheet declares is often wrong.
    sheet.reset_dimensions()
    rows: Cells = []
    count = 0
    for row in sheet.iter_rows(values_only=True):
        if len(rows) >= _ROWS or (count := count + len(row)) > _CELLS:
            raise BadInput(f"a sheet has over {_ROWS:,} rows or {_CELLS:,} cells; save it as CSV")
        rows.append(list(map(_shown, row)))
    return rows


def _shown(value: object) -> str:
    if value is None:
        return ""
    # Spreadsheets work to 15 digits; the rest is binary noise.
    return f"{value:.15g}" if isinstance(value, float) else str(value)
