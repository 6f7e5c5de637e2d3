"""Schedules, kept as files in the store so that they outlive any server and its database."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from types import NoneType
from zoneinfo import ZoneInfo

from filelock import FileLock

from ...verify.data.errors import BadInput
from ...verify.data.numbers import Json, brief
from ..store.files import fingerprint, now, read_json, write_json, writing
from ..store.folders import Store
from . import timing

# Each job's flow, and the parameter that a schedule's target fills.
FLOWS = {"design": "design-specs", "audit": "audit-store", "verify": "verify-plan"}
TARGETS = {"design": "specs", "verify": "plan"}

_UNITS = {"seconds": 1, "secs": 1, "minutes": 60, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}
_INTERVALS = range(5, 366 * 86400 + 1)
_TEXT, _NUMBER = (str, NoneType), (int, float, NoneType)
_FORMAT_1: dict[str, type | tuple[type, ...]] = {
    "job": str,
    "target": _TEXT,
    "cron": _TEXT,
    "interval": (*_NUMBER, str),
    "timezone": str,
    "since": str,
}
_FORMAT_2 = _FORMAT_1 | {
    "id": str,
    "rrule": _TEXT,
    "day_or": bool,
    "timeout": _NUMBER,
    "active": bool,
    "parameters": dict,
    "slug": _TEXT,
    "added": _TEXT,
}


@dataclass(frozen=True)
class Schedule:
    """A design's target is a spec or a folder of them. Intervals are seconds, counted from `since`.

    `day_or`, `parameters` and `slug` are as in Prefect. `added` is the time of the last `schedule add`.
    """

    id: str
    job: str
    target: str | None
    cron: str | None
    interval: float | str | None
    timezone: str
    since: str
    rrule: str | None = None
    day_or: bool = True
    timeout: float | None = None
    active: bool = True
    parameters: Json = field(default_factory=dict)
    slug: str | None = None
    added: str | None = None

    def timing(self) -> Json:
        if self.cron:
            return {"cron": self.cron, "day_or": self.day_or, "timezone": self.timezone}
        if self.rrule:
            return {"rrule": self.rrule, "timezone": self.timezone}
        return {"interval": self.interval, "anchor_date": self.since, "timezone": self.timezone}

    def request(self) -> list[object]:
        """What `schedule add` takes for the same schedule. A new one's id is the hash of it."""
        return [self.job, self.target, self.cron, self.interval, self.timezone]


@dataclass(frozen=True)
class Damaged:
    """A file that holds no schedule. Its name stands for its id."""

    id: str
    fault: str


def add(
    store: Store,
    target: str | None,
    cron: str | None,
    interval: str | None,
    timezone: str,
    timeout: float | None = None,
) -> Schedule:
    """Schedule a design of the target, or without one the audit.

    Adding the same again keeps its id and its beat, resumes it, and gives it this timeout.
    """
    try:
        ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        raise BadInput(
            f"{brief(timezone)} is no time zone; give a name such as Europe/Paris or UTC"
        ) from None
    if timeout is not None and not 0 < timeout < math.inf:
        raise BadInput(f"--timeout must be a number of seconds above 0, not {timeout:g}")
    seconds = None if interval is None else _seconds(interval)
    cron = None if cron is None else " ".join(cron.split())
    new = Schedule("", "design" if target else "audit", target, cron, seconds, timezone, now())
    _check(new)
    store.prepare()
    with locked(store):
        stored = listed(store)
        same = (
            other
            for other in stored
            if isinstance(other, Schedule) and other.request() == new.request() and other.day_or
        )
        schedule = next(same, None) or replace(new, id=_free_id(new, stored))
        schedule = replace(schedule, timeout=timeout, active=True, added=datetime.now(UTC).isoformat())
        save(store, schedule)
    return schedule


def listed(store: Store) -> list[Schedule | Damaged]:
    return list({schedule.id: schedule for schedule in _files(store).values()}.values())


def remove(store: Store, reference: str) -> Schedule | Damaged:
    found = [schedule for schedule in listed(store) if reference and schedule.id.startswith(reference)]
    found = [schedule for schedule in found if schedule.id == reference] or found
    if len(found) != 1:
        raise BadInput(
            f"{brief(reference)} fits {len(found)} schedules; give an id from stagecert schedule list"
        )
    with locked(store):
        delete(store, found[0].id)
    return found[0]


@contextmanager
def locked(store: Store) -> Iterator[None]:
    """Both the commands and `serve` change the files."""
    with writing(store.root):
        held = FileLock(store.state / "schedules.lock").acquire()
    with held:
        yield


def save(store: Store, schedule: Schedule) -> None:
    path = store.state / "schedules" / f"{schedule.id}.json"
    with writing(store.root):
        write_json(path, {"format": 2, **asdict(schedule)})
    delete(store, schedule.id, but=path)


def delete(store: Store, id: str, but: Path | None = None) -> None:
    with writing(store.root):
        for path, schedule in _files(store).items():
            if schedule.id == id and path != but:
                path.unlink(missing_ok=True)


def _files(store: Store) -> dict[Path, Schedule | Damaged]:
    found = {path: _read(path) for path in sorted(store.state.glob("schedules/*.json"))}
    return {path: schedule for path, schedule in found.items() if path.exists()}


def _read(path: Path) -> Schedule | Damaged:
    data = read_json(path)
    version = data.get("format")
    if isinstance(version, int) and version > 2:
        return Damaged(path.stem, f"{path} needs a later version of stagecert")
    keys = _FORMAT_2 if version == 2 else _FORMAT_1
    if all(key in data and isinstance(data[key], kind) for key, kind in keys.items()):
        schedule = Schedule(**{"id": ""} | {key: data[key] for key in keys})
        if schedule.job in FLOWS and re.fullmatch("([0-9a-f]{8})?", schedule.id):
            return replace(schedule, id=schedule.id or _free_id(schedule, []))
    return Damaged(path.stem, f"{path} is damaged")


def _free_id(schedule: Schedule, stored: list[Schedule | Damaged]) -> str:
    """One that was edited in the UI keeps its id, which is then not free for its old times."""
    taken = {other.id for other in stored if isinstance(other, Schedule)}
    ids = (fingerprint(schedule.request() + [None] * attempt)[:8] for attempt in count())
    return next(id for id in ids if id not in taken)


def _seconds(interval: str) -> int:
    found = re.fullmatch(r"([0-9]{1,9}) ?([a-z]*)", interval.strip().lower())
    unit = found and next((size for name, size in _UNITS.items() if name.startswith(found[2])), None)
    if not found or not unit or int(found[1]) * unit not in _INTERVALS:
        raise BadInput(
            f"the interval is {brief(interval)}; give 5 seconds to a year, such as 90s, 15m, 6h or 1d"
        )
    return int(found[1]) * unit


def _check(schedule: Schedule) -> None:
    if schedule.cron is None:
        timing.next_run(schedule.timing())
        return
    fields = schedule.cron.split()
    try:
        # Prefect would take a sixth field for seconds, which other tools put first.
        if len(fields) != 5:
            raise BadInput(f"{brief(schedule.cron)} is no cron schedule (it needs five fields)")
        timing.next_run(schedule.timing())
    except BadInput as error:
        remedy = 'write minute, hour, day, month and weekday, such as "0 6 * * 1"'
        if last := len(fields) == 5 and re.fullmatch("([0-7])[Ll]", fields[4]):
            remedy = f"write L{last[1]} for the last such weekday of a month"
        raise BadInput(f"{error}; {remedy}") from None
