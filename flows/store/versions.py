"""Which code is running."""

import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path

from ... import pipeline, verify
from .files import checksum, fingerprint


@cache
def source_hash(verifier_only: bool = False) -> str:
    folders = [Path(package.__path__[0]) for package in ((verify,) if verifier_only else (verify, pipeline))]
    sources = (path for folder in folders for path in sorted(folder.rglob("*.py")))
    return fingerprint([checksum(path.read_bytes().replace(b"\r\n", b"\n")) for path in sources])


@cache
def versions() -> dict[str, str]:
    libraries = ("stagecert", "python-flint", "mpmath", "sympy", "numpy", "scipy")
    return {
        **{name: version(name) for name in libraries},
        "python": platform.python_version(),
        "verifier": source_hash(verifier_only=True),
    }
