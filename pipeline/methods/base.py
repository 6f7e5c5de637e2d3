"""What the chain of stages needs from a method."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ...verify.data.errors import BadInput
from ...verify.data.numbers import Json
from ...verify.data.plan import Plan
from ..evaluation.screening import Suspect
from ..request.spec import Spec
from ..runner import Runner

MOST_TRIES = 6
# In a design record: why an optimal request got only the best plan found.
CUT_SHORT = "not_optimised"


class Proposal(NamedTuple):
    """A table, and how it was found. It is measured from the claim's origin, as the whole search is."""

    plan: Plan
    record: Json


class Round(NamedTuple):
    """Proposals, best first. A round that is not `final` is proved only in case time runs out."""

    proposals: Iterable[Proposal]
    final: bool = True


@dataclass
class Feedback:
    """What the proofs found: the best certified plan, and the points that broke the last final round's."""

    best: Proposal | None = None
    violations: list[Suspect] = field(default_factory=list)


class Method(ABC):
    def __init__(self, spec: Spec) -> None:
        self.spec = spec

    def check(self) -> None:
        """Refuse at once a request that is not for this method."""
        if not self.spec.claim.claims_power:
            raise BadInput(
                f'method = "{self.spec.method}" needs beta and theta1; add them, or use "spending"'
            )

    @abstractmethod
    def rounds(self, runner: Runner, feedback: Feedback) -> Iterator[Round]:
        """`feedback` is brought up to date after each final round."""

    @abstractmethod
    def fixed_sample(self) -> tuple[int, ...] | None:
        """Each arm's size in the smallest one-look test found for the claim."""

    @abstractmethod
    def remedy(self) -> str:
        """What to change if the search finds no plan, though no size holds it back."""
