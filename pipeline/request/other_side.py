"""A working claim whose two sides do not mirror each other, and how a job's spec spells it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from itertools import pairwise

from ...verify.data.claim import Claim
from ...verify.data.numbers import Json, text

# A key of jobs alone. No spec file can have it, since a reader closes the spaces in keys.
OTHER_SIDE = "other side"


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
    return lopsided(
        replace(claim, zones=tuple(pairwise(ends)), risks=(*claim.risks, claim.risks[1]), two_sided=True)
    )


def lopsided(claim: Claim) -> Claim:
    return _Lopsided(**{field.name: getattr(claim, field.name) for field in fields(claim)})
