"""Which part of a file to read: a sheet of a workbook, and the rows that have some values."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief
from .headings import plain

Where = str | Iterable[str] | Mapping[str, object]


@dataclass(frozen=True)
class Selection:
    """A row is kept if every column in `where` has one of the values given for it."""

    sheet: str | None = None
    where: tuple[tuple[str, str], ...] = ()

    @classmethod
    def typed(cls, sheet: str | None, where: Where) -> "Selection":
        if isinstance(where, Mapping):
            return cls(sheet, tuple((str(column), str(value)) for column, value in where.items()))
        pairs = []
        for condition in [where] if isinstance(where, str) else where:
            column, equals, value = str(condition).partition("=")
            if not (equals and column.strip()) or column.rstrip()[-1] in "!<>" or value.startswith("="):
                raise BadInput(f"--where is {brief(condition)}; write COLUMN=VALUE, such as PARAMCD=RESP")
            pairs.append((column.strip(), value.strip()))
        return cls(sheet, tuple(pairs))


def find_column(headings: list[str], name: str, flag: str) -> int:
    """The one column that a flag names."""
    found = [column for column, heading in enumerate(headings) if heading == name.strip()] or [
        column for column, heading in enumerate(headings) if plain(heading) == plain(name) != ""
    ]
    if len(found) != 1:
        listed = ", ".join(map(brief, [heading for heading in headings if heading][:20]))
        raise BadInput(f"{flag} names {brief(name)}, which fits {len(found)} of the columns {listed}")
    return found[0]
