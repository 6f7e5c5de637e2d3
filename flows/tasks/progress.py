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


def one_of_several(progress: Progress, title: str) -> Progress:
    """For a run beside others. Its lines bear its name, and it leaves a display's count to the batch."""

    def tell(message: str) -> None:
        progress(f"{title}: {message}")

    return _Aside(progress, title, tell) if isinstance(progress, Display) else tell


class _Aside:
    def __init__(self, display: Display, title: str, tell: Progress) -> None:
        self._display, self._title, self._tell = display, title, tell

    def __call__(self, message: str) -> None:
        self._tell(message)

    def begin(self, title: str) -> None:
        pass

    def count(self, stage: str, done: int = 0, total: int | None = None) -> None:
        self.note(stage)

    def note(self, message: str) -> None:
        self._display.note(f"{self._title}: {message}")
