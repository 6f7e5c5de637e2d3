"""Where jobs run: in processes on this machine."""

import gc
import os
import pickle
import sys
import threading
import traceback
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from subprocess import PIPE, Popen
from typing import Protocol
from weakref import WeakKeyDictionary

from ...pipeline.runner import Job
from ...verify.data.errors import BadInput
from ...verify.data.numbers import Json

# The tasks are the parallelism. One thread each also keeps sums, and so plans, the same on every runner.
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


# Imports and proofs make many objects and little garbage.
RARE_COLLECTION = 100_000, 20, 20
_WORKER = f"from {__name__} import work; work()"


class Workers(Protocol):
    width: int
    local: bool

    def submit(self, job: Job, request: Json) -> "Future[Json]": ...

    def check(self) -> None:
        """Raise if waiting for a job has become hopeless."""

    def drop(self, job: "Future[Json]") -> None:
        """Give up one job, and leave the others be."""

    def close(self) -> None: ...


def check_workers(count: int | None) -> None:
    if count is not None and not 1 <= count <= 256:
        raise BadInput(f"--workers must be from 1 to 256, not {count}")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pool:
    """Worker processes, started as jobs need them.

    The standard pool and loky cannot serve: each leaves a tracker process behind the command, which warns of
    leaks after Ctrl-C, and the standard one runs a user's script again in every worker.
    """

    local = True

    def __init__(self, width: int) -> None:
        self.width = width
        self._threads = ThreadPoolExecutor(width)
        self._idle: list[Popen[bytes]] = []
        self._all: list[Popen[bytes]] = []
        # The process at work on each job, by a ticket that is made before the job's future.
        self._busy: dict[threading.Event, Popen[bytes]] = {}
        self._tickets = WeakKeyDictionary[Future[Json], threading.Event]()
        self._lock = threading.Lock()

    def warm_up(self) -> None:
        with self._lock:
            self._idle += [self._start() for _ in range(min(self.width, 4) - len(self._all))]

    def submit(self, job: Job, request: Json) -> "Future[Json]":
        dropped = threading.Event()
        future = self._threads.submit(self._ask, job, request, dropped)
        with self._lock:
            self._tickets[future] = dropped
        return future

    def check(self) -> None:
        pass

    def drop(self, job: "Future[Json]") -> None:
        with self._lock:
            self._tickets[job].set()
            if process := self._busy.get(self._tickets[job]):
                process.kill()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        with self._lock:
            for ticket in self._tickets.values():
                ticket.set()
            while self._all:
                _end(self._all.pop())

    def _start(self) -> "Popen[bytes]":
        from .processes import spawn

        self._all.append(spawn(["-c", _WORKER], {**os.environ, **ONE_THREAD}, stdin=PIPE, stdout=PIPE))
        return self._all[-1]

    def _ask(self, job: Job, request: Json, dropped: threading.Event) -> Json:
        with self._lock:
            if dropped.is_set():
                raise BrokenExecutor
            self._idle = [process for process in self._idle if process.poll() is None]
            process = self._busy[dropped] = self._idle.pop() if self._idle else self._start()
        assert process.stdin and process.stdout
        try:
            process.stdin.write(pickle.dumps((job, request)))
            process.stdin.flush()
            answer: Json | Exception = pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            _end(process)
            raise BrokenExecutor from None
        finally:
            with self._lock:
                del self._busy[dropped]
                if not dropped.is_set():
                    self._idle.append(process)
        if isinstance(answer, Exception):
            raise answer
        return answer


def _end(process: "Popen[bytes]") -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()


def work() -> None:
    from .processes import follow_owner

    follow_owner()
    gc.set_threshold(*RARE_COLLECTION)
    import_module("...pipeline.design", __package__)
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            job, request = pickle.load(sys.stdin.buffer)
            try:
                answer = job(request)
            except Exception as error:
                error.add_note(traceback.format_exc())
                answer = error
            answers.write(pickle.dumps(answer))
            answers.flush()
    os._exit(0)
