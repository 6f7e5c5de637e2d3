"""What a second opinion is asked, and its three answers: it confirms, refuses, or stands aside."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ..data.claim import Claim
from ..data.errors import BadInput
from ..data.numbers import Point
from ..data.plan import Plan, Stage


class Confirmed(NamedTuple):
    """The names of the checks that ran, and the exact risk at the witness if one of them found it."""

    names: tuple[str, ...]
    exact: Fraction | None = None


class StandAside(Exception):
    """The plan is too large for an opinion, or the opinion cannot settle its own error."""


@dataclass(frozen=True)
class Case:
    """The main proof puts a hypothesis's risk within `at_witness`, and at most at `bound` in its region."""

    claim: Claim
    plan: Plan
    hypothesis: int
    witness: Point
    at_witness: tuple[Fraction, Fraction]
    bound: Fraction

    @property
    def limit(self) -> Fraction:
        return self.claim.risks[self.hypothesis]

    @property
    def stages(self) -> list[Stage]:
        """A non-binding α must hold for someone who goes on after every early acceptance of H0."""
        *early, last = self.plan.stages
        if self.claim.non_binding and self.hypothesis == 0:
            early = [Stage(stage.sizes, ((), *stage.accept[1:])) for stage in early]
        return [*early, last]

    def compare(self, low: Fraction, high: Fraction, check: str) -> None:
        """Refuse unless the main proof allows a risk from low to high at the witness."""
        require(self.at_witness[0] <= high and low <= min(self.at_witness[1], self.bound), check)


class Budget:
    """Work is counted in products of 60-digit integers, not timed, so that all machines agree."""

    def __init__(self, products: int) -> None:
        self.left = products

    def spend(self, products: int) -> None:
        self.left -= products
        if self.left < 0:
            raise StandAside


def require(agrees: bool, check: str) -> None:
    if not agrees:
        raise BadInput(f"{check} contradicts the main proof; please report this plan")
