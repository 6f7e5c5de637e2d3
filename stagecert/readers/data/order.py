"""The order of sampling: the rows' own, unless their dates or numbers say otherwise."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from ...verify.data.errors import BadInput
from ..files.grid import Row
from ..files.headings import is_headed, plain
from ..files.selection import find_column
from ..files.sheet import Sheet, warn
from . import dates
from .other_columns import IDENTIFIER
from .outcomes import MISSING

_SEQUENCE = "n|no|nr|(run|test|sampl(e|ing)|enrol+ment|randomi[sz]ation)?(order|seq|sequence)(no|number)?"
_TIMED = "date|datum|time(stamp)?$|dtc?$|dtm$|^day$|^when$"
_NOT_OF_SAMPLING = "birth|brth|^dob$|born|expir|^due|bestbefore|useby"

Keys = Mapping[str, Any]


class Ordered(NamedTuple):
    """`tied` tells of two rows whether sorting had nothing to put them in order by."""

    sheet: Sheet
    account: str
    tied: Callable[[Row, Row], bool] = lambda first, second: False


def check_order(
    sheet: Sheet, groups: Sequence[list[Row]], order_by: str | None, marked: bool = False
) -> Ordered:
    """Order matters within each of `groups`, and not at all where each row is `marked` with its look."""
    if order_by and order_by.strip().casefold() != "file":
        return _sorted(sheet, order_by)
    if order_by or marked:
        return Ordered(sheet, "in the file's order")
    timed = {column: found for column in sheet.others if (found := _times(sheet, column))}
    rising = [
        column
        for column, found in timed.items()
        if any(_first_fall(groups, column, keys) is None for keys in found)
    ]
    for column, found in timed.items():
        if row := next(filter(None, (_first_fall(groups, column, keys) for keys in found)), None):
            cause = f"{sheet.place(row)} is out of order by {sheet.named(column)}"
            if not rising:
                raise BadInput(f"{cause}; {_remedy(sheet, column)}")
            if column not in rising:
                warn(f"{cause}; the rows were left in order of {sheet.named(rising[0])}")
            elif len(found[0]) < 4:
                warn(f"{cause} if its day and month are the other way round; the rows were not sorted")
    if rising:
        used = sheet.with_roles({"order": rising[0]})
        return Ordered(used, f"in the file's order, which is that of {sheet.named(rising[0])}")
    for column in sheet.others:
        if is_headed(sheet.headings[column], f"{IDENTIFIER}|{_SEQUENCE}"):
            _check_numbering(sheet, groups, column)
    return Ordered(sheet, "in the file's order")


def _remedy(sheet: Sheet, column: int) -> str:
    return f"add --order-by {sheet.named(column)} to sort them, or --order-by file to take them as they stand"


def _present(sheet: Sheet, column: int) -> list[str]:
    return [
        cell
        for cell in dict.fromkeys(row.at(column) for row in sheet.filled)
        if cell.casefold() not in MISSING
    ]


def _times(sheet: Sheet, column: int) -> Sequence[Keys]:
    """The readings of a column that tells when units were taken. One value tells nothing."""
    heading, cells = plain(sheet.headings[column]), _present(sheet, column)
    if len(cells) < 2 or re.search(_NOT_OF_SAMPLING, heading):
        return []
    if found := dates.readings(cells):
        return found
    if not re.search(_TIMED, heading):
        return []
    # Day numbers, as spreadsheets and SAS store them. A time may well be a duration.
    if "time" not in heading.removesuffix("timestamp") and (numbers := _numbers(cells)):
        return [numbers]
    readable = [cell for cell in cells if dates.readings([cell])]
    if len(readable) < len(cells) and (readable or "date" in heading):
        warn(f"not every date in {sheet.named(column)} can be read, so the order is not fully checked")
    return dates.readings(readable) if len(readable) > 1 else []


def _numbers(cells: list[str]) -> Keys | None:
    if not all(re.fullmatch(r"-?[0-9]{1,18}([.,][0-9]{1,18})?", cell) for cell in cells):
        return None
    return {cell: float(cell.replace(",", ".")) for cell in cells}


def _natural(cells: list[str]) -> Keys:
    """S2 comes before S10."""
    return _numbers(cells) or {
        cell: [
            (int(part), "") if part.isdigit() else (-1, part)
            for part in re.findall("[0-9]{1,18}|[^0-9]+", cell.casefold())
            if part.isascii()
        ]
        for cell in cells
    }


def _first_fall(groups: Sequence[list[Row]], column: int, keys: Keys) -> Row | None:
    for rows in groups:
        for before, after in pairwise(row for row in rows if row.at(column) in keys):
            if keys[after.at(column)] < keys[before.at(column)]:
                return after
    return None


def _check_numbering(sheet: Sheet, groups: Sequence[list[Row]], column: int) -> None:
    cells = _present(sheet, column)
    keys = _natural(cells)
    if not all(re.search("[0-9]", cell) for cell in cells) or not (row := _first_fall(groups, column, keys)):
        return
    cause = f"{sheet.place(row)} is out of order by {sheet.named(column)}"
    backwards = _first_fall([rows[::-1] for rows in groups], column, keys) is None
    if backwards or is_headed(sheet.headings[column], _SEQUENCE):
        raise BadInput(f"{cause}; {_remedy(sheet, column)}")
    warn(f"{cause}; the rows were taken as they stand, and --order-by would sort them")


def _sorted(sheet: Sheet, order_by: str) -> Ordered:
    """By one column, or by several with commas between them."""
    names = [order_by] if order_by.strip() in sheet.headings else order_by.split(",")
    columns = [find_column(sheet.headings, name, "--order-by") for name in names]
    rows, keys = sheet.filled, []
    for column in columns:
        for row in (row for row in rows if row.at(column).casefold() in MISSING):
            raise BadInput(
                f"{sheet.place(row)} has no {sheet.named(column)} to be put in order by; fill it in"
            )
        cells = _present(sheet, column)
        found: Sequence[Keys] = dates.readings(cells)
        if len({tuple(sorted(cells, key=reading.__getitem__)) for reading in found}) > 1:
            raise BadInput(
                f"dates in {sheet.named(column)} may be day or month first; write them as 2026-03-02"
            )
        dated = re.search(_TIMED, plain(sheet.headings[column])) or any(
            dates.readings([cell]) for cell in cells[:50]
        )
        if not found and dated and not _numbers(cells):
            raise BadInput(f"not every date in {sheet.named(column)} can be read; write them as 2026-03-02")
        keys.append(found[0] if found else _natural(cells))

    def key(row: Row) -> list[Any]:
        return [each[row.at(column)] for column, each in zip(columns, keys, strict=True)]

    # In a file that runs newest first, so do its ties.
    backwards = key(rows[0]) > key(rows[-1]) and all(key(a) >= key(b) for a, b in pairwise(rows))
    ordered = replace(sheet, rows=sorted(rows[::-1] if backwards else rows, key=key))
    used = ordered.with_roles({f"order {column}": column for column in columns})
    return Ordered(
        used, f"sorted by {' and '.join(map(sheet.named, columns))}", lambda a, b: key(a) == key(b)
    )
