"""The environment that Prefect needs from before it is imported, lent for as long as it is used."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

LOOPBACK = "127.0.0.1"
NO_ANALYTICS = {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
NO_CALLS_HOME = {
    **NO_ANALYTICS,
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
_DEFAULTS = {"PREFECT_LOGGING_TO_API_BATCH_INTERVAL": "0.2"}
_CHOSEN = "STAGECERT_CHOSE_PREFECT_HOME"


class Shared:
    """A change to the whole process. Of calls that overlap, the first makes it and the last undoes it."""

    def __init__(self) -> None:
        self._lock, self._undo, self._holders = threading.Lock(), ExitStack(), 0

    @contextmanager
    def held(self, change: Callable[[], AbstractContextManager[None]]) -> Iterator[None]:
        with self._lock:
            if not self._holders:
                self._undo.enter_context(change())
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._undo.close()


_SHARED = Shared()


@contextmanager
def prepare(state: Path) -> Iterator[Path]:
    """Set this process up for Prefect meanwhile, and yield the home for a server of our own."""
    ours = (state / "prefect").resolve()
    with _SHARED.held(lambda: _prepared(ours)):
        given = os.environ.get("PREFECT_HOME")
        yield Path(given).expanduser().resolve() if given and given != os.environ.get(_CHOSEN) else ours


@contextmanager
def changed(variables: dict[str, str | None]) -> Iterator[None]:
    """Set these variables meanwhile. None stands for one that is unset."""
    before = {name: os.environ.get(name) for name in variables}
    try:
        _assign(variables)
        yield
    finally:
        _assign(before)


def _assign(variables: dict[str, str | None]) -> None:
    for name, value in variables.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value


@contextmanager
def _prepared(home: Path) -> Iterator[None]:
    variables = {name: os.environ.get(name, value) for name, value in _DEFAULTS.items()} | NO_CALLS_HOME
    # The user's own profiles may name a server. Without any, leave their home folder alone.
    if not os.environ.get("PREFECT_HOME") and not Path("~/.prefect/profiles.toml").expanduser().exists():
        variables |= dict.fromkeys(("PREFECT_HOME", _CHOSEN), str(home))
    loaded = "prefect.context" in sys.modules
    try:
        with changed({**variables, **_bypassing_proxies()}):
            yield
    finally:
        if not loaded and "prefect.context" in sys.modules:
            _forget_settings()


def _bypassing_proxies() -> dict[str, str | None]:
    listed = [
        host for name in ("NO_PROXY", "no_proxy") for host in os.environ.get(name, "").split(",") if host
    ]
    hosts = "*" if "*" in listed else ",".join(dict.fromkeys([*listed, LOOPBACK, "localhost"]))
    # httpx refuses to start with a SOCKS proxy that it has no package for, even one that it would skip.
    socks = [
        name
        for name, value in os.environ.items()
        if name.lower() in ("all_proxy", "http_proxy", "https_proxy") and value.lower().startswith("socks")
    ]
    return {"NO_PROXY": hosts, "no_proxy": hosts, **dict.fromkeys(socks)}


def _forget_settings() -> None:
    """Prefect read our variables when it was imported. The host's own flows must not inherit them."""
    from prefect import context
    from prefect.settings import Settings

    profile = context.GLOBAL_SETTINGS_CONTEXT.profile
    context.GLOBAL_SETTINGS_CONTEXT = context.SettingsContext(profile=profile, settings=Settings())
