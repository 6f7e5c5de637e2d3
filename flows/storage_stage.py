"""The last stage: keeping a judged plan in the store, and finding one that is there already."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from ..pipeline.replanning.lineage import lineage_in
from ..pipeline.runner import Rows
from ..verify.data.artifact import Artifact
from ..verify.data.certificate import Certificate
from ..verify.data.errors import NotCertified
from ..verify.data.numbers import Json
from ..verify.data.verdict import Verdict
from . import audit
from .audit import Finding
from .store import history
from .store.files import fingerprint, text_checksum
from .store.folders import PLAN, REPORT, Store
from .tasks.direct import DirectRunner
from .tasks.markdown import escaped

if TYPE_CHECKING:
    from ..pipeline.request.spec import Spec
    from ..pipeline.verification import Judged

STORAGE = "storage"


class Presenter(Protocol):
    """How a judged plan is shown: as a page for the store, and as Markdown and a table for Prefect."""

    def page(self, artifact: Artifact, verdict: Verdict) -> str: ...

    def summary(self, artifact: Artifact, verdict: Verdict) -> tuple[str, Rows]: ...


@dataclass(frozen=True)
class Stored:
    """The artifact and verdict are the request's own, even if the file at `path` was stored for another.

    `unfinished` says why the search was cut short, if it was; `reused` that none was needed.
    """

    artifact: Artifact
    verdict: Verdict
    path: Path | None
    unfinished: str = ""
    reused: bool = False
    notes: tuple[str, ...] = ()


def keep(
    judged: "Judged", by: str, store: Store, runner: DirectRunner, presenter: Presenter, answers: bool
) -> Stored:
    runner.budget = math.inf
    artifact, verdict = judged.artifact, judged.verdict
    if verdict.verdict == "undecided":
        return Stored(artifact, verdict, None)

    def add() -> tuple[Path, bool]:
        path, new = store.add(artifact, presenter.page(artifact, verdict), refuted=not verdict.certified)
        runner.log(f"{'stored' if new else 'already stored'} as {path}")
        return path, new

    (path, new), content = runner.step(STORAGE, add, artifact.id), artifact.to_bytes()
    notes: list[str] = []
    if verdict.certified:
        # If the same claim and plan were stored before, that copy stays unless it is damaged.
        kept = Finding.at(path, verdict, content) if new else _examined(store, path, runner, judged)
        if not kept.verdict.certified:
            aside = store.set_aside(path)
            history.record(store, "set-aside", [kept.entry(store)], {"set_aside": store.place(aside)})
            damage = kept.change or kept.verdict.reason
            notes.append(f"The stored copy was damaged ({damage}), and was moved to {aside}.")
            runner.progress(notes[-1])
            _, new = runner.step(STORAGE, add, artifact.id)
            kept = Finding.at(path, verdict, content) if new else _examined(store, path, runner, judged)
        history.record(store, by, [kept.entry(store)])
        if not kept.verdict.certified:
            raise NotCertified(f"{path} is {kept.verdict.verdict}: {kept.verdict.reason}")
        copy = artifact if new else Artifact.from_bytes(kept.content or b"")
        shared = not _made_for(copy, artifact.spec, _imported(artifact))
        lineage = lineage_in(artifact.design)
        store.remember(
            path, artifact.spec, answers, content if shared else None, lineage.chain if lineage else ()
        )
        if shared:
            notes.append(_sharing(copy))

    def summary() -> tuple[str, Rows]:
        words, rows = presenter.summary(artifact, verdict)
        return "\n\n".join([words, *map(escaped, notes)]), rows

    runner.publish(f"plan-{artifact.id}", summary)
    return Stored(artifact, verdict, path, notes=tuple(notes))


def _examined(store: Store, path: Path, runner: DirectRunner, judged: "Judged | None" = None) -> Finding:
    """As an audit finds it. Bytes that were `judged` a moment ago are not verified twice."""
    finding = audit.read(store, path)
    if finding.content is None:
        return finding
    if judged and text_checksum(finding.content) == text_checksum(judged.artifact.to_bytes()):
        verdict = judged.verdict
    else:
        (verdict,) = audit.verify_all([finding.content], [finding.title], runner)
    return audit.filed(store, replace(finding, verdict=verdict), audit.expected_of(store, path))


def _imported(artifact: Artifact) -> bool:
    return artifact.design.get("method") == "imported"


def _made_for(artifact: Artifact, spec: Json, imported: bool) -> bool:
    """A name changes no figure."""
    same = fingerprint(artifact.spec | {"name": ""}) == fingerprint(spec | {"name": ""})
    return same and _imported(artifact) == imported


def _sharing(copy: Artifact) -> str:
    return (
        f"This plan was first stored for another request, {copy.name}. The figures here are for this "
        f"request; the spec, design record and floor in {PLAN} and {REPORT} are for that one."
    )


def still_certified(spec: "Spec", store: Store, runner: DirectRunner) -> Stored | None:
    """The plan stored for this very request, if it proves the request's claim once more."""
    request = spec.to_json()
    if not (path := store.answer_to(request)):
        return None
    finding = _examined(store, path, runner)
    history.record(store, "design", [finding.entry(store)])
    if not finding.verdict.certified:
        return None
    artifact = copy = Artifact.from_bytes(finding.content or b"")
    verdict, shared = finding.verdict, not _made_for(copy, request, imported=False)
    if shared:
        if own := store.own_file(path, request):
            (verdict,) = audit.verify_all([own], ["this request's own figures"], runner)
            if not verdict.certified or verdict.id != copy.id:
                return None
            artifact = Artifact.from_bytes(own)
        elif store.had_own_file(path, request):
            return None
        else:
            # Version 0.1.0 kept no figures for a second request. Its plan stands, without the other's floor.
            artifact = replace(
                copy, spec=request, certificate=Certificate(copy.certificate.covers), design={}
            )
            proofs = tuple(name for name in verdict.proofs if name != "floor")
            verdict = replace(verdict, proofs=proofs, floor=None, floor_for=None)
    if artifact.claim != spec.claim or not _made_for(artifact, request, imported=False):
        return None
    runner.note("the spec is unchanged and its plan is still certified")
    notes = (_sharing(copy),) if shared else ()
    return Stored(replace(artifact, spec=request), verdict, path, reused=True, notes=notes)
