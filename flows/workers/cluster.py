"""Where jobs run: on an existing Dask cluster.

Jobs and answers travel as plain JSON, so a worker needs neither the store nor the Prefect server. Prefect's
own Dask task runner would have every worker call that server, which listens on loopback only.
"""

import time
from concurrent.futures import Future
from contextlib import ExitStack

from ...pipeline.runner import Job
from ...verify.data.errors import BadInput
from ...verify.data.numbers import Json
from ..fatal_errors import Halted
from ..server.logs import muted
from ..store.versions import source_hash

_PATIENCE_SECONDS = 60


class Cluster:
    local = False

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise BadInput('--dask needs the extra: run pip install ".[dask]" in the checkout') from None
        with ExitStack() as stack:
            stack.enter_context(muted("distributed"))
            try:
                self._client = Client(address, timeout=8, set_as_default=False)
            except (OSError, ValueError, TypeError) as error:
                raise Halted(f"cannot reach a Dask scheduler at {address}: {error}") from None
            self._held = stack.pop_all()
        self._executor = self._client.get_executor(pure=False)
        self._manned = time.monotonic()
        self.width = max(sum(self._client.nthreads().values()), 2)

    def submit(self, job: Job, request: Json) -> "Future[Json]":
        future: Future[Json] = self._executor.submit(run_remotely, source_hash(), job, request)
        return future

    def check(self) -> None:
        if self._client.status != "running":
            raise Halted("the Dask scheduler is gone; run the command again to resume")
        if self._client.nthreads():
            self._manned = time.monotonic()
        elif time.monotonic() > self._manned + _PATIENCE_SECONDS:
            raise Halted(f"the Dask cluster has had no workers for {_PATIENCE_SECONDS} s")

    def drop(self, job: "Future[Json]") -> None:
        job.cancel()

    def close(self) -> None:
        with self._held:
            self._client.close(timeout=2)


def run_remotely(expected: str, job: Job, request: Json) -> Json:
    from threadpoolctl import threadpool_limits

    if source_hash() != expected:
        raise Halted("a Dask worker runs other stagecert code; install the same version on each")
    with threadpool_limits(1):
        return job(request)
