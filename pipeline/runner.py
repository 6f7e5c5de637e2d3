"""How the pipeline hands out work. The direct run and the Prefect flow differ only in their runner."""

from collections.abc import Callable, Sequence
from typing import Protocol

from ..verify.numbers import Json

# A module-level function from plain JSON to plain JSON, with no side effect. So it can be sent to
# another machine, run twice, or answered from a record of an earlier run.
Job = Callable[[Json], Json]

SAMPLE_SIZES = "sample-sizes"
PROGRESSION = "progression"
BISECTION = "bisection"
OPTIMISATION = "optimisation"
BRANCH_AND_BOUND = "branch-and-bound"
PERFORMANCE = "performance"
# Jobs of this stage must always be run afresh.
VERIFICATION = "verification"


class Runner(Protocol):
    def map(self, stage: str, job: Job, requests: Sequence[Json]) -> list[Json]:
        """Run the job on each request and answer in order. Raises what a job raises, or OutOfTime."""

    def note(self, message: str) -> None:
        """Tell the user how the work is going."""


class SerialRunner:
    """Runs every job in this process, in silence."""

    def map(self, stage: str, job: Job, requests: Sequence[Json]) -> list[Json]:
        return [job(request) for request in requests]

    def note(self, message: str) -> None:
        pass
