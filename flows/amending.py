"""The two recorded ways to change a stored plan's folder: accepting a change, and renewing the page."""

import getpass
from dataclasses import replace
from pathlib import Path

from ..verify.data.errors import BadInput, NotCertified
from ..verify.data.numbers import Json
from . import audit
from .audit import Finding
from .store import history
from .store.files import text_checksum, writing
from .store.folders import CHECKSUM, REPORT, Store, write_page


def proved(store: Store, path: Path) -> Finding:
    """The plan's files. The verdict is on its proof and its folder's name, whatever else has changed."""
    from ..verify.check import verify

    if not (place := store.holding(path)):
        raise BadInput(
            f"{path} is not among the plans of the store {store.root}; give its store with --store"
        )
    finding = audit.read(store, store.root / place)
    if finding.content is None:
        return finding
    return audit.placed(store, replace(finding, verdict=verify(finding.content)))


def accept(store: Store, finding: Finding, page: str, reason: str) -> str:
    """Make a proved file the one that audits expect, and say what was done."""
    if not (change := _change(store, finding)):
        history.record(store, "verify", [finding.entry(store)])
        return "Nothing had changed, so there was nothing to accept."
    aside = _rewrite(store, finding, page, "accept", {"finding": change, "reason": reason})
    return (
        f"Accepted, on record: {change}. {REPORT} and {CHECKSUM} were written afresh from the plan; "
        f"the files as found are in {aside}."
    )


def renew_page(store: Store, finding: Finding, page: str) -> None:
    """Replace the stored report. That must not pass off a change to the plan or its checksum."""
    if not finding.verdict.certified:
        raise NotCertified(f"{finding.path} is {finding.verdict.verdict}: {finding.verdict.reason}")
    expected = audit.expected_of(store, finding.path)
    if not finding.stated[0] or audit.plan_change(finding, expected):
        raise NotCertified(
            f"{REPORT} is left as it is: {audit.filed(store, finding, expected).verdict.reason}"
        )
    _rewrite(store, finding, page, "report", {"finding": _change(store, finding)})


def _change(store: Store, finding: Finding) -> str:
    """How an audit would find the files changed, if at all."""
    return audit.filed(store, finding, audit.expected_of(store, finding.path)).change


def _rewrite(store: Store, finding: Finding, page: str, by: str, details: Json) -> Path:
    """The record comes first, so that no failure can leave a change without one."""
    aside = store.copy_aside(finding.path)
    entry = replace(finding, report=text_checksum(page.encode())).entry(store)
    history.record(store, by, [entry], {**details, "user": _user(), "set_aside": store.place(aside)})
    with writing(store.root):
        write_page(finding.path.parent, finding.content or b"", page)
    return aside


def _user() -> str | None:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return None
