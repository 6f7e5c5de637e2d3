"""The stopping probabilities of a normal random walk."""

import math
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
from scipy.special import ndtr

from .laws import Array, Spans

DEVIATIONS = 8.5
_PANEL = 12


def normal_stops(looks: Sequence[tuple[float, Spans]], theta: float, sigma: float, hypotheses: int) -> Array:
    """Carries the standardised sum's density on Gauss-Legendre nodes of the continuing segments."""
    stops = np.zeros((len(looks), hypotheses))
    nodes, masses, taken = np.zeros(1), np.ones(1), 0.0
    for stage, (n, spans) in enumerate(looks):
        spread = math.sqrt(n - taken)
        ends = [-math.inf]
        for low, high, hypothesis in spans:
            ends += [(low - n * theta) / sigma, (high - n * theta) / sigma]
            inside = ndtr((ends[-1] - nodes) / spread)
            if low > -math.inf:
                inside -= ndtr((ends[-2] - nodes) / spread)
            stops[stage, hypothesis] += masses @ inside
        if stage + 1 == len(looks):
            break
        reach = DEVIATIONS * math.sqrt(n)
        ends = [min(max(end, -reach), reach) for end in (*ends, math.inf)]
        going = zip(ends[::2], ends[1::2], strict=True)
        reached, weights = _quadrature(going, min(spread, math.sqrt(looks[stage + 1][0] - n)))
        kernel = np.exp(-0.5 * (np.subtract.outer(reached, nodes) / spread) ** 2)
        nodes, masses, taken = reached, weights * (kernel @ masses) / (spread * math.sqrt(2 * math.pi)), n
    return stops


def _quadrature(segments: Iterable[tuple[float, float]], spread: float) -> tuple[Array, Array]:
    nodes, weights = [np.zeros(0)], [np.zeros(0)]
    for low, high in segments:
        if panels := math.ceil((high - low) / (2 * _PANEL * spread)):
            half = (high - low) / (2 * panels)
            roots, shares = _legendre(4 * math.ceil(1.4 * half / spread + 2))
            nodes += [low + half * (2 * panel + 1 + roots) for panel in range(panels)]
            weights += [half * shares] * panels
    return np.concatenate(nodes), np.concatenate(weights)


_legendre = cache(np.polynomial.legendre.leggauss)
