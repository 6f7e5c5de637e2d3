"""Prefect flows. Each job of the pipeline shows as a task named after its stage."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, TypeVar
from uuid import UUID

from prefect import flow, get_run_logger, states, task
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import TaskRunFilter, TaskRunFilterId
from prefect.client.schemas.objects import State
from prefect.context import FlowRunContext
from prefect.events.worker import EventsWorker
from prefect.exceptions import Abort
from prefect.futures import PrefectFuture
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, temporary_settings
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from ...pipeline.runner import Rows
from ...verify.data.errors import StagecertError
from ...verify.data.numbers import Json
from ..fatal_errors import Cancelled, Halted
from ..server import orphans
from ..server.connection import check_reachable
from ..workers.local import Workers
from .direct import DirectRunner
from .markdown import cell, one_line
from .progress import Progress
from .watch import CANCELLED, watching

T = TypeVar("T")
_RECORDING_SECONDS = 8


class FlowRunner(DirectRunner):
    """A task's thread only waits for a worker. Results stay out of Prefect, which is slow to inspect them."""

    def __init__(self, workers: Workers, progress: Progress) -> None:
        super().__init__(workers, progress)
        self.last: list[PrefectFuture[Any]] = []

    def log(self, message: str) -> None:
        get_run_logger().info(one_line(message))

    def step(self, stage: str, work: Callable[[], T], title: str = "") -> T:
        if self._display:
            self._display.count(stage)
        return self._run_all(stage, [work], [title])[0]

    def tabulate(self, key: str, rows: Rows) -> None:
        create_table_artifact([{heading: cell(text) for heading, text in row.items()} for row in rows], key)

    def publish(self, key: str, content: Callable[[], tuple[str, Rows]]) -> None:
        summary, rows = content()
        create_markdown_artifact(summary, key=f"{key}-summary")
        self.tabulate(f"{key}-table", rows)

    @contextmanager
    def watched(self) -> Iterator[list[UUID]]:
        """Stop the tasks if the server is lost, or if the run that is put in the list is cancelled."""

        def halt(reason: Halted) -> None:
            self.halted = reason

        with watching(halt) as runs:
            try:
                yield runs
            except (Exception, Abort) as error:
                if self.halted:
                    raise self.halted from None
                if not isinstance(error, StagecertError):
                    check_reachable()
                raise

    def _inline(self) -> bool:
        return False

    def _run_all(self, stage: str, tasks: Sequence[Callable[[], T]], titles: Sequence[str]) -> list[T]:
        answers: dict[int, T] = {}

        @task(name=stage, task_run_name="{name}", cache_policy=NO_CACHE, persist_result=False)
        def run(number: int, name: str) -> State[Any] | None:
            try:
                if self.halted:
                    raise self.halted
                answers[number] = tasks[number]()
            except StagecertError:
                if not self.halted:
                    raise
                return states.Cancelled(message=str(self.halted))
            return None

        names = [f"{stage}: {one_line(title)}" if title else stage for title in titles or [""] * len(tasks)]
        before, self.last = self.last, []
        with self._abandoning():
            futures = [
                run.submit(number, name, wait_for=before, return_state=False)
                for number, name in enumerate(names)
            ]
            for future in futures:
                future.wait()
                if self.halted:
                    self.last = [futures[-1]]
                    raise self.halted
                future.result()
        self.last = list(futures) or before
        return [answers[number] for number in range(len(tasks))]


def run_flow(
    name: str, title: str, request: Json, runner: FlowRunner, work: Callable[[], T], fault: Callable[[T], str]
) -> T:
    """Run the work as a flow, which ends as failed if `fault` has anything to say of the result."""
    results: list[T] = []
    errors: list[StagecertError] = []
    threads: TaskRunner[Any] = ThreadPoolTaskRunner(max_workers=runner.workers.width)

    @flow(name=name, flow_run_name=lambda: one_line(title), task_runner=threads, persist_result=False)
    def run(request: Json) -> State[Any] | None:
        watched.append(own_run())
        try:
            results.append(work())
        except StagecertError as error:
            errors.append(error)
        message = one_line(str(errors[0]) if errors else fault(results[0]))
        if errors and isinstance(errors[0], Cancelled):
            return states.Cancelled(message=message)
        return states.Failed(message=message) if message else None

    with runner.watched() as watched:
        try:
            state = run(request, return_state=True)
        except Abort:
            # The run has been given its end state by someone else.
            state = states.Cancelled()
        if state.is_cancelling():
            # Too early or too late to stop any work.
            with get_client(sync_client=True) as client:
                run_id, state = state.state_details.flow_run_id, states.Cancelled(message=CANCELLED)
                client.set_flow_run_state(run_id or watched[0], state, force=True)
        if state.is_cancelled():
            raise Cancelled(CANCELLED)
        if errors:
            raise errors[0]
        if not results:
            state.result()
    return results[0]


def own_run() -> UUID:
    """Label the flow run at work as this process's, so that it is closed if the process is killed."""
    context = FlowRunContext.get()
    assert context and context.flow_run
    with get_client(sync_client=True) as client:
        orphans.label(client, context.flow_run)
    return context.flow_run.id


def wait_for_records(task_runs: Sequence[UUID]) -> None:
    """A server learns of tasks through events, a little late. Let it catch up before it is stopped."""
    deadline = time.monotonic() + _RECORDING_SECONDS
    wanted = TaskRunFilter(id=TaskRunFilterId(any_=list(task_runs)))
    once = temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 1})
    with suppress(Exception), once, get_client(sync_client=True) as client:
        # Under an event loop, as in a notebook, these would only return coroutines.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(APILogWorker.drain_all, timeout=2)
            thread.submit(EventsWorker.drain_all, timeout=2)
        while task_runs and time.monotonic() < deadline:
            found = client.read_task_runs(task_run_filter=wanted)
            if sum(bool(run.state and run.state.is_final()) for run in found) == len(task_runs):
                break
            time.sleep(0.1)
