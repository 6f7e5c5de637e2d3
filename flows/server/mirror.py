"""Keeping the store's schedules and the server's the same, whichever is changed.

A record of their last agreement tells who changed what, also after a kill. A schedule whose file has changed
since then goes to the server. Any other follows the server, where the UI may have changed it.
"""

import json
import re
import time
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from functools import lru_cache
from typing import TYPE_CHECKING, Any
from uuid import UUID

from ...verify.data.errors import BadInput
from ...verify.data.numbers import Json
from ..store.files import fingerprint, now, read_json, write_json, writing
from ..store.folders import Store
from . import schedules, timing
from .schedules import TARGETS, Damaged, Schedule

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient

_AGREED, _PREFIX = "schedules-agreed.json", "stagecert-"


def paused_jobs(store: Store) -> list[str]:
    """Those whose whole deployment is paused in the UI."""
    paused = read_json(store.state / _AGREED).get("paused")
    return paused if isinstance(paused, list) else []


def keep_in_step(client: "SyncPrefectClient", store: Store, deployments: Mapping[str, UUID]) -> list[str]:
    """Returns what is wrong, a sentence for each schedule or deployment."""
    import httpx

    with schedules.locked(store):
        stored, before = schedules.listed(store), read_json(store.state / _AGREED)
        damaged = {found.id: found for found in stored if isinstance(found, Damaged)}
        faults = [f"schedule {found.id} cannot be read: {found.fault}" for found in damaged.values()]
        # By deployment, so that a new database or another server is not taken for a deletion of everything.
        agreed, paused = dict(before.get("deployments", {})), []
        for job, deployment in deployments.items():
            try:
                served = client.request("GET", "/deployments/{id}", path_params={"id": deployment}).json()
            except httpx.HTTPStatusError as error:
                if error.response.status_code != 404:
                    raise
                faults.append(f"the deployment of {schedules.FLOWS[job]} was deleted; start serve again")
                continue
            paused += [job] * served["paused"]
            files = {found.id: found for found in stored if isinstance(found, Schedule) and found.job == job}
            mirror = _Mirror(client, store, job, deployment, agreed.get(str(deployment), {}))
            try:
                faults += mirror.settle(files, served["schedules"], damaged)
            finally:
                # What was settled stays so, though a later request fails.
                agreed[str(deployment)] = mirror.agreed
                before = _record(store, before, {"paused": paused_jobs(store), "deployments": dict(agreed)})
        _record(store, before, {"paused": paused, "deployments": agreed})
    return faults


def _record(store: Store, before: Json, state: Json) -> Json:
    after = {"format": 1, **state}
    if after != before:
        with writing(store.root):
            write_json(store.state / _AGREED, after)
    return after


class _Mirror:
    """One deployment. `agreed` gives, for each id, the server's own id and the hash of the record."""

    def __init__(
        self, client: "SyncPrefectClient", store: Store, job: str, deployment: UUID, agreed: Json
    ) -> None:
        self.client, self.store, self.job, self.deployment = client, store, job, deployment
        self.agreed = dict(agreed)

    def settle(
        self, files: dict[str, Schedule], served: list[Json], damaged: Mapping[str, Damaged]
    ) -> Iterator[str]:
        import httpx

        entries: dict[str, Json] = {}
        # Those already known come first, and keep their ids whatever slug a new one is given.
        known = {agreed["served"]: id for id, agreed in self.agreed.items()}
        slugs = {schedule.slug: id for id, schedule in files.items() if schedule.slug}
        for entry in sorted(served, key=lambda entry: entry["id"] not in known):
            id = known.get(entry["id"]) or slugs.get(entry["slug"]) or _id_in(entry["slug"])
            entries[id if id and id not in entries else fingerprint(entry["id"])[:8]] = entry
        for id in sorted({*files, *entries, *self.agreed} - {*damaged}):
            try:
                self._settle(id, files.get(id), entries.get(id))
            except BadInput as error:
                yield f"schedule {id} does not run: {error}"
            except httpx.HTTPStatusError as error:
                # A busy database is no fault of this schedule: the round is unfinished.
                if error.response.status_code == 503:
                    raise
                yield f"schedule {id} is not updated: the server answered {error.response.status_code}"

    def _settle(self, id: str, file: Schedule | None, entry: Json | None) -> None:
        if id in self.agreed:
            file_wins = not file or self.agreed[id]["record"] != _hash(file)
        elif file:
            # Version 0.1.0 kept no agreement and never changed a file, so any difference is the UI's.
            file_wins = not entry or file.added is not None
        else:
            file_wins = bool(entry and _id_in(entry["slug"]) == id)
        if not file_wins:
            followed = entry and _from_server(id, self.job, entry, file)
            if followed and not (file and _hash(followed) == _hash(file)):
                schedules.save(self.store, followed)
            elif not followed:
                schedules.delete(self.store, id)
            file = followed or None
        if not file:
            if entry:
                self._send("DELETE", entry)
            self.agreed.pop(id, None)
            return
        if fault := _fault(json.dumps(file.timing()), time.time() // 3600):
            # Prefect would stop scheduling the rest of the deployment along with it.
            if entry and entry["active"]:
                self._send("PATCH", entry, {"active": False})
        elif not entry:
            (entry,) = self._send("POST", None, [_for_server(file)]).json()
        elif file_wins:
            self._send("PATCH", entry, _for_server(file))
        if entry and not (fault and file_wins):
            self.agreed[id] = {"served": entry["id"], "record": _hash(file)}
        if fault:
            raise BadInput(fault)

    def _send(self, method: Any, entry: Json | None, body: object = None) -> Any:
        route: Any = f"/deployments/{self.deployment}/schedules" + (f"/{entry['id']}" if entry else "")
        return self.client.request(method, route, json=body)


@lru_cache(1024)
def _fault(when: str, hour: float) -> str:
    """Found afresh each hour."""
    try:
        timing.next_run(json.loads(when))
    except BadInput as error:
        return str(error)
    return ""


def _hash(schedule: Schedule) -> str:
    return fingerprint(asdict(schedule))


def _id_in(slug: str | None) -> str | None:
    found = re.fullmatch(f"{_PREFIX}([0-9a-f]{{8}})", slug or "")
    return found[1] if found else None


def _for_server(schedule: Schedule) -> Json:
    own = {TARGETS.get(schedule.job): schedule.target, "timeout": schedule.timeout}
    return {
        "schedule": schedule.timing(),
        "active": schedule.active,
        "slug": schedule.slug or _PREFIX + schedule.id,
        "parameters": schedule.parameters | {key: value for key, value in own.items() if key and value},
    }


def _from_server(id: str, job: str, entry: Json, file: Schedule | None) -> Schedule:
    when, parameters = entry["schedule"], dict(entry["parameters"] or {})

    def taken(key: str, kind: type | tuple[type, ...]) -> Any:
        return parameters.pop(key) if isinstance(parameters.get(key), kind) else None

    interval = when.get("interval")
    return Schedule(
        id,
        job,
        since=when.get("anchor_date") or (file.since if file else now()),
        added=file.added if file else None,
        target=taken(TARGETS[job], str) if job in TARGETS else None,
        timeout=taken("timeout", (int, float)),
        parameters=parameters,
        cron=when.get("cron"),
        day_or=when.get("day_or", True),
        rrule=when.get("rrule"),
        interval=int(interval) if isinstance(interval, float) and interval.is_integer() else interval,
        timezone=when.get("timezone") or "UTC",
        active=entry["active"],
        slug=None if entry["slug"] == _PREFIX + id else entry["slug"] or None,
    )
