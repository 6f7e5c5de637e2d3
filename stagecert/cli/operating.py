"""The commands that run things unattended: serve and schedule."""

import json
from argparse import Namespace
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING

from ..flows.store.folders import Store
from ..flows.workers.local import check_workers
from ..readers.files.sheet import counted
from ..readers.spec import read_spec, spec_files
from ..report.columns import aligned
from ..report.sentences import printable
from ..verify.data.errors import BadInput
from ..verify.data.numbers import Json
from .output import Output
from .progress import tell

if TYPE_CHECKING:
    from ..flows.server.schedules import Damaged, Schedule


def serve(options: Namespace) -> Output:
    from ..flows.server import discovery, schedules, serving

    if not 0 <= options.port <= 65535:
        raise BadInput(f"--port must be from 0 to 65535, not {options.port}")
    check_workers(options.workers)
    store = Store(Path(options.store).resolve())
    password = discovery.given_password(options.password_file)
    names = [f"{flow}/{serving.deployment_name(store)}" for flow in schedules.FLOWS.values()]

    def ready(api: str) -> None:
        if getattr(options, "json", False):
            print(json.dumps({"api": api, "deployments": names}), flush=True)
            return
        count = len(schedules.listed(store))
        print(f"Serving {printable(store.root)} with {counted(count, 'schedule')}. Ctrl-C stops it.")
        print(f"  UI   {api.removesuffix('/api')}{' (asks for the password)' if password else ''}")
        print(f"  API  {api}\n  Deployments: {', '.join(names)}", flush=True)

    arguments = (store.root, options.workers or 0, options.dask or "", Path.cwd())
    runner = ["-m", "stagecert.cli.deployed", *map(str, arguments)]
    serving.serve(store, options.port, password, runner, ready, tell)


def add_schedule(options: Namespace) -> Output:
    from ..flows.server import discovery, schedules, timing

    store, target = Store(Path(options.store)), None
    if options.target != "audit":
        path = Path(options.target)
        # A mistake should show now, not at the first run.
        if path.is_dir():
            spec_files(path)
        else:
            read_spec(path, {})
        target = str(path.absolute())
    with timing.without_a_server(store.state):
        added = schedules.add(
            store, target, options.cron, options.interval, options.timezone, options.timeout
        )
    (entry,) = _described(store, [added])
    if not discovery.address(store):
        tell("Schedules run while stagecert serve runs for this store, which it does not now.")
    if not entry["active"]:
        tell("Its deployment is paused; resume that in the UI.")
    return Output(lambda: entry, lambda: _as_text([entry]))


def list_schedules(options: Namespace) -> Output:
    from ..flows.server import schedules

    store = Store(Path(options.store))
    found = _described(store, schedules.listed(store))
    return Output(lambda: found, lambda: _as_text(found) if found else "No schedules.")


def remove_schedule(options: Namespace) -> Output:
    from ..flows.server import schedules

    store = Store(Path(options.store))
    removed = schedules.remove(store, options.id)
    return Output(
        lambda: _described(store, [removed])[0], lambda: f"Removed schedule {printable(removed.id)}."
    )


def _described(store: Store, found: "list[Schedule | Damaged]") -> list[Json]:
    from ..flows.server import mirror, timing
    from ..flows.server.schedules import Damaged, Schedule

    entries, paused = [], mirror.paused_jobs(store)
    for schedule in found:
        entry: Json = dict.fromkeys([*(key.name for key in fields(Schedule)), "next_run", "fault"])
        entry |= asdict(schedule) | {"active": False}
        if not isinstance(schedule, Damaged):
            try:
                with timing.without_a_server(store.state):
                    due = timing.next_run(schedule.timing())
                if schedule.active and schedule.job not in paused:
                    entry |= {"active": True, "next_run": due and due.isoformat()}
            except BadInput as error:
                entry["fault"] = str(error)
        entries.append(entry)
    return entries


def _as_text(entries: list[Json]) -> str:
    table = [["Id", "Job", "When", "Next run", "Timeout", "Specs"]]
    for entry in entries:
        rule = entry["cron"] or " ".join((entry["rrule"] or f"every {entry['interval']} s").split())
        idle = "finished" if entry["active"] else "paused"
        if entry["fault"]:
            idle = "BAD"
        cells = (
            entry["id"],
            entry["job"] or "",
            f"{rule} ({entry['timezone']})" if entry["job"] else "",
            (entry["next_run"] or "").replace("T", " ") or idle,
            f"{entry['timeout']:g} s" if entry["timeout"] else "",
            entry["target"] or "",
        )
        table.append(list(map(printable, cells)))
    faults = [
        printable(f"{entry['id']} is bad: {entry['fault']}. Remove it, and add it again.")
        for entry in entries
        if entry["fault"]
    ]
    return "\n".join([aligned(table), *faults])
