"""The store: a folder for each certified plan, named by its id. A folder appears whole or not at all."""

import re
import secrets
import shutil
import time
from contextlib import suppress
from pathlib import Path

from ..verify.artifact import Artifact
from ..verify.errors import BadInput
from ..verify.numbers import Json, brief
from .files import checksum, fingerprint, now, read_json, sync_folder, write_atomically, write_json, writing

PLAN, CHECKSUM, REPORT = "plan.json", "plan.sha256", "report.html"
_ID = re.compile("[0-9a-f]{16}")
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

    def names(self, path: Path) -> list[str]:
        """Requests that differ only in name give one plan, which answers to each name."""
        records = map(read_json, [path, *sorted(path.parent.glob("requests/*.json"))])
        specs = (record.get("spec") for record in records)
        names = (spec.get("name") for spec in specs if isinstance(spec, dict))
        return list(dict.fromkeys(name for name in names if isinstance(name, str)))

    def find(self, reference: str) -> Path:
        """The file that a path, an id, a name or the start of an id stands for."""
        if reference.endswith(".toml"):
            raise BadInput(f"{brief(reference)} is a spec; design it, then give the plan's name or id")
        with suppress(OSError, ValueError):
            for path in (Path(reference) / PLAN, Path(reference)):
                if reference and path.exists() and not path.is_dir():
                    return path
        word = reference.lower()
        for files in (self.files(), sorted(self.root.glob(f"refuted/*/{PLAN}"))):
            found = [path for path in files if path.parent.name == word]
            found = found or [path for path in files if reference in self.names(path)]
            found = found or [path for path in files if word and path.parent.name.startswith(word)]
            if len(found) > 1:
                ids = ", ".join(path.parent.name for path in found[:8])
                raise BadInput(f"{brief(reference)} fits {len(found)} plans ({ids}); give one id")
            if found:
                return found[0]
        raise BadInput(f"{brief(reference)} is no file, and no id or name in {self.root}; see stagecert list")

    def answer_to(self, spec: Json) -> Path | None:
        """The plan that was stored for just this request."""
        records = sorted(self.root.glob(f"*/requests/{fingerprint(spec)}.json"))
        latest = max(records, key=lambda record: str(read_json(record).get("time")), default=None)
        return latest and latest.parent.parent / PLAN

    def add(self, artifact: Artifact, page: str, refuted: bool = False) -> Path:
        """A folder that already has this id is left as it is."""
        folder = self.root / "refuted" / artifact.id if refuted else self.root / artifact.id
        draft, content = self.state / "drafts" / secrets.token_hex(8), artifact.to_bytes()
        with writing(self.root):
            try:
                draft.mkdir(parents=True)
                write_atomically(draft / PLAN, content)
                write_atomically(draft / CHECKSUM, f"{checksum(content)}  {PLAN}\n".encode())
                write_atomically(draft / REPORT, page.encode())
                folder.parent.mkdir(exist_ok=True)
                draft.rename(folder)
                sync_folder(folder.parent)
            except OSError:
                if not folder.exists():
                    raise
            finally:
                shutil.rmtree(draft, ignore_errors=True)
        return folder / PLAN

    def remember(self, path: Path, spec: Json, answers: bool) -> None:
        """Record a request beside its plan. One that the plan does not fully answer only lends its name."""
        request = spec if answers else {"name": spec["name"]}
        record = path.parent / "requests" / f"{fingerprint(request)}.json"
        with writing(self.root):
            write_json(record, {"time": now(), "spec": request})

    def set_aside(self, path: Path) -> Path:
        """Keep a damaged folder as evidence, out of the way of a sound copy."""
        target = self.root / "set-aside" / f"{path.parent.name}-{secrets.token_hex(3)}"
        with writing(self.root), suppress(FileNotFoundError):
            target.parent.mkdir(exist_ok=True)
            path.parent.rename(target)
        return target


def was_edited(path: Path, content: bytes) -> bool:
    """Whether a checksum lies beside the file and differs from it."""
    stored = path.with_name(CHECKSUM)
    try:
        with stored.open("rb") as file:
            return file.read(64) != checksum(content).encode()
    except OSError:
        return stored.exists()
