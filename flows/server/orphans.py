"""Runs whose process was killed. Each run is labelled with its process, so that another can close it."""

import os
import socket
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.client.schemas.objects import FlowRun, State
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound
from prefect.states import Cancelled, Crashed

from ..store.files import fingerprint

MACHINE, PID, STARTED, ATTEMPT = (f"stagecert.{key}" for key in ("machine", "pid", "started", "attempt"))
# Start times are rounded, and may shift a little with the clock.
_SLACK_SECONDS = 2


def label(client: SyncPrefectClient, run: FlowRun) -> None:
    """Mark a run as this process's."""
    pid = os.getpid()
    labels: dict[str, Any] = {MACHINE: _machine(), PID: pid, STARTED: _started(pid), ATTEMPT: _attempt(run)}
    client.update_flow_run_labels(run.id, labels)


def close_orphans(client: SyncPrefectClient) -> int:
    """End the runs, and their tasks, whose process was on this machine and is gone. Returns how many."""
    orphans = list(filter(_is_orphan, _unfinished(client)))
    for run in orphans:
        end = Cancelled if run.state and run.state.is_cancelling() else Crashed
        message = f"its process, {run.labels[PID]}, ended before it did"
        tasks = TaskRunFilter.model_validate({"flow_run_id": {"any_": [run.id]}, **_in("PENDING", "RUNNING")})
        with suppress(ObjectNotFound):
            state: State[Any]
            for task in client.read_task_runs(task_run_filter=tasks):
                state = end(message=message)
                client.set_task_run_state(task.id, state, force=True)
            state = end(message=message)
            client.set_flow_run_state(run.id, state, force=True)
    return len(orphans)


def _in(*states: str) -> dict[str, Any]:
    return {"state": {"type": {"any_": states}}}


def _unfinished(client: SyncPrefectClient) -> Iterator[FlowRun]:
    wanted, seen = FlowRunFilter.model_validate(_in("RUNNING", "CANCELLING")), 0
    while runs := client.read_flow_runs(flow_run_filter=wanted, sort=FlowRunSort.ID_DESC, offset=seen):
        seen += len(runs)
        yield from runs


def _is_orphan(run: FlowRun) -> bool:
    pid, started = run.labels.get(PID), run.labels.get(STARTED)
    if (run.labels.get(MACHINE), run.labels.get(ATTEMPT)) != (_machine(), _attempt(run)):
        return False
    if not isinstance(pid, int) or not isinstance(started, int | float) or pid <= 0:
        return False
    try:
        if os.name == "posix":
            # This also finds another user's process where /proc hides it.
            os.kill(pid, 0)
        reused = abs(_started(pid) - started) > _SLACK_SECONDS
        return reused or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except (ProcessLookupError, psutil.NoSuchProcess):
        return True
    except (OSError, psutil.Error):
        return False


def _attempt(run: FlowRun) -> str:
    """A retry keeps its labels and a subflow may inherit them, though either can be in another process."""
    return f"{run.id}/{run.run_count}"


def _started(pid: int) -> float:
    """Counted from boot, so that setting the clock does not change it."""
    boot = psutil.boot_time()
    return round(psutil.Process(pid).create_time() - boot, 2)


def _machine() -> str:
    """Where a process id means one thing. Clones share a host name, and containers a boot."""
    try:
        place = [
            Path("/proc/sys/kernel/random/boot_id").read_text(),
            str(Path("/proc/self/ns/pid").readlink()),
        ]
    except OSError:
        place = [str(psutil.boot_time())]
    return f"{socket.gethostname()}/{fingerprint(place)}"
