"""Finished tasks of a design, kept until it is stored so that a killed run can resume."""

import json
import shutil
from contextlib import suppress
from pathlib import Path

from ...pipeline.runner import Job
from ...verify.data.numbers import Json
from ..store.files import checksum, fingerprint, write_atomically
from ..store.folders import Store
from ..store.versions import source_hash, versions


class Journal:
    """It only saves time, so a record that cannot be written or read is simply not there."""

    def __init__(self, store: Store, request: Json) -> None:
        self.folder = store.state / "work" / fingerprint([source_hash(), versions(), request])

    def finished(self) -> int:
        return len(list(self.folder.glob("*.task")))

    def recall(self, job: Job, request: Json) -> Json | None:
        try:
            stated, _, content = self._path(job, request).read_bytes().partition(b"\n")
        except OSError:
            return None
        return json.loads(content) if stated == checksum(content).encode() else None

    def keep(self, job: Job, request: Json, answer: Json) -> None:
        content = json.dumps(answer).encode()
        with suppress(OSError):
            self.folder.mkdir(exist_ok=True)
            record = checksum(content).encode() + b"\n" + content
            write_atomically(self._path(job, request), record, durable=False)

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _path(self, job: Job, request: Json) -> Path:
        return self.folder / f"{fingerprint([job.__module__, job.__name__, request])}.task"
