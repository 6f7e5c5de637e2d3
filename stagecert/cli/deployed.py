"""The process that registers one store's deployments and runs them, for `serve`."""

import asyncio
import os
import sys
from contextlib import suppress
from pathlib import Path

from .. import deployments
from ..flows.server.schedules import FLOWS
from ..flows.server.serving import deployment_name
from ..flows.store.files import write_json
from ..flows.store.folders import Store

FOLDER_VARIABLE = "STAGECERT_SERVED_FROM"


async def _run(store: Store, workers: int | None, dask: str | None) -> None:
    from prefect.client.orchestration import get_client
    from prefect.exceptions import ObjectNotFound
    from prefect.runner import Runner
    from prefect.types.entrypoint import EntrypointType

    # One run at a time, since each uses every core.
    runner = Runner(name="stagecert", query_seconds=2, prefetch_seconds=2, limit=1, pause_on_shutdown=False)
    registered, name = {}, deployment_name(store)
    for job, flow in FLOWS.items():
        parameters, paused = {}, False
        # What was set in the UI stays.
        with suppress(ObjectNotFound):
            async with get_client() as client:
                known = await client.read_deployment_by_name(f"{flow}/{name}")
            parameters, paused = known.parameters, known.paused
        own = {"store": str(store.root), **({} if job == "verify" else {"workers": workers, "dask": dask})}
        deployment = await getattr(deployments, job).ato_deployment(
            name, parameters=parameters | own, paused=paused, entrypoint_type=EntrypointType.MODULE_PATH
        )
        deployment.entrypoint = f"stagecert.cli.served.{job}"
        # An empty list, if it were sent, would delete the schedules that the server has.
        deployment.model_fields_set.discard("schedules")
        registered[job] = str(await runner.aadd_deployment(deployment))
    write_json(store.state / "deployments.json", registered)
    await runner.start()


if __name__ == "__main__":
    os.environ[FOLDER_VARIABLE] = sys.argv[4]
    asyncio.run(_run(Store(Path(sys.argv[1])), int(sys.argv[2]) or None, sys.argv[3] or None))
