"""The best plan for given looks, and how to search among looks."""

from collections.abc import Iterator, Sequence

from .....verify.data.claim import Claim
from .....verify.data.plan import Plan
from ....evaluation.screening import Screen
from ....evaluation.tables import At, Table
from ....induction.backward import Balanced, balance, induct
from ....induction.lattice import DEVIATIONS
from ....induction.problem import Problem
from ....methods.optimal.base import Optimiser, Ranked, SolverSettings
from ....methods.optimal.search import optimise
from ....request.spec import Sizes, Spec
from ....runner import Runner
from ..families import distribution_of
from .beam_search import repair
from .boundaries import Boundaries, boundaries_of, labels_of, table_from, trimmed
from .lattice import BinnedLattice, SumLattice
from .newton import polish


class _SumOptimiser(Optimiser):
    """Searches among looks, by backward induction on a lattice of one sample's sums."""

    lattice_type: type[SumLattice]

    def improve(self, spec: Spec, runner: Runner, known: Plan | None) -> Iterator[Ranked]:
        return optimise(spec, runner, known)

    def lattice(self, claim: Claim, sizes: Sizes, points: Sequence[At]) -> SumLattice:
        return self.lattice_type(claim, sizes, points)


class MeasurementOptimiser(_SumOptimiser):
    lattice_type = BinnedLattice

    def solve(self, problem: Problem, sizes: Sizes, screen: Screen, settings: SolverSettings) -> Table | None:
        spec, lattice = problem.spec, self.lattice(problem.spec.claim, sizes, problem.places)
        if not (found := _lagrangian(problem, lattice, settings)):
            return None
        return polish(trimmed(spec, table_from(lattice, labels_of(spec, lattice, found[1]))), screen)


class CountOptimiser(_SumOptimiser):
    lattice_type = SumLattice

    def solve(self, problem: Problem, sizes: Sizes, screen: Screen, settings: SolverSettings) -> Table | None:
        spec, lattice = problem.spec, self.lattice(problem.spec.claim, sizes, problem.places)
        if not (found := _lagrangian(problem, lattice, settings)):
            return None
        balanced, boundaries = found
        labels = repair(problem, lattice, boundaries, min(settings.bar, balanced.objective), settings.width)
        if labels is None and balanced.labels and balanced.objective < settings.bar:
            labels = labels_of(spec, lattice, boundaries_of(spec, lattice, balanced.labels))
        return trimmed(spec, table_from(lattice, labels)) if labels else None

    def gives_floor(self, problem: Problem, sizes: Sizes) -> bool:
        return True

    def looks_to_list(self, spec: Spec, last: int) -> tuple[int, int]:
        """The fewer the outcomes, the more jagged the ASN and the cheaper each try."""
        assert spec.stages
        low, high = distribution_of(spec.claim).reach(float(spec.claim.zones[-1][1]), last, DEVIATIONS)
        wanted = round(
            min(1200, 30_000 / spec.stages**2, 6e6 / (high - low + 1) ** 2 / len(spec.claim.zones) ** 2)
        )
        return max(wanted, 2), 96 if wanted > 25 else 1


def _lagrangian(
    problem: Problem, lattice: SumLattice, settings: SolverSettings
) -> tuple[Balanced, list[Boundaries]] | None:
    """None if no plan with these looks can beat the bar."""
    non_binding = problem.spec.claim.non_binding
    balanced = balance(problem, lattice, settings.rounds, non_binding=non_binding, warm=settings.rounds < 30)
    if balanced.floor >= settings.bar:
        return None
    problem.amounts = balanced.amounts
    return balanced, boundaries_of(problem.spec, lattice, induct(problem, lattice, non_binding)[1])
