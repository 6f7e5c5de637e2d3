"""The thresholds that spend given budgets of α and β, look by look."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ...verify.data.claim import Claim
from ...verify.data.plan import Plan, Stage
from ..evaluation.direction import sides
from ..evaluation.evidence import nominal_z, one_sided_alpha
from ..evaluation.laws import Array
from ..request.sizes import ArmSizes
from ..request.spec import Sizes, Spec
from . import scale_of
from .scale import EVERYTHING, Cuts, Paths, Scale, Stops, probability_of, wrong

# If a proof finds a peak that the search missed, the next try leaves this many times the room.
SAFETY_FACTORS = (1, 10, 100, 1000)
_ROOM_WHEN_FILLED = 0.004


class Budget(NamedTuple):
    """What may be spent by a look: α on each side, and β. With 0, the look has no such stop.

    With `least_z`, the look rejects only from that z on, however much α it could spend.
    """

    alpha: dict[int, float]
    beta: float
    least_z: float | None = None

    def times(self, share: float) -> "Budget":
        alpha = {side: share * alpha for side, alpha in self.alpha.items()}
        return Budget(alpha, share * self.beta, self.least_z)


@dataclass(frozen=True)
class Ledger:
    """The paths at a look, along H0's edge and by side along the others', and what earlier looks spent."""

    scale: Scale
    null: Paths
    others: dict[int, Paths]
    alpha: dict[int, Array]
    beta: dict[int, Array]

    @classmethod
    def opened(cls, scale: Scale, sizes: ArmSizes, density: float = 6) -> "Ledger":
        claim, null = scale.claim, scale.on_edge(0, sizes, density)
        known = ((side, index) for side, index in sides(claim).items() if index < claim.bounded)
        others = {side: scale.on_edge(hypothesis, sizes, density) for side, hypothesis in known}
        alpha = {side: np.zeros(null.count) for side in sides(claim)}
        return cls(
            scale, null, others, alpha, {side: np.zeros(paths.count) for side, paths in others.items()}
        )

    def after(self, rule: Cuts | Stage, following: ArmSizes | None) -> "Ledger":
        """With this look's stops spent, and the paths taken on to the following look if there is one."""
        claim = self.scale.claim

        def ruled(paths: Paths) -> tuple[Paths, Stops]:
            return paths.under(rule) if isinstance(rule, Stage) else (paths, rule.stops(self.scale))

        null, stops = ruled(self.null)
        alpha = {
            side: spent + probability_of(null, stops, {sides(claim)[side]})
            for side, spent in self.alpha.items()
        }
        judged = {side: ruled(paths) for side, paths in self.others.items()}
        beta = {side: spent + wrong(*judged[side], sides(claim)[side]) for side, spent in self.beta.items()}
        if following is None:
            return replace(self, alpha=alpha, beta=beta)
        obeyed = tuple(stop for stop in stops if stop[2] or not claim.non_binding)
        others = {side: paths.advanced(own, following) for side, (paths, own) in judged.items()}
        return Ledger(self.scale, null.advanced(obeyed, following), others, alpha, beta)

    def spent(self) -> Budget:
        """At the worst point of each edge."""
        betas = (paths.worst(self.beta[side]) for side, paths in self.others.items())
        return Budget(
            {side: self.null.worst(spent) for side, spent in self.alpha.items()}, max(betas, default=0.0)
        )

    def cuts(self, budget: Budget, last: bool, ordered: bool) -> Cuts:
        """The widest stops within the budget. A last look accepts H0 wherever it does not reject it."""
        scale, sizes = self.scale, self.null.sizes
        rejects, accept = {1: math.inf, -1: -math.inf}, list(EVERYTHING)
        for side, alpha in ((side, alpha) for side, alpha in budget.alpha.items() if alpha):
            guess = scale.value(sizes, -side * float(ndtri(min(max(alpha, 1e-12), 0.5))))
            widest = scale.outward(self.null, side, self.alpha[side], alpha, guess)
            rejects[side] = side * max(side * widest, side * self._weakest(side, budget, last, ordered))
        if not (last or (budget.beta and self.others)):
            return Cuts(rejects[-1], rejects[1])
        for side, paths in () if last else self.others.items():
            accept[side > 0] = scale.outward(
                paths, -side, self.beta[side], budget.beta, scale.value(sizes, 0)
            )
            if scale.claim.stated_side_only and scale.can_reject(scale.last, -side):
                # No β sets the other side's futility bound, and with none that side could hardly reject.
                accept[side < 0] = scale.mirrored(sizes, accept[side > 0])
        return Cuts(rejects[-1], rejects[1], (accept[0], accept[1]))

    def like(self, stage: Stage, cuts: Cuts, budget: Budget, last: bool, ordered: bool) -> Cuts | Stage:
        """A rule that is no single threshold loses much by becoming one, so these are made more like it."""
        scale = self.scale
        weakest = {side: self._weakest(side, budget, last, ordered) for side in budget.alpha}
        rule = scale.filled(self.null, cuts, self.alpha, budget.alpha, weakest)
        if last or not budget.beta or not self.others or scale.claim.two_sided:
            return rule
        (side,) = self.others
        return scale.shaped(self.others[side], rule, stage, self.beta[side], budget.beta)

    def _weakest(self, side: int, budget: Budget, last: bool, ordered: bool) -> float:
        """The threshold that a rejection must reach, even where few paths are left and α would allow more."""
        scale, sizes = self.scale, self.null.sizes
        if scale.claim.stated_side_only and not scale.can_reject(sizes, side):
            return side * math.inf
        thresholds = [scale.past_null(sizes, side)]
        if ordered and not last:
            thresholds.append(scale.significant(sizes, side, nominal_z(scale.claim)))
        elif ordered and scale.claim.two_sided:
            # Futility stops can leave one side so few paths that its α would buy a rejection at any z.
            thresholds.append(scale.threshold_at(sizes, side, nominal_z(scale.claim) / 2))
        if budget.least_z is not None:
            thresholds.append(scale.threshold_at(sizes, side, budget.least_z))
        return side * max(side * threshold for threshold in thresholds)


