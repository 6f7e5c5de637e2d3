"""Designing or certifying one plan and storing it. A flow and a direct run both call these."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from ..verify.artifact import Artifact, read_bytes
from ..verify.errors import NoPlan, OutOfTime
from ..verify.numbers import Json
from ..verify.plan import Plan
from ..verify.verdict import Verdict
from . import history
from .audit import Finding, examine
from .direct import DirectRunner, Rows
from .files import checksum
from .journal import Journal
from .store import Store, was_edited

if TYPE_CHECKING:
    from ..pipeline.proving import Judged
    from ..pipeline.spec import Spec

STORAGE = "storage"


class Presenter(Protocol):
    """How a judged plan is shown: as a page for the store, and as Markdown and a table for Prefect."""

    def page(self, artifact: Artifact, verdict: Verdict) -> str: ...

    def summary(self, artifact: Artifact, verdict: Verdict) -> tuple[str, Rows]: ...


@dataclass(frozen=True)
class Stored:
    """`unfinished` says why the search was cut short, if it was; `reused` that none was needed."""

    artifact: Artifact
    verdict: Verdict
    path: Path | None
    unfinished: str = ""
    reused: bool = False


def design(
    spec: "Spec", store: Store, runner: DirectRunner, presenter: Presenter, budget: float, reuse: bool
) -> Stored:
    from ..pipeline.design import design

    if reuse and (earlier := _still_certified(spec, store, runner)):
        return earlier
    journal = _begin(spec, {}, store, runner, budget)
    so_far: list[Judged] = []
    try:
        judged, unfinished = design(spec, runner, so_far.append if budget < math.inf else None), ""
    except OutOfTime as error:
        if not so_far:
            raise OutOfTime(f"{error} before any plan was certified; run again to resume") from None
        judged = min(so_far, key=lambda found: found.artifact.design["objective"])
        unfinished = f"{error}; this is the best certified plan so far. Run again to resume"
    except NoPlan:
        journal.discard()
        raise
    stored = _keep(judged, "design", store, runner, presenter, answers=not unfinished)
    if not unfinished:
        journal.discard()
    return replace(stored, unfinished=unfinished)


def certify(
    spec: "Spec", plan: Plan, store: Store, runner: DirectRunner, presenter: Presenter, budget: float
) -> Stored:
    from ..pipeline.design import certify

    journal = _begin(spec, plan.to_json(spec.claim), store, runner, budget)
    judged = certify(spec, plan, runner)
    if judged.verdict.verdict == "invalid":
        # The table itself is well formed, so it is the proof that fell short.
        judged = replace(judged, verdict=replace(judged.verdict, verdict="undecided"))
    stored = _keep(judged, "certify", store, runner, presenter, answers=False)
    journal.discard()
    return stored


def is_heavy(spec: "Spec") -> bool:
    """Whether a design is sure to be worth starting workers for."""
    return spec.claim.arms == 2 or spec.method == "optimal" or not spec.stages


def _begin(spec: "Spec", table: Json, store: Store, runner: DirectRunner, budget: float) -> Journal:
    runner.journal = Journal(store, {"spec": spec.to_json(), "table": table})
    runner.budget = budget
    runner.heavy = not table and is_heavy(spec)
    if finished := runner.journal.finished():
        runner.progress(f"resuming: {finished} finished tasks of an earlier run are on record")
    return runner.journal


def _keep(
    judged: "Judged", by: str, store: Store, runner: DirectRunner, presenter: Presenter, answers: bool
) -> Stored:
    runner.budget = math.inf
    artifact, verdict = judged.artifact, judged.verdict
    if verdict.verdict == "undecided":
        return Stored(artifact, verdict, None)

    def add() -> Path:
        return store.add(artifact, presenter.page(artifact, verdict), refuted=not verdict.certified)

    path, content = runner.step(STORAGE, add), artifact.to_bytes()
    stored = Stored(artifact, verdict, path)
    if verdict.certified:
        if not _holds(path, content):
            # The same claim and plan were stored before. That copy stays unless it is damaged.
            (earlier,) = examine(store, [path], {}, runner)
            if earlier.verdict.certified:
                stored, content = _from_finding(earlier), earlier.content or b""
            else:
                aside = store.set_aside(path)
                runner.progress(f"the stored copy is damaged ({earlier.verdict.reason}); moved it to {aside}")
                runner.step(STORAGE, add)
        store.remember(path, artifact.spec, answers)
        history.record(
            store, by, [history.Entry(store.place(path), artifact.id, checksum(content), "certified", "")]
        )
    runner.publish(f"plan-{artifact.id}", lambda: presenter.summary(stored.artifact, stored.verdict))
    return stored


def _holds(path: Path, content: bytes) -> bool:
    try:
        return path.is_file() and read_bytes(path) == content and not was_edited(path, content)
    except OSError:
        return False


def _from_finding(finding: Finding) -> Stored:
    return Stored(Artifact.from_bytes(finding.content or b""), finding.verdict, finding.path)


def _still_certified(spec: "Spec", store: Store, runner: DirectRunner) -> Stored | None:
    """The plan stored for this very request, if it proves the request's claim once more."""
    if not (path := store.answer_to(spec.to_json())):
        return None
    (finding,) = examine(store, [path], {}, runner)
    if not finding.verdict.certified:
        return None
    stored = _from_finding(finding)
    if stored.artifact.claim != spec.claim:
        return None
    runner.note("the spec is unchanged and its plan is still certified")
    return replace(stored, reused=True)
