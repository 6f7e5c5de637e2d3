"""The comparison with an SPRT on x's share of the events."""

from typing import TYPE_CHECKING

from ...comparing.comparison import Comparer, Comparison
from ...pipeline.procedures.event_split.shares import has_range

if TYPE_CHECKING:
    from ...pipeline.evaluation.tables import Table
    from ...pipeline.procedures.one_sample.tables import SumTable


class EventComparer(Comparer):
    def _as_stated(self, sprt: "SumTable") -> "Table":
        from ...pipeline.procedures.event_split.model import EventTable

        return EventTable(self.claim, sprt)

    def _notes(self, found: Comparison) -> list[str]:
        notes = super()._notes(found)
        if has_range(self.claim):
            notes.append(
                "The ratio of exposures is at each hypothesis's worse end, and in between as oc gives it."
            )
        return notes
