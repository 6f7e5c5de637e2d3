"""The flows that are deployed, by `stagecert serve` or from prefect.yaml.

Run as `python -m stagecert.deployments STORE WORKERS`, it registers them for one store and runs them.
"""

import asyncio
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .flows.server import environment

environment.switch_off_analytics()

from prefect import flow, get_run_logger  # noqa: E402
from prefect.client.schemas.objects import State  # noqa: E402
from prefect.states import Completed, Failed  # noqa: E402

from . import api  # noqa: E402
from .flows.server.serving import deployment_name  # noqa: E402
from .flows.store.files import write_json  # noqa: E402
from .flows.store.folders import Store  # noqa: E402
from .flows.workers.processes import follow_owner  # noqa: E402
from .results import Result  # noqa: E402

follow_owner()


@flow(name="design-specs")
def design(
    specs: str,
    store: str = "artifacts",
    timeout: float | None = None,
    workers: int | None = None,
    dask: str | None = None,
) -> State[Any]:
    """Design a spec, or each spec in a folder, as it is now. One that is unchanged is only verified again."""
    return _state(
        api.design_plans(specs, store=store, timeout=timeout, workers=workers, dask=dask, skip_unchanged=True)
    )


@flow(name="audit-store")
def audit(store: str = "artifacts", workers: int | None = None, dask: str | None = None) -> State[Any]:
    """Verify every plan in the store from scratch. The run fails if anything is wrong."""
    return _state(api.audit_store(store=store, workers=workers, dask=dask))


@flow(name="verify-plan")
def verify(plan: str, store: str = "artifacts") -> State[Any]:
    """Verify one plan again, by its path, id or name. The run fails unless it is certified."""
    return _state([api.verify_plan(plan, store=store)])


def _state(results: Sequence[Result]) -> State[Any]:
    for result in results:
        get_run_logger().info(result.headline())
    for note in dict.fromkeys(note for result in results for note in result.notes):
        get_run_logger().warning(note)
    if faults := [result.headline() for result in results if result.exit_code]:
        return Failed(message="; ".join(faults[:10]))
    return Completed(message=f"{len(results)} certified")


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
