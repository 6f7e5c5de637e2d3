"""The store: a folder for each certified plan, named by its id. A folder appears whole or not at all."""

import re
import secrets
import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from ...pipeline.replanning.lineage import lineage_in
from ...verify.data.artifact import Artifact, read_bytes
from ...verify.data.errors import BadInput
from ...verify.data.numbers import Json, brief
from .files import (
    checksum_of,
    fingerprint,
    now,
    read_json,
    sync_folder,
    text_checksum,
    write_atomically,
    write_json,
    writing,
)

PLAN, CHECKSUM, REPORT = "plan.json", "plan.sha256", "report.html"
_ID = re.compile("[0-9a-f]{16}")
_REPORT_LINE = re.compile(rf"(?m)^([0-9a-f]{{64}}) [ *]{re.escape(REPORT)}\r?$")
_RESERVED = ("history", "refuted", "set-aside")
_ABANDONED_SECONDS = 30 * 24 * 3600


class Store:
    def __init__(self, root: Path) -> None:
        self.root = root
        # What belongs to this machine: drafts, unfinished work, schedules and Prefect's database.
        self.state = root / ".state"

    def prepare(self) -> None:
        """Fail before any work if nothing could be stored."""
        with writing(self.root):
            for name in ("drafts", "work"):
                (self.state / name).mkdir(parents=True, exist_ok=True)
                for left in (self.state / name).iterdir():
                    with suppress(OSError):
                        if left.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                            shutil.rmtree(left)
            write_atomically(self.state / ".gitignore", b"*\n", durable=False)

    def require(self) -> None:
        if not self.root.is_dir():
            raise BadInput(f"there is no store at {self.root}; design a plan first, or give --store")

    def files(self) -> list[Path]:
        """Where each plan.json is, or should be. Misfiled ones are included."""
        found = []
        for entry in sorted(self.root.iterdir()) if self.root.is_dir() else []:
            if _ID.fullmatch(entry.name):
                found.append(entry / PLAN)
            elif entry.name == PLAN:
                found.append(entry)
            elif entry.name not in _RESERVED and not entry.name.startswith("."):
                found += sorted(entry.rglob(PLAN))
        return found

    def place(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def holding(self, path: Path) -> str | None:
        """The place of a file that is in this store, however its path is spelt."""
        with suppress(ValueError, OSError):
            place = path.resolve().relative_to(self.root.resolve())
            if place.name == PLAN and place.parts[0] not in _RESERVED and place.parts[0][0] != ".":
                return place.as_posix()
        return None

    def around(self, path: Path) -> "Store":
        """This store, unless the file plainly lies in another."""
        with suppress(OSError):
            folder = path.resolve().parent
            if not self.holding(path) and _ID.fullmatch(folder.name) and (folder.parent / "history").is_dir():
                return Store(folder.parent)
        return self

    def names(self, path: Path) -> list[str]:
        """Requests that differ only in name give one plan, which answers to each name."""
        records = map(read_json, [path, *sorted(path.parent.glob("requests/*.json"))])
        specs = (record.get("spec") for record in records)
        names = (spec.get("name") for spec in specs if isinstance(spec, dict))
        return list(dict.fromkeys(name for name in names if isinstance(name, str)))

    def find(self, reference: str, latest: bool = True) -> Path:
        """The file that a path, an id, a name or the start of an id stands for.

        The name of a re-planned study stands for its `latest` plan, or else for its original.
        """
        if reference.endswith(".toml"):
            raise BadInput(f"{brief(reference)} is a spec; design it, then give the plan's name or id")
        with suppress(OSError, ValueError):
            for path in (Path(reference) / PLAN, Path(reference)):
                if reference and path.exists() and not path.is_dir():
                    return path
        word = reference.lower()
        for files in (self.files(), sorted(self.root.glob(f"refuted/*/{PLAN}"))):
            found = [path for path in files if path.parent.name == word]
            found = found or _of_each_study(
                [path for path in files if reference in self.names(path)], reference, latest
            )
            found = found or [path for path in files if word and path.parent.name.startswith(word)]
            if len(found) > 1:
                ids = ", ".join(path.parent.name for path in found[:8])
                raise BadInput(f"{brief(reference)} fits {len(found)} plans ({ids}); give one id")
            if found:
                return found[0]
        raise BadInput(f"{brief(reference)} is no file, and no id or name in {self.root}; see stagecert list")

    def descendants(self, plan_id: str) -> Iterator[Artifact]:
        """The readable plans that were re-planned from this one, directly or through others."""
        for path in self.files():
            lineage = lineage_in(read_json(path).get("design"))
            if lineage and plan_id in lineage.chain:
                with suppress(BadInput, OSError):
                    yield Artifact.from_bytes(read_bytes(path))

    def answer_to(self, spec: Json) -> Path | None:
        """The plan that was stored for just this request."""
        records = sorted(self.root.glob(f"*/requests/{fingerprint(spec)}.json"))
        latest = max(records, key=lambda record: str(read_json(record).get("time")), default=None)
        return latest and latest.parent.parent / PLAN

    def add(self, artifact: Artifact, page: str, refuted: bool = False) -> tuple[Path, bool]:
        """The plan's file, and whether it is new. A folder that already has this id is left as it is."""
        folder = self.root / "refuted" / artifact.id if refuted else self.root / artifact.id
        draft, content = self.state / "drafts" / secrets.token_hex(8), artifact.to_bytes()
        with writing(self.root):
            try:
                draft.mkdir(parents=True)
                write_atomically(draft / PLAN, content)
                write_page(draft, content, page)
                folder.parent.mkdir(exist_ok=True)
                draft.rename(folder)
                sync_folder(folder.parent)
            except OSError:
                if not folder.exists():
                    raise
                return folder / PLAN, False
            finally:
                shutil.rmtree(draft, ignore_errors=True)
        return folder / PLAN, True

    def remember(
        self, path: Path, spec: Json, answers: bool, own: bytes | None = None, chain: Sequence[str] = ()
    ) -> None:
        """Record a request beside its plan. One that the plan does not fully answer only lends its name.

        `own` is the file that the request would have had, if the stored one was made for another.
        `chain` has the plans that this request's was re-planned from.
        """
        request = spec if answers else {"name": spec["name"]}
        record = _request(path, request)
        data: Json = {"time": now(), "spec": request}
        data |= {"chain": list(chain)} if chain else {}
        with writing(self.root):
            if answers and own:
                record.parent.mkdir(exist_ok=True)
                write_atomically(record.with_suffix(".plan"), own)
                data["sha256"] = text_checksum(own)
            write_json(record, data)

    def own_file(self, path: Path, spec: Json) -> bytes | None:
        """What `remember` kept for this request, if it is as it was."""
        record = _request(path, spec)
        own = record.with_suffix(".plan")
        digest = checksum_of(own)
        return read_bytes(own) if digest and digest == read_json(record).get("sha256") else None

    def had_own_file(self, path: Path, spec: Json) -> bool:
        return "sha256" in read_json(_request(path, spec))

    def set_aside(self, path: Path) -> Path:
        """Keep a damaged folder as evidence, out of the way of a sound copy."""
        target = self._aside(path)
        with writing(self.root), suppress(FileNotFoundError):
            target.parent.mkdir(exist_ok=True)
            path.parent.rename(target)
        return target

    def copy_aside(self, path: Path) -> Path:
        """Keep a plan's files as evidence, before any is replaced."""
        target = self._aside(path)
        with writing(self.root):
            target.mkdir(parents=True)
            for file in filter(Path.is_file, map(path.with_name, (PLAN, CHECKSUM, REPORT))):
                shutil.copyfile(file, target / file.name)
        return target

    def _aside(self, path: Path) -> Path:
        return self.root / "set-aside" / f"{path.parent.name}-{secrets.token_hex(3)}"


def write_page(folder: Path, content: bytes, page: str) -> None:
    """Write the report, and the checksums as sha256sum does. The plan's comes first: 0.1.0 reads no more."""
    write_atomically(folder / REPORT, page.encode())
    lines = f"{text_checksum(content)}  {PLAN}\n{text_checksum(page.encode())}  {REPORT}\n"
    write_atomically(folder / CHECKSUM, lines.encode())


def stated_checksums(path: Path) -> tuple[str, str]:
    """The plan's and the report's, from the file beside the plan. One that is not there is empty."""
    file = path.with_name(CHECKSUM)
    try:
        lines = read_bytes(file).decode("latin-1") if file.is_file() else ""
    except OSError:
        lines = ""
    plan, report = re.match("[0-9a-f]{64}", lines), _REPORT_LINE.search(lines)
    return plan[0] if plan else "", report[1] if report else ""


def _request(path: Path, request: Json) -> Path:
    return path.parent / "requests" / f"{fingerprint(request)}.json"


def _of_each_study(files: list[Path], name: str, latest: bool) -> list[Path]:
    """Of the plans with this name, one for each original plan."""
    if len(files) < 2:
        return files
    studies = dict[str, list[tuple[tuple[str, ...], Path]]]()
    for path in files:
        chain = _chain(path, name)
        studies.setdefault(chain[0] if chain else path.parent.name, []).append((chain, path))
    chosen = []
    for plans in studies.values():
        superseded = {parent for chain, _ in plans for parent in chain}
        leaves = [path for _, path in plans if path.parent.name not in superseded] or [plans[0][1]]
        first = min(plans, key=lambda plan: len(plan[0]))[1]
        chosen.append(max(leaves, key=lambda path: _asked_for(path, name)) if latest else first)
    return chosen


def _chain(path: Path, name: str) -> tuple[str, ...]:
    """Two routes can lead to one plan, so the route taken under this name comes first."""
    recorded = read_json(_request(path, {"name": name})).get("chain")
    if isinstance(recorded, list) and all(isinstance(parent, str) for parent in recorded):
        return tuple(recorded)
    lineage = lineage_in(read_json(path).get("design"))
    return lineage.chain if lineage else ()


def _asked_for(path: Path, name: str) -> tuple[str, int]:
    """Records are dated to the second, so the file's own time breaks a tie."""
    record = _request(path, {"name": name})
    try:
        return str(read_json(record).get("time", "")), record.stat().st_mtime_ns
    except OSError:
        return "", 0
