"""Watching a run on its server. Prefect itself stops only the runs of deployments when they are cancelled."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from uuid import UUID

import httpx
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.exceptions import ObjectNotFound
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, Settings, temporary_settings

from ..fatal_errors import Cancelled, Halted
from ..server.connection import check_reachable

CANCELLED = "the run was cancelled in Prefect"
_POLL_SECONDS = 1.0
# Long enough for a server to be restarted under a run.
_PATIENCE_SECONDS = 15.0


@contextmanager
def watching(halt: Callable[[Halted], None]) -> Iterator[list[UUID]]:
    """Call `halt` if the server is lost, or if the run put in the list, or one above it, is cancelled."""
    runs: list[UUID] = []
    over = threading.Event()
    with temporary_settings() as settings:
        thread = threading.Thread(
            target=copy_context().run, args=(_watch, runs, halt, over, settings), daemon=True
        )
        thread.start()
        try:
            yield runs
        finally:
            over.set()


def is_cancelled(run: FlowRun) -> bool:
    return run.state_type in (StateType.CANCELLING, StateType.CANCELLED)


def _watch(runs: list[UUID], halt: Callable[[Halted], None], over: threading.Event, own: Settings) -> None:
    heard = time.monotonic()
    with (
        temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}),
        get_client(sync_client=True, httpx_settings={"timeout": 30}) as client,
    ):
        while not over.wait(_POLL_SECONDS):
            try:
                if runs and _unwanted(client, runs[0]):
                    return halt(Cancelled(CANCELLED))
                if runs or not client.api_healthcheck():
                    heard = time.monotonic()
            except httpx.HTTPError:
                pass
            if time.monotonic() > heard + _PATIENCE_SECONDS:
                try:
                    check_reachable()
                except Halted as outage:
                    # Otherwise the run would spend minutes on trying to report its end.
                    own.client.max_retries = 0
                    return halt(outage)
                heard = time.monotonic()


def _unwanted(client: SyncPrefectClient, run_id: UUID) -> bool:
    try:
        run = client.read_flow_run(run_id)
    except ObjectNotFound:
        return True
    with suppress(ObjectNotFound):
        while not is_cancelled(run) and run.parent_task_run_id:
            if not (parent := client.read_task_run(run.parent_task_run_id).flow_run_id):
                break
            run = client.read_flow_run(parent)
    return is_cancelled(run)
