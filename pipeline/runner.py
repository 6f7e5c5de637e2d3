"""How the pipeline hands out work. The direct run and the Prefect flow differ only in their runner."""

from collections.abc import Callable, Sequence
from typing import Protocol

from ..verify.data.numbers import Json

# A module-level function from plain JSON to plain JSON, with no side effect. So it can be sent to
# another machine, run twice, or answered from a record of an earlier run.
Job = Callable[[Json], Json]
Outcome = Callable[[Json], str] | None
Rows = list[dict[str, str]]

SAMPLE_SIZES = "sample-sizes"
PROGRESSION = "progression"
BISECTION = "bisection"
SPENDING = "spending"
REPLANNING = "re-planning"
OPTIMISATION = "optimisation"
BRANCH_AND_BOUND = "branch-and-bound"
PERFORMANCE = "performance"
# Jobs of this stage must always be run afresh.
VERIFICATION = "verification"


class Runner(Protocol):
    def map(
        self,
        stage: str,
        job: Job,
        requests: Sequence[Json],
        titles: Sequence[str] = (),
        outcome: Outcome = None,
    ) -> list[Json]:
        """Run the job on each request and answer in order. Raises what a job raises, or OutOfTime.

        `titles` name the tasks within their stage, and `outcome` puts an answer into words for its log.
        """

    def tabulate(self, key: str, rows: Rows) -> None:
        """Show a table with the run, if it has anywhere to."""

    def note(self, message: str) -> None:
        """Tell the user how the work is going."""


class SerialRunner:
    """Runs every job in this process, in silence."""

    def map(
        self,
        stage: str,
        job: Job,
        requests: Sequence[Json],
        titles: Sequence[str] = (),
        outcome: Outcome = None,
    ) -> list[Json]:
        return [job(request) for request in requests]

    def tabulate(self, key: str, rows: Rows) -> None:
        pass

    def note(self, message: str) -> None:
        pass
