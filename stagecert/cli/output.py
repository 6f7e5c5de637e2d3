"""What a command gives back, and writing it to the file that --output names."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ..flows.store.files import write_atomically, writing
from ..flows.store.folders import CHECKSUM, PLAN, REPORT
from ..report import sentences
from ..service import LoadedPlan
from ..verify.data.errors import BadInput


class Output(NamedTuple):
    """Only the form that was asked for is worked out."""

    data: Callable[[], object]
    text: Callable[[], str]
    exit_code: int = 0


def written(plan: LoadedPlan, output: str, content: str) -> Output:
    if output == "-":
        return Output(
            lambda: {"id": plan.artifact.id, "path": None, "content": content}, lambda: content.rstrip("\n")
        )
    path = Path(output)
    if path.resolve() == plan.path.resolve() or path.name == PLAN:
        raise BadInput(f"--output {path} would overwrite a plan; give another file")
    if path.resolve().name in (REPORT, CHECKSUM) and path.resolve().with_name(CHECKSUM).exists():
        raise BadInput(f"--output {path} would overwrite a file that audits check; give another file")
    with writing(path):
        if path.exists() and not path.is_file():
            path.write_text(content, "utf-8")
        else:
            write_atomically(path.resolve(), content.encode())
    return wrote(plan, path)


def wrote(plan: LoadedPlan, path: Path) -> Output:
    return Output(
        lambda: {"id": plan.artifact.id, "path": str(path)}, lambda: f"Wrote {sentences.printable(path)}"
    )
