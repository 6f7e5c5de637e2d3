"""Imported tables whose sizes are totals of events."""

from ...readers.files.headings import RUNNING, Vocabulary
from ...readers.tables.formats import VOCABULARY, TableFormat

_EVENTS = f"({RUNNING}|total)?(n|no|number)?(of)?(cases|events)(inall)?"


class EventFormat(TableFormat):
    def _vocabulary(self) -> Vocabulary:
        return VOCABULARY._replace(fallbacks={**VOCABULARY.fallbacks, "n": _EVENTS})
