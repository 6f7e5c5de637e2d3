"""The commands that run things unattended: serve and schedule."""

import json
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from ..flows.store.folders import Store
from ..flows.workers.local import check_workers
from ..readers.spec import read_spec, spec_files
from ..report.sentences import printable
from ..report.terminal import aligned
from ..verify.data.errors import BadInput
from ..verify.data.numbers import Json
from .commands import Output, tell

if TYPE_CHECKING:
    from ..flows.server.schedules import Schedule


def serve(options: Namespace) -> Output:
    from ..flows.server import schedules, serving

    if not 0 <= options.port <= 65535:
        raise BadInput(f"--port must be from 0 to 65535, not {options.port}")
    check_workers(options.workers)
    store = Store(Path(options.store).resolve())
    names = [
        f"{flow}/{serving.deployment_name(store)}" for flow in ("design-specs", "audit-store", "verify-plan")
    ]

    def ready(api: str) -> None:
        if getattr(options, "json", False):
            print(json.dumps({"api": api, "deployments": names}), flush=True)
            return
        count = len(schedules.listed(store))
        print(f"Serving {printable(store.root)} with {count} schedule{'s' * (count != 1)}. Ctrl-C stops it.")
        print(
            f"  UI   {api.removesuffix('/api')}\n  API  {api}\n  Deployments: {', '.join(names)}", flush=True
        )

    runner = ["-m", "stagecert.cli.deployed", str(store.root), str(options.workers or 0), options.dask or ""]
    serving.serve(store, options.port, runner, ready, tell)


def add_schedule(options: Namespace) -> Output:
    from ..flows.server import schedules
    from ..flows.server.own import served_at

    store, target = Store(Path(options.store)), None
    if options.target != "audit":
        path = Path(options.target)
        # A mistake should show now, not at the first run.
        if path.is_dir():
            spec_files(path)
        else:
            read_spec(path, {})
        target = str(path.absolute())
    schedule = schedules.add(store, target, options.cron, options.interval, options.timezone)
    if not served_at(store):
        tell("Schedules run while stagecert serve runs for this store, which it does not now.")
    return Output(lambda: _as_json(schedule), lambda: _as_text([schedule]))


def list_schedules(options: Namespace) -> Output:
    from ..flows.server import schedules

    found = schedules.listed(Store(Path(options.store)))
    return Output(lambda: list(map(_as_json, found)), lambda: _as_text(found) if found else "No schedules.")


def remove_schedule(options: Namespace) -> Output:
    from ..flows.server import schedules

    schedule = schedules.remove(Store(Path(options.store)), options.id)
    return Output(lambda: _as_json(schedule), lambda: f"Removed schedule {schedule.id}.")


def _as_json(schedule: "Schedule") -> Json:
    return {"id": schedule.id, **asdict(schedule), "next_run": schedule.next_run().isoformat()}


def _as_text(found: "list[Schedule]") -> str:
    table = [["Id", "Job", "When", "Next run", "Specs"]]
    for schedule in found:
        when = f"{schedule.cron or f'every {schedule.interval} s'} ({schedule.timezone})"
        cells = (schedule.id, schedule.job, when, schedule.next_run().isoformat(" "), schedule.target or "")
        table.append(list(map(printable, cells)))
    return aligned(table)
