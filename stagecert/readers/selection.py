"""Which part of a file to read: a sheet of a workbook, and the rows that have some values."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ..verify.errors import BadInput
from ..verify.numbers import brief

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
