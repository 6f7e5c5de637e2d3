"""Schedules, kept as files in the store so that they outlive any server and its database."""

import re
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief
from ..store.files import fingerprint, now, read_json, write_json, writing
from ..store.folders import Store

_UNITS = {"seconds": 1, "secs": 1, "minutes": 60, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}
_INTERVALS = range(5, 366 * 86400 + 1)


@dataclass(frozen=True)
class Schedule:
    """`job` is design or audit. A design's target is a spec or a folder of them. Intervals are seconds."""

    job: str
    target: str | None
    cron: str | None
    interval: int | None
    timezone: str
    since: str

    @property
    def id(self) -> str:
        return fingerprint([self.job, self.target, self.cron, self.interval, self.timezone])[:8]

    def next_run(self) -> datetime:
        from cronsim import CronSim

        moment, zone = datetime.now(UTC), ZoneInfo(self.timezone)
        if self.cron:
            return next(CronSim(self.cron, moment.astimezone(zone)))
        since, step = datetime.fromisoformat(self.since), timedelta(seconds=self.interval or 0)
        return (since + ((moment - since) // step + 1) * step).astimezone(zone)


def add(store: Store, target: str | None, cron: str | None, interval: str | None, timezone: str) -> Schedule:
    """Schedule a design of the target, or without one the audit. Adding the same again changes nothing."""
    try:
        ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        raise BadInput(
            f"{brief(timezone)} is no time zone; give a name such as Europe/Paris or UTC"
        ) from None
    seconds = None if interval is None else _seconds(interval)
    cron = None if cron is None else _cron(cron)
    schedule = Schedule("design" if target else "audit", target, cron, seconds, timezone, now())
    if known := [other for other in listed(store) if other.id == schedule.id]:
        return known[0]
    store.prepare()
    with writing(store.root):
        write_json(store.state / "schedules" / f"{schedule.id}.json", {"format": 1, **asdict(schedule)})
    return schedule


def listed(store: Store) -> list[Schedule]:
    schedules = []
    for path in sorted(store.state.glob("schedules/*.json")):
        data = read_json(path)
        try:
            schedule = Schedule(**{key: data[key] for key in Schedule.__dataclass_fields__})
            schedule.next_run()
        except Exception:
            if not path.exists():
                continue
            raise BadInput(f"the schedule in {path} is damaged; delete it and add it again") from None
        schedules.append(schedule)
    return schedules


def remove(store: Store, reference: str) -> Schedule:
    found = [schedule for schedule in listed(store) if reference and schedule.id.startswith(reference)]
    if len(found) != 1:
        raise BadInput(
            f"{brief(reference)} fits {len(found)} schedules; give an id from stagecert schedule list"
        )
    with writing(store.root):
        (store.state / "schedules" / f"{found[0].id}.json").unlink(missing_ok=True)
    return found[0]


def _seconds(interval: str) -> int:
    found = re.fullmatch(r"([0-9]{1,9}) ?([a-z]*)", interval.strip().lower())
    unit = found and next((size for name, size in _UNITS.items() if name.startswith(found[2])), None)
    if not found or not unit or int(found[1]) * unit not in _INTERVALS:
        raise BadInput(
            f"the interval is {brief(interval)}; give 5 seconds to a year, such as 90s, 15m, 6h or 1d"
        )
    return int(found[1]) * unit


def _cron(cron: str) -> str:
    from cronsim import CronSim, CronSimError

    try:
        if len(cron.split()) != 5:
            raise CronSimError("it needs five fields")
        next(CronSim(cron, datetime.now(UTC)))
    except (CronSimError, StopIteration) as error:
        raise BadInput(
            f"{brief(cron)} is no cron schedule ({str(error).lower() or 'it never fires'}); "
            'write minute, hour, day, month and weekday, such as "0 6 * * 1"'
        ) from None
    return " ".join(cron.split())
