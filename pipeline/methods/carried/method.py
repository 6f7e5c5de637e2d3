"""The method finds the twin's plan; each look then spends the same α and β on the statistic's own law."""

import math
from collections.abc import Iterator
from functools import cache

from ....verify.data.numbers import Json
from ....verify.data.plan import Plan
from ...evaluation.bracketing import first_true
from ...evaluation.oc import objective_value
from ...evaluation.samples import table_of
from ...request.spec import Spec, arm_sizes
from ...runner import SPENDING, Runner
from ...thresholds import scale_of
from ...thresholds.budgets import CAUTIONS, Budget, Spent, own_spending, shared_like, spend
from ...thresholds.statistic import far_enough, spaced
from ..base import Feedback, Method, Proposal, Round
from .twin import twin_of

# The shares of the twin's early spending that are tried in turn, where all of it leaves too little power.
_SHARES = (1, 0.998, 0.99, 0.97, 0.94, 0.9, 0.8, 0.7, 0.5, 0.3, 0.1, 0.01)


class CarriedOver(Method):
    def __init__(self, spec: Spec, method: type[Method]) -> None:
        super().__init__(spec)
        self.method = method

    def check(self) -> None:
        self.method(self.spec).check()

    def rounds(self, runner: Runner, feedback: Feedback) -> Iterator[Round]:
        spec, twin, found = self.spec, twin_of(self.spec), Feedback()
        method = None
        for proposals, final in self.method(twin).rounds(runner, found):
            if final and (best := next(iter(proposals), None)):
                found.best, method = best.plan, best.record["method"]
        for caution in CAUTIONS if found.best else ():
            assert found.best
            request = {"spec": spec.to_json(), "plan": found.best.to_json(twin.claim), "caution": caution}
            (answer,) = runner.map(SPENDING, carry_over, [request], ["the same spending"], _outcome)
            if not answer:
                return
            record = {"method": method, "statistic": answer["statistic"]}
            yield Round([Proposal(Plan.from_json(answer["plan"], spec.claim), record)])
            if feedback.best:
                return

    def fixed_sample(self) -> tuple[int, ...] | None:
        return None

    def remedy(self) -> str:
        return 'use method = "spending"'


def carry_over(request: Json) -> Json:
    """A job. If β fails, the looks spend a little less or the last comes later, whichever costs less."""
    spec = Spec.from_mapping(request["spec"])
    claim, twin = spec.claim, twin_of(spec).claim
    plan = Plan.from_json(request["plan"], twin)
    own = own_spending(scale_of(twin, plan.stages[-1].sizes), plan)
    aims = spec.sizes or tuple(arm_sizes(spec.allocation, stage.units) for stage in plan.stages)
    *places, _ = looks = dict(enumerate(aims)) if spec.sizes else spaced(spec, aims)
    *earlier, last = looks.values()
    stride = math.ceil(max(last) / 1000)

    @cache
    def spent(share: float, later: int) -> Spent:
        end = last if spec.sizes else arm_sizes(spec.allocation, max(last) + later * stride)
        budgets = [
            Budget(
                {
                    side: share * alpha * any(plan.stages[place].accept[1:])
                    for side, alpha in own[place].alpha.items()
                },
                share * own[place].beta * bool(plan.stages[place].accept[0]),
            )
            for place in places
        ]
        return spend(
            spec,
            scale_of(claim, end),
            (*earlier, end),
            [*budgets, shared_like(claim, own[-1])],
            request["caution"],
        )

    def holds(share: float, later: int) -> bool:
        return spent(share, later).beta <= claim.risks[1]

    least, most = (
        int(not far_enough(claim, None, last)),
        0 if spec.sizes else (min(spec.largest, 2 * max(last) + 20) - max(last)) // stride,
    )
    if most < least:
        return {}
    tried = [(1.0, first_true(lambda later: holds(1, later), least, least, most))]
    tried += [
        (
            _SHARES[
                min(
                    first_true(lambda index: holds(_SHARES[index], least), 0, 0, len(_SHARES) - 1),
                    len(_SHARES) - 1,
                )
            ],
            least,
        )
    ]
    tried += [(_SHARES[-1], most)] * (tried[0][1] > most)
    found = [spent(share, later) for share, later in tried if later <= most and holds(share, later)]
    if not found:
        return {}
    best = min(found, key=lambda each: objective_value(table_of(claim, each.plan()), spec.objective))
    return {"plan": best.plan().to_json(claim), "statistic": best.scale.name}


def _outcome(answer: Json) -> str:
    return f"thresholds on {answer['statistic']}" if answer else "no size that is allowed meets the risks"
