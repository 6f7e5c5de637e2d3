"""The runner that hands batches of jobs to workers, with a journal and a time budget."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from ...pipeline.runner import VERIFICATION, Job, Outcome, Rows
from ...verify.data.errors import OutOfTime, StagecertError
from ...verify.data.numbers import Json
from ..fatal_errors import Halted
from ..workers.local import Workers
from .journal import Journal
from .progress import Display
from .progress import Progress as Progress

T = TypeVar("T")

# Starting processes costs about a second, so a job that is over by then does without them.
_INLINE_SECONDS = 3.0
_QUIET_SECONDS = 2.0
_WORTH_A_FORECAST = 20.0
# A batch rarely has more long tasks than this.
_MOST_BUSY = 4


class DirectRunner:
    def __init__(self, workers: Workers, progress: Progress) -> None:
        self.workers, self.progress = workers, progress
        self.journal: Journal | None = None
        self.started, self.budget, self.heavy = time.monotonic(), math.inf, False
        # In a batch, the runs that share the workers just now, this one among them.
        self.company: list[DirectRunner] = []
        self._under_way, self._turn = 0, threading.Condition()
        # Set from another thread, to stop the run.
        self.halted: Halted | None = None
        self._display = progress if isinstance(progress, Display) else None
        self._abandoned, self._told, self._done, self._total = False, 0.0, 0, 0
        self._counting = threading.Lock()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    def map(
        self,
        stage: str,
        job: Job,
        requests: Sequence[Json],
        titles: Sequence[str] = (),
        outcome: Outcome = None,
    ) -> list[Json]:
        self._abandoned, self._done, self._total = False, 0, len(requests)
        if self._display:
            self._display.count(stage, 0, self._total)
        elif len(requests) > 1:
            self._tell(f"{stage}: {len(requests)} tasks")
        tasks = [partial(self._answer, stage, job, request, outcome) for request in requests]
        return self._run_all(stage, tasks, titles)

    def note(self, message: str) -> None:
        self.log(message)
        if self._display:
            self._display.note(message)
        else:
            self._tell(message)

    def forecast(self, serial: float, shared: float) -> None:
        """Say at once how long this much work will take, in seconds of one core, unless it is quick."""
        width = max(self.workers.width // max(len(self.company), 1), 1)
        if (seconds := serial + shared / min(width, _MOST_BUSY)) < _WORTH_A_FORECAST:
            return
        whose = "this machine's" if self.workers.local else "the cluster's"
        bound = "--timeout bounds it" if self.budget == math.inf else f"it will stop after {self.budget:g} s"
        workers = f"{self.workers.width} worker{'s' if self.workers.width > 1 else ''}"
        message = f"this may take about {_duration(seconds)} on {whose} {workers}; {bound}"
        self.log(message)
        self.progress(message)

    def log(self, message: str) -> None:
        """Add to the log of the task or flow at work. A direct run has none."""

    def tabulate(self, key: str, rows: Rows) -> None:
        """A direct run has nowhere to show a table."""

    def step(self, stage: str, work: Callable[[], T], title: str = "") -> T:
        """Work that must be done on this machine."""
        return work()

    def publish(self, key: str, content: Callable[[], tuple[str, Rows]]) -> None:
        """Show a Markdown summary and a table with the run. A direct run has nowhere to."""

    def _tell(self, message: str) -> None:
        self._told = self.elapsed
        if self._told > _QUIET_SECONDS:
            self.progress(f"[{self._told:4.0f} s] {message}")

    def _run_all(self, stage: str, tasks: Sequence[Callable[[], Json]], titles: Sequence[str]) -> list[Json]:
        if self._inline():
            return [task() for task in tasks]
        with ThreadPoolExecutor(self.workers.width) as threads, self._abandoning():
            return [future.result() for future in [threads.submit(task) for task in tasks]]

    def _inline(self) -> bool:
        """A job in this process cannot be cut short, so a budget rules that out."""
        light = not (self.heavy or self.company) and self.elapsed < _INLINE_SECONDS
        return self.workers.local and self.budget == math.inf and (light or self.workers.width == 1)

    @contextmanager
    def _abandoning(self) -> Iterator[None]:
        """When one task fails, or the user interrupts, the others drop their jobs."""
        try:
            yield
        except BaseException:
            self._abandoned = True
            raise

    def _answer(self, stage: str, job: Job, request: Json, outcome: Outcome) -> Json:
        journal = None if stage == VERIFICATION else self.journal
        answer = journal.recall(job, request) if journal else None
        if answer is None:
            with self._fair_share():
                answer = job(request) if self._inline() else self._delegate(job, request)
            if journal:
                journal.keep(job, request, answer)
        else:
            self.log("recalled from an earlier run")
        if outcome:
            self.log(outcome(answer))
        with self._counting:
            self._done += 1
            if self._display:
                self._display.count(stage, self._done, self._total)
            elif self._done < self._total and self.elapsed > self._told + 2 * _QUIET_SECONDS:
                self._tell(f"{stage}: {self._total - self._done} to go")
        return answer

    @contextmanager
    def _fair_share(self) -> Iterator[None]:
        """Otherwise each short job of a quick design would queue behind the long ones of a slow design."""
        with self._turn:
            while self._under_way >= math.ceil(self.workers.width / max(len(self.company), 1)):
                self._turn.wait(0.1)
            self._under_way += 1
        try:
            yield
        finally:
            with self._turn:
                self._under_way -= 1
                self._turn.notify()

    def _delegate(self, job: Job, request: Json) -> Json:
        for _ in range(2):
            self._check_wanted()
            future, polls = self.workers.submit(job, request), 0
            try:
                while not wait([future], 0.1).done:
                    self._check_wanted()
                    if (polls := polls + 1) % 20 == 0:
                        self.workers.check()
            except BaseException:
                self.workers.drop(future)
                raise
            try:
                return future.result()
            except (BrokenExecutor, CancelledError):
                self.workers.check()
        raise StagecertError("workers died twice on one task, perhaps out of memory; try --workers 1")

    def _check_wanted(self) -> None:
        if self.halted:
            raise self.halted
        if self.elapsed > self.budget:
            raise OutOfTime(f"the time budget of {self.budget:g} s ended")
        if self._abandoned:
            raise StagecertError("abandoned")


def _duration(seconds: float) -> str:
    if seconds < 55:
        return f"{round(seconds, -1):.0f} seconds"
    amount, unit = (seconds / 60, "minute") if seconds < 5400 else (seconds / 3600, "hour")
    count = round(amount) if amount < 10 else 5 * round(amount / 5)
    return f"{count:,} {unit}{'s' if count > 1 else ''}"
