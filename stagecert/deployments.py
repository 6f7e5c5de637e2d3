"""Prefect flows to run, deploy, or call from your own: `design`, `certify`, `audit` and `verify`.

Each returns what its function in `stagecert` returns. If a plan is not certified, the run fails with
`PlansAtFault`, which holds the results.

    >>> [result.id for result in deployments.design("specs")]
"""

import os
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any, Literal

# Not relative: a deployment may load this file by its path.
from .flows.server import environment, logs

# These stay set, since Prefect may start a server for the flows before any of their code runs.
os.environ.update(environment.NO_ANALYTICS)

with logs.loading_prefect():
    from prefect import flow, get_run_logger, states
    from prefect.client.orchestration import get_client
    from prefect.exceptions import FailedRun
    from pydantic import BeforeValidator

    from . import api
    from .flows.fatal_errors import Cancelled
    from .flows.server.connection import connection
    from .flows.store.folders import Store
    from .flows.tasks.prefect_runner import FlowRunner, own_run
    from .flows.tasks.watch import CANCELLED, is_cancelled
    from .flows.workers.local import Pool
    from .flows.workers.processes import follow_owner
    from .pipeline.runner import VERIFICATION
    from .results import Result

__all__ = ["PlansAtFault", "audit", "certify", "design", "verify"]

# Text in a deployment's form, though a caller may give a Path.
_Place = Annotated[
    str, BeforeValidator(lambda given: str(given) if isinstance(given, os.PathLike) else given)
]

follow_owner()


class PlansAtFault(FailedRun):
    """`results` has a result for each plan of the run, the certified ones too."""

    def __init__(self, message: str, results: list[Result] | None = None) -> None:
        super().__init__(message)
        self.results = results or []


@flow(name="design-specs")
def design(
    specs: _Place,
    store: _Place = "artifacts",
    timeout: float | None = None,
    workers: int | None = None,
    dask: str | None = None,
) -> list[Result]:
    """Design a spec, or each spec in a folder, as it is now. One that is unchanged is only verified again.

    Args:
        specs: A TOML or JSON spec, or a folder of them.
        store: The folder of stored plans.
        timeout: Seconds for each plan. When they end, the best certified plan so far is stored.
        workers: The number of local processes. By default, one a core.
        dask: The address of a Dask scheduler that is to run the tasks instead.
    """
    results: list[Result] = _run(
        lambda: api.design_plans(
            specs, store=store, timeout=timeout, workers=workers, dask=dask, skip_unchanged=True
        )
    )
    return results


@flow(name="certify-plan")
def certify(
    spec: _Place,
    table: _Place,
    store: _Place = "artifacts",
    statistic: str | None = None,
    per_stage: bool = False,
    reject_when: Literal["high", "low"] | None = None,
    undecided: Literal["accept", "reject"] | None = None,
    sheet: str | None = None,
    where: list[str] | None = None,
    non_binding: bool = False,
    timeout: float | None = None,
    workers: int | None = None,
    dask: str | None = None,
) -> Result:
    """Prove or refute a plan made elsewhere, and store it. The run fails unless it is certified.

    Args:
        spec: The claim: a TOML or JSON spec, or a stored plan.
        table: The plan, as a CSV, TSV, xlsx or JSON table.
        store: The folder of stored plans.
        statistic: What the table's bounds apply to, as for `stagecert certify --statistic`.
        per_stage: The table's sizes are each stage's own, not cumulative.
        reject_when: Which of the table's values reject H0. By default H1's side, or high for z.
        undecided: What an open last stage does with H0.
        sheet: The sheet of a workbook.
        where: Read only the rows that fit each COLUMN=VALUE.
        non_binding: Prove α with the futility bounds ignored.
        timeout: Seconds for the proof.
        workers: The number of local processes. By default, one a core.
        dask: The address of a Dask scheduler that is to run the tasks instead.
    """
    result: Result = _run(
        lambda: api.certify_plan(
            spec,
            table,
            store=store,
            statistic=statistic,
            per_stage=per_stage,
            reject_when=reject_when,
            undecided=undecided,
            sheet=sheet,
            where=where or (),
            non_binding=non_binding,
            timeout=timeout,
            workers=workers,
            dask=dask,
        )
    )
    return result


@flow(name="audit-store")
def audit(
    store: _Place = "artifacts",
    workers: int | None = None,
    dask: str | None = None,
    timeout: float | None = None,
) -> list[Result]:
    """Verify every plan in the store from scratch. The run fails if anything is wrong.

    Args:
        store: The folder of stored plans.
        workers: The number of local processes. By default, one a core.
        dask: The address of a Dask scheduler that is to run the tasks instead.
        timeout: Seconds for the whole audit. When they end, the run fails and nothing is recorded.
    """
    results: list[Result] = _run(
        lambda: api.audit_store(store=store, workers=workers, dask=dask, timeout=timeout)
    )
    return results


@flow(name="verify-plan")
def verify(plan: _Place, store: _Place = "artifacts") -> Result:
    """Verify one plan again. The run fails unless it is certified.

    Args:
        plan: The plan's path, its id or the start of that, or its name.
        store: The folder of stored plans.
    """
    result: Result = _run(lambda: _verified(plan, store))
    return result


def _verified(plan: str, store: str) -> Result:
    with closing(Pool(1)) as pool, connection(Store(Path(store))):
        runner, request = FlowRunner(pool, lambda message: None), {"plan": plan, "store": store}
        with runner.watched() as watched:
            watched.append(own_run())
            (answer,) = runner.map(
                VERIFICATION, api.verify_job, [request], [plan], lambda answer: answer["result"].headline()
            )
    result: Result = answer["result"]
    return result


def _run(work: Callable[[], Result | list[Result]]) -> Any:
    """The run's end state. Prefect hands its caller the data in it, or raises that if the run failed."""
    run = own_run()
    try:
        outcome = work()
        with get_client(sync_client=True) as client:
            if is_cancelled(client.read_flow_run(run)):
                raise Cancelled(CANCELLED)
    except Cancelled as error:
        return states.Cancelled(message=str(error))
    results = outcome if isinstance(outcome, list) else [outcome]
    for result in results:
        get_run_logger().info(result.headline())
    for note in dict.fromkeys(note for result in results for note in result.notes):
        get_run_logger().warning(note)
    if message := "; ".join([result.headline() for result in results if result.exit_code][:10]):
        return states.Failed(message=message, data=PlansAtFault(message, results))
    return states.Completed(message=f"{len(results)} certified", data=outcome)
