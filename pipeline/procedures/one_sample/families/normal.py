"""A normal mean with known sigma."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from ....evaluation.laws import Array, Look
from ....evaluation.random_walk import normal_stops
from .base import Measurement


class Normal(Measurement):
    def variance(self, theta: float) -> float:
        assert self.claim.sigma
        return float(self.claim.sigma) ** 2

    def natural(self, theta: float) -> float:
        return theta / self.variance(theta)

    def rate(self, mean: float, theta: float) -> float:
        return (mean - theta) ** 2 / (2 * self.variance(theta))

    def at_least(self, n: int, total: float, theta: float) -> float:
        return float(ndtr((n * theta - total) / math.sqrt(self.sum_variance(theta, n))))

    def at_most(self, n: int, total: float, theta: float) -> float:
        return float(ndtr((total - n * theta) / math.sqrt(self.sum_variance(theta, n))))

    def log_paths(self, n: int, totals: Array) -> Array:
        centred = totals - n * float(self.claim.zones[0][0])
        return (
            -(centred**2) / (2 * self.sum_variance(0, n))
            - math.log(2 * math.pi * self.sum_variance(0, n)) / 2
        )

    def density(self, theta: float, n: int, totals: Array) -> Array:
        variance = self.sum_variance(theta, n)
        density: Array = np.exp(-((totals - n * theta) ** 2) / (2 * variance)) / math.sqrt(
            2 * math.pi * variance
        )
        return density

    def stops(self, looks: Sequence[Look], theta: float) -> Array:
        return normal_stops(looks, theta, math.sqrt(self.variance(theta)), self.claim.hypotheses)
