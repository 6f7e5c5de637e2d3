"""The rules for the sizes reached. A look's rule depends only on the original and the sizes up to it.

So re-planning look by look, or once at the end, gives the same plan.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ...verify.data.claim import NO_LIMIT
from ...verify.data.numbers import Json
from ...verify.data.plan import Plan, Stage
from ..evaluation.bracketing import first_true
from ..evaluation.direction import sides
from ..evaluation.evidence import one_sided_alpha
from ..evaluation.origin import centred, moved_plan, origin_of
from ..formulation import formulation_of
from ..request.sizes import ArmSizes
from ..request.spec import Sizes, Spec, arm_sizes, information
from ..request.spending import Spending
from ..thresholds import scale_of
from ..thresholds.budgets import Budget, Spent, own_spending, shared_like, spend
from ..thresholds.scale import LARGE, Cuts

# The last look is tried one unit further at a time this often, then by bisection up to twice its size.
_STEPS = 12


def replan_looks(request: Json) -> Json:
    """A job: the new spec and plan. If β cannot hold it is not claimed, and `top_up` would restore it."""
    given = Spec.from_mapping(request["spec"])
    origin, spec = origin_of(given.claim), replace(given, claim=centred(given.claim))
    original, kept = (
        moved_plan(Plan.from_json(request[key], given.claim), -origin) if request[key]["stages"] else Plan(())
        for key in ("plan", "kept")
    )
    rules, reached = (
        _Rules(spec, original, request["spends"], kept, request["safety_factor"]),
        list(map(tuple, request["sizes"])),
    )
    earlier, last = (reached[:-1], reached[-1]) if request["ends"] else rules.ahead(reached)
    found = rules.spent((*earlier, last))
    restored = rules.restoring(earlier, last) if found.beta > spec.claim.risks[1] else None
    top_up = []
    if restored and request["ends"]:
        top_up = [more - n for more, n in zip(restored.sizes[-1], last, strict=True)]
    elif restored:
        found = restored
    claim = given.claim
    if found.beta > claim.risks[1]:
        claim = replace(claim, risks=(claim.risks[0], *[NO_LIMIT] * (claim.hypotheses - 1)))
    child = replace(
        given,
        claim=claim,
        stages=len(found.sizes),
        sizes=found.sizes,
        progression="arithmetic",
        min_n=None,
        max_n=None,
        stops_by_look=None,
        spending=_unless_shares(given.spending),
        futility_spending=_unless_shares(given.futility_spending),
    )
    return {
        "spec": child.to_json(),
        "plan": found.plan().to_json(claim),
        "top_up": top_up,
    }


def _unless_shares(spending: Spending | None) -> Spending | None:
    """Given shares are for the original's looks."""
    return None if spending and spending.looks else spending


