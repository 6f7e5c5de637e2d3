"""A normal mean with known sigma."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.special import ndtr

from .base import Array, Look, Measurement, Spans

DEVIATIONS = 8.5
_PANEL = 12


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


def normal_stops(looks: Sequence[tuple[float, Spans]], theta: float, sigma: float, hypotheses: int) -> Array:
    """Carries the standardised sum's density on Gauss-Legendre nodes of the continuing segments."""
    stops = np.zeros((len(looks), hypotheses))
    nodes, masses, taken = np.zeros(1), np.ones(1), 0.0
    for stage, (n, spans) in enumerate(looks):
        spread = math.sqrt(n - taken)
        ends = [-math.inf]
        for low, high, hypothesis in spans:
            ends += [(low - n * theta) / sigma, (high - n * theta) / sigma]
            inside = ndtr((ends[-1] - nodes) / spread) - ndtr((ends[-2] - nodes) / spread)
            stops[stage, hypothesis] += masses @ inside
        if stage + 1 == len(looks):
            break
        reach = DEVIATIONS * math.sqrt(n)
        going = np.clip([*ends, math.inf], -reach, reach).reshape(-1, 2)
        reached, weights = _quadrature(going, min(spread, math.sqrt(looks[stage + 1][0] - n)))
        kernel = np.exp(-0.5 * (np.subtract.outer(reached, nodes) / spread) ** 2)
        nodes, masses, taken = reached, weights * (kernel @ masses) / (spread * math.sqrt(2 * math.pi)), n
    return stops


def _quadrature(segments: Array, spread: float) -> tuple[Array, Array]:
    nodes, weights = [np.zeros(0)], [np.zeros(0)]
    for low, high in segments:
        if panels := math.ceil((high - low) / (2 * _PANEL * spread)):
            half = (high - low) / (2 * panels)
            roots, shares = _legendre(4 * math.ceil(1.4 * half / spread + 2))
            nodes += [low + half * (2 * panel + 1 + roots) for panel in range(panels)]
            weights += [half * shares] * panels
    return np.concatenate(nodes), np.concatenate(weights)


_legendre = cache(np.polynomial.legendre.leggauss)
