"""From a file to text. Every reader decodes here."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ...verify.data import resource_limits
from ...verify.data.artifact import read_bytes
from ...verify.data.errors import BadInput

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Decoded(NamedTuple):
    """`guessed` means a legacy code page, which nothing in a file names; Windows-1252 was assumed."""

    text: str
    guessed: bool


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Say in every error which file or line it is about."""
    try:
        yield
    except BadInput as error:
        raise BadInput(f"{place}: {error}") from None


def read_file(path: Path) -> bytes:
    try:
        content = read_bytes(path)
    except (OSError, ValueError) as error:
        raise BadInput(f"cannot be read ({getattr(error, 'strerror', error)})") from None
    if len(content) > resource_limits.FILE_BYTES:
        raise BadInput(f"the file is larger than the limit of {resource_limits.FILE_BYTES // 2**20} MiB")
    return content


def decode(content: bytes) -> Decoded:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    start = content[:400]
    if encoding == "utf-8" and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text, guessed = content.decode(encoding), False
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise BadInput(f"the file is not whole {encoding.upper()} text; save it again as UTF-8") from None
        text, guessed = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace"), True
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise BadInput("this is not a text file; save it as CSV, xlsx, TOML or JSON")
    if not text.strip():
        raise BadInput("the file is empty")
    return Decoded(re.sub(r"\r{1,2}\n|\r", "\n", text), guessed)