class _Rules:
    def __init__(self, spec: Spec, original: Plan, spends: bool, kept: Plan, safety_factor: float) -> None:
        self.spec, self.claim, self.safety_factor = spec, spec.claim, safety_factor
        self.settled: Sequence[Cuts | Stage] = kept.stages
        self.stages, self.planned = original.stages, [stage.sizes for stage in original.stages]
        self.amounts = np.array([information(look) for look in self.planned])
        self.scale = scale_of(spec.claim, self.planned[-1], as_reached=True)
        self.spends, self.own = spends, own_spending(self.scale, original)

    def ahead(self, reached: list[ArmSizes]) -> tuple[list[ArmSizes], ArmSizes]:
        """The looks before the last, and the last. A real look takes the place of the nearest planned one."""
        looks, far_enough = list(reached), formulation_of(self.claim).far_enough
        for planned in self.planned[min(self._nearest(reached[-1]) + 1, len(self.planned) - 1) :]:
            look = tuple(map(max, planned, looks[-1]))
            while planned == self.planned[-1] and not far_enough(looks[-1], look):
                look = tuple(n + 1 for n in look)
            if far_enough(looks[-1], look):
                looks.append(look)
        room = self.claim.sample.most_stages - 1
        return looks[:-1][:room], looks[-1]

    def spent(self, sizes: Sizes, coarse: bool = False) -> Spent:
        """Every call has the same looks before the last, so their rules are found once."""
        last = shared_like(self.claim, self.own[-1])
        budgets = [*(self._budget(look, last) for look in sizes[:-1]), last]
        like = [] if self.spends else [self.stages[self._nearest_interim(look)] for look in sizes]
        scale = self.scale.coarsened() if coarse else self.scale
        # As a large plan by any other method was made.
        against_h1 = not self.spends and self.spec.is_ordered and max(self.planned[-1]) > LARGE
        found = spend(self.spec, scale, sizes, budgets, self.safety_factor, self.settled, like, against_h1)
        self.settled = found.rules[:-1]
        return found

    def restoring(self, earlier: list[ArmSizes], last: ArmSizes) -> Spent | None:
        """The plan with the nearest last look, past this one, at which β holds."""
        start, planned = max(last), self.planned[-1]
        stride, largest = math.ceil(start / 1000), self.spec.lot_size or self.claim.most_units

        @cache
        def at(step: int, coarse: bool) -> Spent:
            more = arm_sizes(planned, step * stride)
            end = tuple(min(n + extra, self.claim.most_units) for n, extra in zip(last, more, strict=True))
            return self.spent((*earlier, end), coarse)

        def holds(step: int, coarse: bool = True) -> bool:
            return at(step, coarse).beta <= self.claim.risks[1]

        most = min(2 * max(planned) - start, min(largest, self.claim.most_units) - start) // stride
        first = next(filter(holds, range(1, min(_STEPS, most + 1))), None)
        first = first_true(holds, _STEPS, _STEPS, most) if first is None and most >= _STEPS else first
        if first is None or first > most:
            return None
        if not at(first, True).scale.is_coarse:
            return at(first, True)
        first = first_true(lambda step: holds(step, False), first, first, most)
        return at(first, False) if first <= most else None

    def _eased(self, share: float, whole: float) -> float:
        """A spending function is kept to the letter. Something is always left for the last look."""
        return min(share if self.spends else self.scale.eased(share, whole), 0.98 * whole)

    def _nearest(self, look: ArmSizes) -> int:
        return int(np.abs(self.amounts - information(look)).argmin())

    def _nearest_interim(self, look: ArmSizes) -> int:
        """A plan with one look has only that."""
        return max(min(self._nearest(look), len(self.stages) - 2), 0)

    def _budget(self, look: ArmSizes, last: Budget) -> Budget:
        """A look may stop in the ways that the nearest planned look before the last could."""
        claim, amount = self.claim, information(look)

        def between(values: list[float]) -> float:
            return float(np.interp(amount, [0, *self.amounts], [0, *values]))

        def by_function(spending: Spending | None, risk: float, own: list[float]) -> float:
            if not self.spends or spending is None:
                return between(own)
            if spending.looks:
                return between(spending.budgets(risk, []) if spending.looks == len(own) else own)
            return spending.budgets(risk, [float(amount / self.amounts[-1])])[0]

        nearest = self._nearest_interim(look)
        rejects, accepts = (
            self.spec.may_stop(nearest, index) and (self.spends or any(stops))
            for index, stops in ((1, self.stages[nearest].accept[1:]), (0, self.stages[nearest].accept[:1]))
        )
        alpha = {}
        for side in sides(claim):
            share = by_function(
                self.spec.spending, one_sided_alpha(claim), [spent.alpha[side] for spent in self.own]
            )
            alpha[side] = self._eased(share, last.alpha[side]) * rejects
        limit = float(claim.risks[1]) if claim.claims_power else self.own[-1].beta
        beta = by_function(self.spec.futility_spending, limit, [spent.beta for spent in self.own])
        least_z = self.spec.spending.interim_z if self.spends and self.spec.spending else None
        return Budget(alpha, self._eased(beta, limit) * accepts, least_z)
