"""Pointing Prefect at a server: the configured one, a running `serve`, or one started for the run."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ...verify.data.errors import StagecertError
from ..store.files import writing
from ..store.folders import Store
from . import environment
from .own import own_server, served_at


@contextmanager
def connection(store: Store, port: int | None = None, state: Path | None = None) -> Iterator[str | None]:
    """Point Prefect at the configured server, else a running `serve`, else one started here.

    Yields the API's address if the server was started here. With a port, that one has the UI and schedules.
    `state` is a folder for Prefect's files, in place of the store's own.
    """
    home = environment.prepare(state or store.state)
    with ExitStack() as stack:
        with writing(home):
            home.mkdir(parents=True, exist_ok=True)
        from prefect.settings import PREFECT_API_URL, temporary_settings

        known = PREFECT_API_URL.value() or (served_at(store) if port is None else None)
        api = known or stack.enter_context(own_server(home, port))
        stack.enter_context(temporary_settings({PREFECT_API_URL: api}))
        if known:
            _check_reachable(api)
        try:
            yield None if known else api
        except Exception:
            if known:
                _check_reachable(api)
            raise


def _check_reachable(api: str) -> None:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True, httpx_settings={"timeout": 10}) as client:
        if error := client.api_healthcheck():
            address, cause = (re.sub(r"//[^/@ ]*@", "//", str(part)) for part in (api, error))
            raise StagecertError(
                f"cannot reach the Prefect server at {address} ({cause.partition(chr(10))[0]}); "
                "start it, unset PREFECT_API_URL, or use --direct"
            )
