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
    """Design, prove and store a plan for a spec.

    Args:
        spec: A TOML or JSON file, a mapping of the spec's keys, or a stored plan, for its own spec. Most
            specs give `family`, `theta0`, `theta1`, `alpha`, `beta` and `stages`. docs/spec.md has every
            key, and `help(stagecert)` the spec of the examples.
        store: The folder of stored plans.
        direct: Run without Prefect. Otherwise the job is a flow, or a subflow of yours.
        workers: The number of local processes. By default, one a core.
        dask: The address of a Dask scheduler that is to run the tasks instead.
        timeout: Seconds for the design. When they end, the best certified plan so far is stored.
        non_binding: Prove α with the futility bounds ignored.
        sizes: Cumulative sizes for the looks, in place of the spec's: numbers, or (nx, ny) pairs.
        skip_unchanged: Only verify the stored plan of a spec that has not changed.
        progress: Called with each line of news while the job runs.

    Returns:
        The certified plan's result, marked `timed_out` if the search was cut short.

    Raises:
        BadInput: The spec or an argument cannot be used.
        NoPlan: No plan fits the spec.
        OutOfTime: The timeout ended before any plan was certified.
        StagecertError: The store, server or cluster cannot be used, or the run was cancelled.

    Examples:
        >>> result = stagecert.design_plan(spec, sizes=[8, 16], direct=True)
        >>> result.verdict, result.plan.sizes
        ('certified', [(8,), (16,)])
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
    """Design, prove and store a plan for each of several specs.

    They are designed side by side, but under a `timeout` in turn, so that each has its whole budget.

    Args:
        specs: Specs as for `design_plan` and folders of them, or one file or folder.
        store: The folder of stored plans.
        direct: Run without Prefect. Otherwise the job is a flow, or a subflow of yours.
        workers: The number of local processes. By default, one a core.
        dask: The address of a Dask scheduler that is to run the tasks instead.
        timeout: Seconds for each plan. When they end, the best certified plan so far is stored.
        non_binding: Prove α with the futility bounds ignored.
        sizes: Cumulative sizes for the looks, in place of the spec's: numbers, or (nx, ny) pairs.
        skip_unchanged: Only verify the stored plan of a spec that has not changed.
        progress: Called with each line of news while the job runs.

    Returns:
        A result for each spec, in order. That of a spec that fails has its `reason` and `exit_code`.

    Raises:
        BadInput: `workers` or `timeout` is out of range.
        StagecertError: The server or cluster is out of reach, or the run was cancelled. Finished plans stay.

    Examples:
        >>> results = stagecert.design_plans([spec, spec | {"alpha": 2}], direct=True)
        >>> [result.verdict for result in results]
        ['certified', 'invalid']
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
    r"""Prove the spec's claim for a table made elsewhere and store it, or refute the claim at a point.

    Args:
        spec: The claim, as for `design_plan`. The table's looks and stops replace the spec's.
        table: The plan, as a CSV, TSV, xlsx or JSON file.
        statistic: What the table's bounds apply to, such as "sum", "z", "p" or "t". By default, as headed.
        per_stage: The table's sizes are each stage's own, not cumulative.
        reject_when: "high" or "low": which values reject H0. By default H1's side, or high for z.
        undecided: "accept" or "reject": what an open last stage does with H0.
        sheet: The sheet of a workbook.
        where: Read only the rows that fit each "COLUMN=VALUE", or a mapping of columns to values.
        non_binding: Prove α with the futility bounds ignored.
        store: The folder of stored plans.
        direct: Run without Prefect. Otherwise the job is a flow, or a subflow of yours.
        workers: The number of local processes. By default, one a core.
        dask: The address of a Dask scheduler that is to run the tasks instead.
        timeout: Seconds for the proof.
        progress: Called with each line of news while the job runs.

    Returns:
        A result that is certified, refuted or undecided. Its `read` says how the table was read.

    Raises:
        BadInput: The spec, the table or an argument cannot be used.
        OutOfTime: The timeout ended before the proof did.
        StagecertError: The store, server or cluster cannot be used, or the run was cancelled.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("table.csv").write_text("n,accept,reject\n6,0,4\n12,4,5\n")
        >>> stagecert.certify_plan(spec, "table.csv", direct=True).verdict
        'certified'
        >>> stagecert.certify_plan(spec | {"alpha": 0.05}, "table.csv", direct=True).verdict
        'refuted'
    """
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
    """Prove and store the plan for the sizes that a study has reached.

    The guarantee assumes that the sizes were chosen without regard to the outcomes.

    Args:
        plan: The plan's path, its id or the start of that, or its name.
        sizes: The cumulative size at each look so far: numbers, or (nx, ny) pairs. For a life test, the
            total time on test at which it ends.
        last: The study ends at the latest look, as it does anyway from the planned last size on.
        store: The folder of stored plans.
        direct: Run without Prefect. Otherwise the job is a flow, or a subflow of yours.
        workers: The number of local processes. By default, one a core.
        dask: The address of a Dask scheduler that is to run the tasks instead.
        timeout: Seconds for the new plan and its proof.
        progress: Called with each line of news while the job runs.

    Returns:
        The new plan's result; or the given plan's, marked `reused`, if that has these looks already.

    Raises:
        BadInput: The plan is not found or cannot be re-planned, or the sizes cannot be used.
        NotCertified: The given plan is damaged or refuted.
        NoPlan: No plan was found for these sizes.
        OutOfTime: The timeout ended before the proof did.
        StagecertError: The store, server or cluster cannot be used, or the run was cancelled.

    Examples:
        >>> result = stagecert.replan_plan("pilot", [7], direct=True)
        >>> result.verdict, result.plan.sizes
        ('certified', [(7,), (13,)])
    """
    execution = Execution(store, direct, workers, dask, timeout, progress)
    return public(service.replan(service.load(plan, store), sizes, last, execution))


