"""Writes that a crash cannot leave half done."""

import hashlib
import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from ...verify.data.artifact import parse_json, read_bytes
from ...verify.data.errors import BadInput, StagecertError
from ...verify.data.numbers import Json


@contextmanager
def writing(place: Path) -> Iterator[None]:
    """Turn a full or read-only disk into an error that names the place and the cause."""
    try:
        yield
    except OSError as error:
        raise StagecertError(f"cannot write to {place}: {error.strerror or error}") from None


def write_atomically(path: Path, content: bytes, durable: bool = True) -> None:
    draft = path.with_name(f".{secrets.token_hex(8)}.draft")
    try:
        with draft.open("xb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()
    if durable:
        sync_folder(path.parent)


def write_json(path: Path, data: Json) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, (json.dumps(data, indent=1) + "\n").encode())


def read_json(path: Path) -> Json:
    """An empty object for a file that is missing or damaged."""
    try:
        data = parse_json(read_bytes(path)) if path.is_file() else None
    except (OSError, BadInput):
        return {}
    return data if isinstance(data, dict) else {}


def sync_folder(folder: Path) -> None:
    # Not every system can open a folder.
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def text_checksum(content: bytes) -> str:
    """Git may turn a file's line ends into CRLF, which changes neither a plan nor a page."""
    return checksum(content.replace(b"\r\n", b"\n"))


def checksum_of(path: Path) -> str:
    """Empty for a file that is missing or cannot be read."""
    try:
        return text_checksum(path.read_bytes()) if path.is_file() else ""
    except OSError:
        return ""


def fingerprint(data: object) -> str:
    return checksum(json.dumps(data, sort_keys=True).encode())[:24]


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
