"""The probabilities that a sequence of t statistics stops, in floats. docs/t-proof.md has the chain.

With τ = t/√df, the probability of reaching a look, given its τ, does not depend on the effect δ. It is worked
out once for a band of δ, and weighed by τ's density. Grids are even in asinh τ, which tames heavy tails.
Errors are about 10⁻⁹ or less where looks are 12 units apart or more, and up to 10⁻⁵ where they are 5 apart.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.special import betaincinv, expit, poch

from ...evaluation.laws import Array

_NODES = 24
_ROOTS, _WEIGHTS = legendre.leggauss(_NODES)
# From values at the roots to the Chebyshev coefficients of their integral from −1.
_INTEGRAL = np.linalg.solve(
    np.polynomial.chebyshev.chebvander(_EXTREMA := np.cos(np.linspace(0, np.pi, _NODES + 1)), _NODES),
    legendre.legval(
        _EXTREMA, legendre.legint(np.linalg.inv(legendre.legvander(_ROOTS, _NODES - 1)), lbnd=-1)
    ).T,
)
# A panel's width, in deviations of the sharpest factor of what is integrated.
_PANEL = 5
_NEGLIGIBLE = 1e-14
_ROWS = 96
# A trapezoid rule about a peak, in deviations, which spreads out to cover slow tails.
_STEPS = np.arange(-60, 61) / 15
_OFFSETS, _SHARES = 3 * np.sinh(_STEPS), 0.2 * np.cosh(_STEPS)
# Closest where the tabulated areas bend most.
_TABLE = 2 * np.sinh(np.linspace(-3.25, 3.25, 401))

Band = tuple[float, float]


class TLook(NamedTuple):
    """Ascending (lowest t, highest t, hypothesis accepted). Ends may be infinite, and gaps go on."""

    df: int
    information: float
    spans: tuple[tuple[float, float, int], ...]


class _Panels(NamedTuple):
    """Equal panels of asinh τ. Each row of `reaching` is dτ times the probability of reaching the look."""

    start: float
    width: float
    tau: Array
    reaching: Array


def student_stops(looks: Sequence[TLook], delta: float, hypotheses: int) -> Array:
    """Stopping probabilities by look (rows) and hypothesis (columns). The last look may be open."""
    stops, looks = np.zeros((len(looks), hypotheses)), tuple(looks)
    width = 2.0 ** math.floor(math.log2(8 / math.sqrt(looks[-1].information)))
    # The usual effects, from 0 to some three deviations, share a band.
    low = (math.floor(delta / width + 0.125) - 0.125) * width
    for stage, (df, information, spans) in enumerate(looks):
        if spans:
            panels = _panels(looks[:stage], TLook(df, information, ()), (low, low + width))
            ends = np.arcsinh(np.array([span[:2] for span in spans]) / math.sqrt(df))
            below = _below(panels, df, delta * math.sqrt(information), ends.ravel())
            for (*_, hypothesis), probability in zip(spans, below[1::2] - below[::2], strict=True):
                stops[stage, hypothesis] += max(probability, 0)
    return stops


def _below(panels: _Panels, df: int, shift: float, ends: Array) -> Array:
    """The probability of reaching the look with asinh τ below each end."""
    values = panels.reaching * np.exp(_log_density(df, shift, panels.tau))
    before = np.concatenate([[0], np.cumsum(values @ _WEIGHTS)])
    places = np.minimum(np.maximum((ends - panels.start) / panels.width, 0), len(values))
    index = np.minimum(places.astype(int), len(values) - 1)
    chebyshev = np.cos(np.outer(np.arccos(2 * (places - index) - 1), np.arange(_NODES + 1)))
    below: Array = before[index] + (chebyshev @ _INTEGRAL * values[index]).sum(axis=1)
    return below


@lru_cache(maxsize=512)
def _panels(earlier: tuple[TLook, ...], look: TLook, band: Band) -> _Panels:
    start, end = _window(look.df, look.information, band)
    tau, slopes, width = _grid(start, end, _deviation(earlier, look, start, end))
    return _Panels(start, width, tau, slopes * _reaching(earlier, look, band, tau.ravel()).reshape(tau.shape))


@lru_cache(maxsize=512)
def _going_on(looks: tuple[TLook, ...], following: TLook, band: Band) -> tuple[Array, Array]:
    """Ascending nodes where the last of `looks` goes on, weighted by the probability of reaching it."""
    earlier, look = looks[:-1], looks[-1]._replace(spans=())
    cuts = [-math.inf, *(end for span in looks[-1].spans for end in span[:2]), math.inf]
    window = _window(look.df, look.information, band)
    nodes, weights = [np.zeros(0)], [np.zeros(0)]
    for start, end in np.clip(np.arcsinh(np.array(cuts) / math.sqrt(look.df)), *window).reshape(-1, 2):
        if start < end:
            sharpest = min(_deviation(earlier, look, start, end), _blur(look, following, start, end))
            tau, slopes, _ = _grid(start, end, 1.5 * sharpest)
            nodes.append(tau.ravel())
            weights.append((slopes * _WEIGHTS).ravel())
    tau = np.concatenate(nodes)
    return tau, np.concatenate(weights) * _reaching(earlier, look, band, tau)


def _reaching(earlier: tuple[TLook, ...], look: TLook, band: Band, tau: Array) -> Array:
    """The probability that every earlier look went on, given each of these ascending τ."""
    if not earlier:
        return np.ones(len(tau))
    nodes, masses = _going_on(earlier, look, band)
    df, added = earlier[-1].df, look.df - earlier[-1].df
    kept = earlier[-1].information / look.information
    spread, probabilities = math.sqrt(1 - kept), np.zeros(len(tau))
    # The earlier τ is (centre + noise)/A, so most nodes are out of reach of a short step.
    least = math.sqrt(betaincinv(df / 2, added / 2, _NEGLIGIBLE))
    noise = spread * math.sqrt(1 - least**2) * min(1, 8 / math.sqrt(added))
    for first in range(0, len(tau), _ROWS):
        centres = math.sqrt(kept) * tau[first : first + _ROWS]
        low, high = centres[0] - noise, centres[-1] + noise
        near = slice(*np.searchsorted(nodes, [min(low, low / least), max(high, high / least)]))
        kernel = _kernel(df, added, nodes[near] / spread, centres[:, None] / spread)
        probabilities[first : first + _ROWS] = kernel @ masses[near] / spread
    return probabilities


def _grid(start: float, end: float, deviation: float) -> tuple[Array, Array, float]:
    """τ at the roots of each panel, its slope against the root, and the panels' width."""
    count = math.ceil((end - start) / (_PANEL * deviation))
    width = (end - start) / count
    places = start + width * (np.arange(count)[:, None] + (_ROOTS + 1) / 2)
    return np.sinh(places), np.cosh(places) * width / 2, width


