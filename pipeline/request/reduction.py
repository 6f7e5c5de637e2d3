"""Events in two arms are searched as `bernoulli`, in x's share of the events; life tests as `exponential`.

The table is the same in both claims. The verifier makes this step for itself.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from itertools import pairwise

from ...verify.data.certificate import Cover, Floor, Interval
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.monotony import is_monotone
from ...verify.data.numbers import Json, Point, text
from ...verify.data.plan import Plan
from ...verify.data.spaces import LIFE_TEST

EFFICACY = "vaccine-efficacy"
# A key of jobs alone. No spec file can have it, since a reader closes the spaces in keys.
OTHER_SIDE = "other side"
_NO_HAZARD_RATIO = (
    "a hazard ratio from a log-rank test or a Cox model cannot be certified: that statistic depends on who "
    "is at risk at each event, and no exact proof of its error rates is known. What can be proved is a test "
    "on how the events split between the arms, if the rates are proportional and the time at risk on x over "
    'that on y stays within a range that you state. For that, set family = "rate-ratio" and '
    "exposure_ratio = [low, high]. The ratio drifts as events and drop-outs thin the arms, so this suits "
    "rare events"
)


@dataclass(frozen=True)
class _Lopsided(Claim):
    """Two sides that mirror each other as ratios, and so not as shares."""

    def to_json(self) -> Json:
        data = super().to_json()
        if self.two_sided:
            data[OTHER_SIDE] = text(self.zones[-1][1] if self.descending else self.zones[0][0])
            data["alternative"] = "less" if self.descending else "greater"
        return data


def with_other_side(claim: Claim, given: Mapping[str, object]) -> Claim:
    """Reads back the working claim of a two-sided test."""
    if OTHER_SIDE not in given:
        return claim
    ends = sorted((*claim.zones[0], Fraction(str(given[OTHER_SIDE]))))
    return _lopsided(
        replace(claim, zones=tuple(pairwise(ends)), risks=(*claim.risks, claim.risks[1]), two_sided=True)
    )


def check_not_hazard_ratio(family: object) -> None:
    if re.fullmatch(r"hazard(ratio)?|hr|logrank|cox", re.sub("[^a-z]", "", str(family)[:50].lower())):
        raise BadInput(_NO_HAZARD_RATIO)


def working_claim(claim: Claim) -> Claim:
    if claim.family == LIFE_TEST:
        return replace(claim, family="exponential")
    if not claim.exposure_ratio:
        return claim
    ends = sorted(share_at(claim, end) for zone in claim.zones for end in zone)
    working = replace(
        claim,
        family="bernoulli",
        zones=tuple(zip(ends[::2], ends[1::2], strict=True)),
        descending=not _h1_has_more(claim),
        exposure_ratio=None,
    )
    return _lopsided(working) if claim.two_sided and not claim.stated_side_only else working


def working_point(claim: Claim, at: Point) -> Point:
    return (share_at(claim, at[0]),) if claim.exposure_ratio else at


def counted_in(claim: Claim) -> str:
    """What a look's size counts."""
    return "events" if claim.exposure_ratio else "failures" if claim.family == LIFE_TEST else "units"


def reworded(claim: Claim, words: str) -> str:
    """Words that were written for any family, and hold none of the user's own."""
    noun = counted_in(claim)
    return re.sub(r"\bUnits\b", noun.capitalize(), re.sub(r"\bunit(s?)\b", rf"{noun[:-1]}\1", words))


def has_range(claim: Claim) -> bool:
    return bool(claim.exposure_ratio and claim.exposure_ratio[0] < claim.exposure_ratio[1])


def middle_exposure(claim: Claim) -> Fraction:
    """The ratio of exposures that estimates are taken at."""
    assert claim.exposure_ratio
    return sum(claim.exposure_ratio, Fraction(0)) / 2


def exposure_at(claim: Claim, theta: Fraction) -> Fraction:
    """Each hypothesis's worse end. Between them it passes from one to the other, so the OC has no jump."""
    null, other = _worse_ends(claim)
    if null == other or claim.theta1 is None:
        return null
    across = (theta - claim.theta0) / (claim.theta1 - claim.theta0)
    if not 0 < across < 1:
        return null if across <= 0 else other
    first, last = null * _ratio(claim, claim.theta0), other * _ratio(claim, claim.theta1)
    return (first + across * (last - first)) / _ratio(claim, theta)


def share_at(claim: Claim, theta: Fraction) -> Fraction:
    return 1 - 1 / (1 + exposure_at(claim, theta) * _ratio(claim, theta))


def theta_of(claim: Claim, share: float, exposure: Fraction) -> float:
    ratio = share / (1 - share) / exposure if share < 1 else math.inf
    return 1 - ratio if claim.family == EFFICACY else ratio


def stated_cover(claim: Claim, cover: Cover) -> Cover:
    """A cover of the working claim, on the user's scale."""
    if not claim.exposure_ratio:
        return cover

    def stated(end: Fraction | None) -> Fraction | None:
        return None if end is None else _stated(claim, end)

    cells = [Interval(stated(low), stated(high), bound) for low, high, bound in cover.intervals]
    if claim.family == EFFICACY:
        cells = [Interval(high, low, bound) for low, high, bound in reversed(cells)]
    return replace(cover, witness=(_stated(claim, cover.witness[0]),), intervals=tuple(cells))


def stated_floor(claim: Claim, floor: Floor | None) -> Floor | None:
    if not (floor and claim.exposure_ratio):
        return floor
    # No θ puts every event on x.
    if (Fraction(1),) in [*dict(floor.weights), *(entry.at for entry in floor.multipliers)]:
        return None
    return replace(
        floor,
        weights=tuple(((_stated(claim, at[0]),), weight) for at, weight in floor.weights),
        multipliers=tuple(entry._replace(at=(_stated(claim, entry.at[0]),)) for entry in floor.multipliers),
    )


def check_monotone(claim: Claim, plan: Plan) -> None:
    """Refuse a table from elsewhere that the reduction does not hold for."""
    if not (has_range(claim) or claim.family == LIFE_TEST):
        return
    working = working_claim(claim)
    for look, stage in enumerate(plan.stages, 1):
        if not is_monotone(working, [stage]):
            raise BadInput(
                f"at look {look}, a more extreme outcome can get a weaker decision. "
                + (
                    "Only a monotone table keeps its risks when the ratio of exposures moves; correct it, or "
                    "give exposure_ratio one number"
                    if claim.exposure_ratio
                    else "A life test accepts from one time on and rejects up to another; correct it"
                )
            )


def _lopsided(claim: Claim) -> Claim:
    return _Lopsided(**{field.name: getattr(claim, field.name) for field in fields(claim)})


def _ratio(claim: Claim, theta: Fraction) -> Fraction:
    """The rate on x over that on y. It also turns such a ratio back into θ."""
    return 1 - theta if claim.family == EFFICACY else theta


def _h1_has_more(claim: Claim) -> bool:
    return claim.descending == (claim.family == EFFICACY)


def _worse_ends(claim: Claim) -> tuple[Fraction, Fraction]:
    """The ratio of exposures that brings H0 nearest to H1, and the one that brings H1 nearest to H0."""
    assert claim.exposure_ratio
    low, high = claim.exposure_ratio
    return (high, low) if _h1_has_more(claim) else (low, high)


def _stated(claim: Claim, share: Fraction) -> Fraction:
    """A certificate takes the points of H0 at its worse end, and all others at H1's."""
    in_null, outside = (_ratio(claim, share / (1 - share) / exposure) for exposure in _worse_ends(claim))
    return in_null if claim.contains(0, (in_null,)) else outside
