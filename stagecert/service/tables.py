"""Certifying and evaluating plans that were made elsewhere."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..flows import design as operations
from ..flows.store.folders import Store
from ..options import read_points
from ..pipeline.formulation import check_monotone
from ..pipeline.request.lots import check_fits_lot
from ..readers.files.selection import Selection
from ..readers.tables.formats import is_table, read_table
from ..readers.tables.rows import TableOptions
from ..readers.tables.sides import read_with_spec
from ..report import presenter
from .caveats import warn_of_large_risks
from .describing import oc_at
from .requests import Execution, Place, SpecLike, TableRequest
from .results import JobResult, result_of
from .specs import FOR_A_TABLE, spec_changes, spec_of

if TYPE_CHECKING:
    from ..pipeline.evaluation.oc import OperatingPoint


def certify(spec: SpecLike, request: TableRequest, non_binding: bool, execution: Execution) -> JobResult:
    """Prove the spec's claim for a table and store it, or refute the claim at a point."""
    from ..pipeline.imported.tables import check_can_reject, closed
    from ..pipeline.verification import check_provable

    table, changes = Path(request.table), FOR_A_TABLE | spec_changes(non_binding)
    with execution.workspace() as workspace:
        store = workspace.store
        checked, (claim, plan, account, bad_lot, _) = read_with_spec(
            table, lambda side: spec_of(spec, store, {**changes, **side}), _options(request)
        )
        warn_of_large_risks(checked)
        check_provable(claim, plan)
        plan = closed(claim, plan, request.undecided, bad_lot)
        check_can_reject(claim, plan)
        check_monotone(claim, plan)
        check_fits_lot(checked.lot_size, plan)
        store.prepare()
        stored = workspace.run(
            "certify",
            checked.name,
            {"spec": checked.to_json(), "table": table.name},
            lambda runner: operations.certify(checked, plan, store, runner, presenter, execution.budget),
            lambda stored: stored.verdict.reason,
        )
        return replace(result_of(checked, stored, store), read=account)


def table_oc(
    spec: SpecLike | None, request: TableRequest, at: Iterable[object], store: Place
) -> "list[OperatingPoint]":
    """The OC of a table that need not be certified, or closed. Without a spec, units are pass/fail."""
    from ..pipeline.imported.tables import closed

    points = read_points(at, required=spec is None)
    table, options = Path(request.table), _options(request)
    if spec is None:
        (claim, plan, _, bad_lot, _), lot_size = read_table(table, None, options), None
    else:
        checked, (claim, plan, _, bad_lot, _) = read_with_spec(
            table, lambda side: spec_of(spec, Store(Path(store)), {**FOR_A_TABLE, **side}), options, True
        )
        check_fits_lot(lot_size := checked.lot_size, plan)
    if request.undecided:
        plan = closed(claim, plan, request.undecided, bad_lot)
    return oc_at(claim, plan, points, (), lot_size)


def names_a_table(source: Place, store: Place) -> bool:
    """Whether this stands for a table, and not for a stored plan."""
    return is_table(Store(Path(store)).find(str(source)))


def _options(request: TableRequest) -> TableOptions:
    selection = Selection.typed(request.sheet, request.where)
    return TableOptions(request.statistic, request.per_stage, request.reject_when, selection)
