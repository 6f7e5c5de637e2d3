"""Exponential lifetimes with mean θ, followed as a Poisson process in total time on test."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln, xlogy

from ....evaluation.laws import Array, Look
from .base import Measurement


class Exponential(Measurement):
    def variance(self, theta: float) -> float:
        return theta**2

    def natural(self, theta: float) -> float:
        return -1 / theta

    def rate(self, mean: float, theta: float) -> float:
        return mean / theta - 1 - math.log(mean / theta) if mean > 0 else math.inf

    def at_least(self, n: int, total: float, theta: float) -> float:
        return float(gammaincc(n, total / theta))

    def at_most(self, n: int, total: float, theta: float) -> float:
        return float(gammainc(n, total / theta))

    def is_significant(self, n: int, total: float, side: int, level: float) -> bool:
        """A few lives are so skewed that no sum of them has a z far below 0."""
        tail = self.at_least if side > 0 else self.at_most
        return tail(n, total, float(self.claim.theta0)) <= level

    def log_paths(self, n: int, totals: Array) -> Array:
        logs: Array = xlogy(n - 1, np.maximum(totals, 0)) - gammaln(n)
        return logs

    def density(self, theta: float, n: int, totals: Array) -> Array:
        density: Array = np.exp(self.log_paths(n, totals / theta) - totals / theta) / theta
        return density

    def stops(self, looks: Sequence[Look], theta: float) -> Array:
        changes: dict[float, dict[int, int]] = defaultdict(dict, {0: {}})
        for stage, (_, spans) in enumerate(looks):
            for low, high, hypothesis in spans:
                changes[max(low, 0)][stage] = hypothesis
                changes[high][stage] = -1
        times = sorted({*changes, math.inf})
        sizes, accepted = np.array([look.n for look in looks]), np.full(len(looks), -1)
        stops = np.zeros((len(looks), self.claim.hypotheses))
        counts: Array = np.zeros(1, int)
        alive: Array = np.ones(1)
        log_factorials = gammaln(np.arange(1, sizes[-1] + 1))
        for now, later in pairwise(times):
            accepted[list(changes[now])] = list(changes[now].values())
            stopping = np.flatnonzero(accepted >= 0)
            # Each count runs on until it meets the next look that stops at this time.
            ahead = np.searchsorted(sizes[stopping], counts, side="right")
            barrier = np.append(sizes[stopping], sizes[-1])[ahead]
            mean = (later - now) / theta
            ended = (alive * gammainc(barrier - counts, mean))[ahead < len(stopping)]
            stages = stopping[ahead[ahead < len(stopping)]]
            np.add.at(stops, (stages, accepted[stages]), ended)
            if later == math.inf or not len(counts):
                break
            gains = np.arange(min(sizes[-1], math.ceil(mean + 9 * math.sqrt(mean) + 20)))
            arrivals = np.exp(gains * math.log(mean) - mean - log_factorials[: len(gains)])
            reached = np.add.outer(counts, gains)
            short = reached < barrier[:, None]
            alive = np.bincount(reached[short], np.outer(alive, arrivals)[short])
            counts = np.flatnonzero(alive > 1e-19)
            alive = alive[counts]
        return stops
