"""Spec files, in TOML or JSON. A stored plan.json stands for the spec inside it."""

import re
import tomllib
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path

from ..pipeline.request.spec import Spec
from ..verify.data.artifact import parse_json, whole_spec
from ..verify.data.errors import BadInput, StagecertWarning
from ..verify.data.numbers import Json, brief
from .files.text import decode, naming, read_file

TOML_LENGTH = 256 * 1024
_TYPOGRAPHY = str.maketrans({"\u00a0": " ", "\u200b": "", "“": '"', "”": '"', "‘": "'", "’": "'", "−": "-"})


def read_spec(path: Path, changes: Mapping[str, object]) -> Spec:
    """`changes` replace the file's keys; None removes one."""
    with naming(path):
        text, guessed = decode(read_file(path))
        is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
        given = _keys(_json(text) if is_json else _toml(text))
        # A file's name may hold anything, and must not be the reason that a spec is refused.
        stem = "".join(letter if letter.isprintable() else "?" for letter in path.stem)[:200].strip()
        spec = spec_from(given, changes, stem or "plan")
    if guessed and "name" in given and not spec.name.isascii():
        warnings.warn(
            f"{path} is not UTF-8, so its name was read as Windows-1252 ({spec.name!r}); "
            "save it as UTF-8 if that is wrong",
            StagecertWarning,
            stacklevel=2,
        )
    return spec


def spec_from(given: Mapping[str, object], changes: Mapping[str, object], name: str = "plan") -> Spec:
    merged = {**given, **changes}
    return Spec.from_mapping({key: value for key, value in merged.items() if value is not None}, name)


def spec_files(folder: Path) -> list[Path]:
    with naming(folder):
        try:
            entries: Iterable[Path] = sorted(folder.iterdir())
        except OSError as error:
            raise BadInput(f"cannot be read ({error.strerror})") from None
        files = [
            path for path in entries if path.suffix.lower() in (".toml", ".json") and path.name[0] != "."
        ]
        if not files:
            raise BadInput("the folder holds no .toml or .json spec")
        return files


def _json(text: str) -> Json:
    data = parse_json(text.encode(), decimal=str)
    if isinstance(data, dict) and "format" in data and "spec" in data:
        record = data.get("design") if data["format"] == 1 else None
        data = whole_spec(data["spec"], record) if isinstance(data["spec"], dict) else None
    if not isinstance(data, dict):
        raise BadInput('a JSON spec is one object, such as {"family": "bernoulli", ...}')
    return data


def _toml(text: str, retried: bool = False) -> Json:
    # Dotted keys cost the parser quadratic time, and no spec has any.
    if len(text) > TOML_LENGTH or any(line.rpartition("=")[0].count(".") > 200 for line in text.split("\n")):
        raise BadInput(f"a TOML spec is limited to {TOML_LENGTH:,} characters, with no nested keys")
    try:
        return tomllib.loads(text, parse_float=lambda typed: typed.replace("_", ""))
    except tomllib.TOMLDecodeError as error:
        if not retried:
            return _toml(text.translate(_TYPOGRAPHY), retried=True)
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        remedy = (
            "give each key once"
            if "overwrite" in str(error)
            else 'write key = value, with words and "5%" in quotes, and decimals such as 0.05'
        )
        raise BadInput(f"cannot read {brief(line.strip())} as TOML: {error}; {remedy}") from None
    except (ValueError, RecursionError):
        raise BadInput("a number is too long, or a list is nested too deep") from None


def _keys(data: Json) -> Json:
    given: Json = {}
    for typed, value in data.items():
        key = re.sub("[- ]", "_", typed.strip().lower())
        if key in given:
            raise BadInput(f"the key {brief(key)} appears twice")
        given[key] = value
    return given