def _deviation(earlier: tuple[TLook, ...], look: TLook, start: float, end: float) -> float:
    """Over how much of asinh τ the density, or the probability of reaching the look, changes."""
    own = 1 / math.sqrt(1.5 * look.df + 12)
    return min(own, _blur(earlier[-1], look, start, end)) if earlier else own


def _blur(look: TLook, following: TLook, start: float, end: float) -> float:
    """The least deviation of asinh τ over a step, lessened for a short step, whose law has corners."""
    added = following.df - look.df
    centre = (1 - look.information / following.information) / (look.df + 3)
    far = added / (2 * following.df * (look.df + 3))
    shares = (math.tanh(place) ** 2 for place in (start, end, min(max(start, 0), end)))
    return math.sqrt(min(centre + (far - centre) * share for share in shares)) / (1 + min(24 / added, 3))


@lru_cache(maxsize=512)
def _window(df: int, information: float, band: Band) -> tuple[float, float]:
    """The asinh τ outside which no δ of the band leaves any mass."""
    step, ends = 0.5 / math.sqrt(df), []
    for delta, side in zip(band, (-1, 1), strict=True):
        shift = delta * math.sqrt(information)
        places = math.asinh(shift / math.sqrt(df)) + side * step * np.arange(80)
        masses = np.exp(_log_density(df, shift, np.sinh(places))) * np.cosh(places) * step
        ends.append(float(places[np.count_nonzero(masses > _NEGLIGIBLE) - 1]) + side * step)
    return ends[0], ends[1]


