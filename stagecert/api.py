"""The jobs that the command line offers, as functions. Each builds a request, and calls the service."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from . import service
from .plans import StoredPlan
from .results import Result, public
from .service import DesignRequest, Execution, Listing, Place, Progress, SpecLike, TableRequest, Where
from .verify.data.numbers import Json

if TYPE_CHECKING:
    from .pipeline.evaluation.oc import OperatingPoint


def design_plan(
    spec: SpecLike,
    *,
    store: Place = "artifacts",
    direct: bool = False,
    workers: int | None = None,
    dask: str | None = None,
    timeout: float | None = None,
    non_binding: bool = False,
    sizes: Sequence[object] | None = None,
    skip_unchanged: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Design, prove and store a plan for a spec: a file, a mapping of its keys, or a stored plan's own.

    It runs as a Prefect flow, or a subflow of yours, unless `direct` is set. Raises BadInput for a spec that
    cannot be used, and NoPlan if no plan fits it, or if `timeout` seconds pass before any is certified.
    """
    request = DesignRequest(non_binding=non_binding, sizes=sizes, skip_unchanged=skip_unchanged)
    execution = Execution(store, direct, workers, dask, timeout, progress)
    return public(service.design(spec, request, execution))


def design_plans(
    specs: Iterable[SpecLike] | Place,
    *,
    store: Place = "artifacts",
    direct: bool = False,
    workers: int | None = None,
    dask: str | None = None,
    timeout: float | None = None,
    non_binding: bool = False,
    sizes: Sequence[object] | None = None,
    skip_unchanged: bool = False,
    progress: Progress | None = None,
) -> list[Result]:
    """`design_plan` for specs and folders of them. A spec that fails gets a result that says why.

    They are designed side by side, but under a `timeout` in turn, so that each has its whole budget.
    A cancelled run, or a server or cluster out of reach, raises StagecertError. Finished plans stay stored.
    """
    request = DesignRequest(non_binding=non_binding, sizes=sizes, skip_unchanged=skip_unchanged)
    execution = Execution(store, direct, workers, dask, timeout, progress)
    return list(map(public, service.design_many(specs, request, execution)))


def certify_plan(
    spec: SpecLike,
    table: Place,
    *,
    statistic: str | None = None,
    per_stage: bool = False,
    reject_when: str | None = None,
    undecided: str | None = None,
    sheet: str | None = None,
    where: Where = (),
    non_binding: bool = False,
    store: Place = "artifacts",
    direct: bool = False,
    workers: int | None = None,
    dask: str | None = None,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Result:
    """Prove the spec's claim for a table made elsewhere and store it, or refute the claim at a point."""
    request = TableRequest(
        table=table,
        statistic=statistic,
        per_stage=per_stage,
        reject_when=reject_when,
        undecided=undecided,
        sheet=sheet,
        where=where,
    )
    execution = Execution(store, direct, workers, dask, timeout, progress)
    return public(service.certify(spec, request, non_binding, execution))


def replan_plan(
    plan: Place,
    sizes: Sequence[object],
    *,
    last: bool = False,
    store: Place = "artifacts",
    direct: bool = False,
    workers: int | None = None,
    dask: str | None = None,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Result:
    """Prove and store the plan for the cumulative sizes that a study has reached: numbers, or (nx, ny) pairs.

    `last` says that the study ends at the latest of them, as it does anyway from the planned last size on.
    The guarantee assumes that the sizes were chosen without regard to the outcomes.
    """
    execution = Execution(store, direct, workers, dask, timeout, progress)
    return public(service.replan(service.load(plan, store), sizes, last, execution))


def verify_plan(plan: Place, *, store: Place = "artifacts") -> Result:
    """Prove a plan again from its file alone. One in a store is also judged as an audit would judge it.

    It never starts Prefect, and needs no right to write.
    """
    return public(service.verify(plan, store))


def verify_job(request: Json) -> Json:
    """`verify_plan` for a local worker, which unlike the caller can be stopped at any point."""
    return {"result": verify_plan(request["plan"], store=request["store"])}


def audit_store(
    *,
    store: Place = "artifacts",
    direct: bool = False,
    workers: int | None = None,
    dask: str | None = None,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> list[Result]:
    """Verify every stored plan from scratch, and add the outcome to the store's history.

    If the store cannot be written, it warns that nothing was recorded. Raises OutOfTime after `timeout`
    seconds.
    """
    execution = Execution(store, direct, workers, dask, timeout, progress)
    return list(map(public, service.audit(execution)))


def accept_change(plan: Place, *, reason: str, store: Place = "artifacts") -> Result:
    """Put on record that a stored plan's file is meant to be as it is, and write its page and checksums anew.

    A plan whose proof fails, or that is misfiled, is not accepted: the result says why, and nothing changes.
    """
    return public(service.accept(plan, reason, store))


def table_oc(
    table: Place,
    at: Iterable[object] = (),
    *,
    spec: SpecLike | None = None,
    statistic: str | None = None,
    per_stage: bool = False,
    reject_when: str | None = None,
    undecided: str | None = None,
    sheet: str | None = None,
    where: Where = (),
    store: Place = "artifacts",
) -> "list[OperatingPoint]":
    """The OC of a table that need not be certified, or closed. Without a spec, units are pass/fail."""
    request = TableRequest(
        table=table,
        statistic=statistic,
        per_stage=per_stage,
        reject_when=reject_when,
        undecided=undecided,
        sheet=sheet,
        where=where,
    )
    return service.table_oc(spec, request, at, store)


def load_plan(plan: Place, *, store: Place = "artifacts") -> StoredPlan:
    """Open a plan by its path, id, unique start of an id, or name. Opening does not verify it.

    The name of a re-planned study leads to its latest plan.
    """
    return StoredPlan(service.load(plan, store))


def list_plans(*, store: Place = "artifacts") -> list[Listing]:
    """Every plan in the store, damaged ones included, by name. A study's plans follow their original."""
    return service.list_plans(store)
