"""Deciding at totals of events."""

from collections.abc import Sequence

from ...deciding.looks import LookDecider
from ...readers.files.sheet import counted


class EventDecider(LookDecider):
    def _to_do(self, take: Sequence[int], arms: Sequence[str]) -> str:
        return f"wait for {counted(take[0], 'more event')}"