def _log_density(df: int, shift: float, tau: Array) -> Array:
    """Of τ = (Z + shift)/R: an integral over R, taken as its peak times a tabulated area."""
    power, stretch = df + 1, 1 + tau**2
    radius = _positive_root(stretch, -shift * tau / 2, power)
    ratio = radius / math.sqrt(power)
    bend = stretch * ratio**2
    peak = power * (np.log(ratio) - (ratio - 1) * (ratio + 1) / 2) - (tau * radius - shift) ** 2 / 2
    logs: Array = peak - np.log((1 + bend) / 2) / 2 + _density_area(df)(np.log(bend))
    return logs


@lru_cache(maxsize=256)
def _density_area(df: int) -> Callable[[Array], Array]:
    power, bend = df + 1, np.exp(_TABLE)[:, None]
    steps = _OFFSETS / np.sqrt(power * (1 + bend))
    moved = np.expm1(steps)
    areas = np.log(np.exp(power * (steps - moved - bend * moved**2 / 2)) @ _SHARES)
    return _tabulated(areas - areas[len(_TABLE) // 2] + _log_central(df))


def _log_central(df: int) -> float:
    """The log density of τ at 0, without a shift. It fixes constants that would lose digits."""
    return math.log(poch(df / 2, 0.5) / math.sqrt(math.pi))


def _kernel(df: int, added: int, earlier: Array, centre: Array) -> Array:
    """The density of the earlier τ given the later, both in units of the step's spread."""
    logs = _log_kernel(df, added, earlier, centre) - _log_kernel(df, added, *np.zeros((2, 1)))
    kernel: Array = np.exp(logs + _log_central(df))
    return kernel


def _log_kernel(df: int, added: int, earlier: Array, centre: Array) -> Array:
    """But for a constant. The integral of (r + w)^df·(1 − w²)^γ is its peak times a tabulated area."""
    power, side, stretch = df + 1, (added - 1) / 2, 1 + earlier**2
    room = stretch - centre**2
    inside = (room > 0) & ((earlier * centre > 0) | (centre**2 < 1 - 1e-9))
    room = np.where(inside, room, 1)
    root = np.sqrt(room)
    offset = np.where(inside, earlier * centre / root, 0)
    mode = np.minimum(_positive_root(power + 2 * side, side * offset, power), 1 - 1e-16)
    base, rest = np.maximum(offset + mode, 1e-300), (1 - mode) * (1 + mode)
    logs = (side - 1) * np.log(room / stretch * rest) + df * np.log(base * root / stretch)
    width = _peak_width(power, side, mode, rest) * root / stretch
    logs += np.log(width) + _kernel_area(df, added)(np.log(mode / (1 - mode)))
    return np.where(inside, logs, -math.inf)


def _peak_width(power: int, side: float, mode: Array, rest: Array) -> Array:
    width: Array = rest / np.sqrt(4 * side**2 * mode**2 / power + 2 * side * (1 + mode**2))
    return width


@lru_cache(maxsize=256)
def _kernel_area(df: int, added: int) -> Callable[[Array], Array]:
    power, side = df + 1, (added - 1) / 2
    mode, right = expit(_TABLE)[:, None], expit(-_TABLE)[:, None]
    rest = right * (1 + mode)
    base = power * rest / (2 * side * mode)
    # A logistic map takes the line onto the range of w, which runs `left` and `right` from the mode.
    left = np.minimum(1 + mode, base)
    grown = np.expm1(_OFFSETS * _peak_width(power, side, mode, rest) * (1 / left + 1 / right))
    whole = left + right + left * grown
    moved = left * right * grown / whole

    def log_ratio(change: Array) -> Array:
        return np.log1p(np.maximum(change, -1 + 1e-16))

    logs = df * log_ratio(moved / base)
    logs += (side - 1) * (log_ratio(-moved / right) + log_ratio(moved / (1 + mode)))
    return _tabulated(np.log((np.exp(logs) * (grown + 1) * ((left + right) / whole) ** 2) @ _SHARES))


def _tabulated(values: Array) -> Callable[[Array], Array]:
    """A smooth function that levels off beyond the table."""
    from scipy.interpolate import make_interp_spline

    spline = make_interp_spline(_TABLE, values, k=7)
    return lambda at: spline(np.minimum(np.maximum(at, _TABLE[0]), _TABLE[-1]))


def _positive_root(square: Array | float, half: Array, constant: float) -> Array:
    """Of square·x² + 2·half·x = constant, without cancellation."""
    larger = np.abs(half) + np.sqrt(half**2 + square * constant)
    return np.where(half > 0, constant / larger, larger / square)
