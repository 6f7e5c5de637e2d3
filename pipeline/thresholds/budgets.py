"""The thresholds that spend given budgets of α and β, look by look."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..evaluation.evidence import nominal_z, one_sided_alpha, sides
from ..evaluation.tables import Table
from ..request.spec import Sizes, Spec
from . import scale_of
from .scale import EVERYTHING, Cuts, Look, Scale, tail, wrong


class Spent(NamedTuple):
    """`beta` is the worst chance of a wrong decision where H0 is false, or 0 if that is not claimed."""

    scale: Scale
    sizes: Sizes
    cuts: list[Cuts]
    beta: float

    @property
    def can_reject(self) -> bool:
        return any(accepted for stops in self.table().plan().stages for accepted in stops.accept[1:])

    def table(self) -> Table:
        return self.scale.table(self.sizes, [cuts.stops(self.scale) for cuts in self.cuts])


def information(sizes: Sequence[Look]) -> list[float]:
    """Each look's share of the last one's."""
    amounts = [1 / sum(1 / n for n in look) for look in sizes]
    return [amount / amounts[-1] for amount in amounts]


def spend(
    spec: Spec, sizes: Sizes, alphas: Sequence[float], betas: Sequence[float], caution: float = 1
) -> Spent:
    """The budgets are cumulative, and each side of a two-sided test has the α given.

    The last look spends what α is left, less the room that its proof needs, times `caution`.
    """
    claim, scale = spec.claim, scale_of(spec.claim, sizes[-1])
    keep = 1 - (scale.room * caution if scale.room > 0 or caution == 1 else 1e-9 * caution)
    null = scale.on_edge(0, sizes[0])
    others = {
        side: scale.on_edge(index, sizes[0]) for side, index in sides(claim).items() if claim.claims_power
    }
    alpha = {side: np.zeros(null.count) for side in sides(claim)}
    beta = {side: np.zeros(paths.count) for side, paths in others.items()}
    found = []
    for look, here in enumerate(sizes):
        last, rejects, accept = look + 1 == len(sizes), {1: math.inf, -1: -math.inf}, list(EVERYTHING)
        for side in alpha if last or spec.may_stop(look, 1) else ():
            budget = alphas[look] * keep
            guess = scale.value(here, -side * float(ndtri(min(max(budget, 1e-12), 0.5))))
            if budget > (alphas[look - 1] * keep if look and not last else 0):
                rejects[side] = scale.outward(null, side, alpha[side], budget, guess)
            if spec.is_ordered and not last:
                rejects[side] = side * max(
                    side * rejects[side], side * scale.significant(here, side, nominal_z(claim))
                )
        futile = (
            bool(others)
            and not last
            and spec.may_stop(look, 0)
            and betas[look] > (betas[look - 1] if look else 0)
        )
        for side, paths in others.items() if futile else ():
            accept[side > 0] = scale.outward(
                paths, -side, beta[side], betas[look] * keep, scale.value(here, 0)
            )
        cuts = (
            Cuts(rejects[-1], rejects[1], (accept[0], accept[1]))
            if last or futile
            else Cuts(rejects[-1], rejects[1])
        )
        found.append(cuts)
        for side, paths in others.items():
            beta[side] = beta[side] + wrong(paths, cuts.stops(scale), sides(claim)[side])
        if not last:
            alpha = {side: spent + null.chance(*tail(side, rejects[side])) for side, spent in alpha.items()}
            null = null.advanced(cuts.stops(scale, futility=not claim.non_binding), sizes[look + 1])
            others = {
                side: paths.advanced(cuts.stops(scale), sizes[look + 1]) for side, paths in others.items()
            }
    worst = max((paths.worst(beta[side]) for side, paths in others.items()), default=0.0)
    return Spent(scale, sizes, found, worst / keep)


def one_look(spec: Spec, sizes: Look, caution: float = 1) -> Spent:
    return spend(spec, (sizes,), [one_sided_alpha(spec.claim)], [1], caution)
