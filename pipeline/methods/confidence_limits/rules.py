"""Stopping and decision rules by the inclusion principle: stop when the limits fit in one hypothesis."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from ....verify.data.certificate import may_stop_early
from ....verify.data.numbers import Json
from ...evaluation.bracketing import first_true
from ...evaluation.families import distribution_of
from ...evaluation.families.base import Look
from ...evaluation.tables import SumTable, Table
from ...request.spec import Sizes, Spec
from .thresholds import NEVER, threshold

# At a half or more, a limit would lie on the wrong side of the estimate.
LARGEST_LEVEL = 0.499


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


class Rule(ABC):
    """For each zone, `below` is the last outcome whose upper limit is within it, and `above` the first whose
    lower limit is. Outcomes between them are open; outcomes that pass both are tied.
    """

    def __init__(self, spec: Spec, tuning: Tuning) -> None:
        self.spec, self.claim, self.tuning = spec, spec.claim, tuning
        self.zones = [(float(low), float(high)) for low, high in self.claim.ends]
        levels = (
            tuning.zeta * tuning.multipliers[index] * self.claim.risks[index] for index in self.claim.order
        )
        self.levels = [min(float(f"{level:.11e}"), LARGEST_LEVEL) for level in levels]

    @abstractmethod
    def table(self, sizes: Sizes) -> Table:
        """The last look decides every outcome: any that the limits leave open are settled like ties."""

    @abstractmethod
    def can_stop(self, n: int) -> bool:
        """Whether a look before the last decides any outcome, with this many units in the larger arm."""

    def _may_stop(self, place: int, look: int | None, last: bool) -> bool:
        """Without a look, whether any before the last may."""
        hypothesis = self.claim.order[place]
        early = (
            may_stop_early(self.spec.early_stopping, hypothesis)
            if look is None
            else self.spec.may_stop(look, hypothesis)
        )
        return last or early


class SumRule(Rule):
    def __init__(self, spec: Spec, tuning: Tuning) -> None:
        super().__init__(spec, tuning)
        self.family = distribution_of(self.claim)
        self.step = float(self.family.resolution)
        # Neighbouring spans of counts differ by 1; continuous ones share an end.
        self.apart = self.claim.sample.apart
        self.thresholds = [
            (
                threshold(self.claim, spec.limits, tuning.w, high, -1, self.levels[zone + 1]),
                threshold(self.claim, spec.limits, tuning.w, low, 1, self.levels[zone]),
            )
            for zone, (low, high) in enumerate(self.zones)
        ]

    def open_outcomes(self, smaller: int, larger: int) -> int:
        """The widest open gap at one size. For two sizes of a count, no size between has a narrower one."""
        return max(above(smaller) - below(larger) for below, above in self.thresholds) - self.apart

    def table(self, sizes: Sizes) -> Table:
        return SumTable(
            self.claim, [self.look(n, (n,) == sizes[-1], index) for index, (n,) in enumerate(sizes)]
        )

    def can_stop(self, n: int) -> bool:
        return bool(self.look(n, last=False).spans)

    def look(self, n: int, last: bool, index: int | None = None) -> Look:
        starts, ends = [-NEVER], list[int]()
        for zone, (below, above) in enumerate(self.thresholds):
            end, start = below(n), above(n)
            if start - end < self.apart or (last and start - end > self.apart):
                end = self._cut(zone, n, *sorted((start - self.apart, end)))
                start = end + self.apart
            ends.append(max(end, ends[-1]) if ends else end)
            starts.append(max(start, starts[-1]))
        least, most = (n * end for end in self.family.unit)
        spans = []
        for place, (start, end) in enumerate(zip(starts, [*ends, NEVER], strict=True)):
            low = least if start == -NEVER else max(start * self.step, least)
            high = most if end == NEVER else min(end * self.step, most)
            if (
                start != NEVER
                and end != -NEVER
                and low < high + self.apart
                and self._may_stop(place, index, last)
            ):
                spans.append((low, high, self.claim.order[place]))
        return Look(n, tuple(spans))

    def _cut(self, zone: int, n: int, first: int, last: int) -> int:
        """The highest sum that goes to the lower hypothesis."""
        low, high = self.zones[zone]
        cut = math.floor(n * (low + high) / 2 / self.step + 1e-9)
        if self.spec.ties == "overlap" and max(-first, last) < NEVER - 1:
            cut = (first + self.apart + last) // 2
        elif self.spec.ties == "likelihood-ratio":
            bar = math.log(self.levels[zone + 1] / self.levels[zone]) + 1e-9

            def favours_upper(total: int) -> bool:
                return self.family.log_likelihood_ratio(n, total * self.step, low, high) > bar

            cut = first_true(favours_upper, cut, first + 1, last) - 1
        return min(max(cut, first), last)
