"""What a plan on events in two arms does, by θ."""

import math
from collections.abc import Sequence
from fractions import Fraction

from ....verify.data.claim import Claim
from ...evaluation.laws import Array
from ...evaluation.model import Model, ZoneScale
from ...evaluation.tables import At
from ..one_sample.reduced import Reduced, ReducedModel
from .shares import middle_exposure, share_at


class EventTable(Reduced):
    def _compute_stops(self, at: At) -> Array:
        return self.working.stops((float(share_at(self.claim, Fraction(at[0]))),))


class Events(ReducedModel):
    table = EventTable

    def scale(self, zone: int, allocation: Sequence[int]) -> ZoneScale:
        ratio, exposure = self.claim.space.rate_ratio, middle_exposure(self.claim)
        assert ratio
        shares = [1 / (1 + exposure * ratio(theta)) for theta in self.claim.ends[zone]]
        return ZoneScale(
            float(abs(shares[1] - shares[0])), [math.sqrt(share * (1 - share)) for share in shares]
        )


def create(claim: Claim) -> Model:
    return Events(claim)
