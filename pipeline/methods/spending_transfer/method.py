"""Design for a normal surrogate, then spend the same α and β at each look on the statistic's own law."""

from collections.abc import Iterator

from ....verify.data.numbers import Json
from ....verify.data.plan import Plan
from ...request.spec import Spec
from ...runner import SPENDING, Runner
from ...thresholds.budgets import SAFETY_FACTORS
from ..base import CUT_SHORT, Feedback, Method, Proposal, Round
from ..search import search_of
from .surrogate import surrogate_of


class SpendingTransfer(Method):
    def __init__(self, spec: Spec, method: type[Method]) -> None:
        super().__init__(spec)
        self.method = method

    def check(self) -> None:
        self.method(self.spec).check()

    def rounds(self, runner: Runner, feedback: Feedback) -> Iterator[Round]:
        spec, surrogate, found = self.spec, surrogate_of(self.spec), Feedback()
        transfer = search_of(spec.claim).transfer
        for proposals, final in self.method(surrogate).rounds(runner, found):
            if final and (best := next(iter(proposals), None)):
                found.best = best
        for safety_factor in SAFETY_FACTORS if found.best else ():
            assert found.best
            request = {
                "spec": spec.to_json(),
                "surrogate": surrogate.claim.to_json(),
                "safety_factor": safety_factor,
            }
            request["plan"] = found.best.plan.to_json(surrogate.claim)
            (answer,) = runner.map(SPENDING, transfer.job, [request], ["the same spending"], _outcome)
            if not answer:
                return
            record = {key: value for key, value in found.best.record.items() if key in ("method", CUT_SHORT)}
            record["statistic"] = answer["statistic"]
            if spec.method == "optimal" and (reason := transfer.why_not_optimal(spec)):
                record.setdefault(CUT_SHORT, reason)
            yield Round([Proposal(Plan.from_json(answer["plan"], spec.claim), record)])
            if feedback.best:
                return

    def fixed_sample(self) -> tuple[int, ...] | None:
        return None

    def remedy(self) -> str:
        return 'use method = "spending"'


def _outcome(answer: Json) -> str:
    return f"thresholds on {answer['statistic']}" if answer else "no size that is allowed meets the risks"
