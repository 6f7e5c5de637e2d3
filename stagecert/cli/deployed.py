"""The process that registers one store's deployments and runs them, for `serve`."""

import asyncio
import sys
from pathlib import Path

from ..deployments import audit, design, verify
from ..flows.server.serving import deployment_name
from ..flows.store.files import write_json
from ..flows.store.folders import Store


async def _run(store: Store, workers: int | None, dask: str | None) -> None:
    from prefect.runner import Runner
    from prefect.types.entrypoint import EntrypointType

    # One run at a time, since each uses every core.
    runner = Runner(name="stagecert", query_seconds=2, prefetch_seconds=2, limit=1, pause_on_shutdown=False)
    registered = {}
    for job, deployed in (("design", design), ("audit", audit), ("verify", verify)):
        defaults = {
            "store": str(store.root),
            **({} if job == "verify" else {"workers": workers, "dask": dask}),
        }
        entrypoint = f"stagecert.deployments.{job}"
        deployment = await deployed.ato_deployment(
            deployment_name(store), parameters=defaults, entrypoint_type=EntrypointType.MODULE_PATH
        )
        deployment.entrypoint = entrypoint
        registered[job] = str(await runner.aadd_deployment(deployment))
    write_json(store.state / "deployments.json", registered)
    await runner.start()


if __name__ == "__main__":
    asyncio.run(_run(Store(Path(sys.argv[1])), int(sys.argv[2]) or None, sys.argv[3] or None))
