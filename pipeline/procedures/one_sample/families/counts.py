"""The operating characteristic of families of counts, by convolving stage after stage."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from .....verify.data.claim import Claim
from ....evaluation.laws import Array, Look
from .base import Distribution

DEVIATIONS = 9
_DIRECT_PRODUCTS = 4_000_000


class Counts(Distribution):
    def __init__(self, claim: Claim) -> None:
        super().__init__(claim)
        self.probabilities = lru_cache(
            maxsize=4096 if self.variance(float(claim.zones[-1][1])) < 100 else 64
        )(self._probabilities)

    @abstractmethod
    def ratios(self, theta: float, n: int, totals: Array) -> Array:
        """probability(total + 1) / probability(total)."""

    def _probabilities(self, theta: float, n: int) -> tuple[int, Array]:
        """The first likely sum, and the probabilities from there on, by ratios: log-gammas lose digits."""
        low, high = self.reach(theta, n, DEVIATIONS)
        first = math.floor(low)
        totals = np.arange(first, math.ceil(high), dtype=float)
        logs = np.zeros(len(totals) + 1)
        if len(totals):
            np.cumsum(np.log(self.ratios(theta, n, totals)), out=logs[1:])
        probabilities = np.exp(logs - logs.max())
        return first, probabilities / probabilities.sum()

    def density(self, theta: float, n: int, totals: Array) -> Array:
        first, probabilities = self.probabilities(theta, n)
        places = totals.astype(int) - first
        return np.where(
            (places >= 0) & (places < len(probabilities)), probabilities.take(places, mode="clip"), 0
        )

    def advance(self, alive: Array, first: int, theta: float, taken: int, n: int) -> tuple[int, Array]:
        start, step = self.probabilities(theta, n - taken)
        return first + start, convolve(alive, step)

    def stops(self, looks: Sequence[Look], theta: float) -> Array:
        stops = np.zeros((len(looks), self.claim.hypotheses))
        alive, first, taken = np.ones(1), 0, 0
        for stage, (n, spans) in enumerate(looks):
            first, alive = self.advance(alive, first, theta, taken, n)
            taken, begin, end = n, 0, len(alive)
            for low, high, hypothesis in spans:
                start = int(low - first) if low > first else 0
                stop = int(high - first + 1) if high - first + 1 < end else end
                if start < stop:
                    stops[stage, hypothesis] += np.add.reduce(alive[start:stop])
                    alive[start:stop] = 0
                    begin, end = stop if start == begin else begin, start if stop == end else end
            if begin >= end:
                break
            if end - begin > 200:
                likely = np.flatnonzero(alive > 1e-22)
                begin, end = (int(likely[0]), int(likely[-1]) + 1) if len(likely) else (begin, begin + 1)
            alive, first = alive[begin:end], first + begin
        return stops


def convolve(left: Array, right: Array) -> Array:
    if len(left) * len(right) <= _DIRECT_PRODUCTS:
        # As np.convolve does, without its checks, which take longer than a short convolution.
        longer, shorter = (right, left) if len(right) > len(left) else (left, right)
        return np.correlate(longer, shorter[::-1], "full")
    length = len(left) + len(right) - 1
    size = 1 << length.bit_length()
    return np.maximum(np.fft.irfft(np.fft.rfft(left, size) * np.fft.rfft(right, size), size)[:length], 0)
