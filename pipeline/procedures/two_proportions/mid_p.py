"""Fisher's one-sided mid-p value of two counts, as a z that rises with kx."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri, ndtri_exp

from ...evaluation.binomials import log_choose
from ...evaluation.laws import Array
from .decisions import SMALL

_LOG_TINY = -600


def mid_p_grid(nx: int, ny: int, rows: range | None = None, columns: range | None = None) -> Array:
    """At each (kx, ky). Past about 34 deviations it tells no outcomes apart."""
    whole = range(nx + 1), range(ny + 1)
    rows, columns = rows or whole[0], columns or whole[1]
    if (nx + 1) * (ny + 1) <= SMALL or (rows, columns) == whole:
        return _whole(nx, ny)[rows.start : rows.stop, columns.start : columns.stop]
    return _window(nx, ny, rows, columns)


def mid_p_at(sizes: Sequence[int], kx: Array, ky: Array) -> Array:
    """At these outcomes alone. The tail is summed outward, where its terms fall."""
    nx, ny = sizes
    upper = kx * ny >= ky * nx
    # The lower tail of events is the upper tail of non-events.
    x, y = np.where(upper, kx, nx - kx).astype(float), np.where(upper, ky, ny - ky).astype(float)
    left: Array = np.arange(len(x))
    term: Array = np.ones(len(x))
    tail = np.full(len(x), 0.5)
    while len(left):
        added = np.zeros(len(left))
        for _ in range(16):
            term *= (nx - x) * y / ((x + 1) * (ny - y + 1))
            added += term
            x, y = x + 1, y - 1
        tail[left] += added
        left, x, y, term = (each[term > 1e-18] for each in (left, x, y, term))
    z: Array = np.where(upper, -1, 1) * ndtri_exp(_log_probability(kx, nx, ky, ny) + np.log(tail))
    return z


def _log_probability(kx: Array, nx: int, ky: Array, ny: int) -> Array:
    logs: Array = log_choose(nx)[kx] + log_choose(ny)[ky] - log_choose(nx + ny)[kx + ky]
    return logs


@lru_cache(maxsize=8)
def _whole(nx: int, ny: int) -> Array:
    return _window(nx, ny, range(nx + 1), range(ny + 1))


def _window(nx: int, ny: int, rows: range, columns: range) -> Array:
    """Both tails are summed along each total of events, from where it enters the window."""
    kx, ky = np.array(rows), np.array(columns)
    probabilities = np.exp(np.maximum(_log_probability(kx[:, None], nx, ky, ny), _LOG_TINY))
    above, below = probabilities.copy(), probabilities.copy()
    for tail, side, row, column in ((below, 1, 0, -1), (above, -1, -1, 0)):
        entering = np.zeros(probabilities.shape, bool)
        entering[row] = 0 <= rows[row] - side <= nx
        entering[:, column] |= 0 <= columns[column] + side <= ny
        i, j = np.nonzero(entering)
        mid = ndtr(side * mid_p_at((nx, ny), kx[i], ky[j]))
        tail[i, j] = np.maximum(mid + probabilities[i, j] / 2, probabilities[i, j])
    for row in range(len(rows) - 1):
        below[row + 1, :-1] += below[row, 1:]
        above[-row - 2, 1:] += above[-row - 1, :-1]
    grid: Array = np.sign(below - above) * -ndtri(
        np.minimum(np.minimum(above, below) - probabilities / 2, 0.5)
    )
    return grid
