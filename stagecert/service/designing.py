"""Designing one spec or many."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from os import PathLike
from pathlib import Path

from ..flows import design as operations
from ..flows.fatal_errors import Halted
from ..flows.storage_stage import Stored
from ..flows.store.folders import Store
from ..flows.workspace import Workspace
from ..pipeline.request.spec import Spec
from ..readers.spec import spec_files
from ..report import presenter
from ..verify.data.claim import Claim
from ..verify.data.errors import InternalError, NoPlan, StagecertError
from ..verify.data.verdict import Verdict
from .caveats import warn_of_large_risks
from .requests import DesignRequest, Execution, Place, SpecLike
from .results import JobResult, result_of
from .specs import is_spec_folder, spec_changes, spec_of


def design(spec: SpecLike, request: DesignRequest, execution: Execution) -> JobResult:
    """Design, prove and store a plan for a spec."""
    with execution.workspace() as workspace:
        checked = spec_of(spec, workspace.store, spec_changes(request.non_binding, request.sizes))
        _prepare(checked, workspace)
        stored = _design_one(checked, workspace, execution.budget, request.skip_unchanged)
        return result_of(checked, stored, workspace.store)


def design_many(
    specs: Iterable[SpecLike] | Place, request: DesignRequest, execution: Execution
) -> list[JobResult]:
    """`design` for specs and folders of them. A spec that fails gets a result that says why."""
    given: list[SpecLike] = [specs] if isinstance(specs, str | PathLike) else list(specs)
    with execution.workspace() as workspace:
        return _design_all(given, request, workspace, execution.budget)


def _prepare(spec: Spec, workspace: Workspace) -> None:
    """Refuse at once what no search could deliver, or no store could keep."""
    warn_of_large_risks(spec)
    if operations.is_heavy(spec):
        workspace.warm_up()
    from ..pipeline.design import check_request

    check_request(spec)
    workspace.store.prepare()


def _design_one(spec: Spec, workspace: Workspace, budget: float, reuse: bool) -> Stored:
    return workspace.run(
        "design",
        spec.name,
        spec.to_json(),
        lambda runner: operations.design(spec, workspace.store, runner, presenter, budget, reuse),
        lambda stored: stored.unfinished,
    )


def _design_all(
    given: list[SpecLike], request: DesignRequest, workspace: Workspace, budget: float
) -> list[JobResult]:
    """Specs with one claim may share a plan, so they keep their order: the first one's name goes on it."""
    changes, reuse = spec_changes(request.non_binding, request.sizes), request.skip_unchanged
    results: dict[int, JobResult] = {}
    lanes: dict[Claim | None, list[tuple[int, SpecLike, Spec]]] = {}

    def finish(place: int, result: JobResult) -> None:
        results[place] = result
        workspace.progress(result.headline())

    @contextmanager
    def alone(place: int, source: SpecLike) -> Iterator[None]:
        try:
            yield
        except Halted:
            raise
        except Exception as failure:  # One spec must not stop the rest.
            finish(place, _failed(source, failure, workspace.store))

    def design_lane(lane: list[tuple[int, SpecLike, Spec]]) -> None:
        for place, source, spec in lane:
            with alone(place, source):
                finish(place, result_of(spec, _design_one(spec, workspace, budget, reuse), workspace.store))

    pending, count = list(given), 0
    while pending:
        with alone(count := count + 1, source := pending.pop(0)):
            if not isinstance(source, Mapping) and is_spec_folder(source):
                pending[:0] = spec_files(Path(source))
                continue
            _prepare(spec := spec_of(source, workspace.store, changes), workspace)
            lanes.setdefault(spec.claim if budget == math.inf else None, []).append((count, source, spec))
    total = len(results) + sum(map(len, lanes.values()))
    if len(lanes) > 1:
        # Two threads must not load it at once.
        import_module("..report.page", __package__)
    workspace.side_by_side(
        [partial(design_lane, lane) for lane in lanes.values()], lambda: (len(results), total)
    )
    return [results[place] for place in sorted(results)]


def _failed(source: SpecLike, failure: Exception, store: Store) -> JobResult:
    error = failure if isinstance(failure, StagecertError) else InternalError(failure)
    name = str(source.get("name", "plan") if isinstance(source, Mapping) else source)
    reason = str(error).removeprefix(f"{name}: ")
    return JobResult(
        name,
        None,
        error.exit_code,
        Verdict("undecided" if isinstance(error, NoPlan) else "invalid", reason=reason),
        store,
    )
