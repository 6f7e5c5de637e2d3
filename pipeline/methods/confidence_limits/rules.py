"""Stopping and decision rules by the inclusion principle: stop when the limits fit in one hypothesis."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np
from scipy.special import ndtri, xlog1py, xlogy

from ....verify.data.artifact import Artifact
from ....verify.data.certificate import may_stop_early
from ....verify.data.numbers import Json
from ....verify.data.samples import Kind
from ...evaluation.bracketing import first_true
from ...evaluation.families import contrast_of, distribution_of
from ...evaluation.families.base import Array, Contrast, Look
from ...evaluation.tables import GO_ON, GridTable, SumTable, Table
from ...request.origin import centred, moved_plan, origin_of
from ...request.spec import Sizes, Spec, arm_sizes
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

    def _may_stop(self, place: int, last: bool) -> bool:
        return last or may_stop_early(self.spec.early_stopping, self.claim.order[place])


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
        return SumTable(self.claim, [self.look(n, (n,) == sizes[-1]) for (n,) in sizes])

    def can_stop(self, n: int) -> bool:
        return bool(self.look(n, last=False).spans)

    def look(self, n: int, last: bool) -> Look:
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
            if start != NEVER and end != -NEVER and low < high + self.apart and self._may_stop(place, last):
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


class GridRule(Rule):
    """For two arms the outcome is kx, at each ky."""

    def __init__(self, spec: Spec, tuning: Tuning) -> None:
        super().__init__(spec, tuning)
        self.contrast = contrast_of(self.claim)
        self.z = [-float(ndtri(level)) for level in self.levels]

    def thresholds(self, zone: int, nx: Array, ky: Array, ny: Array) -> tuple[Array, Array]:
        low, high = self.zones[zone]
        columns = np.array([nx, ky, ny], float).tobytes()
        below = _crossing(self.contrast, high, -1, self.z[zone + 1], columns) - 1
        return below, _crossing(self.contrast, low, 1, self.z[zone], columns)

    def open_outcomes(self, nx: Array, ky: Array, ny: Array) -> Array:
        pairs = (self.thresholds(zone, nx, ky, ny) for zone in range(len(self.zones)))
        widest: Array = np.max([above - below - 1 for below, above in pairs], axis=0)
        return widest

    def table(self, sizes: Sizes) -> Table:
        return GridTable(self.claim, self.grids(sizes, closed=True))

    def can_stop(self, n: int) -> bool:
        return bool((self.grids((arm_sizes(self.spec.allocation, n),), closed=False)[0] != GO_ON).any())

    def grids(self, sizes: Sizes, closed: bool) -> list[Array]:
        # All the looks' columns are searched at once.
        widths = [ny + 1 for _, ny in sizes]
        nx, ny = np.repeat(np.array(sizes, float), widths, axis=0).T
        ky = np.concatenate([np.arange(width, dtype=float) for width in widths])
        last = (np.arange(len(ky)) >= len(ky) - widths[-1]) & closed
        starts, ends = [np.zeros(len(ky))], []
        for zone in range(len(self.zones)):
            below, above = self.thresholds(zone, nx, ky, ny)
            cut = self._cut(zone, below, above, nx, ky, ny)
            settled = (above <= below) | last
            ends.append(np.where(settled, cut, below))
            starts.append(np.where(settled, cut + 1, above))
        lows, highs = (np.maximum.accumulate(cuts).astype(np.int16) for cuts in (starts, [*ends, nx]))
        grids = []
        for look, stop, width in zip(sizes, np.cumsum(widths), widths, strict=True):
            kx, columns = np.arange(look[0] + 1, dtype=np.int16)[:, None], slice(stop - width, stop)
            grid = np.full((look[0] + 1, width), GO_ON, np.int8)
            for place, hypothesis in enumerate(self.claim.order):
                if self._may_stop(place, closed and look == sizes[-1]):
                    grid[(lows[place, columns] <= kx) & (kx <= highs[place, columns])] = hypothesis
            grids.append(grid)
        return grids

    def _cut(self, zone: int, below: Array, above: Array, nx: Array, ky: Array, ny: Array) -> Array:
        low, high = self.zones[zone]
        if self.spec.ties == "overlap":
            cut = (below + above) // 2
        elif self.spec.ties == "midpoint":
            cut = np.floor(nx * self.contrast.edge((low + high) / 2, ky / ny) + 1e-9)
        else:
            bar = math.log(self.levels[zone + 1] / self.levels[zone]) + 1e-9
            cut = (
                _first_true(
                    lambda kx: self._profile(high, kx, nx, ky, ny) - self._profile(low, kx, nx, ky, ny) > bar,
                    nx,
                )
                - 1
            )
        if self.claim.power_baseline:
            # Away from the power baseline only α must hold, so an open outcome goes to H0.
            cut = np.where(above > below, below if self.claim.descending else above - 1, cut)
        clipped: Array = np.clip(cut, np.minimum(below, above - 1), np.maximum(below, above - 1))
        return clipped

    def _profile(self, theta: float, kx: Array, nx: Array, ky: Array, ny: Array) -> Array:
        """The largest log likelihood along the curve of θ, over a grid of baselines."""
        py = np.sin(np.linspace(0.001, math.pi / 2 - 0.001, 129)) ** 2
        px = np.clip(self.contrast.treated(theta, py), 1e-12, 1 - 1e-12)
        logs = np.array([xlogy(1, px), xlog1py(1, -px), xlogy(1, py), xlog1py(1, -py)])
        largest: Array = (np.stack([kx, nx - kx, ky, ny - ky], axis=1) @ logs).max(axis=1)
        return largest


_RULES: dict[Kind, type[Rule]] = {
    Kind.ONE_COUNT: SumRule,
    Kind.ONE_MEASUREMENT: SumRule,
    Kind.TWO_COUNTS: GridRule,
}


def rule_for(spec: Spec, tuning: Tuning) -> Rule:
    return _RULES[spec.claim.kind](spec, tuning)


def follows_rule(artifact: Artifact) -> bool | None:
    """Whether the table is the one that the recorded limits and ζ define; None if none are recorded."""
    if artifact.design.get("method") != "confidence-limits":
        return None
    try:
        spec, tuning = Spec.from_mapping(artifact.spec), Tuning.from_json(artifact.design["tuning"])
        sizes = tuple(stage.sizes for stage in artifact.plan.stages)
        # Floats may settle a tie either way, so a table worked out from 0 follows the rule too.
        origins = {centred(spec.claim): origin_of(spec.claim), spec.claim: Fraction(0)}
        return any(
            moved_plan(rule_for(replace(spec, claim=claim), tuning).table(sizes).plan(), origin)
            == artifact.plan
            for claim, origin in origins.items()
        )
    except (ValueError, LookupError, TypeError, ArithmeticError):
        return False


@lru_cache(maxsize=1024)
def _crossing(contrast: Contrast, theta: float, side: int, z: float, columns: bytes) -> Array:
    """The first kx whose lower limit reaches θ (side 1), or whose upper limit passes it (side −1).

    Neighbouring candidates share levels and sizes, so most of these are asked for many times.
    """
    nx, ky, ny = np.frombuffer(columns).reshape(3, -1)
    if side > 0:
        return _first_true(lambda kx: contrast.margin(theta, z, kx, nx, ky, ny) >= 0, nx)
    return _first_true(lambda kx: contrast.margin(contrast.swapped(theta), z, ky, ny, kx, nx) < 0, nx)


def _first_true(holds: Callable[[Array], Array], most: Array) -> Array:
    """For each entry, the least count up to `most` at which a monotone condition holds, or most + 1."""
    failing = np.full(most.shape, -1.0)
    for bit in reversed(range(int(most.max() + 1).bit_length())):
        probe = np.minimum(failing + (1 << bit), most)
        failing = np.where(holds(probe), failing, probe)
    return failing + 1
