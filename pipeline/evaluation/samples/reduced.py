"""Tables that are asked on the user's scale, and answer from their working claim's."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ....verify.data.claim import Claim
from ....verify.data.plan import Plan, Stage
from ...request.reduction import middle_exposure, share_at, working_claim
from ..families.base import Array, Look
from ..tables import At, SumTable, Table
from .base import Scale
from .one_sum import OneSum


class Reduced(Table):
    def __init__(self, claim: Claim, working: SumTable) -> None:
        super().__init__(claim, working.sizes)
        self.working = working

    @classmethod
    def of(cls, claim: Claim, plan: Plan) -> "Reduced":
        return cls(claim, SumTable.of(working_claim(claim), plan))

    def _without_futility(self) -> Table:
        working = self.working.for_risk(0)
        assert isinstance(working, SumTable)
        return type(self)(self.claim, working)

    def _stages(self) -> list[Stage]:
        return list(self.working.plan().stages)


class EventTable(Reduced):
    def _compute_stops(self, at: At) -> Array:
        return self.working.stops((float(share_at(self.claim, Fraction(at[0]))),))


class LifeTable(Reduced):
    """Its stages are the numbers of failures, from 0, so its ASN is the expected number of failures."""

    def __init__(self, claim: Claim, working: SumTable) -> None:
        super().__init__(claim, working)
        self.sizes = tuple((failures,) for failures in range(working.looks[-1].n + 1))
        # With fewer failures than a look has, the test accepts at that look's time.
        self._each: list[Look] = []
        for look in working.looks:
            accepting = tuple(span for span in look.spans if span[2] == claim.order[1])
            self._each += [*(Look(n, accepting) for n in range(len(self._each) + 1, look.n)), look]

    def time(self, at: At) -> float:
        """The expected total time on test. Failures less time/θ is a martingale."""
        return at[0] * self.asn(at)

    def _compute_stops(self, at: At) -> Array:
        by_look, (short, long) = self.working.family.stops(self._each, at[0]), self.claim.order
        stops = np.zeros((len(self.sizes), 2))
        stops[1:, short], stops[:-1, long] = by_look[:, short], by_look[:, long]
        return stops


class _Stated(OneSum):
    def nearest(self, theta: Fraction) -> Fraction:
        return theta


class Events(_Stated):
    table = EventTable

    def scale(self, zone: int, allocation: Sequence[int]) -> Scale:
        ratio, exposure = self.claim.space.rate_ratio, middle_exposure(self.claim)
        assert ratio
        shares = [1 / (1 + exposure * ratio(theta)) for theta in self.claim.ends[zone]]
        return Scale(float(abs(shares[1] - shares[0])), [math.sqrt(share * (1 - share)) for share in shares])


class Lives(_Stated):
    table = LifeTable

    def scale(self, zone: int, allocation: Sequence[int]) -> Scale:
        return OneSum(working_claim(self.claim)).scale(zone, allocation)
