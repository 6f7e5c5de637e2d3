"""Events in two arms, stated on the user's scale and searched for as shares."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ....verify.data.certificate import Cover, Floor, Interval
from ....verify.data.claim import Claim
from ....verify.data.numbers import Point
from ...formulation import Formulation
from ...request.other_side import lopsided
from .shares import EFFICACY, h1_has_more, has_range, middle_exposure, rate_ratio, share_at, stated_theta


class EventFormulation(Formulation):
    counted_in = "events"

    @property
    def compares_arms(self) -> bool:
        return True

    def why_no_allocation(self) -> str:
        return "give the allocation as exposure_ratio: 2 for twice the time at risk on x as on y"

    def working_claim(self) -> Claim:
        claim = self.claim
        ends = sorted(share_at(claim, end) for zone in claim.zones for end in zone)
        working = replace(
            claim,
            family="bernoulli",
            zones=tuple(zip(ends[::2], ends[1::2], strict=True)),
            descending=not h1_has_more(claim),
            exposure_ratio=None,
        )
        return lopsided(working) if claim.two_sided and not claim.stated_side_only else working

    def working_point(self, at: Point) -> Point:
        return (share_at(self.claim, at[0]),)

    def stated_cover(self, cover: Cover) -> Cover:
        def stated(end: Fraction | None) -> Fraction | None:
            return None if end is None else stated_theta(self.claim, end)

        cells = [Interval(stated(low), stated(high), bound) for low, high, bound in cover.intervals]
        if self.claim.family == EFFICACY:
            cells = [Interval(high, low, bound) for low, high, bound in reversed(cells)]
        return replace(cover, witness=self._stated_point(cover.witness), intervals=tuple(cells))

    def stated_floor(self, floor: Floor) -> Floor | None:
        # No θ puts every event on x.
        if (Fraction(1),) in [*dict(floor.weights), *(entry.at for entry in floor.multipliers)]:
            return None
        return replace(
            floor,
            weights=tuple((self._stated_point(at), weight) for at, weight in floor.weights),
            multipliers=tuple(entry._replace(at=self._stated_point(entry.at)) for entry in floor.multipliers),
        )

    def null_value(self, sizes: Sequence[int], side: int) -> Fraction:
        odds = middle_exposure(self.claim) * rate_ratio(self.claim, self.claim.theta0)
        return sizes[0] * odds / (1 + odds)

    def why_monotone(self) -> str:
        if not has_range(self.claim):
            return ""
        return (
            "Only a monotone table keeps its risks when the ratio of exposures moves; correct it, or "
            "give exposure_ratio one number"
        )

    def _stated_point(self, at: Point) -> Point:
        return (stated_theta(self.claim, at[0]),)


def create(claim: Claim) -> Formulation:
    return EventFormulation(claim)
