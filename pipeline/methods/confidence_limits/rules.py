"""Stopping and decision rules by the inclusion principle: stop when the limits fit in one hypothesis."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from ....verify.data.certificate import may_stop_early
from ....verify.data.claim import Claim
from ....verify.data.numbers import Json
from ...evaluation.memo import remember_last
from ...evaluation.tables import Table
from ...request.spec import Sizes, Spec

# At a half or more, a limit would lie on the wrong side of the estimate.
LARGEST_LEVEL = 0.499
# Rounding to whole outcomes moves a gap by less than this, so no smaller size closes a gap this wide.
SURELY_OPEN = 2


@dataclass(frozen=True)
class Tuning:
    """Hypothesis i's limits have the level ζ × multipliers[i] × (its risk limit)."""

    zeta: float
    multipliers: tuple[float, ...]
    w: float

    def to_json(self) -> Json:
        return {"zeta": repr(self.zeta), "multipliers": list(map(repr, self.multipliers)), "w": repr(self.w)}

    @classmethod
    def from_json(cls, data: Json) -> "Tuning":
        return cls(float(data["zeta"]), tuple(map(float, data["multipliers"])), float(data["w"]))


class Breadth(NamedTuple):
    """Small discrete plans are cheap and their ASN is jagged, so they get the widest search."""

    grain: int  # notches in a step of ζ
    probes: int  # steps tried above each boundary
    tilts: int  # tilts of the multipliers to each side
    leaders: int  # candidates refined in a round


class Rule(ABC):
    """For each zone, `below` is the last outcome whose upper limit is within it, and `above` the first whose
    lower limit is. Outcomes between them are open; outcomes that pass both are tied.
    """

    def __init__(self, spec: Spec, tuning: Tuning) -> None:
        self.spec, self.claim, self.tuning = spec, spec.claim, tuning
        self.order, (self.zones, risks) = self.claim.order, _zones_and_risks(self.claim)
        levels = (tuning.zeta * tuning.multipliers[index] * risks[index] for index in self.order)
        self.levels = [min(float(f"{level:.11e}"), LARGEST_LEVEL) for level in levels]

    @staticmethod
    @abstractmethod
    def breadth(spec: Spec) -> Breadth:
        """How widely to search for ζ."""

    @abstractmethod
    def last_size(self, least: int, most: int) -> int:
        """The smallest size in a range at which the limits decide every outcome, or else the largest."""

    @abstractmethod
    def table(self, sizes: Sizes) -> Table:
        """The last look decides every outcome: any that the limits leave open are settled like ties."""

    @abstractmethod
    def can_stop(self, n: int) -> bool:
        """Whether a look before the last decides any outcome, with this many units in the larger arm."""

    def record(self) -> Json:
        """What the design record says of this rule, beside its tuning."""
        return {}

    def _may_stop(self, place: int, look: int | None, last: bool) -> bool:
        """Without a look, whether any before the last may."""
        if last:
            return True
        if look is None:
            return may_stop_early(self.spec.early_stopping, self.order[place])
        return self.spec.may_stop(look, self.order[place])


@remember_last
def _zones_and_risks(claim: Claim) -> tuple[tuple[tuple[float, float], ...], tuple[float, ...]]:
    return tuple((float(low), float(high)) for low, high in claim.ends), tuple(map(float, claim.risks))