def verify_plan(plan: Place, *, store: Place = "artifacts") -> Result:
    """Prove a plan again from its file alone. One in a store is also judged as an audit would judge it.

    It never starts Prefect, and needs no right to write.

    Args:
        plan: The plan's path, its id or the start of that, or its name.
        store: The folder of stored plans.

    Returns:
        The result. A damaged or refuted plan raises no error: see `verdict` and `reason`.

    Raises:
        BadInput: No plan, or more than one, fits `plan`.

    Examples:
        >>> stagecert.verify_plan("pilot").certified
        True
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

    If the store cannot be written, it warns that nothing was recorded.

    Args:
        store: The folder of stored plans.
        direct: Run without Prefect. Otherwise the job is a flow, or a subflow of yours.
        workers: The number of local processes. By default, one a core.
        dask: The address of a Dask scheduler that is to run the tasks instead.
        timeout: Seconds for the whole audit.
        progress: Called with each line of news while the job runs.

    Returns:
        A result for each stored plan, and for each that has vanished.

    Raises:
        BadInput: There is no such store, or an argument cannot be used.
        OutOfTime: The timeout ended first. Nothing is recorded.
        StagecertError: The server or cluster cannot be used, or the run was cancelled.

    Examples:
        >>> [(result.name, result.verdict) for result in stagecert.audit_store(direct=True)]
        [('pilot', 'certified')]
    """
    execution = Execution(store, direct, workers, dask, timeout, progress)
    return list(map(public, service.audit(execution)))


def accept_change(plan: Place, *, reason: str, store: Place = "artifacts") -> Result:
    """Put on record that a stored plan's file is meant to be as it is, and write its page and checksums anew.

    Args:
        plan: The plan's path, its id or the start of that, or its name.
        reason: Why the change is accepted. It is kept in the history.
        store: The folder of stored plans.

    Returns:
        A result whose `notes` say what was done. A plan whose proof fails, or that is misfiled, is not
        accepted: the result says why, and nothing changes.

    Raises:
        BadInput: The plan is not in the store, or the reason is empty.
        StagecertError: The store cannot be written.

    Examples:
        >>> stagecert.load_plan("pilot").path.with_name("report.html").unlink()
        >>> stagecert.verify_plan("pilot").verdict
        'invalid'
        >>> stagecert.accept_change("pilot", reason="the page was deleted by mistake").verdict
        'certified'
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
    r"""Compute the operating characteristics of a table, which need not be certified or end in a decision.

    Args:
        table: The plan, as a CSV, TSV, xlsx or JSON file.
        at: Each θ, or (px, py) for two proportions. With a spec, by default the ends of its hypotheses.
        spec: Gives the family, as for `design_plan`. Without one, units are pass/fail.
        statistic: What the table's bounds apply to, such as "sum", "z", "p" or "t". By default, as headed.
        per_stage: The table's sizes are each stage's own, not cumulative.
        reject_when: "high" or "low": which values reject H0. By default H1's side, or high for z.
        undecided: "accept" or "reject": what an open last stage does with H0.
        sheet: The sheet of a workbook.
        where: Read only the rows that fit each "COLUMN=VALUE", or a mapping of columns to values.
        store: The folder of stored plans, if `spec` names one of them.

    Returns:
        For each point, its `at`; `accept`, the probability of accepting each hypothesis; `asn`;
        `stop[look][hypothesis]`; `undecided`; and `to_json()`. They are floats, and not proved.

    Raises:
        BadInput: The table, the spec or a point cannot be used, or there is neither a spec nor a point.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("table.csv").write_text("n,accept,reject\n6,0,4\n12,4,5\n")
        >>> (point,) = stagecert.table_oc("table.csv", [0.2])
        >>> round(point.accept[1], 4), round(point.asn, 2)
        (0.0762, 10.33)
    """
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
    """Open a stored plan. Opening does not verify it.

    Args:
        plan: The plan's path, its id or the start of that, or its name. The name of a re-planned study leads
            to its latest plan.
        store: The folder of stored plans.

    Returns:
        The plan.

    Raises:
        BadInput: No plan, or more than one, fits `plan`; or it names a spec or a table.
        NotCertified: The file cannot be read, or is not a well-formed plan.

    Examples:
        >>> stagecert.load_plan("pilot").sizes
        [(6,), (12,)]
    """
    return StoredPlan(service.load(plan, store))


def list_plans(*, store: Place = "artifacts") -> list[Listing]:
    """List the plans in a store, damaged ones included, without verifying them.

    Args:
        store: The folder of stored plans.

    Returns:
        An entry for each plan, by name, with a study's plans after their original.

    Examples:
        >>> [(entry.names, entry.looks) for entry in stagecert.list_plans()]
        [(('pilot',), 2)]
    """
    return service.list_plans(store)
