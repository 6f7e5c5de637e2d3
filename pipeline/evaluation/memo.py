"""A cache for inner loops that ask about one claim or spec again and again."""

from collections.abc import Callable
from typing import TypeVar

Given = TypeVar("Given")
Found = TypeVar("Found")


def remember_last(function: Callable[[Given], Found]) -> Callable[[Given], Found]:
    """Reuse the answer for as long as the argument is the same immutable object.

    Unlike `lru_cache`, it does not hash the argument, which is slow for one that holds fractions.
    """
    last: tuple[Given, Found] | None = None

    def remembered(given: Given) -> Found:
        nonlocal last
        # Read once, since another thread may replace it.
        entry = last
        if entry is None or entry[0] is not given:
            entry = last = given, function(given)
        return entry[1]

    return remembered
