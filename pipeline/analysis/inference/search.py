"""Searching θ for the place where a tail's probability crosses a level, or is largest."""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy.optimize import brentq

from ...evaluation.bracketing import first_true

Curve = Callable[[float], float]
_RUNG = 0.25
_FAR = 1e9
_ROUNDS = 4


def ladder(centre: float, error: float, low: float, high: float) -> list[float]:
    """From low to high: steps of a quarter of a standard error at the centre, growing away from it."""
    first = low + error / _FAR if low > -math.inf else centre - error * _FAR
    last = high - error / _FAR if high < math.inf else centre + error * _FAR
    steps = np.sinh(np.arange(_RUNG / 2, math.asinh(_FAR), _RUNG))
    rungs = (centre + error * np.concatenate([-steps[::-1], steps])).tolist()
    return [low, first, *(rung for rung in rungs if first < rung < last), last, high]


def crossing(probability: Curve, level: float, rungs: Sequence[float], monotone: bool) -> float:
    """The first θ along a ladder whose probability is above the level. Its two ends are never evaluated."""
    excess, last = cache(lambda theta: probability(theta) - level), len(rungs) - 2
    if monotone:
        first = first_true(lambda index: excess(rungs[index]) > 0, last // 2, 1, last)
    else:
        first = next((index for index in range(1, last + 1) if excess(rungs[index]) > 0), last + 1)
    if first in (1, last + 1):
        return rungs[0 if first == 1 else -1]
    outer, inner = rungs[first - 1 : first + 1]
    return float(brentq(excess, outer, inner, xtol=1e-9 * abs(inner - outer), disp=False))


def peak(probabilities: Callable[[list[float]], list[float]], points: Sequence[float]) -> float:
    return highest(probabilities, points)[0]


def highest(
    probabilities: Callable[[list[float]], list[float]], points: Sequence[float]
) -> tuple[float, float]:
    """Search these ordered points, then around the best, for the largest probability. It is no bound."""
    found = probabilities(list(points))
    best, padded = max(zip(found, points, strict=True)), [0.0, *found, 0.0]
    tops = [index for index, probability in enumerate(found) if probability >= max(padded[index : index + 3])]
    for top in sorted(tops, key=lambda index: -found[index])[:3] if len(points) > 1 else ():
        near = points
        for _ in range(_ROUNDS if found[top] > 0.9 * best[0] else 0):
            near = np.linspace(near[max(top - 1, 0)], near[min(top + 1, len(near) - 1)], 9).tolist()
            values = probabilities(list(near))
            top, best = int(np.argmax(values)), max(best, *zip(values, near, strict=True))
    return min(best[0], 1.0), best[1]
