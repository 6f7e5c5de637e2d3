"""The inclusion principle for one sample's sum."""

import math
from functools import lru_cache

from ....verify.data.numbers import Json
from ...evaluation.bracketing import first_true
from ...evaluation.laws import Look
from ...evaluation.tables import Table
from ...feasibility import rough_size
from ...methods.confidence_limits.rules import SURELY_OPEN, Breadth, Rule, Tuning
from ...request.spec import Sizes, Spec
from .confidence_limits import NEVER, threshold
from .families import distribution_of
from .families.base import Distribution
from .tables import SumTable


class SumRule(Rule):
    def __init__(self, spec: Spec, tuning: Tuning) -> None:
        super().__init__(spec, tuning)
        self.family = distribution_of(self.claim)
        self.step = float(self.family.resolution)
        # Neighbouring spans of counts differ by 1; continuous ones share an end.
        self.lattice_step = self.claim.sample.lattice_step
        self.thresholds = [
            (
                threshold(self.family, spec.limits, tuning.w, high, -1, self.levels[zone + 1]),
                threshold(self.family, spec.limits, tuning.w, low, 1, self.levels[zone]),
            )
            for zone, (low, high) in enumerate(self.zones)
        ]

    def open_outcomes(self, smaller: int, larger: int) -> int:
        """The widest open gap at one size. For two sizes of a count, no size between has a narrower one."""
        return max([above(smaller) - below(larger) for below, above in self.thresholds]) - self.lattice_step

    def table(self, sizes: Sizes) -> Table:
        looks = tuple(self.look(n, (n,) == sizes[-1], index) for index, (n,) in enumerate(sizes))
        return _shared_table(self.family, looks)

    def can_stop(self, n: int) -> bool:
        return bool(self.look(n, last=False).spans)

    def look(self, n: int, last: bool, index: int | None = None) -> Look:
        starts, ends = [-NEVER], list[int]()
        for zone, (below, above) in enumerate(self.thresholds):
            end, start = below(n), above(n)
            if start - end < self.lattice_step or (last and start - end > self.lattice_step):
                end = self._cut(zone, n, *sorted((start - self.lattice_step, end)))
                start = end + self.lattice_step
            ends.append(max(end, ends[-1]) if ends else end)
            starts.append(max(start, starts[-1]))
        least, most = n * self.family.unit[0], n * self.family.unit[1]
        spans = []
        for place, (start, end) in enumerate(zip(starts, [*ends, NEVER], strict=True)):
            low = least if start == -NEVER else max(start * self.step, least)
            high = most if end == NEVER else min(end * self.step, most)
            if (
                start != NEVER
                and end != -NEVER
                and low < high + self.lattice_step
                and self._may_stop(place, index, last)
            ):
                spans.append((low, high, self.order[place]))
        return Look(n, tuple(spans))

    def _cut(self, zone: int, n: int, first: int, last: int) -> int:
        """The highest sum that goes to the lower hypothesis."""
        low, high = self.zones[zone]
        cut = math.floor(n * (low + high) / 2 / self.step + 1e-9)
        if self.spec.ties == "overlap" and max(-first, last) < NEVER - 1:
            cut = (first + self.lattice_step + last) // 2
        elif self.spec.ties == "likelihood-ratio":
            bar = math.log(self.levels[zone + 1] / self.levels[zone]) + 1e-9

            def favours_upper(total: int) -> bool:
                return self.family.log_likelihood_ratio(n, total * self.step, low, high) > bar

            cut = first_true(favours_upper, cut, first + 1, last) - 1
        return min(max(cut, first), last)

    @staticmethod
    def breadth(spec: Spec) -> Breadth:
        return Breadth(1, 0, 1, 1)

    def last_size(self, least: int, most: int) -> int:
        guess = round(rough_size(self.spec, self.levels))
        return min(first_true(lambda n: self.open_outcomes(n, n) <= 0, guess, least, most), most)

    def record(self) -> Json:
        bound = size_bound(self.spec, self.tuning) if self.spec.stages is None else None
        return {"size_bound": round(bound, 3)} if bound else {}


class CountRule(SumRule):
    @staticmethod
    def breadth(spec: Spec) -> Breadth:
        is_large = (spec.stages or rough_size(spec)) > 150
        return Breadth(4, 0, 1, 1) if is_large else Breadth(16, 2, 3, 2)

    def last_size(self, least: int, most: int) -> int:
        """Closure is not monotone in n: look through the sizes below for an earlier one."""
        start = closed = super().last_size(least, most)
        step = 2
        while start > least and self.open_outcomes(start, start) < SURELY_OPEN:
            start, step = max(start - step, least), 2 * step
        return _first_closed(self, start, closed) or closed


@lru_cache(maxsize=16)
def _shared_table(family: Distribution, looks: tuple[Look, ...]) -> SumTable:
    """The table with these looks. Close levels often give the same one, and it keeps its probabilities."""
    return SumTable(family.claim, looks)


def _first_closed(rule: SumRule, low: int, high: int) -> int | None:
    if rule.open_outcomes(low, high) > 0:
        return None
    middle = (low + high) // 2
    return low if low == high else _first_closed(rule, low, middle) or _first_closed(rule, middle + 1, high)


def size_bound(spec: Spec, tuning: Tuning) -> float | None:
    """Theorem 1's bound on a fully sequential plan; it needs exact or Chernoff limits."""
    if spec.limits == "normal":
        return None
    claim, family = spec.claim, distribution_of(spec.claim)
    return max(
        -math.log(tuning.zeta * tuning.multipliers[hypothesis] * claim.risks[hypothesis])
        / family.rate(float(sum(zone) / 2), float(theta))
        for index, zone in enumerate(claim.zones)
        for hypothesis, theta in zip(claim.order[index:], zone, strict=False)
    )
