"""`method = "spending"`: the budgets fix the thresholds, and the power fixes the last look."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial

from scipy.special import ndtr

from ....verify.data.errors import BadInput
from ....verify.data.numbers import Json
from ....verify.data.plan import Plan
from ...evaluation.bracketing import first_true
from ...evaluation.direction import sides
from ...evaluation.evidence import one_sided_alpha
from ...formulation import formulation_of
from ...request.spec import Sizes, Spec, information
from ...request.spending import Spending
from ...runner import SPENDING, Runner
from ...thresholds import scale_of
from ...thresholds.budgets import SAFETY_FACTORS, Budget, Spent, spend, whole_alpha
from ...thresholds.last_size import fixed_test, smallest
from ..base import Feedback, Method, Proposal, Round
from ..confidence_limits.progression import spread
from ..search import search_of


class ErrorSpending(Method):
    def check(self) -> None:
        spec = self.spec
        if not spec.claim.tests_null:
            raise BadInput('method = "spending" tests one H0; for zones and risks, choose another method')
        smallest_test = spec.claim.theta1 is None and spec.stages == 1
        if not (spec.claim.claims_power or spec.sizes or spec.max_n or smallest_test):
            raise BadInput("without beta, nothing says how large the plan must be; give sizes, or add beta")
        z = spec.spending and spec.spending.interim_z
        if z and spec.stages != 1 and one_sided_alpha(spec.claim) < 2 * ndtr(-z):
            raise BadInput(
                f"an interim look at z = {z:g} spends {ndtr(-z):.5f} on a side, which leaves too little of "
                'so small an alpha for the last; use spending = "obrien-fleming"'
            )

    def rounds(self, runner: Runner, feedback: Feedback) -> Iterator[Round]:
        for safety_factor in SAFETY_FACTORS:
            request = {"spec": self.spec.to_json(), "safety_factor": safety_factor}
            (answer,) = runner.map(
                SPENDING,
                find_thresholds,
                [request],
                ["sizes and thresholds"],
                partial(_outcome, self.spec.counted_in),
            )
            if not answer:
                return
            yield Round([Proposal(Plan.from_json(answer["plan"], self.spec.claim), answer["record"])])
            if feedback.best:
                return

    def fixed_sample(self) -> tuple[int, ...] | None:
        found = fixed_test(self.spec)
        return found.sizes[0] if found else None

    def remedy(self) -> str:
        return "spend less before the last look, or allow larger risks"


def find_thresholds(request: Json) -> Json:
    """A job: the plan, or nothing if no size that is allowed gives the power, or can reject at all."""
    spec = Spec.from_mapping(request["spec"])
    claim, safety_factor = spec.claim, request["safety_factor"]

    def at(last: int, coarse: bool = False) -> Spent:
        return spent(spec, looks(spec, last), safety_factor, coarse)

    least = max((spec.min_n or 1) + (spec.stages or 1) - 1, formulation_of(claim).least_size)
    most = spec.largest if spec.stages else min(spec.largest, least + claim.sample.most_stages - 1)
    found: Spent | None
    if spec.sizes:
        found = spent(spec, spec.sizes, safety_factor)
    elif claim.claims_power:
        found = smallest(spec, at, least, most)
    elif claim.theta1 is None and spec.stages == 1:
        found = at(min(first_true(lambda last: at(last).can_reject, least, least, most), most))
    else:
        found = at(most)
    if (
        not (found and found.beta <= claim.risks[1] and found.can_reject)
        or max(found.sizes[-1]) > spec.largest
    ):
        return {}
    return {
        "plan": found.plan().to_json(claim),
        "record": {"method": "spending", "statistic": found.scale.name},
    }


def spent(spec: Spec, sizes: Sizes, safety_factor: float = 1, coarse: bool = False) -> Spent:
    claim, shares = spec.claim, [information(look) / information(sizes[-1]) for look in sizes]
    spending = spec.spending or Spending()
    alphas, least_z = spending.budgets(one_sided_alpha(claim), shares), spending.interim_z
    betas = (spec.futility_spending or Spending()).budgets(float(claim.risks[1]), shares)
    budgets = []
    for look, (alpha, beta) in enumerate(zip(alphas[:-1], betas, strict=False)):
        # A look whose share is no more than the last one's has nothing to spend.
        rejects = spec.may_stop(look, 1) and (
            least_z is not None or alpha > (alphas[look - 1] if look else 0)
        )
        accepts = spec.may_stop(look, 0) and claim.claims_power and beta > (betas[look - 1] if look else 0)
        budgets.append(Budget(dict.fromkeys(sides(claim), alpha * rejects), beta * accepts, least_z))
    scale = scale_of(claim, sizes[-1], coarse=coarse)
    return spend(spec, scale, sizes, [*budgets, whole_alpha(claim)], safety_factor)


def looks(spec: Spec, last: int) -> Sizes:
    """Evenly spaced from 0, each twice the one before, or at given fractions; all rounded up."""
    if spec.stages is None:
        return spread(spec, [*range(spec.min_n or 1, last + 1)])
    steps = range(1, spec.stages + 1)
    if spec.progression == "arithmetic":
        shares = tuple(Fraction(step, spec.stages) for step in steps)
    elif spec.progression == "geometric":
        shares = tuple(Fraction(2**step, 2**spec.stages) for step in steps)
    else:
        shares = tuple(map(Fraction, spec.progression))
    sizes = spread(spec, [math.ceil(share * last) for share in shares])
    return search_of(spec.claim).spaced(spec, sizes)


def as_one_look(spec: Spec) -> Spec:
    """A one-look request of any method, as the smallest test by a threshold."""
    return replace(spec, method="spending", spending=Spending(), futility_spending=Spending())


def _outcome(counted_in: str, answer: Json) -> str:
    if not answer:
        return "no size that is allowed meets the risks"
    stages = answer["plan"]["stages"]
    statistic, last = answer["record"]["statistic"], stages[-1]["n"]
    return f"{len(stages):,} thresholds on {statistic}, the last at {last} {counted_in}"
