"""Prefect flows. Each job of the pipeline shows as a task named after its stage."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar
from uuid import UUID

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import TaskRunFilter, TaskRunFilterId
from prefect.client.schemas.objects import State
from prefect.events.worker import EventsWorker
from prefect.futures import PrefectFuture
from prefect.logging.handlers import APILogWorker
from prefect.states import Failed
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from ...pipeline.runner import Rows
from ...verify.data.errors import StagecertError
from ...verify.data.numbers import Json
from ..workers.local import Workers
from .direct import DirectRunner, Progress

T = TypeVar("T")
_RECORDING_SECONDS = 8


class FlowRunner(DirectRunner):
    """A task's thread only waits for a worker. Results stay out of Prefect, which is slow to inspect them."""

    def __init__(self, workers: Workers, progress: Progress) -> None:
        super().__init__(workers, progress)
        self.last: list[PrefectFuture[None]] = []
        self._counts: dict[str, int] = {}

    def note(self, message: str) -> None:
        get_run_logger().info(message)
        super().note(message)

    def step(self, stage: str, work: Callable[[], T]) -> T:
        return self._run_all(stage, [work])[0]

    def publish(self, key: str, content: Callable[[], tuple[str, Rows]]) -> None:
        summary, rows = content()
        create_markdown_artifact(summary, key=f"{key}-summary")
        create_table_artifact([*rows], key=f"{key}-table")

    def _inline(self) -> bool:
        return False

    def _run_all(self, stage: str, tasks: Sequence[Callable[[], T]]) -> list[T]:
        answers: dict[int, T] = {}
        done = self._counts.get(stage, 0)
        self._counts[stage] = done + len(tasks)

        @task(name=stage, task_run_name=f"{stage} {{number}}", cache_policy=NO_CACHE, persist_result=False)
        def run(number: int) -> None:
            answers[number] = tasks[number - done - 1]()

        numbers = range(done + 1, done + len(tasks) + 1)
        before, self.last = self.last, []
        with self._abandoning():
            futures = [run.submit(number, wait_for=before, return_state=False) for number in numbers]
            for future in futures:
                future.result()
        self.last = futures or before
        return [answers[number] for number in numbers]


def run_flow(
    name: str, title: str, request: Json, runner: FlowRunner, work: Callable[[], T], fault: Callable[[T], str]
) -> T:
    """Run the work as a flow, which ends as failed if `fault` has anything to say of the result."""
    results: list[T] = []
    errors: list[StagecertError] = []
    threads: TaskRunner[Any] = ThreadPoolTaskRunner(max_workers=runner.workers.width)

    @flow(name=name, flow_run_name=lambda: title, task_runner=threads, persist_result=False)
    def run(request: Json) -> State[Any] | None:
        try:
            results.append(work())
        except StagecertError as error:
            errors.append(error)
        message = str(errors[0]) if errors else fault(results[0])
        return Failed(message=message) if message else None

    state = run(request, return_state=True)
    if errors:
        raise errors[0]
    if not results:
        state.result()
    return results[0]


def wait_for_records(task_runs: Sequence[UUID]) -> None:
    """A server learns of tasks through events, a little late. Let it catch up before it is stopped."""
    deadline = time.monotonic() + _RECORDING_SECONDS
    wanted = TaskRunFilter(id=TaskRunFilterId(any_=list(task_runs)))
    with suppress(Exception), get_client(sync_client=True) as client:
        # Under an event loop, as in a notebook, these would only return coroutines.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(APILogWorker.drain_all, timeout=2)
            thread.submit(EventsWorker.drain_all, timeout=2)
        while task_runs and time.monotonic() < deadline:
            found = client.read_task_runs(task_run_filter=wanted)
            if sum(bool(run.state and run.state.is_final()) for run in found) == len(task_runs):
                break
            time.sleep(0.1)
