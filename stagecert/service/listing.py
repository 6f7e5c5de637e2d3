"""What is in a store, read quickly and without verifying anything."""

from dataclasses import dataclass
from pathlib import Path

from ..flows.store import history
from ..flows.store.files import checksum, checksum_of, read_json, text_checksum
from ..flows.store.folders import REPORT, Store
from ..pipeline.replanning.lineage import lineage_in
from ..verify.data.artifact import read_bytes
from ..verify.data.numbers import Json
from .requests import Place


@dataclass(frozen=True)
class Listing:
    """One plan of a store, as `list_plans` finds it without verifying anything.

    Attributes:
        id: The name of the plan's folder.
        path: The plan's file.
        names: The names under which it was stored.
        family: The spec's family. Like `looks` and `largest`, it is None if the file is damaged.
        looks: The number of looks.
        largest: The size at the last look, of all arms together.
        verdict: That of the last verification, or "changed" since then, or "unverified" in this store.
        verified: The time of the last verification, if there was one.
        chain: The ids of the plans that this one was re-planned from, the original first.

    Examples:
        >>> (entry,) = stagecert.list_plans()
        >>> entry.family, entry.largest, entry.verdict
        ('bernoulli', 12, 'certified')
    """

    id: str
    path: Path
    names: tuple[str, ...]
    family: str | None
    looks: int | None
    largest: int | None
    verdict: str
    verified: str | None
    chain: tuple[str, ...] = ()

    @property
    def parent(self) -> str | None:
        """The id of the plan that this one was re-planned from."""
        return self.chain[-1] if self.chain else None

    @property
    def status(self) -> str:
        """The last verification, in words."""
        if self.verdict == "unverified":
            return "not verified in this store"
        return (
            f"CHANGED since {self.verified}"
            if self.verdict == "changed"
            else f"{self.verdict} {self.verified}"
        )

    def to_json(self) -> Json:
        """Give the entry as plain data.

        Returns:
            One item of what `stagecert list --json` prints.

        Examples:
            >>> stagecert.list_plans()[0].to_json()["last_verification"]["verdict"]
            'certified'
        """
        return {
            "id": self.id,
            "path": str(self.path),
            "name": next(iter(self.names), None),
            "names": list(self.names),
            "family": self.family,
            "looks": self.looks,
            "largest": self.largest,
            "last_verification": self.verified and {"time": self.verified, "verdict": self.verdict},
            "parent": self.parent,
            "chain": list(self.chain),
        }


def list_plans(store: Place) -> list[Listing]:
    """Every plan in the store, damaged ones included, by name. A study's plans follow their original."""
    opened = Store(Path(store))
    latest = history.latest(opened)
    found = [listing(opened, path, latest.get(opened.place(path))) for path in opened.files()]
    return sorted(found, key=lambda entry: (entry.names, (*entry.chain, entry.id)))


def listing(store: Store, path: Path, last: history.Verification | None) -> Listing:
    data = read_json(path)
    try:
        stages = data["plan"]["stages"]
        sizes = stages[-1]["n"]
        shape = (
            str(data["spec"]["family"]),
            len(stages),
            int(sum(sizes) if isinstance(sizes, list) else sizes),
        )
    except (LookupError, TypeError, ValueError, OverflowError):
        shape = None
    verdict = "unverified"
    if last:
        verdict = last.entry.verdict if _is_as(path, last.entry) else "changed"
    family, looks, largest = shape or (None, None, None)
    lineage, names = lineage_in(data.get("design")), tuple(store.names(path))
    chain = lineage.chain if lineage else ()
    return Listing(path.parent.name, path, names, family, looks, largest, verdict, last and last.time, chain)


def _is_as(path: Path, entry: history.Entry) -> bool:
    try:
        content = read_bytes(path) if path.is_file() else None
    except OSError:
        content = None
    digests = [None] if content is None else [text_checksum(content), checksum(content)]
    return entry.sha256 in digests and entry.report in (None, checksum_of(path.with_name(REPORT)))
