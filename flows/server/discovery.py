"""How other commands find the `serve` that is running for a store, and its password."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ...verify.data.errors import BadInput, StagecertError
from ..store.files import read_json, write_json, writing
from ..store.folders import Store

PASSWORD_VARIABLE = "STAGECERT_PASSWORD"
_LOCK, _ADDRESS, _PASSWORD = "serve.lock", "serve.json", "serve.password"
_LONGEST_PASSWORD = 1000


@contextmanager
def claimed(store: Store) -> Iterator[None]:
    """Be the store's only `serve`."""
    try:
        held = FileLock(store.state / _LOCK).acquire(timeout=1)
    except Timeout:
        raise StagecertError(f"stagecert serve is already running for {store.root}") from None
    with held:
        _take_down(store)
        try:
            yield
        finally:
            with suppress(OSError):
                _take_down(store)


def put_up(store: Store, api: str, password: str | None) -> None:
    with writing(store.root):
        if password:
            private = os.open(store.state / _PASSWORD, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
            with os.fdopen(private, "w") as file:
                file.write(password)
        write_json(store.state / _ADDRESS, {"api": api})


def address(store: Store) -> str | None:
    """The API of the `serve` that is running for this store."""
    try:
        if (store.state / _LOCK).exists():
            with FileLock(store.state / _LOCK).acquire(blocking=False):
                pass
    except Timeout:
        return read_json(store.state / _ADDRESS).get("api")
    except OSError:
        pass
    return None


def password(store: Store, needed: bool) -> str | None:
    """Only the user who started `serve` can read it from the store. Others must give it."""
    try:
        return (store.state / _PASSWORD).read_text()
    except FileNotFoundError:
        return None
    except OSError:
        if (given := given_password(None)) or not needed:
            return given
        raise StagecertError(
            f"the stagecert serve of {store.root} has a password; set {PASSWORD_VARIABLE}, or use --direct"
        ) from None


def given_password(file: str | None) -> str | None:
    """From a file, else from the environment. Any user could read one on a command line."""
    given = os.environ.get(PASSWORD_VARIABLE)
    if file is not None:
        with Path(file).open(encoding="utf-8-sig", errors="replace") as opened:
            given = opened.read(2 * _LONGEST_PASSWORD).rstrip("\n")
    # Prefect compares passwords as ASCII, and would admit nobody with any other.
    if given is not None and not (
        given.strip() and given.isascii() and given.isprintable() and len(given) <= _LONGEST_PASSWORD
    ):
        raise BadInput(
            f"the password in {file or PASSWORD_VARIABLE} must be one line "
            f"of 1 to {_LONGEST_PASSWORD} printable ASCII characters"
        )
    return given


def _take_down(store: Store) -> None:
    for name in (_ADDRESS, _PASSWORD):
        (store.state / name).unlink(missing_ok=True)
