"""When a schedule fires, by the classes with which Prefect's server fires it."""

import asyncio
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any

from ...verify.data.errors import BadInput
from ...verify.data.numbers import Json, brief
from . import environment, logs

# The server asks for three dates at least, and drops all of a deployment's runs if one of them fails.
_DATES = 4
# An rrule that never fires is searched up to the year 9999, and nothing else runs meanwhile.
# An hourly rule takes about 100,000 of these steps for each year since its start.
_RRULE_STEPS = 4_000_000


@contextmanager
def without_a_server(state: Path) -> Iterator[None]:
    """For a command that calls `next_run`, and needs nothing else of Prefect."""
    with environment.prepare(state), logs.loading_prefect(), warnings.catch_warnings():
        # The store may be read-only or not made yet, and nothing is kept in that folder.
        warnings.filterwarnings("ignore", "Failed to create the Prefect home")
        yield


def next_run(timing: Json, start: datetime | None = None) -> datetime | None:
    """`timing` is as in Prefect's API. None if its last run is past; BadInput if Prefect cannot fire it."""
    from prefect.server.schemas.schedules import CronSchedule, IntervalSchedule, RRuleSchedule
    from pydantic import ValidationError

    kinds: dict[str, Any] = {"cron": CronSchedule, "rrule": RRuleSchedule, "interval": IntervalSchedule}
    kind = next((name for name in kinds if name in timing), "interval")
    try:
        dates = asyncio.run(_dates(kinds[kind].model_validate(timing), start or datetime.now(UTC)))
    except ValidationError as error:
        zone = any("timezone" in f"{found['loc']} {found['msg']}" for found in error.errors())
        why = (
            f"Prefect knows no time zone {brief(timing.get('timezone'))}"
            if zone
            else "Prefect cannot read it"
        )
    except Exception:
        why = "Prefect finds no date for it"
    else:
        # A plain datetime, with the offset that holds at that moment.
        return datetime.fromisoformat(dates[0].isoformat()) if dates else None
    raise BadInput(f"{brief(timing.get(kind))} is no {kind} schedule ({why})")


async def _dates(schedule: Any, start: datetime) -> list[datetime]:
    steps, profiler = count(), sys.getprofile()

    def step(*event: object) -> None:
        if next(steps) > _RRULE_STEPS:
            raise TimeoutError

    if hasattr(schedule, "rrule") and profiler is None:
        sys.setprofile(step)
    try:
        return list(await schedule.get_dates(n=_DATES, start=start))
    finally:
        if profiler is None:
            sys.setprofile(None)
