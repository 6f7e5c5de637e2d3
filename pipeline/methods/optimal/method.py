"""`method = "optimal"`: start from the confidence-limit plan, and keep it unless a better one is found."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ....verify.data.errors import NoPlan
from ...runner import Runner, SerialRunner
from ..base import MOST_TRIES, Feedback, Proposal, Round
from ..confidence_limits.method import ConfidenceLimits
from ..confidence_limits.one_look import needs_no_search, own_request, smallest_table
from .search import optimise


class Optimal(ConfidenceLimits):
    def rounds(self, runner: Runner, feedback: Feedback) -> Iterator[Round]:
        yield from super().rounds(runner, feedback)
        proposals: list[Proposal] = []
        for ranked in optimise(self.spec, runner, feedback.best):
            proposals = [Proposal(plan, {"method": "optimal"}) for _, plan in ranked[:MOST_TRIES]]
            if ranked:
                runner.note(f"best optimised plan so far: ASN {ranked[0][0]:.2f}")
            yield Round(proposals[:1], final=False)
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
