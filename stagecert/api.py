"""The jobs that the command line offers, as functions."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from .cautions import warn_of_large_risks, wrong_way_caution
from .designing import SpecLike, design_all, design_one, prepare, result_of
from .flows import amending, audit
from .flows import design as operations
from .flows.store.folders import Store
from .flows.workers.local import check_workers
from .flows.workspace import Workspace
from .listing import Place
from .pipeline.formulation import check_monotone
from .pipeline.request.lots import check_fits_lot
from .pipeline.request.spec import Spec
from .plans import StoredPlan, load_plan, oc_at
from .readers.files.selection import Selection, Where
from .readers.spec import read_spec, spec_from
from .readers.tables.formats import read_table
from .readers.tables.rows import TableOptions
from .readers.tables.sides import read_with_spec
from .replanning import replanned
from .report import presenter
from .report.sentences import printable
from .results import Result
from .verify.data.artifact import Artifact, read_bytes
from .verify.data.errors import BadInput, StagecertWarning
from .verify.data.numbers import Json
from .verify.data.verdict import Verdict

if TYPE_CHECKING:
    from .pipeline.evaluation.oc import OperatingPoint

Progress = Callable[[str], None] | None
# A table brings its own looks and stops, so these keys of its spec are set aside.
_LOOKS = dict.fromkeys(("stages", "sizes", "progression", "min_n", "max_n"))
_FOR_A_TABLE = (
    _LOOKS
    | dict.fromkeys(("early_stopping", "stops_by_look", "spending", "futility_spending"))
    | {"stages": 1}
)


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
    progress: Progress = None,
) -> Result:
    """Design, prove and store a plan for a spec: a file, a mapping of its keys, or a stored plan's own.

    It runs as a Prefect flow, or a subflow of yours, unless `direct` is set. Raises BadInput for a spec that
    cannot be used, and NoPlan if no plan fits it, or if `timeout` seconds pass before any is certified.
    """
    with _workspace(store, direct, workers, dask, progress) as workspace:
        checked = _spec(spec, workspace.store, _changes(non_binding, sizes))
        budget = _budget(timeout)
        prepare(checked, workspace)
        return result_of(checked, design_one(checked, workspace, budget, skip_unchanged), workspace.store)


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
    progress: Progress = None,
) -> list[Result]:
    """`design_plan` for specs and folders of them. A spec that fails gets a result that says why.

    They are designed side by side, but under a `timeout` in turn, so that each has its whole budget.
    A cancelled run, or a server or cluster out of reach, raises StagecertError. Finished plans stay stored.
    """
    budget, changes = _budget(timeout), _changes(non_binding, sizes)
    with _workspace(store, direct, workers, dask, progress) as workspace:
        given: list[SpecLike] = [specs] if isinstance(specs, str | PathLike) else list(specs)
        return design_all(
            given, lambda spec: _spec(spec, workspace.store, changes), workspace, budget, skip_unchanged
        )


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
    progress: Progress = None,
) -> Result:
    """Prove the spec's claim for a table made elsewhere and store it, or refute the claim at a point."""
    from .pipeline.imported.tables import check_can_reject, closed
    from .pipeline.verification import check_provable

    budget = _budget(timeout)
    with _workspace(store, direct, workers, dask, progress) as workspace:
        changes = _FOR_A_TABLE | _changes(non_binding, None)
        options = TableOptions(statistic, per_stage, reject_when, Selection.typed(sheet, where))
        checked, (claim, plan, account, bad_lot, _) = read_with_spec(
            Path(table), lambda side: _spec(spec, workspace.store, {**changes, **side}), options
        )
        warn_of_large_risks(checked)
        check_provable(claim, plan)
        plan = closed(claim, plan, undecided, bad_lot)
        check_can_reject(claim, plan)
        check_monotone(claim, plan)
        check_fits_lot(checked.lot_size, plan)
        workspace.store.prepare()
        stored = workspace.run(
            "certify",
            checked.name,
            {"spec": checked.to_json(), "table": Path(table).name},
            lambda runner: operations.certify(checked, plan, workspace.store, runner, presenter, budget),
            lambda stored: stored.verdict.reason,
        )
        return replace(result_of(checked, stored, workspace.store), read=account)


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
    progress: Progress = None,
) -> Result:
    """Prove and store the plan for the cumulative sizes that a study has reached: numbers, or (nx, ny) pairs.

    `last` says that the study ends at the latest of them, as it does anyway from the planned last size on.
    The guarantee assumes that the sizes were chosen without regard to the outcomes.
    """
    budget = _budget(timeout)
    with _workspace(store, direct, workers, dask, progress) as workspace:
        parent, looks = load_plan(plan, store=store), sizes.split(",") if isinstance(sizes, str) else sizes
        stored = replanned(parent._as_parent(), looks, last, workspace, budget)
        stored = stored or replace(parent._certified(), reused=True)
        return result_of(None, stored, workspace.store)


