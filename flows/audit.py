"""Verifying stored files from scratch, and checking that each is where and what it was."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ..pipeline.replanning.lineage import KEY, lineage_in, lineage_violation
from ..pipeline.runner import VERIFICATION
from ..verify.data.artifact import Artifact, read_bytes
from ..verify.data.errors import OutOfTime, StagecertError
from ..verify.data.numbers import Json
from ..verify.data.verdict import Verdict
from .store import first_pages, history
from .store.files import checksum, checksum_of, text_checksum
from .store.folders import CHECKSUM, PLAN, REPORT, Store, stated_checksums
from .store.history import Expected
from .tasks.direct import DirectRunner

_BATCH = 64
_HEAVY_BYTES = 50_000


@dataclass(frozen=True)
class Finding:
    """What was found of one stored plan.

    `report` is the hash of the page, and `stated` the plan's and the page's as plan.sha256 gives them.
    `change` says how the files of a proved plan differ from the record, and `unchecked` what could not be
    compared.
    """

    path: Path
    name: str
    verdict: Verdict
    content: bytes | None = None
    report: str = ""
    stated: tuple[str, str] = ("", "")
    change: str = ""
    unchecked: str = ""

    @classmethod
    def at(cls, path: Path, verdict: Verdict, content: bytes | None, name: str = "") -> "Finding":
        """The files beside the plan are read once, so that what is recorded is what was judged."""
        return cls(path, name, verdict, content, checksum_of(path.with_name(REPORT)), stated_checksums(path))

    @property
    def title(self) -> str:
        return f"{self.name} ({self.path.parent.name})" if self.name else self.path.parent.name

    def at_fault(self, reason: str) -> "Finding":
        return replace(self, verdict=replace(self.verdict, verdict="invalid", reason=reason), unchecked="")

    def entry(self, store: Store) -> history.Entry:
        digest, verdict = None if self.content is None else text_checksum(self.content), self.verdict
        return history.Entry(
            store.place(self.path),
            verdict.id,
            digest,
            verdict.verdict,
            verdict.reason,
            self.report,
            *self.stated,
        )


def audit(store: Store, runner: DirectRunner, budget: float) -> tuple[list[Finding], str]:
    """The findings, and a warning if they could not be recorded."""
    runner.budget = budget
    before, files = history.latest(store), store.files()
    present = set(map(store.place, files))
    expected = history.expected(store, present)
    findings: list[Finding] = []
    try:
        for start in range(0, len(files), _BATCH):
            findings += examine(store, files[start : start + _BATCH], expected, runner)
    except OutOfTime:
        raise OutOfTime(f"the audit reached its timeout of {budget:g} s, and nothing was recorded") from None
    for place, (time, _, entry) in sorted(before.items()):
        if place not in present and (entry.verdict == "certified" or entry.reason.startswith("edited")):
            state = "certified" if entry.verdict == "certified" else "found edited"
            reason = f"vanished: it was {state} here at {time}"
            findings.append(Finding(store.root / place, "", Verdict("invalid", entry.id, reason)))
    entries = [finding.entry(store) for finding in findings]
    rows = [
        {"plan": entry.place, "name": finding.name, "verdict": entry.verdict, "reason": entry.reason}
        for finding, entry in zip(findings, entries, strict=True)
    ]
    wrong = sum(not finding.verdict.certified for finding in findings)
    runner.publish("audit", lambda: (f"# Audit\n\n{len(findings) - wrong} certified, {wrong} not.", rows))

    def record() -> str:
        unrecorded = _try_to_record(store, "audit", entries)
        runner.log(unrecorded or f"recorded {len(findings) - wrong} certified, {wrong} not")
        return unrecorded

    return findings, runner.step("history", record, "this audit")


def examine(
    store: Store, files: Sequence[Path], expected: Mapping[str, Expected], runner: DirectRunner
) -> list[Finding]:
    findings = [read(store, path) for path in files]
    readable = [finding for finding in findings if finding.content is not None]
    contents = [finding.content or b"" for finding in readable]
    runner.heavy |= len(contents) > 1 and (len(contents) > 4 or sum(map(len, contents)) > _HEAVY_BYTES)
    verdicts = iter(verify_all(contents, [finding.title for finding in readable], runner))
    return [
        finding
        if finding.content is None
        else filed(
            store,
            replace(finding, verdict=next(verdicts)),
            expected.get(store.place(finding.path), Expected()),
        )
        for finding in findings
    ]


def verify_all(contents: Sequence[bytes], titles: Sequence[str], runner: DirectRunner) -> list[Verdict]:
    # Latin-1 carries any bytes through JSON unchanged.
    requests = [{"content": content.decode("latin-1")} for content in contents]
    return list(map(Verdict.from_json, runner.map(VERIFICATION, verify_file, requests, titles, _outcome)))


def _outcome(answer: Json) -> str:
    """Of the proof alone. The files beside it are judged afterwards."""
    if answer["verdict"] != "certified":
        return f"{answer['verdict']}: {answer['reason']}"
    bounds = ", ".join(str(risk["upper"]) for risk in answer["risks"])
    return f"the proof of {answer['id']} holds, with risks of at most {bounds}"


def verify_file(request: Json) -> Json:
    from ..verify.check import verify

    try:
        return verify(request["content"].encode("latin-1")).to_json()
    except Exception as error:  # One file must not end the audit of the rest.
        return Verdict("invalid", reason=f"the verifier failed on it ({type(error).__name__})").to_json()


def note_verification(store: Store, path: Path, content: bytes, verdict: Verdict) -> tuple[Verdict, str]:
    """Judge a verified file as its store's audit would, with a warning if that could not be recorded.

    A file outside any store keeps its verdict, and no store but the given one is written to.
    """
    home = store.around(path)
    if not (place := home.holding(path)):
        return verdict, ""
    finding = Finding.at(home.root / place, verdict, content)
    expected = expected_of(home, finding.path)
    finding = filed(home, finding, expected, alone=_put_in_alone(home, finding, expected))
    return finding.verdict, _try_to_record(store, "verify", [finding.entry(store)]) if home is store else ""


def fault(findings: Sequence[Finding]) -> str:
    wrong = [
        f"{found.path.parent.name}: {found.verdict.reason}"
        for found in findings
        if not found.verdict.certified
    ]
    return f"{len(wrong)} of {len(findings)} plans are at fault. {'; '.join(wrong[:10])}" if wrong else ""


def read(store: Store, path: Path) -> Finding:
    """A stored plan's files, not yet verified."""
    name = next(iter(store.names(path)), "")
    unread = Finding.at(path, Verdict("invalid", reason=f"{PLAN} is missing"), None, name)
    try:
        return replace(unread, content=read_bytes(path)) if path.is_file() else unread
    except OSError as error:
        return replace(unread, verdict=Verdict("invalid", reason=f"it cannot be read: {error.strerror}"))


