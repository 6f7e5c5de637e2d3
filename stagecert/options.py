"""Checks of the options of a request. Their messages name each option as the command line does."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from .pipeline.request.values import typed_number
from .readers.data.observed import typed_parts
from .readers.tables.formats import is_surely_table
from .verify.data.errors import BadInput
from .verify.data.numbers import Point


def check_timeout(timeout: float | None) -> None:
    if timeout is not None and not timeout > 0:
        raise BadInput(f"--timeout must be a number of seconds above 0, not {timeout:g}")


def check_last(last: bool, replan: bool) -> None:
    if last and not replan:
        raise BadInput("--last changes the plan's last look, so it needs --replan")


def check_reason(reason: str) -> None:
    if not reason.strip():
        raise BadInput("--reason is empty; say why the change is accepted")


def check_not_a_table(path: Path) -> None:
    if is_surely_table(path):
        raise BadInput(
            f"{path} is a table, not a certified plan; run stagecert certify SPEC --plan {path}, "
            "then give the name or id that it prints"
        )


def as_list(given: object) -> list[object]:
    """The values of an argument that takes several. A lone number or text is one value."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def as_path(given: object, what: str) -> Path:
    """The path that an argument holds. `what` says in an error what it should have been."""
    if not isinstance(given, str | PathLike):
        raise BadInput(f"give {what}, not a {type(given).__name__}")
    return Path(given)


def read_points(at: Iterable[object], required: bool = False) -> list[Point]:
    """Each θ or (px, py), exactly. Points are `required` where no claim supplies any."""
    typed = as_list(at)
    if required and not typed:
        raise BadInput("give --at, since a table has no hypotheses of its own")
    return [tuple(typed_number(part, "--at") for part in typed_parts(point)) for point in typed]
