"""Where a threshold crosses each row of a two-arm look, from the outcomes near it alone."""

from collections.abc import Callable, Iterator

import numpy as np

from .....verify.data.plan import Span
from ....evaluation.binomials import common
from ....evaluation.laws import Array
from ....request.sizes import ArmSizes

_ROWS = 96


def crossings(z: Callable[[range, range], Array], sizes: ArmSizes, least: float) -> Array:
    """For each kx, how many ky from 0 up have a z of at least this.

    Far from the null, floats may stall or step back. So an outcome counts if any weaker one that is looked
    at does, and the counts never fall, whatever the floats do.
    """
    nx, ny = sizes
    counts, start = np.zeros(nx + 1, int), 0
    if np.isinf(least):
        return counts + (ny + 1) * (least < 0)
    for rows in _strips(nx):
        found = counts[rows.start : rows.stop]
        found[:], width = start, _ROWS * ny // nx + _ROWS // 2
        while start <= ny:
            columns = range(start, min(start + width, ny + 1))
            reached = ((z(rows, columns) >= least) * np.arange(start + 1, columns.stop + 1)).max(axis=1)
            found[:] = np.maximum.accumulate(np.maximum(found, reached))
            if (start := int(found[-1])) < columns.stop:
                break
    return counts


def beside(counts: Array, ny: int, reach: int) -> Iterator[tuple[range, range]]:
    """Windows that hold every outcome within this many columns of a crossing."""
    for rows in _strips(len(counts) - 1):
        yield rows, common(range(counts[rows[0]] - reach, counts[rows[-1]] + reach), range(ny + 1))


def spans(starts: Array, stops: Array) -> tuple[Span, ...]:
    """From each row's first ky, and the one after its last."""
    rows = np.flatnonzero(starts < stops)
    return tuple(map(Span, starts[rows].tolist(), (stops[rows] - 1).tolist(), rows.tolist()))


def _strips(nx: int) -> Iterator[range]:
    return (range(top, min(top + _ROWS, nx + 1)) for top in range(0, nx + 1, _ROWS))