def verify_plan(plan: Place, *, store: Place = "artifacts") -> Result:
    """Prove a plan again from its file alone. One in a store is also judged as an audit would judge it.

    It never starts Prefect, and needs no right to write.
    """
    from .verify.check import verify

    opened = Store(Path(store))
    path = opened.find(str(plan))
    try:
        content = read_bytes(path)
    except OSError as error:
        return Result("", path, 1, Verdict("invalid", reason=f"it cannot be read: {error.strerror}"), opened)
    verdict, unrecorded = audit.note_verification(opened, path, content, verify(content))
    result = Result("", path, verdict.exit_code, verdict, opened, notes=(unrecorded,) if unrecorded else ())
    if verdict.id is None:
        return result
    from .pipeline.methods.confidence_limits.choice import follows_rule

    artifact = Artifact.from_bytes(content)
    follows = follows_rule(artifact) if verdict.verdict != "invalid" else None
    cautions = wrong_way_caution(artifact) if verdict.certified else []
    notes = (*result.notes, *(f"Warning: {words}." for words in cautions))
    return replace(result, name=artifact.name, _artifact=artifact, follows_rule=follows, notes=notes)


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
    progress: Progress = None,
) -> list[Result]:
    """Verify every stored plan from scratch, and add the outcome to the store's history.

    If the store cannot be written, it warns that nothing was recorded. Raises OutOfTime after `timeout`
    seconds.
    """
    budget = _budget(timeout)
    with _workspace(store, direct, workers, dask, progress) as workspace:
        opened = workspace.store
        opened.require()
        workspace.prepare_to_read()
        findings, unrecorded = workspace.run(
            "audit",
            f"audit of {opened.root.resolve().name}",
            {"store": str(opened.root)},
            lambda runner: audit.audit(opened, runner, budget),
            lambda outcome: audit.fault(outcome[0]),
        )
    remarks = [(found.unchecked, *_wrong_way(found)) for found in findings]
    for words in filter(None, chain([unrecorded], *remarks)):
        warnings.warn(words, StagecertWarning, stacklevel=2)
    return [
        Result(
            found.name,
            found.path,
            found.verdict.exit_code,
            found.verdict,
            opened,
            notes=tuple(filter(None, (unrecorded, *notes))),
        )
        for found, notes in zip(findings, remarks, strict=True)
    ]


def _wrong_way(found: audit.Finding) -> list[str]:
    if not (found.verdict.certified and found.content):
        return []
    cautions = wrong_way_caution(Artifact.from_bytes(found.content))
    return [f"{printable(found.title)}: {words}" for words in cautions]


def accept_change(plan: Place, *, reason: str, store: Place = "artifacts") -> Result:
    """Put on record that a stored plan's file is meant to be as it is, and write its page and checksums anew.

    A plan whose proof fails, or that is misfiled, is not accepted: the result says why, and nothing changes.
    """
    if not reason.strip():
        raise BadInput("--reason is empty; say why the change is accepted")
    opened = Store(Path(store))
    found = amending.proved(opened, opened.find(str(plan)))
    result = Result(found.name, found.path, found.verdict.exit_code, found.verdict, opened)
    if not found.verdict.certified:
        return replace(result, notes=("Not accepted: only a proved plan in its own folder can be.",))
    artifact = Artifact.from_bytes(found.content or b"")
    page = StoredPlan(found.path, artifact, opened, found.verdict).report()
    return replace(result, _artifact=artifact, notes=(amending.accept(opened, found, page, reason),))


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
    from .pipeline.imported.tables import closed

    points = [at] if isinstance(at, str) else list(at)
    if spec is None and not points:
        raise BadInput("give --at, since a table has no hypotheses of its own")
    options = TableOptions(statistic, per_stage, reject_when, Selection.typed(sheet, where))
    if spec is None:
        (claim, plan, _, bad_lot, _), lot_size = read_table(Path(table), None, options), None
    else:
        checked, (claim, plan, _, bad_lot, _) = read_with_spec(
            Path(table), lambda side: _spec(spec, Store(Path(store)), {**_FOR_A_TABLE, **side}), options, True
        )
        check_fits_lot(lot_size := checked.lot_size, plan)
    return oc_at(claim, closed(claim, plan, undecided, bad_lot) if undecided else plan, points, (), lot_size)


def _workspace(
    store: Place, direct: bool, workers: int | None, dask: str | None, progress: Progress
) -> Workspace:
    check_workers(workers)
    return Workspace(Store(Path(store)), direct, workers, dask, progress or (lambda message: None))


def _budget(timeout: float | None) -> float:
    if timeout is not None and not timeout > 0:
        raise BadInput(f"--timeout must be a number of seconds above 0, not {timeout:g}")
    return timeout or math.inf


def _changes(non_binding: bool, sizes: Sequence[object] | None) -> dict[str, object]:
    changes: dict[str, object] = {"non_binding": True} if non_binding else {}
    return changes if sizes is None else changes | _LOOKS | {"sizes": list(sizes)}


def _spec(spec: SpecLike, store: Store, changes: Mapping[str, object]) -> Spec:
    if isinstance(spec, Mapping):
        return spec_from(spec, changes)
    path = Path(spec)
    if path.suffix.lower() not in (".toml", ".json"):
        with suppress(BadInput):
            path = store.find(str(spec), latest=False)
    return read_spec(path, changes)
