"""The flows that are deployed, by `stagecert serve` or from prefect.yaml."""

from collections.abc import Sequence
from typing import Any

from .flows.server import environment

environment.switch_off_analytics()

from prefect import flow, get_run_logger  # noqa: E402
from prefect.client.schemas.objects import State  # noqa: E402
from prefect.states import Completed, Failed  # noqa: E402

from . import api  # noqa: E402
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
