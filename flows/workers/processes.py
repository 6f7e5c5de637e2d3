"""Child processes that cannot outlive the command that started them, however it ends."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

_OWNER = "STAGECERT_OWNER"


def spawn(
    arguments: Sequence[str], variables: Mapping[str, str], **streams: Any
) -> "subprocess.Popen[bytes]":
    """Run Python in its own session, out of reach of Ctrl-C. It must call `follow_owner`."""
    # It finds the same packages as this process, and none of the user's own files in their place.
    path = os.pathsep.join(entry for entry in sys.path[not sys.flags.safe_path :] if entry)
    owned = {**variables, _OWNER: str(os.getpid()), "PYTHONPATH": path}
    return subprocess.Popen([sys.executable, "-P", *arguments], env=owned, start_new_session=True, **streams)


@contextmanager
def child(
    arguments: Sequence[str], variables: Mapping[str, str], log: Path
) -> Iterator["subprocess.Popen[bytes]"]:
    """A process that writes to a log, and is ended with all its descendants."""
    with log.open("wb") as output:
        process = spawn(
            arguments, variables, stdin=subprocess.DEVNULL, stdout=output, stderr=output, cwd=log.parent
        )
    try:
        yield process
    finally:
        if process.poll() is None:
            end_tree(process.pid)
        process.wait()


def follow_owner() -> None:
    """End this process and its descendants when the owner is gone. Without an owner, do nothing."""
    owner = int(os.environ.get(_OWNER, 0))

    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(owner)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        end_tree(os.getpid())

    if owner:
        threading.Thread(target=watch, daemon=True).start()


def end_tree(pid: int) -> None:
    """Nothing here needs a gentle end: the store and Prefect's SQLite database both survive a crash."""
    with suppress(psutil.Error):
        root = psutil.Process(pid)
        for process in [*root.children(recursive=True), root]:
            with suppress(psutil.Error):
                process.kill()
