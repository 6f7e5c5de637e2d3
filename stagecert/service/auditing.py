"""Verifying stored plans again, and putting changes to them on record."""

import warnings
from dataclasses import replace
from itertools import chain
from pathlib import Path

from ..flows import amending
from ..flows import audit as operations
from ..flows.store.folders import REPORT, Store
from ..options import check_reason
from ..report.sentences import printable
from ..verify.data.artifact import Artifact, read_bytes
from ..verify.data.errors import StagecertWarning
from ..verify.data.verdict import Verdict
from .caveats import wrong_way_caveat
from .describing import report
from .plans import LoadedPlan
from .requests import Execution, Place
from .results import JobResult


def verify(plan: Place, store: Place) -> JobResult:
    """Prove a plan again from its file alone. One in a store is also judged as an audit would judge it."""
    from ..verify import check

    opened = Store(Path(store))
    path = opened.find(str(plan))
    try:
        content = read_bytes(path)
    except OSError as error:
        return JobResult(
            "", path, 1, Verdict("invalid", reason=f"it cannot be read: {error.strerror}"), opened
        )
    verdict, unrecorded = operations.note_verification(opened, path, content, check.verify(content))
    result = JobResult(
        "", path, verdict.exit_code, verdict, opened, notes=(unrecorded,) if unrecorded else ()
    )
    if verdict.id is None:
        return result
    from ..pipeline.methods.confidence_limits.choice import follows_rule

    artifact = Artifact.from_bytes(content)
    follows = follows_rule(artifact) if verdict.verdict != "invalid" else None
    caveats = wrong_way_caveat(artifact) if verdict.certified else []
    notes = (*result.notes, *(f"Warning: {words}." for words in caveats))
    return replace(result, name=artifact.name, _artifact=artifact, follows_rule=follows, notes=notes)


def audit(execution: Execution) -> list[JobResult]:
    """Verify every stored plan from scratch, and add the outcome to the store's history."""
    with execution.workspace() as workspace:
        opened = workspace.store
        opened.require()
        workspace.prepare_to_read()
        findings, unrecorded = workspace.run(
            "audit",
            f"audit of {opened.root.resolve().name}",
            {"store": str(opened.root)},
            lambda runner: operations.audit(opened, runner, execution.budget),
            lambda outcome: operations.fault(outcome[0]),
        )
    remarks = [(found.unchecked, *_wrong_way(found)) for found in findings]
    for words in filter(None, chain([unrecorded], *remarks)):
        warnings.warn(words, StagecertWarning, stacklevel=3)
    return [
        JobResult(
            found.name,
            found.path,
            found.verdict.exit_code,
            found.verdict,
            opened,
            notes=tuple(filter(None, (unrecorded, *notes))),
        )
        for found, notes in zip(findings, remarks, strict=True)
    ]


def _wrong_way(found: operations.Finding) -> list[str]:
    if not (found.verdict.certified and found.content):
        return []
    caveats = wrong_way_caveat(Artifact.from_bytes(found.content))
    return [f"{printable(found.title)}: {words}" for words in caveats]


def accept(plan: Place, reason: str, store: Place) -> JobResult:
    """Put on record that a stored plan's file is meant to be as it is, if its proof holds."""
    check_reason(reason)
    opened = Store(Path(store))
    found = amending.proved(opened, opened.find(str(plan)))
    result = JobResult(found.name, found.path, found.verdict.exit_code, found.verdict, opened)
    if not found.verdict.certified:
        return replace(result, notes=("Not accepted: only a proved plan in its own folder can be.",))
    artifact = Artifact.from_bytes(found.content or b"")
    page = report(LoadedPlan(found.path, artifact, opened, found.verdict))
    return replace(result, _artifact=artifact, notes=(amending.accept(opened, found, page, reason),))


def is_own_page(plan: LoadedPlan, page: Path) -> bool:
    """Whether this is the report that a store keeps beside the plan, which only `renew_page` may write."""
    file = plan.path.resolve()
    return page.resolve() == file.with_name(REPORT) and bool(plan.store.around(file).holding(file))


def renew_page(plan: LoadedPlan) -> None:
    """Write the plan's stored report afresh, on record."""
    file = plan.path.resolve()
    store = plan.store.around(file)
    amending.renew_page(store, amending.proved(store, file), report(plan))
