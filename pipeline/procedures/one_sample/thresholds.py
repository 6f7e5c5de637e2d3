"""Thresholds on one sample's sum."""

import math
from collections.abc import Sequence

import numpy as np

from ....verify.data.claim import Claim
from ....verify.data.samples import Kind
from ...evaluation import laws
from ...evaluation.evidence import one_sided_alpha
from ...evaluation.laws import Array
from ...evaluation.screening import ROUNDING
from ...evaluation.tables import At, Table
from ...request.sizes import ArmSizes, Sizes
from ...thresholds.scale import Paths, Scale, Stops
from ...thresholds.span_scale import SpanPaths, SpanScale
from .families import distribution_of
from .families.counts import Counts
from .model import sum_scale
from .tables import SumTable

_DEVIATIONS = 12


class MeasurementScale(SpanScale):
    name = "sum"

    def __init__(self, claim: Claim, last: ArmSizes, as_reached: bool) -> None:
        super().__init__(claim, last, as_reached)
        self.family = distribution_of(claim)
        self.step = float(self.family.resolution)

    def look(self, sizes: ArmSizes, stops: Stops) -> laws.Look:
        least, most = (sizes[0] * end for end in self.family.unit)
        spans = ((max(low, least), min(high, most), accepted) for low, high, accepted in stops)
        return laws.Look(
            sizes[0], tuple(span for span in spans if span[0] < span[1] + self.claim.sample.lattice_step)
        )

    def stop_probabilities(self, sizes: Sizes, looks: Sequence[laws.Look], theta: float) -> Array:
        return self.family.stops(looks, theta)

    def value(self, sizes: ArmSizes, z: float) -> float:
        mean, deviation = sum_scale(self.claim, sizes[0])
        return mean + z * deviation

    def extent(self, sizes: ArmSizes) -> tuple[float, float]:
        low, high = (float(end) for end in (self.claim.ends[0][0], self.claim.ends[-1][1]))
        return self.family.reach(low, sizes[0], _DEVIATIONS)[0], self.family.reach(
            high, sizes[0], _DEVIATIONS
        )[1]

    def table(self, sizes: Sequence[ArmSizes], stops: Sequence[Stops]) -> Table:
        return SumTable(self.claim, [self.look(*each) for each in zip(sizes, stops, strict=True)])


class CountScale(MeasurementScale):
    # A count's risk may equal its limit, which the verifier settles exactly.
    gap, room = 1.0, -ROUNDING

    def eased(self, share: float, whole: float) -> float:
        """Whole counts fall well short of most budgets."""
        return share + min(0.15 * share, 0.35 * (whole - share))

    def can_reject(self, sizes: ArmSizes, side: int) -> bool:
        (n,), tail = sizes, self.family.at_least if side > 0 else self.family.at_most
        extreme = n * self.family.unit[side > 0]
        return math.isinf(extreme) or tail(n, extreme, float(self.claim.theta0)) <= one_sided_alpha(
            self.claim
        )

    def at(self, points: Sequence[At], sizes: ArmSizes) -> Paths:
        assert isinstance(self.family, Counts)
        start = _Counts(self.family, [(theta, 0, np.ones(1)) for (theta,) in points], (0,))
        return start.advanced((), sizes)


class _Counts(SpanPaths):
    """For each θ, the first likely sum and the probabilities from there on."""

    def __init__(self, family: Counts, alive: list[tuple[float, int, Array]], sizes: ArmSizes) -> None:
        self.family, self.alive, self.sizes, self.count = family, alive, sizes, len(alive)

    def advanced(self, stops: Stops, sizes: ArmSizes) -> Paths:
        alive = []
        for theta, first, probabilities in self.alive:
            going = probabilities.copy()
            for low, high, _ in stops:
                going[_within(first, len(going), low, high)] = 0
            likely = np.flatnonzero(going > 1e-30)
            start, stop = (int(likely[0]), int(likely[-1]) + 1) if len(likely) else (0, 1)
            alive.append(
                (
                    theta,
                    *self.family.advance(going[start:stop], first + start, theta, self.sizes[0], sizes[0]),
                )
            )
        return _Counts(self.family, alive, sizes)

    def probability(self, low: float, high: float) -> Array:
        return np.array(
            [
                probabilities[_within(first, len(probabilities), low, high)].sum()
                for _, first, probabilities in self.alive
            ]
        )


def _within(first: int, length: int, low: float, high: float) -> slice:
    start, stop = (min(max(end, 0), length) for end in (low - first, high - first + 1))
    return slice(math.ceil(start), math.floor(stop))


def create(claim: Claim, last: ArmSizes, as_reached: bool) -> Scale:
    scale = CountScale if claim.kind is Kind.ONE_COUNT else MeasurementScale
    return scale(claim, last, as_reached)
