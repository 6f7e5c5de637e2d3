"""How the spending of a normal surrogate's plan becomes a procedure's own thresholds."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from ....verify.data.claim import Claim
from ....verify.data.numbers import Json
from ....verify.data.plan import Plan
from ...evaluation.bracketing import first_true
from ...request.spec import Spec
from ...runner import Job
from ...thresholds import scale_of
from ...thresholds.budgets import Budget, Spent, own_spending, shared_like, spend, whole_alpha
from ...thresholds.last_size import fixed_test, smallest
from ..confidence_limits.progression import spread

# Shares of the surrogate's early spending, tried in turn where all of it leaves too little power.
SHARES = (1, 0.998, 0.99, 0.97, 0.94, 0.9, 0.8, 0.7, 0.5, 0.3, 0.1, 0.01)
_NOT_SEARCHED = "{} not searched, so it spends its risks as the best plan for a normal mean does"


class Transfer:
    """The defaults are for counts."""

    @property
    def job(self) -> Job:
        """From the surrogate's plan to the request's own."""
        return carry_to_counts

    def fixed_size(self, spec: Spec, allocation: tuple[int, ...]) -> float:
        """The larger arm of the one-look test."""
        found = fixed_test(replace(spec, allocation=allocation))
        return max(found.sizes[0]) if found else spec.claim.most_units

    def surrogate(self, spec: Spec, surrogate: Spec, plain: Spec, units: float) -> Spec:
        """Finish the surrogate's spec. Options that a normal mean cannot use get their values in `plain`."""
        most = spec.largest if spec.max_n or 3 * units > spec.largest else None
        return replace(surrogate, limits=plain.limits, ties=plain.ties, max_n=most)

    def why_not_optimal(self, spec: Spec) -> str:
        """What the design record says if an optimal plan was asked for; nothing if this serves as one."""
        stated = spec.claim.stated_side_only
        return _NOT_SEARCHED.format(
            "a plan with power on one of two sides is" if stated else "arms this large are"
        )


def carry_to_counts(request: Json) -> Json:
    """A job. The looks move together until β just holds; where they cannot, the early ones spend less."""
    spec = Spec.from_mapping(request["spec"])
    claim, (plan, own) = spec.claim, surrogate_spending(request)
    aims = [stage.units for stage in plan.stages]

    def at(last: int, coarse: bool, share: float = 1) -> Spent:
        budgets = early_budgets(claim, plan, own, range(len(aims) - 1), share)
        if spec.stages is None:
            sizes = spread(spec, [*range(spec.min_n or 1, last + 1)])
            budgets = _interpolated(budgets, aims, [n * aims[-1] / last for (n,) in sizes])
        else:
            sizes = spec.sizes or spread(spec, [aim * last / aims[-1] for aim in aims])
        scale = scale_of(claim, sizes[-1], coarse=coarse)
        return spend(spec, scale, sizes, budgets, request["safety_factor"], against_h1=True)

    def holds(spent: Spent) -> bool:
        return spent.beta <= claim.risks[1]

    least = (spec.min_n or 1) + (len(aims) - 1 if spec.stages else 0)
    most = spec.largest if spec.stages else min(spec.largest, least + claim.sample.most_stages - 1)
    if (found := None if spec.sizes else smallest(spec, at, least, most, aims[-1])) is None:
        first = first_true(lambda index: holds(at(most, True, SHARES[index])), 0, 0, len(SHARES) - 1)
        found = next(filter(holds, (at(most, False, share) for share in SHARES[first:])), None)
    return {"plan": found.plan().to_json(claim), "statistic": found.scale.name} if found else {}


def surrogate_spending(request: Json) -> tuple[Plan, list[Budget]]:
    """The surrogate's plan, and what it has spent by each look."""
    surrogate = Claim.from_json(request["surrogate"])
    plan = Plan.from_json(request["plan"], surrogate)
    return plan, own_spending(scale_of(surrogate, plan.stages[-1].sizes), plan)


def early_budgets(
    claim: Claim, plan: Plan, own: list[Budget], places: Iterable[int], share: float
) -> list[Budget]:
    """This share of what the surrogate spends at these early looks, and then the whole α."""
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
