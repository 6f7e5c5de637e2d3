"""Every verification of a stored plan. Each record is a new file, so none is ever rewritten."""

import secrets
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from .files import now, read_json, write_json, writing
from .store import Store
from .versions import versions


class Entry(NamedTuple):
    """`place` is the file's path within the store; `sha256` is None if it could not be read."""

    place: str
    id: str | None
    sha256: str | None
    verdict: str
    reason: str


class Verification(NamedTuple):
    time: str
    by: str
    entry: Entry


def record(store: Store, by: str, entries: Sequence[Entry]) -> Path:
    stamp = datetime.now(UTC).strftime("%Y%m%dT%H%M%S.%fZ")
    path = store.root / "history" / f"{stamp}-{by}-{secrets.token_hex(3)}.json"
    plans = [entry._asdict() for entry in entries]
    with writing(store.root):
        write_json(path, {"format": 1, "time": now(), "by": by, "versions": versions(), "plans": plans})
    return path


def latest(store: Store) -> dict[str, Verification]:
    """The last verification at each place, back to the last audit, which covers every plan before it."""
    found: dict[str, Verification] = {}
    for path in sorted(store.root.glob("history/[0-9]*.json"), reverse=True):
        data = read_json(path)
        try:
            for plan in data["plans"]:
                entry = Entry(**{key: plan[key] and str(plan[key]) for key in Entry._fields})
                found.setdefault(entry.place, Verification(str(data["time"]), str(data["by"]), entry))
        except (KeyError, TypeError):
            continue  # A damaged record must not hide the older ones.
        if data.get("by") == "audit":
            break
    return found
