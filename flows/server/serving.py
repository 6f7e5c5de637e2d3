"""`serve`: a server, the deployments and their runner, kept in step with the store's schedules."""

import os
import re
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from typing import TYPE_CHECKING, NoReturn
from uuid import UUID

from ...verify.data.errors import BadInput, StagecertError
from ..store.files import fingerprint, read_json, writing
from ..store.folders import Store
from ..tasks.direct import Progress
from ..workers.processes import child
from . import discovery
from .connection import connection
from .mirror import keep_in_step
from .own import cause
from .schedules import FLOWS

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient
    from prefect.client.schemas.objects import FlowRun

_START_SECONDS = 120
_ORPHAN_ROUNDS = 10


def deployment_name(store: Store) -> str:
    """Several stores may share one server."""
    root = store.root.resolve()
    return (
        f"{re.sub('[^A-Za-z0-9]+', '-', root.name)[:40].strip('-') or 'store'}-{fingerprint(str(root))[:4]}"
    )


def serve(
    store: Store,
    port: int,
    password: str | None,
    runner: list[str],
    ready: Callable[[str], None],
    progress: Progress,
) -> NoReturn:
    """Run until interrupted. `runner` is the Python command line that registers and runs the deployments."""
    store.prepare()
    with ExitStack() as stack:
        stack.enter_context(discovery.claimed(store))
        own = stack.enter_context(connection(store, port, password=password))
        if password and not own:
            raise BadInput(
                "a password is for the server that serve starts, and Prefect is set to use another; "
                "unset PREFECT_API_URL, or give that server's password in PREFECT_API_AUTH_STRING instead"
            )
        import httpx
        from prefect.client.orchestration import get_client
        from prefect.settings import PREFECT_API_URL, PREFECT_CLIENT_MAX_RETRIES, temporary_settings

        api, log = PREFECT_API_URL.value(), store.state.resolve() / "runner.log"
        try:
            with get_client(sync_client=True) as client:
                _catch_up(client, store)
        except httpx.HTTPError as error:
            if own:
                own.check()
            raise StagecertError(f"the Prefect server cannot be used: {_said(error)}") from None
        registered = store.state / "deployments.json"
        registered.unlink(missing_ok=True)
        variables = {**os.environ, "PREFECT_API_URL": api, "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "INFO"}
        variables |= {"PREFECT_API_AUTH_STRING": password} if password else {}
        with writing(store.root):
            process = stack.enter_context(child(runner, variables, log))
        # The next round is the retry. Prefect's own would hide a dead server for a minute.
        stack.enter_context(temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}))
        keeper = _Keeper(stack.enter_context(get_client(sync_client=True)), store, progress)
        deadline, announced = time.monotonic() + _START_SECONDS, False
        try:
            while True:
                if own:
                    own.check()
                if process.poll() is not None or not (announced or time.monotonic() < deadline):
                    raise StagecertError(
                        f"the runner of the deployments stopped{cause(process, log)}; see {log}"
                    )
                if not keeper.deployments:
                    keeper.deployments = {job: UUID(found) for job, found in read_json(registered).items()}
                if keeper.deployments and keeper.round() and not announced:
                    discovery.put_up(store, api, password)
                    ready(api)
                    announced = True
                time.sleep(1)
        except KeyboardInterrupt:
            # So that `schedule list` has what was done in the UI a moment ago.
            if keeper.deployments:
                keeper.round()
            raise


class _Keeper:
    """The chores of each second. A fault is told once, and a passing one not at all."""

    def __init__(self, client: "SyncPrefectClient", store: Store, progress: Progress) -> None:
        self.client, self.store, self.progress = client, store, progress
        self.deployments: dict[str, UUID] = {}
        self._rounds = 0
        self._seen: list[str] = []
        self._told: list[str] = []

    def round(self) -> bool:
        """Whether the server and the store could both be used."""
        import httpx

        from .orphans import close_orphans

        self._rounds, done = self._rounds + 1, True
        try:
            faults = keep_in_step(self.client, self.store, self.deployments)
            _thin_out(self.client, list(self.deployments.values()))
            if self._rounds % _ORPHAN_ROUNDS == 0:
                close_orphans(self.client)
        except (StagecertError, httpx.HTTPError) as error:
            faults, done = [*self._told, f"schedules are not being updated: {_said(error)}"], False
        lasting = [fault for fault in dict.fromkeys(faults) if fault in self._seen]
        for fault in lasting:
            if fault not in self._told:
                self.progress(fault)
        self._seen, self._told = faults, lasting
        return done


def _said(error: Exception) -> str:
    """Its first line, without any password in an address."""
    return re.sub(r"//[^/@ ]*@", "//", str(error).partition("\n")[0]) or type(error).__name__


def _thin_out(client: "SyncPrefectClient", deployments: list[UUID]) -> None:
    """After a long run or a sleeping machine, each schedule owes one run, not one for every tick missed."""
    overdue = defaultdict(list)
    for run in _runs(client, deployments, "SCHEDULED"):
        if run.auto_scheduled:
            overdue[run.deployment_id, run.created_by and run.created_by.id].append(run)
    for runs in overdue.values():
        for run in runs[:-1]:
            _drop(client, run)


def _catch_up(client: "SyncPrefectClient", store: Store) -> None:
    """Before anything runs: settle the schedules, drop the runs that were missed, and close those cut off."""
    from prefect.exceptions import ObjectNotFound
    from prefect.states import Cancelled, Crashed

    known = {}
    for job, flow in FLOWS.items():
        with suppress(ObjectNotFound):
            known[job] = client.read_deployment_by_name(f"{flow}/{deployment_name(store)}").id
    if not (deployments := list(known.values())):
        return
    keep_in_step(client, store, known)
    while missed := [run for run in _runs(client, deployments, "SCHEDULED") if run.auto_scheduled]:
        for run in missed:
            _drop(client, run)
    for states, closed in ((("PENDING", "RUNNING"), Crashed), (("CANCELLING",), Cancelled)):
        for run in _runs(client, deployments, *states):
            client.set_flow_run_state(run.id, closed(message="stagecert serve was stopped"), force=True)


def _runs(client: "SyncPrefectClient", deployments: list[UUID], *states: str) -> list["FlowRun"]:
    """The runs in these states that were due by now, oldest first."""
    from prefect.client.schemas.filters import FlowRunFilter
    from prefect.client.schemas.sorting import FlowRunSort

    wanted = FlowRunFilter.model_validate(
        {
            "deployment_id": {"any_": deployments},
            "state": {"type": {"any_": states}},
            "expected_start_time": {"before_": datetime.now(UTC)},
        }
    )
    return client.read_flow_runs(flow_run_filter=wanted, sort=FlowRunSort.EXPECTED_START_TIME_ASC)


def _drop(client: "SyncPrefectClient", run: "FlowRun") -> None:
    from prefect.exceptions import ObjectNotFound

    with suppress(ObjectNotFound):
        client.delete_flow_run(run.id)
