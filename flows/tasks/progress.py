"""Telling the user how the work is going."""

from collections.abc import Callable
from typing import Protocol, runtime_checkable

Progress = Callable[[str], None]


@runtime_checkable
class Display(Protocol):
    """A `Progress` that can also show passing news in place, instead of line by line."""

    def __call__(self, message: str) -> None: ...

    def begin(self, title: str) -> None: ...

    def count(self, stage: str, done: int = 0, total: int | None = None) -> None: ...

    def note(self, message: str) -> None: ...
