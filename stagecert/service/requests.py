"""What a caller asks of the service. Each field is documented with the Python API's argument of that name."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from ..flows.store.folders import Store
from ..flows.tasks.progress import Progress as Progress
from ..flows.workers.local import check_workers
from ..flows.workspace import Workspace
from ..options import check_last, check_timeout
from ..readers.files.selection import Where as Where

Place = str | PathLike[str]
SpecLike = Place | Mapping[str, object]


@dataclass(frozen=True)
class Execution:
    """How a job runs, and where it stores its plans."""

    store: Place = "artifacts"
    direct: bool = False
    workers: int | None = None
    dask: str | None = None
    timeout: float | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        check_timeout(self.timeout)
        check_workers(self.workers)

    @property
    def budget(self) -> float:
        """The timeout in seconds, or infinity."""
        return self.timeout or math.inf

    def workspace(self) -> Workspace:
        progress = self.progress or (lambda message: None)
        return Workspace(Store(Path(self.store)), self.direct, self.workers, self.dask, progress)


@dataclass(frozen=True, kw_only=True)
class DesignRequest:
    """What a design changes in each of its specs, and whether a stored plan may answer it."""

    non_binding: bool = False
    sizes: Sequence[object] | None = None
    skip_unchanged: bool = False


@dataclass(frozen=True, kw_only=True)
class TableRequest:
    """A plan made elsewhere, and how to read it."""

    table: Place
    statistic: str | None = None
    per_stage: bool = False
    reject_when: str | None = None
    undecided: str | None = None
    sheet: str | None = None
    where: Where = ()


@dataclass(frozen=True, kw_only=True)
class DecideRequest:
    """A study's data so far, how to read them, and how to apply a plan to them."""

    counts: Sequence[object] = ()
    data: Place | None = None
    per_stage: bool = False
    event: str | None = None
    treatment: str | None = None
    column: str | None = None
    arm_column: str | None = None
    order_by: str | None = None
    sheet: str | None = None
    where: Where = ()
    level: float = 0.95
    overrule_futility: bool = False
    replan: bool = False
    last: bool = False

    def __post_init__(self) -> None:
        check_last(self.last, self.replan)
