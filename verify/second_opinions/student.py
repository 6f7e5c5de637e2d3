"""The risk of a plan with σ unknown at the witness, with none of the main proof's series or bounds.

τ = t/√ν is normal given the deviation R, and given the next τ and the ratio A of the two deviations it has
the law of one coordinate on a sphere. mpmath weighs grids of R and A, and the mixtures are summed in floats.
The error is estimated, not proved: the grids are refined until the risk settles.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..data.measurements import degrees_of_freedom, information, tolerance
from .case import Budget, Case, Confirmed
from .looks import read_looks
from .normal import effect, mp_context

MOST_PRODUCTS = 400_000_000
# What a weight from mpmath costs in a budget of sums in floats.
_WEIGHT = 5_000
_ROOTS, _SHARES = np.polynomial.legendre.leggauss(12)
# A grid ends where its density has fallen to exp(−_DEPTH) of the peak.
_DEPTH = 32

Array = NDArray[np.float64]


class _Look(NamedTuple):
    """`parts` are ranges of asinh τ, with whether they are wrong, or None where the plan goes on."""

    df: int
    information: Fraction
    shift: float
    parts: list[tuple[float, float, bool | None]]


def check(case: Case) -> Confirmed:
    width = tolerance(case.claim.risks, [stage.sizes for stage in case.stages], estimates_sigma=True)
    looks, budget, fineness = list(_read(case)), Budget(MOST_PRODUCTS), 1.0
    before, risk = math.inf, _risk(looks, fineness, budget)
    while not abs(risk - before) < width / 4:
        fineness *= 1.4
        before, risk = risk, _risk(looks, fineness, budget)
    case.compare(Fraction(risk) - 2 * width, Fraction(risk) + 2 * width, "the mixture")
    return Confirmed(("mpmath-mixture",))


def _read(case: Case) -> Iterator[_Look]:
    delta = float(effect(case))
    for stage, look in zip(case.stages, read_looks(case), strict=True):
        degrees, clock = degrees_of_freedom(stage.sizes), information(stage.sizes)
        scale = math.sqrt((look.units if case.claim.family == "variables" else 1) / degrees)
        cuts = [-math.inf, *(math.asinh(cut * scale) for cut in look.cuts), math.inf]
        parts = list(zip(cuts, cuts[1:], look.wrong, strict=False))
        yield _Look(degrees, clock, delta * math.sqrt(clock), parts)


def _risk(looks: list[_Look], fineness: float, budget: Budget) -> float:
    risk, nodes, masses = 0.0, np.zeros(0), np.zeros(0)
    for index, look in enumerate(looks):
        radii, probabilities = _radii(look, fineness, budget)
        neighbours = looks[max(index - 1, 0) : index + 2]
        kept = max((a.information / b.information for a, b in pairwise(neighbours)), default=0)
        tau, weights, wrong = _nodes(look, radii, probabilities, math.sqrt(1 - kept) / fineness, budget)
        if index:
            weights *= _reaching(looks[index - 1], look, nodes, masses, tau, fineness, budget)
        budget.spend(len(tau) * len(radii))
        for y, weight in zip(tau[wrong], weights[wrong], strict=True):
            bells = np.exp(-((y * radii - look.shift) ** 2) / 2) / math.sqrt(2 * math.pi)
            risk += float(weight * (radii * bells) @ probabilities)
        nodes, masses = tau[~wrong], weights[~wrong]
    return risk


def _nodes(
    look: _Look, radii: Array, probabilities: Array, spacing: float, budget: Budget
) -> tuple[Array, Array, NDArray[np.bool_]]:
    """Nodes of the likely τ that go on or are wrong, their weights, and which are wrong."""
    reach = np.sqrt(2 * np.maximum(np.log(probabilities / probabilities.max()) + _DEPTH - 4, 0))
    least, most = (np.arcsinh((look.shift + side * reach) / radii)[reach > 0] for side in (-1, 1))
    places, weights, wrongs = [np.zeros(0)], [np.zeros(0)], [np.zeros(0, bool)]
    for low, high, wrong in look.parts:
        low, high = max(low, least.min()), min(high, most.max())
        if wrong is not False and low < high:
            panels = math.ceil((high - low) * math.sqrt(look.df + 6) / (4 * spacing))
            budget.spend(panels * _WEIGHT)
            half = (high - low) / (2 * panels)
            places.append((low + half * (2 * np.arange(panels)[:, None] + 1 + _ROOTS)).ravel())
            weights.append(np.tile(half * _SHARES, panels))
            wrongs.append(np.full(len(places[-1]), bool(wrong)))
    place = np.concatenate(places)
    return np.sinh(place), np.concatenate(weights) * np.cosh(place), np.concatenate(wrongs)


def _reaching(
    before: _Look, look: _Look, nodes: Array, masses: Array, tau: Array, fineness: float, budget: Budget
) -> Array:
    """The probability that every earlier look went on, given each τ."""
    mp, added = mp_context(), look.df - before.df
    kept = before.information / look.information
    first, second = mp.mpf(before.df) / 2, mp.mpf(added) / 2
    # A moves the earlier τ in proportion to its size, and the grid must follow that.
    sharpness = 1 + before.shift**2 / before.df * added / (2 * look.df) / (1 - kept)
    odds, probabilities = _grid(
        lambda x: first * x - (first + second) * mp.log(1 + first / second * mp.exp(x)),
        0.8 / math.sqrt(float(first * second / (first + second)) * sharpness + 2) / fineness,
        budget,
    )
    odds *= float(first / second)
    budget.spend(len(nodes) * len(tau) * len(odds))
    area, reaching = float(mp.beta(0.5, second - 0.5)), np.zeros(len(tau))
    for odd, probability in zip(odds, probabilities, strict=True):
        ratio, spread = math.sqrt(odd / (1 + odd)), math.sqrt((1 - kept) / (1 + odd))
        for start in range(0, len(tau), 64):
            scores = (ratio * nodes - math.sqrt(kept) * tau[start : start + 64, None]) / spread
            inside = np.abs(scores) < 1
            heights = np.zeros_like(scores)
            heights[inside] = np.exp((added - 3) / 2 * np.log1p(-(scores[inside] ** 2)))
            reaching[start : start + 64] += probability * ratio / (spread * area) * (heights @ masses)
    return reaching


def _radii(look: _Look, fineness: float, budget: Budget) -> tuple[Array, Array]:
    mp = mp_context()
    step = 0.8 / math.sqrt(2 * look.df + look.shift**2 + 30) / fineness
    ratios, probabilities = _grid(lambda x: look.df * (x - mp.exp(2 * x) / 2), step, budget)
    return ratios * math.sqrt(look.df), probabilities


def _grid(log_density: Callable[[Any], Any], step: float, budget: Budget) -> tuple[Array, Array]:
    """exp x on an even grid of x, with probabilities that sum to 1, for a density whose peak is at 0."""
    mp = mp_context()
    peak, logs = log_density(mp.zero), {0: 0.0}
    for side in (-1, 1):
        index = 0
        while logs[index] > -_DEPTH:
            budget.spend(_WEIGHT)
            index += side
            logs[index] = float(log_density(mp.mpf(step) * index) - peak)
    probabilities = np.exp(list(logs.values()))
    return np.exp(step * np.array(list(logs))), probabilities / probabilities.sum()
