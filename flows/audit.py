"""Verifying stored files from scratch, and checking that each is where and what it was."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ..pipeline.runner import VERIFICATION
from ..verify.artifact import read_bytes
from ..verify.errors import StagecertError
from ..verify.numbers import Json
from ..verify.verdict import Verdict
from . import history
from .direct import DirectRunner
from .files import checksum
from .markdown import escaped
from .store import CHECKSUM, PLAN, Store, was_edited

_BATCH = 64
_HEAVY_BYTES = 50_000


@dataclass(frozen=True)
class Finding:
    path: Path
    name: str
    verdict: Verdict
    content: bytes | None = None

    def entry(self, store: Store) -> history.Entry:
        digest, verdict = None if self.content is None else checksum(self.content), self.verdict
        return history.Entry(store.place(self.path), verdict.id, digest, verdict.verdict, verdict.reason)


def audit(store: Store, runner: DirectRunner) -> list[Finding]:
    before, files = history.latest(store), store.files()
    findings = [
        finding
        for start in range(0, len(files), _BATCH)
        for finding in examine(store, files[start : start + _BATCH], before, runner)
    ]
    present = set(map(store.place, files))
    for place, (time, _, entry) in sorted(before.items()):
        if place not in present and entry.verdict == "certified":
            reason = f"vanished: it was certified here at {time}"
            findings.append(Finding(store.root / place, "", Verdict("invalid", entry.id, reason)))
    entries = [finding.entry(store) for finding in findings]
    rows = [
        {"plan": escaped(entry.place), "name": escaped(finding.name), "verdict": entry.verdict}
        | {"reason": escaped(entry.reason)}
        for finding, entry in zip(findings, entries, strict=True)
    ]
    wrong = sum(not finding.verdict.certified for finding in findings)
    runner.publish("audit", lambda: (f"# Audit\n\n{len(findings) - wrong} certified, {wrong} not.", rows))
    try:
        runner.step("history", lambda: history.record(store, "audit", entries))
    except StagecertError as error:
        raise StagecertError(
            f"the audit found {wrong} of {len(findings)} plans at fault, but is not recorded: {error}"
        ) from None
    return findings


def examine(
    store: Store, files: Sequence[Path], before: Mapping[str, history.Verification], runner: DirectRunner
) -> list[Finding]:
    findings = [_read(store, path) for path in files]
    contents = [finding.content for finding in findings if finding.content is not None]
    runner.heavy |= len(contents) > 1 and (len(contents) > 4 or sum(map(len, contents)) > _HEAVY_BYTES)
    # Latin-1 carries any bytes through JSON unchanged.
    requests = [{"content": content.decode("latin-1")} for content in contents]
    verdicts = map(Verdict.from_json, runner.map(VERIFICATION, verify_file, requests))
    return [
        finding
        if finding.content is None
        else _filed(store, replace(finding, verdict=next(verdicts)), before.get(store.place(finding.path)))
        for finding in findings
    ]


def verify_file(request: Json) -> Json:
    from ..verify.check import verify

    try:
        return verify(request["content"].encode("latin-1")).to_json()
    except Exception as error:  # One file must not end the audit of the rest.
        return Verdict("invalid", reason=f"the verifier failed on it ({type(error).__name__})").to_json()


def note_verification(store: Store, path: Path, content: bytes, verdict: Verdict) -> None:
    """Add a single verification to the history, if the file is in the store and the store can be written."""
    if place := store.holding(path):
        finding = Finding(store.root / place, "", verdict, content)
        with suppress(StagecertError):
            history.record(
                store, "verify", [_filed(store, finding, history.latest(store).get(place)).entry(store)]
            )


def fault(findings: Sequence[Finding]) -> str:
    wrong = [
        f"{found.path.parent.name}: {found.verdict.reason}"
        for found in findings
        if not found.verdict.certified
    ]
    return f"{len(wrong)} of {len(findings)} plans are at fault. {'; '.join(wrong[:10])}" if wrong else ""


def _read(store: Store, path: Path) -> Finding:
    unread = Finding(path, next(iter(store.names(path)), ""), Verdict("invalid", reason=f"{PLAN} is missing"))
    try:
        return replace(unread, content=read_bytes(path)) if path.is_file() else unread
    except OSError as error:
        return replace(unread, verdict=Verdict("invalid", reason=f"it cannot be read: {error.strerror}"))


def _filed(store: Store, finding: Finding, last: history.Verification | None) -> Finding:
    """A sound proof in the wrong place, or with its record changed, is still a fault of the store."""
    verdict, content = finding.verdict, finding.content or b""
    if not verdict.certified:
        return finding
    if store.place(finding.path) != f"{verdict.id}/{PLAN}":
        reason = f"misfiled: its proof holds, but it belongs in the folder {verdict.id}"
    elif was_edited(finding.path, content):
        reason = f"edited: its proof holds, but the file no longer matches {CHECKSUM}"
    elif last and last.entry.verdict == "certified" and last.entry.sha256 != checksum(content):
        reason = f"edited: its proof holds, but the file has changed since {last.time}"
    else:
        return finding
    return replace(finding, verdict=replace(verdict, verdict="invalid", reason=reason))
