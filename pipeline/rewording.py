"""A search in a working claim speaks of units. Its user counts events or failures."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from ..verify.data.claim import Claim
from ..verify.data.errors import BadInput, NoPlan
from ..verify.data.numbers import Json
from .request.reduction import reworded
from .runner import Job, Outcome, Rows, Runner


@contextmanager
def own_words(claim: Claim) -> Iterator[None]:
    try:
        yield
    except (BadInput, NoPlan) as error:
        error.args = (reworded(claim, str(error)),)
        raise


@dataclass(frozen=True)
class Rewording:
    """A runner that passes everything on to another."""

    claim: Claim
    runner: Runner

    def map(
        self,
        stage: str,
        job: Job,
        requests: Sequence[Json],
        titles: Sequence[str] = (),
        outcome: Outcome = None,
    ) -> list[Json]:
        told = outcome and (lambda answer: reworded(self.claim, outcome(answer)))
        return self.runner.map(stage, job, requests, titles, told)

    def tabulate(self, key: str, rows: Rows) -> None:
        self.runner.tabulate(key, [{reworded(self.claim, name): row[name] for name in row} for row in rows])

    def note(self, message: str) -> None:
        self.runner.note(reworded(self.claim, message))
