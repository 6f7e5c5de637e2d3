"""Binomial and hypergeometric matrices for two-arm plans."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import gammaln

from .laws import Array

# Smaller values are dropped: products of them would be subnormal, which is slow.
_LOG_TINY = -230
_BLOCK = 96


@lru_cache(maxsize=512)
def log_choose(n: int) -> Array:
    factorials = gammaln(np.arange(1, n + 2))
    logs: Array = factorials[-1] - factorials - factorials[::-1]
    return logs


def binomials(n: int, rates: Array, counts: range | None = None) -> Array:
    """A row of probabilities for each rate."""
    start, stop = (0, n + 1) if counts is None else (counts.start, counts.stop)
    k = np.arange(start, stop, dtype=float)
    with np.errstate(divide="ignore"):
        hit, miss = np.maximum(np.log(rates), -1e3), np.maximum(np.log1p(-rates), -1e3)
    logs = hit.reshape(-1, 1) * k
    logs += miss.reshape(-1, 1) * (n - k)
    logs += log_choose(n)[start:stop]
    return _exp(logs)


def likely(n: int, low: float, high: float, deviations: float) -> range:
    """The counts that hold nearly all the mass, for rates from low to high."""
    nearest = min(max(low, 0.5), high)
    spread = deviations * math.sqrt(n * nearest * (1 - nearest)) + deviations**2 / 6
    return range(max(math.floor(n * low - spread), 0), min(math.ceil(n * high + spread), n) + 1)


def shifted(values: Array, before: range, after: range, fill: float) -> Array:
    """The matrix of values[j − k], for j in `after` (rows) and k in `before` (columns)."""
    steps = np.arange(after.start - before.stop + 1, after.stop - before.start)
    line = np.where((steps >= 0) & (steps < len(values)), values.take(steps, mode="clip"), fill)
    step = line.itemsize
    return np.ndarray((len(after), len(before)), line.dtype, line, (len(before) - 1) * step, (step, -step))


def convolved(probabilities: Array, on_x: Array, on_y: Array) -> Array:
    """Convolve circularly on each axis. The error, of either sign, is about 1e-16 of the largest term."""
    from scipy import fft

    shape = len(on_x), len(on_y)
    spectrum = fft.rfft2(probabilities, shape)
    spectrum *= fft.fft(on_x)[:, None]
    spectrum *= fft.rfft(on_y)
    result: Array = fft.irfft2(spectrum, shape, overwrite_x=True)
    return result


@lru_cache(maxsize=8)
def earlier(before: int, after: int, columns: range, rows: range) -> Array:
    """Row j: the count among the first `before` units, given j among `after`."""
    ways = shifted(log_choose(after - before), columns, rows, -math.inf)
    return _exp(ways + log_choose(before)[columns] - log_choose(after)[rows][:, None])


def sources(before: int, after: int, counts: range) -> range:
    """The earlier counts that these come from. By Hoeffding's bound, under 1e-15 lies outside."""
    reach = 4.2 * math.sqrt(min(before, after - before))
    first, last = counts.start * before / after - reach, counts[-1] * before / after + reach
    return range(max(math.floor(first), 0), min(math.ceil(last), before) + 1)


def common(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def placed(part: range, whole: range) -> slice:
    return slice(part.start - whole.start, part.stop - whole.start)


def extended(given: Array, after: int) -> Array:
    """`earlier` × given: from a row for each count of the first units to one for each count of them all."""
    result = np.empty((after + 1, given.shape[1]))
    for rows, columns, block in _band(len(given) - 1, after):
        np.matmul(block, given[columns], out=result[rows])
    return result


@lru_cache(maxsize=16)
def _band(before: int, after: int) -> list[tuple[slice, slice, Array]]:
    """`earlier` in blocks along its diagonal. By Hoeffding's bound, under 1e-21 of any row lies outside."""
    reach, blocks = 5 * math.sqrt(min(before, after - before)), []
    for top in range(0, after + 1, _BLOCK):
        rows = range(top, min(top + _BLOCK, after + 1))
        first, last = math.floor(top * before / after - reach), math.ceil(rows[-1] * before / after + reach)
        columns = range(max(first, 0), min(last, before) + 1)
        block = earlier.__wrapped__(before, after, columns, rows)
        blocks.append(
            (slice(top, rows.stop), slice(columns.start, columns.stop), np.where(block > 1e-24, block, 0))
        )
    return blocks


def _exp(logs: Array) -> Array:
    values: Array = np.exp(logs, out=np.zeros(logs.shape), where=logs > _LOG_TINY)
    return values
