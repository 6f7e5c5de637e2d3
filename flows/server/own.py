"""Our own Prefect server, on loopback, for as long as it is needed."""

import http.client
import os
import re
import socket
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ...verify.data.errors import StagecertError
from ..store.files import read_json, writing
from ..store.folders import Store
from ..workers.processes import child
from . import environment
from .environment import LOOPBACK

_START_SECONDS = 180
_SETTINGS = {
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_SERVER_UI_API_URL": "/api",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "5",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
}
_FOR_ONE_RUN = {"PREFECT_SERVER_UI_ENABLED": "false", "PREFECT_SERVER_SERVICES_SCHEDULER_ENABLED": "false"}


def serve_lock(store: Store) -> FileLock:
    return FileLock(store.state / "serve.lock")


def served_at(store: Store) -> str | None:
    """The API of the `serve` that is running for this store."""
    lock = serve_lock(store)
    try:
        if Path(lock.lock_file).exists():
            with lock.acquire(blocking=False):
                pass
    except Timeout:
        return read_json(store.state / "serve.json").get("api")
    except OSError:
        pass
    return None


@contextmanager
def own_server(home: Path, port: int | None) -> Iterator[str]:
    with ExitStack() as stack:
        with writing(home):
            try:
                stack.enter_context(FileLock(home / "server.lock").acquire(timeout=0 if port is None else 30))
            except Timeout:
                if port is not None:
                    raise StagecertError(f"another run is using {home}; try again when it ends") from None
                # Two servers must not share a database.
                home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="stagecert-")))
            # A user's database or password settings are for their own server.
            inherited = {key: value for key, value in os.environ.items() if not key.startswith("PREFECT_")}
            variables = {
                **inherited,
                **environment.NO_CALLS_HOME,
                **_SETTINGS,
                **(_FOR_ONE_RUN if port is None else {}),
                "PREFECT_HOME": str(home),
                "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
            }
            chosen, log = _free_port(port or 0), home / "server.log"
            process = stack.enter_context(
                child(["-m", "stagecert.flows.server.host", str(chosen)], variables, log)
            )
        import prefect.flow_engine  # noqa: F401  Loaded while the server starts.

        deadline = time.monotonic() + _START_SECONDS
        while not _is_up(chosen):
            if process.poll() is not None or time.monotonic() > deadline:
                errors = re.findall(r"(?m)^\S*Error.*", log.read_text(errors="replace"))
                cause = f" ({errors[-1][:200]})" if errors else ""
                raise StagecertError(f"the Prefect server did not start{cause}; see {log}, or use --direct")
            time.sleep(0.1)
        yield f"http://{LOOPBACK}:{chosen}/api"


def _free_port(wanted: int) -> int:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, wanted))
        except OSError as error:
            raise StagecertError(f"cannot use port {wanted}: {error.strerror}; give another --port") from None
        return int(probe.getsockname()[1])


def _is_up(port: int) -> bool:
    with (
        suppress(OSError, http.client.HTTPException),
        closing(http.client.HTTPConnection(LOOPBACK, port, 2)) as link,
    ):
        link.request("GET", "/api/health")
        return link.getresponse().status == 200
    return False
