"""News of the work, on standard error: plain lines, or on a terminal one live display."""

import os
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib import import_module
from typing import TYPE_CHECKING

from ..flows.tasks.progress import Progress
from ..report.sentences import printable

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.live import Live

# Work that is over by then shows nothing, and does not load rich.
_QUIET_SECONDS = 2.0


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


@contextmanager
def progress_for(options: Namespace) -> Iterator[Progress]:
    if sys.stderr and sys.stderr.isatty() and os.environ.get("TERM") not in ("dumb", "unknown"):
        with closing(
            LiveDisplay(preload=bool(getattr(options, "dask", None) or not options.direct))
        ) as display:
            yield display
    else:
        yield tell


class LiveDisplay:
    """With `preload`, Prefect or Dask may import rich, and two threads must not do that at once."""

    def __init__(self, preload: bool) -> None:
        self._preload, self._since = preload, time.monotonic()
        self._title = self._note = ""
        self._count: tuple[str, int, int | None] = "", 0, None
        self._timer = threading.Timer(_QUIET_SECONDS, self._appear)
        self._live: Live | None = None

    def __call__(self, message: str) -> None:
        tell(message)

    def begin(self, title: str) -> None:
        self._title, self._note, self._count = printable(title), "", ("starting", 0, None)
        if not self._timer.ident:
            if self._preload:
                for name in ("live", "progress_bar", "table"):
                    import_module(f"rich.{name}")
            self._timer.start()

    def count(self, stage: str, done: int = 0, total: int | None = None) -> None:
        self._count = stage, done, total

    def note(self, message: str) -> None:
        self._note = printable(message)

    def close(self) -> None:
        self._timer.cancel()
        if self._timer.ident:
            self._timer.join()
        if self._live:
            self._live.stop()

    def _appear(self) -> None:
        from rich.console import Console
        from rich.live import Live

        console = Console(stderr=True)
        self._live = Live(
            console=console, get_renderable=self._picture, transient=True, redirect_stdout=False
        )
        self._live.start(refresh=True)
        # A killed command could not show it again.
        console.show_cursor()

    def _picture(self) -> "RenderableType":
        from rich.console import Group
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        (stage, done, total), seconds = self._count, int(time.monotonic() - self._since)
        title = Text(self._title, "bold", no_wrap=True)
        title.truncate(24, overflow="ellipsis")
        row = Table.grid(padding=(0, 2))
        row.add_row(
            title,
            Text(f"{stage:16}", no_wrap=True),
            ProgressBar(total, done, width=20),
            Text(f"{done}/{total}" if total else "", no_wrap=True),
            Text(f"{seconds // 60}:{seconds % 60:02}", "dim", no_wrap=True),
        )
        return Group(row, Text(self._note, "dim", no_wrap=True, overflow="ellipsis")) if self._note else row
