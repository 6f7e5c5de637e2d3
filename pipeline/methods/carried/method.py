"""The method finds the twin's plan; each look then spends the same α and β on the statistic's own law."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from statistics import fmean

import numpy as np

from ....verify.data.claim import Claim
from ....verify.data.numbers import Json
from ....verify.data.plan import Plan
from ....verify.data.samples import Kind
from ...evaluation.bracketing import first_true
from ...evaluation.oc import objective_value
from ...evaluation.samples import table_of
from ...request.spec import Spec, arm_sizes
from ...runner import SPENDING, Runner
from ...thresholds import scale_of
from ...thresholds.budgets import CAUTIONS, Budget, Spent, own_spending, shared_like, spend, whole_alpha
from ...thresholds.last_size import smallest
from ...thresholds.statistic import far_enough, spaced
from ..base import CUT_SHORT, Feedback, Method, Proposal, Round
from ..confidence_limits.progression import spread
from .twin import twin_of

# The shares of the twin's early spending that are tried in turn, where all of it leaves too little power.
_SHARES = (1, 0.998, 0.99, 0.97, 0.94, 0.9, 0.8, 0.7, 0.5, 0.3, 0.1, 0.01)
_NOT_SEARCHED = "{} not searched, so it spends its risks as the best plan for a normal mean does"


class CarriedOver(Method):
    def __init__(self, spec: Spec, method: type[Method]) -> None:
        super().__init__(spec)
        self.method = method

    def check(self) -> None:
        self.method(self.spec).check()

    def rounds(self, runner: Runner, feedback: Feedback) -> Iterator[Round]:
        spec, twin, found = self.spec, twin_of(self.spec), Feedback()
        stated = spec.claim.stated_side_only
        for proposals, final in self.method(twin).rounds(runner, found):
            if final and (best := next(iter(proposals), None)):
                found.best = best
        job = carry_over if spec.claim.kind is Kind.STATISTIC else carry_to_counts
        for caution in CAUTIONS if found.best else ():
            assert found.best
            request = {"spec": spec.to_json(), "twin": twin.claim.to_json(), "caution": caution}
            request["plan"] = found.best.plan.to_json(twin.claim)
            (answer,) = runner.map(SPENDING, job, [request], ["the same spending"], _outcome)
            if not answer:
                return
            record = {key: value for key, value in found.best.record.items() if key in ("method", CUT_SHORT)}
            record["statistic"] = answer["statistic"]
            if job is carry_to_counts and spec.method == "optimal":
                what = "a plan with power on one of two sides is" if stated else "arms this large are"
                record.setdefault(CUT_SHORT, _NOT_SEARCHED.format(what))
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
    claim, (plan, own) = spec.claim, _twins(request)
    aims = spec.sizes or tuple(arm_sizes(spec.allocation, stage.units) for stage in plan.stages)
    *places, _ = looks = dict(enumerate(aims)) if spec.sizes else spaced(spec, aims)
    *earlier, last = looks.values()
    stride = math.ceil(max(last) / 1000)

    @cache
    def spent(share: float, later: int) -> Spent:
        end = last if spec.sizes else arm_sizes(spec.allocation, max(last) + later * stride)
        budgets = _budgets(claim, plan, own, places, share)
        return spend(spec, scale_of(claim, end), (*earlier, end), budgets, request["caution"])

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


def carry_to_counts(request: Json) -> Json:
    """A job. The looks move together until β just holds; where they cannot, the early ones spend less."""
    spec = Spec.from_mapping(request["spec"])
    claim, (plan, own) = spec.claim, _twins(request)
    aims = [stage.units for stage in plan.stages]

    def at(last: int, sketch: bool, share: float = 1) -> Spent:
        budgets = _budgets(claim, plan, own, range(len(aims) - 1), share)
        if spec.stages is None:
            sizes = spread(spec, [*range(spec.min_n or 1, last + 1)])
            budgets = _interpolated(budgets, aims, [n * aims[-1] / last for (n,) in sizes])
        else:
            sizes = spec.sizes or spread(spec, [aim * last / aims[-1] for aim in aims])
        scale = scale_of(claim, sizes[-1], sketch=sketch)
        return spend(spec, scale, sizes, budgets, request["caution"], against_h1=True)

    def holds(spent: Spent) -> bool:
        return spent.beta <= claim.risks[1]

    least = (spec.min_n or 1) + (len(aims) - 1 if spec.stages else 0)
    most = spec.largest if spec.stages else min(spec.largest, least + claim.sample.most_stages - 1)
    if (found := None if spec.sizes else smallest(spec, at, least, most, aims[-1])) is None:
        first = first_true(lambda index: holds(at(most, True, _SHARES[index])), 0, 0, len(_SHARES) - 1)
        found = next(filter(holds, (at(most, False, share) for share in _SHARES[first:])), None)
    return {"plan": found.plan().to_json(claim), "statistic": found.scale.name} if found else {}


def _twins(request: Json) -> tuple[Plan, list[Budget]]:
    """The twin's plan, and what it has spent by each look."""
    twin = Claim.from_json(request["twin"])
    plan = Plan.from_json(request["plan"], twin)
    return plan, own_spending(scale_of(twin, plan.stages[-1].sizes), plan)


def _budgets(
    claim: Claim, plan: Plan, own: list[Budget], places: Iterable[int], share: float
) -> list[Budget]:
    """This share of what the twin spends at these early looks, and then the whole α."""
    budgets = []
    for place in places:
        accepts, *rejects = plan.stages[place].accept
        alphas = {side: share * alpha * any(rejects) for side, alpha in own[place].alpha.items()}
        if claim.stated_side_only:
            alphas = dict.fromkeys(alphas, fmean(alphas.values()))
        budgets.append(Budget(alphas, share * own[place].beta * bool(accepts)))
    return [*budgets, whole_alpha(claim) if claim.stated_side_only else shared_like(claim, own[-1])]


def _interpolated(budgets: list[Budget], looks: Sequence[int], sizes: Sequence[float]) -> list[Budget]:
    """Budgets at other sizes. Those past the last interim look get no more than it had."""
    *early, last = budgets

    def between(size: float, values: Iterable[float]) -> float:
        return float(np.interp(size, [0, *looks[:-1]], [0, *values]))

    found = [
        Budget(
            {side: between(size, (budget.alpha[side] for budget in early)) for side in last.alpha},
            between(size, (budget.beta for budget in early)),
        )
        for size in sizes[:-1]
    ]
    return [*found, last]


def _outcome(answer: Json) -> str:
    return f"thresholds on {answer['statistic']}" if answer else "no size that is allowed meets the risks"
