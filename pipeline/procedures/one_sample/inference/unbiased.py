"""The unbiased estimate for one count: the first look's mean, averaged over the paths to the stop.

Given the last sum, a path's weight does not depend on θ (Girshick, Mosteller and Savage, 1946). Weights are
kept as logs, since the paths to a stop can be too unlikely for floats at every θ.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import softmax

from .....verify.data.claim import Claim
from .....verify.data.plan import Stage, gaps
from ....analysis.inference.base import Stop
from ....evaluation.laws import Array
from ..families import distribution_of
from ..families.base import Distribution

# Sums whose log weight lies this far below the best are dropped.
_NEGLIGIBLE = 60
_CELLS = 1_000_000


def unbiased_estimate(claim: Claim, stop: Stop) -> float:
    family, (taken,) = distribution_of(claim), stop.sizes
    early = stop.stages[: stop.look - 1]
    # Backward from the stop: the log weight of the ways on from each sum.
    sums, onward = np.array([float(stop.sums[0])]), np.zeros(1)
    for stage, spans in zip(early[::-1], list(_going_on(claim, early))[::-1], strict=True):
        n, added = stage.units, taken - stage.units
        first, last = sums[0] - added * family.unit[1], sums[-1] - added * family.unit[0]
        before = np.concatenate(
            [np.arange(max(low, first), max(min(high, last) + 1, low), dtype=float) for low, high in spans]
        )
        paths = family.log_paths(n, before)
        ends = (paths + _log_ways(family, added, end - before) for end in (sums[0], sums[-1]))
        likely = np.flatnonzero(np.any([logs >= logs.max() - _NEGLIGIBLE for logs in ends], axis=0))
        before, paths = before[likely[0] : likely[-1] + 1], paths[likely[0] : likely[-1] + 1]
        onward = np.concatenate(
            [
                np.logaddexp.reduce(_log_ways(family, added, sums - part[:, None]) + onward, axis=1)
                for part in np.array_split(before, len(before) * len(sums) // _CELLS + 1)
            ]
        )
        kept = paths + onward >= (paths + onward).max() - _NEGLIGIBLE
        sums, onward, taken = before[kept], onward[kept], n
    return float(softmax(family.log_paths(taken, sums) + onward) @ sums / taken)


def _log_ways(family: Distribution, n: int, totals: Array) -> Array:
    possible = np.clip(totals, n * family.unit[0], n * family.unit[1])
    return np.where(possible == totals, family.log_paths(n, possible), -math.inf)


def _going_on(claim: Claim, stages: Sequence[Stage]) -> Iterator[list[tuple[float, float]]]:
    """At each look, the ranges of sums that can be reached and that go on."""
    (least, most), taken = distribution_of(claim).unit, 0
    spans = [(0.0, 0.0)]
    for stage in stages:
        reached: list[tuple[float, float]] = []
        for low, high in spans:
            low, high = low + (stage.units - taken) * least, high + (stage.units - taken) * most
            reached.append((reached.pop()[0] if reached and low <= reached[-1][1] else low, high))
        parts = (
            (max(low, float(start or 0)), high if end is None else min(high, float(end)))
            for start, end, _ in gaps(stage, claim)
            for low, high in reached
        )
        spans, taken = [(low, high) for low, high in parts if low <= high], stage.units
        yield spans
