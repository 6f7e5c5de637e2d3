"""The plan for a normal mean with known σ, spent again on the statistic's own law."""

import math
from functools import cache

from scipy.special import ndtri

from ....verify.data.numbers import Json
from ...evaluation.bracketing import first_true
from ...evaluation.direction import sides
from ...evaluation.evidence import nominal_z
from ...evaluation.model import table_of
from ...evaluation.oc import objective_value
from ...formulation import formulation_of
from ...methods.spending_transfer.transfer import SHARES, Transfer, early_budgets, surrogate_spending
from ...request.sizes import ArmSizes
from ...request.spec import Sizes, Spec, arm_sizes
from ...runner import Job
from ...thresholds import scale_of
from ...thresholds.budgets import Spent, spend
from .pivots import Pivot


class StatisticTransfer(Transfer):
    @property
    def job(self) -> Job:
        return carry_over

    def fixed_size(self, spec: Spec, allocation: tuple[int, ...]) -> float:
        """As if sizes were not whole numbers."""
        claim, pivot = spec.claim, Pivot(spec.claim)
        side, shares = next(iter(sides(claim))), [share / max(allocation) for share in allocation]
        low, high = (len(shares) + 1) / sum(shares) if claim.estimates_sigma else 0.01, 2.0 * claim.most_units
        for _ in range(40):
            middle = math.sqrt(low * high)
            sizes = [middle * share for share in shares]
            cut = pivot.value(sizes, side * nominal_z(claim), float(claim.theta0))
            enough = side * pivot.score(sizes, cut, float(claim.theta1 or 0)) <= ndtri(float(claim.risks[1]))
            low, high = (low, middle) if enough else (middle, high)
        return high

    def surrogate(self, spec: Spec, surrogate: Spec, plain: Spec, units: float) -> Spec:
        return surrogate

    def why_not_optimal(self, spec: Spec) -> str:
        return ""


def carry_over(request: Json) -> Json:
    """A job. If β fails, the looks spend a little less or the last comes later, whichever costs less."""
    spec = Spec.from_mapping(request["spec"])
    claim, (plan, own) = spec.claim, surrogate_spending(request)
    aims = spec.sizes or tuple(arm_sizes(spec.allocation, stage.units) for stage in plan.stages)
    *places, _ = looks = dict(enumerate(aims)) if spec.sizes else spaced(spec, aims)
    *earlier, last = looks.values()
    stride = math.ceil(max(last) / 1000)

    @cache
    def spent(share: float, later: int) -> Spent:
        end = last if spec.sizes else arm_sizes(spec.allocation, max(last) + later * stride)
        budgets = early_budgets(claim, plan, own, places, share)
        return spend(spec, scale_of(claim, end), (*earlier, end), budgets, request["safety_factor"])

    def holds(share: float, later: int) -> bool:
        return spent(share, later).beta <= claim.risks[1]

    least, most = (
        int(not formulation_of(claim).far_enough(None, last)),
        0 if spec.sizes else (min(spec.largest, 2 * max(last) + 20) - max(last)) // stride,
    )
    if most < least:
        return {}
    tried = [(1.0, first_true(lambda later: holds(1, later), least, least, most))]
    tried += [
        (
            SHARES[
                min(
                    first_true(lambda index: holds(SHARES[index], least), 0, 0, len(SHARES) - 1),
                    len(SHARES) - 1,
                )
            ],
            least,
        )
    ]
    if tried[0][1] > most:
        tried.append((SHARES[-1], most))
    found = [spent(share, later) for share, later in tried if later <= most and holds(share, later)]
    if not found:
        return {}
    best = min(found, key=lambda each: objective_value(table_of(claim, each.plan()), spec.objective))
    return {"plan": best.plan().to_json(claim), "statistic": best.scale.name}


def spaced(spec: Spec, sizes: Sizes) -> dict[int, ArmSizes]:
    """The looks that a t's proof has room for, by their place in `sizes`.

    Those that come too close are left out, unless a list in the spec counts on each; then they move later.
    """
    far_enough, kept = formulation_of(spec.claim).far_enough, dict[int, ArmSizes]()
    if spec.stops_by_look or any(each and each.looks for each in (spec.spending, spec.futility_spending)):
        for place, look in enumerate(sizes):
            before = kept.get(place - 1)
            while (before and max(look) <= max(before)) or not far_enough(before, look):
                look = arm_sizes(spec.allocation, max(look) + 1)
            kept[place] = look
        return kept
    for place, look in reversed(list(enumerate(sizes))):
        if not kept or (far_enough(look, kept[min(kept)]) and far_enough(None, look)):
            kept[place] = look
    return dict(sorted(kept.items()))
