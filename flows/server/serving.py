"""`serve`: a server, the deployments and their runner, kept in step with the store's schedules."""

import os
import re
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, NoReturn
from uuid import UUID

from filelock import Timeout

from ...verify.data.errors import BadInput, StagecertError
from ..store.files import fingerprint, read_json, write_json, writing
from ..store.folders import Store
from ..tasks.direct import Progress
from ..workers.processes import child
from . import schedules
from .connection import connection
from .own import serve_lock

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient
    from prefect.client.schemas.objects import FlowRun

_PREFIX = "stagecert-"
_START_SECONDS = 120


def deployment_name(store: Store) -> str:
    """Several stores may share one server."""
    root = store.root.resolve()
    return (
        f"{re.sub('[^A-Za-z0-9]+', '-', root.name)[:40].strip('-') or 'store'}-{fingerprint(str(root))[:4]}"
    )


def serve(
    store: Store, port: int, runner: list[str], ready: Callable[[str], None], progress: Progress
) -> NoReturn:
    """Run until interrupted. `runner` is the Python command line that registers and runs the deployments."""
    store.prepare()
    with ExitStack() as stack:
        try:
            stack.enter_context(serve_lock(store).acquire(timeout=1))
        except Timeout:
            raise StagecertError(f"stagecert serve is already running for {store.root}") from None
        signpost, log = store.state.resolve() / "serve.json", store.state.resolve() / "runner.log"
        signpost.unlink(missing_ok=True)
        schedules.listed(store)
        stack.enter_context(connection(store, port))
        import httpx
        from prefect.client.orchestration import get_client
        from prefect.settings import PREFECT_API_URL

        api, client = PREFECT_API_URL.value(), stack.enter_context(get_client(sync_client=True))
        _clear_backlog(client, store)
        registered = store.state / "deployments.json"
        registered.unlink(missing_ok=True)
        variables = {**os.environ, "PREFECT_API_URL": api, "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "INFO"}
        with writing(store.root):
            process = stack.enter_context(child(runner, variables, log))
        deadline, complaint = time.monotonic() + _START_SECONDS, ""
        while process.poll() is None and (registered.exists() or time.monotonic() < deadline):
            if deployments := {job: UUID(found) for job, found in read_json(registered).items()}:
                try:
                    _keep_in_step(client, store, deployments)
                    complaint = ""
                except (BadInput, httpx.HTTPError) as error:
                    if complaint != str(error):
                        progress(f"schedules are not being updated: {error}")
                    complaint = str(error)
                if not signpost.exists():
                    with writing(store.root):
                        write_json(signpost, {"api": api})
                    ready(api)
            time.sleep(1)
        raise StagecertError(f"the runner of the deployments stopped; see {log}")


def _keep_in_step(client: "SyncPrefectClient", store: Store, deployments: dict[str, UUID]) -> None:
    from prefect.client.schemas.actions import DeploymentScheduleCreate
    from prefect.client.schemas.schedules import CronSchedule, IntervalSchedule

    wanted = schedules.listed(store)
    for job, deployment in deployments.items():
        ours = {_PREFIX + schedule.id: schedule for schedule in wanted if schedule.job == job}
        for known in client.read_deployment_schedules(deployment):
            if known.slug and known.slug.startswith(_PREFIX) and not ours.pop(known.slug, None):
                client.delete_deployment_schedule(deployment, known.id)
        for slug, schedule in ours.items():
            timing = (
                CronSchedule(cron=schedule.cron, timezone=schedule.timezone)
                if schedule.cron
                else IntervalSchedule(
                    interval=timedelta(seconds=schedule.interval or 0),
                    anchor_date=datetime.fromisoformat(schedule.since),
                    timezone=schedule.timezone,
                )
            )
            parameters = {"specs": schedule.target} if schedule.target else {}
            entry = DeploymentScheduleCreate(schedule=timing, slug=slug, parameters=parameters)
            client.create_deployment_schedules(deployment, [entry])
    # After a long run or a sleeping machine, each schedule owes one run, not one for every tick missed.
    overdue = defaultdict(list)
    for run in _runs(client, list(deployments.values()), "SCHEDULED"):
        if run.auto_scheduled:
            overdue[run.deployment_id, run.created_by and run.created_by.id].append(run)
    for runs in overdue.values():
        for run in runs[:-1]:
            _drop(client, run)


def _clear_backlog(client: "SyncPrefectClient", store: Store) -> None:
    """Drop the runs that fell due while nothing was serving, and close those that were cut off."""
    from prefect.client.schemas.filters import DeploymentFilter, DeploymentFilterName
    from prefect.states import Crashed

    named = DeploymentFilter(name=DeploymentFilterName(any_=[deployment_name(store)]))
    if not (
        deployments := [deployment.id for deployment in client.read_deployments(deployment_filter=named)]
    ):
        return
    while missed := [run for run in _runs(client, deployments, "SCHEDULED") if run.auto_scheduled]:
        for run in missed:
            _drop(client, run)
    for run in _runs(client, deployments, "PENDING", "RUNNING"):
        client.set_flow_run_state(run.id, Crashed(message="stagecert serve was stopped"), force=True)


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
