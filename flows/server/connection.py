"""Pointing Prefect at a server: the caller's, the configured one, a running `serve`, or one for the run."""

import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..fatal_errors import Halted
from ..store.files import writing
from ..store.folders import Store
from . import environment, logs
from .own import Server, running_serve, started_server


@contextmanager
def connection(
    store: Store, port: int | None = None, state: Path | None = None, password: str | None = None
) -> Iterator[Server | None]:
    """Point Prefect at the configured server, else a running `serve`, else one started here.

    Yields the server if it was started here. With a port, that one has the UI and schedules, and asks for
    `password`. `state` is a folder for Prefect's files, in place of the store's own.
    """
    with ExitStack() as stack:
        home = stack.enter_context(environment.prepare(state or store.state))
        started = None
        # A subflow must be on its parent's server, even if that is Prefect's ephemeral one.
        if not inside_a_run():
            with writing(home):
                home.mkdir(parents=True, exist_ok=True)
            with logs.loading_prefect():
                from prefect.settings import PREFECT_API_URL, temporary_settings

                # This reads the environment afresh, in case Prefect was imported earlier.
                stack.enter_context(temporary_settings())
                configured = PREFECT_API_URL.value()
                server = running_serve(store, configured) if port is None else None
                server = server or (Server(configured) if configured else None)
                if not server:
                    server = started = stack.enter_context(started_server(home, port, password))
            stack.enter_context(temporary_settings(server.settings()))
            stack.enter_context(logs.silenced())
        check_reachable()
        _tidy()
        try:
            yield started
        except Halted:
            raise
        except Exception:
            if not started:
                check_reachable()
            raise


def inside_a_run() -> bool:
    if "prefect.main" not in sys.modules:
        return False
    from prefect.context import FlowRunContext, TaskRunContext

    return bool(FlowRunContext.get() or TaskRunContext.get())


def check_reachable() -> None:
    import httpx
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True, httpx_settings={"timeout": 10}) as client:
        address = _without_login(client.api_url).rstrip("/")
        if error := client.api_healthcheck():
            cause = _without_login(error).partition("\n")[0]
            raise Halted(
                f"cannot reach the Prefect server at {address} ({cause}); "
                "start it, unset PREFECT_API_URL, or use --direct"
            )
        try:
            # Unlike the health check, this needs the password.
            client.hello()
        except httpx.HTTPError as refusal:
            if isinstance(refusal, httpx.HTTPStatusError) and refusal.response.status_code == 401:
                raise Halted(
                    f"the Prefect server at {address} denies access; set PREFECT_API_AUTH_STRING to its "
                    "password (or PREFECT_API_KEY to your key), or use --direct"
                ) from None


def _without_login(words: object) -> str:
    return re.sub(r"//[^/@ ]*@", "//", str(words))


def _tidy() -> None:
    import httpx
    from prefect.client.orchestration import get_client

    from .orphans import close_orphans

    # One who may not close other runs may still make their own.
    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        close_orphans(client)
