"""Every verification of a stored plan. Each record is a new file, so none is ever rewritten."""

import secrets
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from ...verify.data.numbers import Json
from .files import now, read_json, write_json, writing
from .folders import Store
from .versions import versions


class Entry(NamedTuple):
    """`place` is the file's path within the store; `sha256` is None if it could not be read.

    `report` is the page's hash, and the last two are what plan.sha256 said. Each is empty if it was not
    there, and None in a record of version 0.1.0.
    """

    place: str
    id: str | None
    sha256: str | None
    verdict: str
    reason: str
    report: str | None = None
    stated_sha256: str | None = None
    stated_report: str | None = None


class Expected(NamedTuple):
    """The hashes that a plan's file and its page should have, as of a time. An unknown one is empty."""

    time: str = ""
    plan: str = ""
    report: str = ""


class Verification(NamedTuple):
    time: str
    by: str
    entry: Entry


def record(store: Store, by: str, entries: Sequence[Entry], details: Json | None = None) -> Path:
    stamp = datetime.now(UTC).strftime("%Y%m%dT%H%M%S.%fZ")
    path = store.root / "history" / f"{stamp}-{by}-{secrets.token_hex(3)}.json"
    plans = [entry._asdict() for entry in entries]
    data = {"format": 1, "time": now(), "by": by, **(details or {}), "versions": versions(), "plans": plans}
    with writing(store.root):
        write_json(path, data)
    return path


def latest(store: Store) -> dict[str, Verification]:
    """The last verification at each place, back to the last audit, which covers every plan before it."""
    found: dict[str, Verification] = {}
    for by, verifications in _newest_first(store):
        for verification in verifications:
            found.setdefault(verification.entry.place, verification)
        if by == "audit":
            break
    return found


def expected(store: Store, places: Iterable[str]) -> dict[str, Expected]:
    """Each place as it was last certified, or failing that as its checksums first described it.

    A finding never moves this, so it is found again until the files are restored or accepted.
    """
    wanted = set(places)
    found: dict[str, Expected] = {}
    early: dict[str, Expected] = {}
    for _, verifications in _newest_first(store):
        for time, _, entry in verifications:
            place, certified = entry.place, entry.verdict == "certified"
            if place not in wanted:
                continue
            if entry.report is None:
                if certified:
                    early.setdefault(place, Expected(time, entry.sha256 or ""))
                continue
            # Version 0.1.0 certifies an edited file at its second look, so it cannot overrule a later one.
            early.pop(place, None)
            if certified:
                found[place] = Expected(time, entry.sha256 or "", entry.report)
                wanted.remove(place)
            elif entry.stated_sha256:
                found[place] = Expected(time, entry.stated_sha256, entry.stated_report or "")
        if not wanted:
            break
    return found | early


def _newest_first(store: Store) -> Iterator[tuple[str, list[Verification]]]:
    for path in sorted(store.root.glob("history/[0-9]*.json"), reverse=True):
        data = read_json(path)
        try:
            time, by = str(data["time"]), str(data["by"])
            entries = [
                Entry(**{key: plan[key] and str(plan[key]) for key in Entry._fields if key in plan})
                for plan in data["plans"]
            ]
        except (KeyError, TypeError):
            continue  # A damaged record must not hide the older ones.
        yield by, [Verification(time, by, entry) for entry in entries]
