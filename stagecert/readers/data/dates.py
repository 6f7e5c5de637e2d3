"""A column of dates or times, under every reading that fits all of its cells."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?:^|[T\s,:]+)([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:[.,][0-9]+)?))?\s*([ap]m)?\s*(?:z|utc)?$", re.I
)
_DAY = re.compile(
    r"([0-9]{1,4}|[a-z]{3,9})[-/., ]*((?<=[a-z\W])[0-9]{1,2}|[a-z]{3,9})[-/., ]*((?<=[a-z\W])[0-9]{1,4})"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+")
# Where the year, the month and the day stand.
_ORDERS = ((0, 1, 2), (2, 1, 0), (2, 0, 1))


def readings(cells: Iterable[str]) -> list[dict[str, datetime]]:
    """01/02/2026 has two readings, unless another cell rules one out. A column of other things has none."""
    found: dict[tuple[int, int, int], dict[str, datetime]] = {order: {} for order in _ORDERS}
    for cell in cells:
        for order in [order for order in found if cell not in found[order]]:
            if (moment := _moment(cell[:60], order)) is None:
                del found[order]
            else:
                found[order][cell] = moment
        if not found:
            break
    # A short year comes first only where nothing else fits.
    if len(found) > 1 and not all(re.match("[0-9]{4}", cell) for cell in found.get(_ORDERS[0], ())):
        del found[_ORDERS[0]]
    return [
        reading for index, reading in enumerate(found.values()) if reading not in list(found.values())[:index]
    ]


def _moment(cell: str, order: tuple[int, int, int]) -> datetime | None:
    if re.match("[0-9]{4}-", cell):
        with suppress(ValueError, OverflowError):
            moment = datetime.fromisoformat(cell)
            return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    time, day = timedelta(), _WEEKDAY.sub("", re.sub(r"(?<=[0-9])(st|nd|rd|th)\b", "", cell.casefold()))
    if clock := _CLOCK.search(day):
        hours = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        time = timedelta(
            hours=hours, minutes=int(clock[2]), seconds=float((clock[3] or "0").replace(",", "."))
        )
        if not (day := day[: clock.start()]):
            return datetime.min + time
    if not (parts := _DAY.fullmatch(day)):
        return None
    year, month, date = (parts[index + 1] for index in order)
    with suppress(ValueError, OverflowError):
        if len(year) in (2, 4) and len(date) <= 2:
            number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
            century = 0
            if len(year) == 2:
                century = 2000 if int(year) < 69 else 1900
            return datetime(int(year) + century, number, int(date)) + time
    return None
