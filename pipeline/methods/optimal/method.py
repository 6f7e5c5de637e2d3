"""`method = "optimal"`: start from the confidence-limit plan, and keep it unless a better one is found."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ....verify.data.errors import BadInput, NoPlan
from ....verify.data.plan import Plan
from ...induction.lattice import TooLarge
from ...runner import OPTIMISATION, Runner, SerialRunner
from ..base import CUT_SHORT, MOST_TRIES, Feedback, Proposal, Round
from ..confidence_limits.method import ConfidenceLimits
from ..confidence_limits.one_look import needs_no_search, own_request, smallest_table
from ..search import MOST_TWO_LOOK_UNITS, TwoLookJobs, optimiser_of, search_of
from .search import largest_size, optimise, plans_found


class Optimal(ConfidenceLimits):
    def rounds(self, runner: Runner, feedback: Feedback) -> Iterator[Round]:
        yield from super().rounds(runner, feedback)
        proposals: list[Proposal] = []
        search = optimiser_of(self.spec.claim).improve
        try:
            for ranked in search(self.spec, runner, feedback.best.plan if feedback.best else None):
                proposals = [Proposal(plan, {"method": "optimal"}) for _, plan in ranked[:MOST_TRIES]]
                if ranked:
                    runner.note(f"best optimised plan so far: ASN {ranked[0][0]:.2f}")
                yield Round(proposals[:1], final=False)
        except TooLarge as error:
            if not (found := proposals + ([feedback.best] if feedback.best else [])):
                raise NoPlan(
                    f"no confidence-limit plan meets the risks, and {error}; use fewer stages"
                ) from None
            proposals = [Proposal(plan, {**record, CUT_SHORT: str(error)}) for plan, record in found]
        if proposals:
            yield Round(proposals)

    def fixed_sample(self) -> tuple[int, ...] | None:
        if (table := smallest_table(self.spec)) is None:
            return None
        sizes = [table.sizes[0]]
        if not needs_no_search(self.spec):
            with suppress(NoPlan):
                for ranked in optimise(
                    replace(own_request(self.spec), method="optimal"), SerialRunner(), table.plan()
                ):
                    sizes += [plan.stages[0].sizes for _, plan in ranked]
        return min(sizes, key=sum)


class Simon(ConfidenceLimits):
    """The least ASN among all two-look plans; for minimax, among those with the smallest last look."""

    def check(self) -> None:
        super().check()
        self._jobs()

    def _jobs(self) -> TwoLookJobs:
        spec = self.spec
        if (jobs := search_of(spec.claim).two_look_jobs(spec, largest_size(spec, None))) is None:
            raise BadInput(
                f'method = "{spec.method}" is for one proportion against another, with two looks '
                f'and up to {MOST_TWO_LOOK_UNITS:,} {spec.counted_in}; use method = "optimal"'
            )
        return jobs

    def rounds(self, runner: Runner, feedback: Feedback) -> Iterator[Round]:
        spec = self.spec
        request = {
            "spec": spec.to_json(),
            "largest": largest_size(spec, None),
            "shortest": spec.method == "simon-minimax",
        }
        (answer,) = runner.map(
            OPTIMISATION, self._jobs().simon, [request], ["every two-look plan"], plans_found
        )
        yield Round(
            Proposal(Plan.from_json(plan, spec.claim), {"method": spec.method}) for plan in answer["plans"]
        )

    def remedy(self) -> str:
        return "allow larger risks"
