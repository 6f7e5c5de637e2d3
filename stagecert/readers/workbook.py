"""The cells of an xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from typing import Any

from ..verify.errors import BadInput

UNPACKED_BYTES = 24 * 2**20
_COLUMNS = 200
_ROWS = 300_000

Cells = list[list[str]]


def read_workbook(content: bytes) -> dict[str, Cells]:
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
                sheet.title: _cells(archive, sheet, formulas[sheet.title])
                for sheet in values.worksheets
                if sheet.sheet_state == "visible"
            }
    except BadInput:
        raise
    except Exception:  # A damaged archive can fail in any of its parsers.
        raise BadInput("this is not a readable xlsx workbook; save it again as xlsx or CSV") from None


def _cells(archive: zipfile.ZipFile, values: Any, formulas: Any) -> Cells:
    from openpyxl.utils import range_boundaries

    source = archive.read(values._worksheet_path)
    cells = _rows(values)
    if re.search(rb"<(\w+:)?f[ >/]", source):
        # A spreadsheet program saves an empty result as text; a script that wrote the file saves none.
        empty_text = set(re.findall(rb'<(?:\w+:)?c r="[A-Z]+(\d+)"[^<>]* t="str"', source))
        for number, (row, written) in enumerate(zip(cells, _rows(formulas), strict=True), 1):
            for column, formula in enumerate(written):
                if formula.startswith("=") and not row[column] and str(number).encode() not in empty_text:
                    row[column] = "(a formula with no saved result; open the workbook and save it)"
    # A merged cell shows its value in every row that it spans.
    for merged in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', source)[:1000]:
        column, top, _, bottom = (int(end or 1) for end in range_boundaries(merged.decode()))
        for row in cells[top:bottom] if column <= _COLUMNS else []:
            row.extend([""] * (column - len(row)))
            row[column - 1] = "".join(cells[top - 1][column - 1 : column])
    return cells


def _rows(sheet: Any) -> Cells:
    # The size that a sheet declares is often wrong.
    sheet.reset_dimensions()
    rows: Cells = []
    for row in sheet.iter_rows(values_only=True):
        if len(rows) >= _ROWS:
            raise BadInput(f"a sheet has over {_ROWS:,} rows; save it as CSV")
        rows.append([_shown(value) for value in row[:_COLUMNS]])
    return rows


def _shown(value: object) -> str:
    # Spreadsheets work to 15 digits; the rest is binary noise.
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)
