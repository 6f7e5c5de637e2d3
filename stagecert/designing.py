"""Designing one spec or many, and the results that come of it."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

from .cautions import dropped, power_sides, warn_of_large_risks, warn_of_table, warn_of_wrong_way
from .flows import design as operations
from .flows.halting import Halted
from .flows.storage import Stored
from .flows.store.folders import CHECKSUM, Store
from .flows.workspace import Workspace
from .listing import Place
from .pipeline.request.spec import Spec
from .readers.spec import spec_files
from .report import presenter
from .report.sections import trusted
from .results import Result
from .verify.data.artifact import Artifact
from .verify.data.claim import Claim
from .verify.data.errors import InternalError, NoPlan, StagecertError
from .verify.data.verdict import Verdict

SpecLike = Place | Mapping[str, object]


def prepare(spec: Spec, workspace: Workspace) -> None:
    """Refuse at once what no search could deliver, or no store could keep."""
    warn_of_large_risks(spec)
    if operations.is_heavy(spec):
        workspace.warm_up()
    from .pipeline.design import check_request

    check_request(spec)
    workspace.store.prepare()


def design_one(spec: Spec, workspace: Workspace, budget: float, reuse: bool) -> Stored:
    return workspace.run(
        "design",
        spec.name,
        spec.to_json(),
        lambda runner: operations.design(spec, workspace.store, runner, presenter, budget, reuse),
        lambda stored: stored.unfinished,
    )


def design_all(
    given: Sequence[SpecLike],
    read: Callable[[SpecLike], Spec],
    workspace: Workspace,
    budget: float,
    reuse: bool,
) -> list[Result]:
    """Specs with one claim may share a plan, so they keep their order: the first one's name goes on it."""
    results: dict[int, Result] = {}
    lanes: dict[Claim | None, list[tuple[int, SpecLike, Spec]]] = {}

    def finish(place: int, result: Result) -> None:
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
                finish(place, result_of(spec, design_one(spec, workspace, budget, reuse), workspace.store))

    pending, count = list(given), 0
    while pending:
        with alone(count := count + 1, source := pending.pop(0)):
            if not isinstance(source, Mapping) and is_spec_folder(source):
                pending[:0] = spec_files(Path(source))
                continue
            prepare(spec := read(source), workspace)
            lanes.setdefault(spec.claim if budget == math.inf else None, []).append((count, source, spec))
    total = len(results) + sum(map(len, lanes.values()))
    if len(lanes) > 1:
        # Two threads must not load it at once.
        import_module(".report.page", __package__)
    workspace.side_by_side(
        [partial(design_lane, lane) for lane in lanes.values()], lambda: (len(results), total)
    )
    return [results[place] for place in sorted(results)]


def _failed(source: SpecLike, failure: Exception, store: Store) -> Result:
    error = failure if isinstance(failure, StagecertError) else InternalError(failure)
    name = str(source.get("name", "plan") if isinstance(source, Mapping) else source)
    reason = str(error).removeprefix(f"{name}: ")
    return Result(
        name,
        None,
        error.exit_code,
        Verdict("undecided" if isinstance(error, NoPlan) else "invalid", reason=reason),
        store,
    )


def is_spec_folder(place: Place) -> bool:
    """A stored plan's folder stands for that plan's own spec."""
    return os.path.isdir(place) and not Path(place, CHECKSUM).exists()  # noqa: PTH112  Never raises.


def result_of(spec: Spec | None, stored: Stored, store: Store) -> Result:
    """A study under way has no spec to change, so it gets no advice on one."""
    late = bool(stored.unfinished)
    verdict = replace(stored.verdict, reason=stored.unfinished) if late else stored.verdict
    code = NoPlan.exit_code if late else verdict.exit_code
    figures = trusted(stored.artifact)
    name = (spec or stored.artifact).name
    warn_of_wrong_way(name, stored.artifact)
    if spec:
        warn_of_table(spec, stored.artifact, figures)
    return Result(
        name,
        stored.path,
        code,
        verdict,
        store,
        stored.artifact,
        True,
        late,
        stored.reused,
        notes=(
            *stored.notes,
            *dropped(stored.artifact),
            *_not_optimised(stored.artifact),
            *(power_sides(spec, stored.artifact) if spec else ()),
        ),
        _figures=figures,
    )


def _not_optimised(artifact: Artifact) -> list[str]:
    """From this run's own record, since a file's could say anything."""
    why = None if artifact.from_file else artifact.design.get("not_optimised")
    return [f"This is the best plan found, and may not be the optimal one: {why}."] if why else []
