"""Where jobs run: in processes on this machine."""

import os
import pickle
import sys
import threading
import traceback
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import suppress
from subprocess import PIPE, Popen
from typing import Protocol

from ..pipeline.runner import Job
from ..verify.numbers import Json

# The tasks are the parallelism. One thread each also keeps sums, and so plans, the same on every runner.
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Workers(Protocol):
    width: int
    local: bool

    def submit(self, job: Job, request: Json) -> "Future[Json]": ...

    def check(self) -> None:
        """Raise if waiting for a job has become hopeless."""

    def abort(self) -> None:
        """Drop the jobs under way. More may be submitted afterwards."""

    def close(self) -> None: ...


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
        self._processes: dict[int, Popen[bytes]] = {}
        self._lock = threading.Lock()

    def submit(self, job: Job, request: Json) -> "Future[Json]":
        return self._threads.submit(self._ask, job, request)

    def check(self) -> None:
        pass

    def abort(self) -> None:
        with self._lock:
            while self._processes:
                _end(self._processes.popitem()[1])

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self.abort()

    def _ask(self, job: Job, request: Json) -> Json:
        """Each thread talks to a process of its own."""
        from .processes import spawn

        with self._lock:
            process = self._processes.get(threading.get_ident())
            if process is None or process.poll() is not None:
                process = spawn(["-m", __name__], {**os.environ, **ONE_THREAD}, stdin=PIPE, stdout=PIPE)
                self._processes[threading.get_ident()] = process
        assert process.stdin and process.stdout
        try:
            process.stdin.write(pickle.dumps((job, request)))
            process.stdin.flush()
            answer: Json | Exception = pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            _end(process)
            raise BrokenExecutor from None
        if isinstance(answer, Exception):
            raise answer
        return answer


def _end(process: "Popen[bytes]") -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()


def _work() -> None:
    from .processes import follow_owner

    follow_owner()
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


if __name__ == "__main__":
    _work()
