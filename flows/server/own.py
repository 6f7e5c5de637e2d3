"""Our own Prefect server, on loopback, for as long as it is needed."""

import http.client
import os
import re
import secrets
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ...verify.data.errors import StagecertError
from ..store.files import writing
from ..store.folders import Store
from ..workers.processes import child
from . import discovery, environment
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


@dataclass(frozen=True)
class Server:
    """Only a server that was started here has a process and a log."""

    api: str
    password: str | None = field(default=None, repr=False)
    process: "subprocess.Popen[bytes] | None" = None
    log: Path | None = None

    def settings(self) -> dict[Any, str]:
        """What a Prefect client needs to reach it."""
        from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL

        return {PREFECT_API_URL: self.api} | (
            {PREFECT_API_AUTH_STRING: self.password} if self.password else {}
        )

    def check(self) -> None:
        if self.process and self.log and self.process.poll() is not None:
            raise StagecertError(f"the Prefect server stopped{cause(self.process, self.log)}; see {self.log}")


def cause(process: "subprocess.Popen[bytes]", log: Path) -> str:
    """Why a child ended or hangs, in brackets, if that is known."""
    code = process.poll()
    if code and code < 0:
        return f" (signal {-code}: {signal.strsignal(-code)})"
    with suppress(OSError):
        if code != 0 and (errors := re.findall(r"(?m)^\S*Error.*", log.read_text(errors="replace"))):
            return f" ({errors[-1][:200]})"
    return "" if code is None else f" (exit code {code})"


def running_serve(store: Store, configured: str | None = None) -> Server | None:
    """The server of the `serve` that is running for this store, unless another one is configured."""
    api = discovery.address(store)
    if not api or (configured and configured.rstrip("/").replace("//localhost:", f"//{LOOPBACK}:") != api):
        return None
    return Server(api, discovery.password(store, needed=not configured))


@contextmanager
def started_server(home: Path, port: int | None, password: str | None = None) -> Iterator[Server]:
    """With a port, it has the UI and fires schedules. Without, it is for this process alone."""
    if port is None:
        # Its database is the one that `serve` uses, so it must be no way round that one's password.
        password = secrets.token_hex(16)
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
            chosen, log = _free_port(port or 0), home / "server.log"
            origin = f"http://{LOOPBACK}:{chosen}"
            variables = {
                **inherited,
                **environment.NO_CALLS_HOME,
                **_SETTINGS,
                **(_FOR_ONE_RUN if port is None else {}),
                **({"PREFECT_SERVER_API_AUTH_STRING": password} if password else {}),
                "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": origin,
                "PREFECT_HOME": str(home),
                "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
            }
            process = stack.enter_context(
                child(["-m", "stagecert.flows.server.host", str(chosen)], variables, log)
            )
        import prefect.flow_engine  # noqa: F401  Loaded while the server starts.

        deadline = time.monotonic() + _START_SECONDS
        while not _is_up(chosen):
            if process.poll() is not None or time.monotonic() > deadline:
                raise StagecertError(
                    f"the Prefect server did not start{cause(process, log)}; see {log}, or use --direct"
                )
            time.sleep(0.1)
        yield Server(f"{origin}/api", password, process, log)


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
