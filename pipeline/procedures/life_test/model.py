"""What a life test does, by its number of failures."""

from collections.abc import Sequence

import numpy as np

from ....verify.data.claim import Claim
from ...evaluation.laws import Array, Look
from ...evaluation.model import Model, ZoneScale, model_of
from ...evaluation.tables import At
from ...formulation import working_claim
from ..one_sample.reduced import Reduced, ReducedModel
from ..one_sample.tables import SumTable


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


class Lives(ReducedModel):
    table = LifeTable

    def scale(self, zone: int, allocation: Sequence[int]) -> ZoneScale:
        return model_of(working_claim(self.claim)).scale(zone, allocation)


def create(claim: Claim) -> Model:
    return Lives(claim)
