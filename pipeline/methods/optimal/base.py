"""What the search for an optimal plan needs from a procedure."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ....verify.data.claim import Claim
from ....verify.data.plan import Plan
from ...evaluation.screening import Screen
from ...evaluation.tables import At, Table
from ...feasibility import rough_size
from ...induction.lattice import Lattice
from ...induction.problem import Problem
from ...request.spec import Sizes, Spec
from ...runner import Runner

Ranked = list[tuple[float, Plan]]


class SolverSettings(NamedTuple):
    """The objective to beat, the rounds of pricing, and the width of the beam."""

    bar: float
    rounds: int
    width: int


class Optimiser(ABC):
    @abstractmethod
    def improve(self, spec: Spec, runner: Runner, known: Plan | None) -> Iterator[Ranked]:
        """After each round, the plans so far that beat the known one, best first."""

    @abstractmethod
    def lattice(self, claim: Claim, sizes: Sizes, points: Sequence[At]) -> Lattice:
        """The outcomes of these looks, for backward induction at these points."""

    @abstractmethod
    def solve(self, problem: Problem, sizes: Sizes, screen: Screen, settings: SolverSettings) -> Table | None:
        """The best plan found for these looks, if it may beat the bar."""

    def gives_floor(self, problem: Problem, sizes: Sizes) -> bool:
        """Whether the verifier can prove a lower bound on the ASN for these looks, and in good time."""
        return False

    def least_last_size(self, spec: Spec) -> int:
        """The smallest last look that is worth trying, in the larger arm."""
        return 1

    def looks_to_list(self, spec: Spec, last: int) -> tuple[int, int]:
        """How many sets of looks to list from a start, and at how many prices to value each."""
        return 2 if rough_size(spec) < 300 else 1, 1
