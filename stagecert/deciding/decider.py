"""What every procedure needs in order to decide."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from ..procedures import procedure_of
from ..readers.data.observed import Observed
from ..verify.data.artifact import Artifact
from ..verify.data.claim import Claim
from ..verify.data.errors import BadInput
from .decision import Decision

# Proves and stores the plan for the sizes that a study has reached.
Replan = Callable[[Sequence[object]], Artifact]


class Decider(ABC):
    """Applies a procedure's plans to one study's data."""

    def __init__(self, observed: Observed, level: float, overrule_futility: bool) -> None:
        if not 0 < level < 1:
            raise BadInput(f"the confidence level must be between 0 and 1, such as 0.95, not {level:g}")
        self.observed, self.level, self.overrule_futility = observed, level, overrule_futility

    @abstractmethod
    def decide(self, artifact: Artifact, replan: Replan | None, last: bool) -> Decision:
        """Decide by a certified plan, or by the one that `replan` makes where the data call for it.

        `last` says that the study ends with these data.
        """


def decider_of(claim: Claim) -> type[Decider]:
    decider: type[Decider] = procedure_of(claim).decider
    return decider
