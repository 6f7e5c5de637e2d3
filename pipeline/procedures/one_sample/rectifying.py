"""Rectifying inspection: a rejected lot is inspected in full, and every defective unit found is replaced."""

from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from ....verify.data.claim import Claim
from ....verify.data.plan import Plan
from .families import distribution_of
from .tables import SumTable


class Rectifying:
    """The lot is accepted with the hypothesis that has fewer defective units."""

    def __init__(self, claim: Claim, plan: Plan, lot_size: int) -> None:
        self.claim, self.lot_size, self._table = claim, lot_size, SumTable.of(claim, plan)
        self._unseen = lot_size - np.array([stage.units for stage in plan.stages], float)

    def ati(self, theta: Fraction) -> float:
        """The average total inspection of a lot."""
        accepted = self._table.stops((float(theta),))[:, self.claim.order[0]]
        return float(self.lot_size - accepted @ self._unseen)

    def aoq(self, theta: Fraction) -> float:
        """The average outgoing quality: the probability that a unit is defective and not inspected."""
        if not (lot := self.claim.population):
            return float(theta) * (1 - self.ati(theta) / self.lot_size)
        looks = [look for look in self._table.looks if look.n < lot]
        if not (theta and looks):
            return 0.0
        # Given that, the sample is drawn from the rest of the lot.
        rest = distribution_of(replace(self.claim, population=lot - 1))
        accepted = rest.stops(looks, float((theta * lot - 1) / (lot - 1)))[:, self.claim.order[0]]
        return float(theta) * float(accepted @ self._unseen[: len(looks)]) / lot

    @cached_property
    def limit(self) -> tuple[float, Fraction]:
        """The AOQL and its θ, by a scan that closes in on its best. A search, not a bound."""
        aoq, nearest = cache(self.aoq), self._table.family.nearest
        low, high = self.claim.ends[0]
        thetas = [*np.geomspace(float(low) / 50, 1, 40), *np.linspace(float(low), float(high), 9), 0.0]
        for _ in range(8):
            scanned = sorted({nearest(Fraction(f"{theta:.6g}")) for theta in thetas})
            best = max(range(len(scanned)), key=lambda index: aoq(scanned[index]))
            left, right = scanned[max(best - 1, 0)], scanned[min(best + 1, len(scanned) - 1)]
            thetas = [*np.linspace(float(left), float(right), 7), float(scanned[best])]
        return aoq(scanned[best]), scanned[best]