class Spent(NamedTuple):
    """`beta` is the worst probability of a wrong decision where H0 is false, with room for its proof."""

    scale: Scale
    sizes: Sizes
    rules: list[Cuts | Stage]
    beta: float

    def plan(self) -> Plan:
        return Plan(tuple(map(self.scale.stage, self.sizes, self.rules)))

    @property
    def can_reject(self) -> bool:
        stages = map(self.scale.stage, self.sizes, self.rules)
        return any(spans for stage in stages for spans in stage.accept[1:])


def own_spending(scale: Scale, plan: Plan) -> list[Budget]:
    """What a table has spent by each look."""
    sizes, spent = [stage.sizes for stage in plan.stages], []
    ledger = Ledger.opened(scale, sizes[0])
    for stage, following in zip(plan.stages, (*sizes[1:], None), strict=True):
        ledger = ledger.after(stage, following)
        spent.append(ledger.spent())
    return spent


def shared_like(claim: Claim, spent: Budget) -> Budget:
    """The whole α, which the sides of a two-sided test share as they did in spending this.

    With power on one side only, nothing else would keep that side to half of α.
    """
    if claim.stated_side_only and max(spent.alpha.values()) <= one_sided_alpha(claim) * (1 + 1e-6):
        return whole_alpha(claim)
    total = sum(alpha + 1e-12 for alpha in spent.alpha.values())
    return Budget(
        {side: float(claim.risks[0]) * ((alpha + 1e-12) / total) for side, alpha in spent.alpha.items()}, 0
    )


def whole_alpha(claim: Claim) -> Budget:
    return Budget(dict.fromkeys(sides(claim), one_sided_alpha(claim)), 0)


def spend(
    spec: Spec,
    scale: Scale,
    sizes: Sizes,
    budgets: Sequence[Budget],
    safety_factor: float,
    kept: Sequence[Cuts | Stage] = (),
    like: Sequence[Stage] = (),
    against_h1: bool = False,
) -> Spent:
    """The first looks are `kept` as they are. With `like`, a stage a look, rules need not be thresholds.

    With `against_h1`, a one-sided plan stops for futility by the score against H1's edge.

    The last look leaves the room that its proof needs, times `safety_factor`. Earlier ones do not depend
    on that.
    """
    ledger, rules = Ledger.opened(scale, sizes[0]), list(kept)
    room = beta_room = (
        scale.last_room(sizes) if safety_factor == 1 else max(scale.last_room(sizes), 1e-9) * safety_factor
    )
    # A risk that is near its limit at every rate takes far more cells to prove.
    room = max(room, _ROOM_WHEN_FILLED) if like and ledger.null.count > 2 else room
    for look, (budget, following) in enumerate(zip(budgets, (*sizes[1:], None), strict=True)):
        if look == len(rules):
            keep, last = 1 - (scale.room if following else room), following is None
            within = budget.times(keep)
            cuts = ledger.cuts(within, last, spec.is_ordered)
            if against_h1 and within.beta and ledger.others and not spec.claim.two_sided:
                ((side, paths),) = ledger.others.items()
                rules.append(scale.against_h1(paths, cuts, ledger.beta[side], within.beta))
            else:
                rules.append(ledger.like(like[look], cuts, within, last, spec.is_ordered) if like else cuts)
        ledger = ledger.after(rules[look], following)
    return Spent(scale, sizes, rules, min(ledger.spent().beta / (1 - beta_room), 1))


def one_look(spec: Spec, sizes: ArmSizes, coarse: bool = False) -> Spent:
    return spend(spec, scale_of(spec.claim, sizes, coarse=coarse), (sizes,), [whole_alpha(spec.claim)], 1)