def expected_of(store: Store, path: Path) -> Expected:
    place = store.place(path)
    return history.expected(store, [place]).get(place, Expected())


def filed(store: Store, finding: Finding, expected: Expected, alone: bool = False) -> Finding:
    """A sound proof in the wrong place, or with its record or page changed, is still a fault of the store.

    A plan that is `alone` needs no checksum or page beside it.
    """
    if not (finding := placed(store, finding)).verdict.certified:
        return finding
    change = plan_change(finding, expected)
    if not (change or alone):
        change = _checksum_missing(finding) or _page_change(finding, expected)
    if not change:
        return finding
    remedy = f"restore it, or run stagecert accept {finding.verdict.id} --reason TEXT"
    return replace(finding, change=change).at_fault(f"{change}; {remedy}")


def placed(store: Store, finding: Finding) -> Finding:
    """Check that a certified plan is in its own folder, and keeps what its parent settled.

    Accepting a change can mend neither.
    """
    if not finding.verdict.certified:
        return finding
    if store.place(finding.path) != f"{finding.verdict.id}/{PLAN}":
        return finding.at_fault(
            f"misfiled: its proof holds, but it belongs in the folder {finding.verdict.id}"
        )
    if f'"{KEY}"'.encode() not in (content := finding.content or b""):
        return finding
    child = Artifact.from_bytes(content)
    if KEY not in child.design:
        return finding
    if not (lineage := lineage_in(child.design)):
        return finding.at_fault("unfaithful: its proof holds, but its record of re-planning is damaged")
    with suppress(OSError, StagecertError):
        parent = Artifact.from_bytes(read_bytes(store.root / lineage.parent / PLAN))
        if parent.id == lineage.parent:
            how = lineage_violation(child, parent)
            return finding.at_fault(f"unfaithful: its proof holds, but {how}") if how else finding
    words = f"{child.id} was not compared with its parent {lineage.parent}, which is not whole in this store"
    return replace(finding, unchecked=words)


def plan_change(finding: Finding, expected: Expected) -> str:
    content = finding.content or b""
    # Someone else's checksum of a file with CRLF line ends is of its very bytes.
    allowed = ("", text_checksum(content), checksum(content))
    if finding.stated[0] not in allowed:
        return f"edited: its proof holds, but the file no longer matches {CHECKSUM}"
    if expected.plan not in allowed:
        return f"edited: its proof holds, but the file has changed since {expected.time}"
    return ""


def _checksum_missing(finding: Finding) -> str:
    return (
        "" if finding.stated[0] else f"incomplete: its proof holds, but {CHECKSUM} is missing or unreadable"
    )


def _page_change(finding: Finding, expected: Expected) -> str:
    unreadable = f"incomplete: its proof holds, but {REPORT} is missing or unreadable"
    stated, wrong = finding.stated[1], ""
    if not finding.report:
        return unreadable
    if stated not in ("", finding.report):
        wrong = f"no longer matches {CHECKSUM}"
    elif expected.report not in ("", finding.report):
        wrong = f"has changed since {expected.time}"
    elif not stated and not expected.report:
        try:
            page = finding.path.with_name(REPORT).read_text("utf-8", "replace")
        except OSError:
            return unreadable
        wrong = first_pages.mismatch(page, Artifact.from_bytes(finding.content or b""))
    return wrong and f"edited: its proof holds, but {REPORT} {wrong}"


def _put_in_alone(store: Store, finding: Finding, expected: Expected) -> bool:
    """Whether plan.json was copied into the store by itself, and no audit has objected to that yet."""
    if expected.report or any(finding.path.with_name(name).exists() for name in (CHECKSUM, REPORT)):
        return False
    last = history.latest(store).get(store.place(finding.path))
    return not last or (last.by, last.entry.verdict) == ("verify", "certified")


def _try_to_record(store: Store, by: str, entries: Sequence[history.Entry]) -> str:
    try:
        history.record(store, by, entries)
    except StagecertError as error:
        return f"nothing was recorded: {error}"
    return ""
