"""What a command holds while it works: the store, the workers and, for flows, a Prefect server."""

import os
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from contextvars import copy_context
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ..verify.data.errors import BadInput, StagecertError
from ..verify.data.numbers import Json
from .fatal_errors import Cancelled, Halted
from .server import environment
from .store.folders import Store
from .tasks.direct import DirectRunner
from .tasks.progress import Display, Progress, one_of_several
from .workers.local import Pool, Workers, cores

if TYPE_CHECKING:
    from uuid import UUID

T = TypeVar("T")
# Room for Prefect's database and logs.
_PREFECT_BYTES = 64 * 2**20
_MOST_LANES = 16


class Workspace:
    """No server or cluster is touched until the first run, so bad input is refused at once."""

    def __init__(
        self, store: Store, direct: bool, workers: int | None, dask: str | None, progress: Progress
    ) -> None:
        self.store, self.direct, self.dask, self.progress = store, direct, dask, progress
        self._pool = Pool(workers or cores())
        self._workers: Workers | None = None
        self._held = ExitStack()
        self._held.callback(self._pool.close)
        self._last_tasks: list[UUID] = []
        self._state: Path | None = None
        # While runs go side by side: their runners, and why they must stop, if they must.
        self._company: list[DirectRunner] | None = None
        self._halted: Halted | None = None
        self._starting = threading.Lock()

    def __enter__(self) -> "Workspace":
        return self

    def __exit__(self, *raised: object) -> None:
        self._held.close()

    def run(
        self,
        name: str,
        title: str,
        request: Json,
        work: Callable[[DirectRunner], T],
        fault: Callable[[T], str],
    ) -> T:
        """`name`, `title`, `request` and `fault` are what Prefect shows of the run."""
        progress = self.progress if self._company is None else one_of_several(self.progress, title)
        if isinstance(progress, Display):
            progress.begin(title)
        workers = self._started()
        if self.direct:
            with self._in_use(direct := DirectRunner(workers, progress)):
                return work(direct)
        from .tasks.prefect_runner import FlowRunner, run_flow

        with self._in_use(runner := FlowRunner(workers, progress)), ExitStack() as starting:
            # Prefect numbers a flow's subflows by a counter that is not safe across threads.
            starting.enter_context(self._starting)

            def begun() -> T:
                starting.close()
                return work(runner)

            try:
                return run_flow(name, title, request, runner, begun, fault)
            finally:
                self._last_tasks[:] = [future.task_run_id for future in runner.last[-1:]]

    def side_by_side(self, lanes: Sequence[Callable[[], None]], done: Callable[[], tuple[int, int]]) -> None:
        """Call each lane, several at a time, on the same workers. If one raises, the rest are stopped."""
        width = (
            min(self._started().width, _MOST_LANES)
            if len(lanes) > 1 and (self.dask or self._pool.width > 1)
            else 1
        )
        if width == 1:
            for lane in lanes:
                lane()
            return
        self.warm_up()
        display = self.progress if isinstance(self.progress, Display) else None
        if display:
            display.begin("specs")
        self._company = []
        with _one_thread(), ThreadPoolExecutor(width) as threads:
            try:
                running = {threads.submit(copy_context().run, lane) for lane in lanes}
                while running:
                    ended, running = wait(running, 0.2, FIRST_EXCEPTION)
                    for future in ended:
                        future.result()
                    if display:
                        display.count("designed", *done())
            except BaseException as error:
                self._halted = error if isinstance(error, Halted) else Cancelled("the command was stopped")
                threads.shutdown(wait=False, cancel_futures=True)
                for runner in list(self._company):
                    runner.halted = self._halted
                raise

    def prepare_to_read(self) -> None:
        """A flow that stores no plan keeps Prefect's files elsewhere if the store is read-only or full."""
        if self.direct:
            return
        with suppress(StagecertError, OSError):
            self.store.prepare()
            if shutil.disk_usage(self.store.root).free >= _PREFECT_BYTES:
                return
        folder = tempfile.TemporaryDirectory(prefix="stagecert-", ignore_cleanup_errors=True)
        self._state = Path(self._held.enter_context(folder))

    def warm_up(self) -> None:
        """Let the first workers load while this process is busy loading too."""
        if not self.dask and (self._pool.width > 1 or not self.direct):
            self._pool.warm_up()

    @contextmanager
    def _in_use(self, runner: DirectRunner) -> Iterator[None]:
        if self._company is None:
            with _one_thread():
                yield
            return
        runner.company = self._company
        self._company.append(runner)
        try:
            if self._halted:
                raise self._halted
            yield
        finally:
            self._company.remove(runner)

    def _started(self) -> Workers:
        try:
            return self._start()
        except BadInput:
            raise
        except StagecertError as error:
            # It would be the same for every spec.
            raise Halted(error) from None

    def _start(self) -> Workers:
        if self._workers:
            return self._workers
        workers: Workers = self._pool
        if self.dask:
            from .workers.cluster import Cluster

            workers = Cluster(self.dask)
            self._held.callback(workers.close)
        if not self.direct:
            self.warm_up()
            from .server.connection import connection, inside_a_run

            if isinstance(self.progress, Display):
                self.progress.count("starting Prefect")
            own = self._held.enter_context(connection(self.store, state=self._state))
            from .tasks.prefect_runner import wait_for_records

            if not inside_a_run():
                self._held.callback(wait_for_records, self._last_tasks if own else [])
        self._workers = workers
        return workers


@contextmanager
def _one_thread() -> Iterator[None]:
    """As in the workers, so that sums come out the same wherever a job runs."""
    # Its import sets this variable.
    with environment.changed({"KMP_DUPLICATE_LIB_OK": os.environ.get("KMP_DUPLICATE_LIB_OK")}):
        from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        yield
