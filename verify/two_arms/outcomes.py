"""The outcomes at which each look ends right or wrong, and the monotone table that bounds a risk."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..data.plan import Span, Stage

# Ranges that do not overlap, each a row of: lowest ky, highest ky, kx.
Spans = NDArray[np.int64]


class Look(NamedTuple):
    nx: int
    ny: int
    right: Spans
    wrong: Spans


def looks_for(stages: Sequence[Stage], hypothesis: int) -> list[Look]:
    return [
        Look(
            stage.sizes[0],
            stage.sizes[1],
            _listed(stage.accept[hypothesis]),
            _listed(chain(*stage.accept[:hypothesis], *stage.accept[hypothesis + 1 :])),
        )
        for stage in stages
    ]


def among(spans: Spans, rows: range, columns: range) -> NDArray[np.bool_]:
    """Which of these outcomes lie in a span."""
    low, high, kx = spans[(rows.start <= spans[:, 2]) & (spans[:, 2] < rows.stop)].T
    changes = np.zeros((len(rows), len(columns) + 1), np.int8)
    for ky, change in ((low, 1), (high + 1, -1)):
        np.add.at(changes, (kx - rows.start, np.clip(ky - columns.start, 0, len(columns))), change)
    return changes[:, :-1].cumsum(axis=1, dtype=np.int8) > 0


def count(spans: Spans) -> int:
    return int((spans[:, 1] - spans[:, 0] + 1).sum())


def envelope(look: Look, high_is_right: bool) -> Look:
    """The nearest monotone look, for a hypothesis of high θ or of low.

    Call an outcome better if its kx is no lower and its ky no higher; for low θ, the reverse. The envelope
    is right where the look is right at every better outcome, and wrong where it is wrong at some. So it
    cannot be both, and a last look stays closed. A sample that ends wrong was right at no earlier look, so
    under the envelope it ends wrong too, then or sooner. A monotone look is its own envelope.
    """
    if not high_is_right:
        return _mirrored(envelope(_mirrored(look), True))
    nx, ny, right, wrong = look
    stops, starts = np.zeros(nx + 1, np.int64), np.full(nx + 1, ny + 1, np.int64)
    from_zero = right[right[:, 0] == 0]
    stops[from_zero[:, 2]] = from_zero[:, 1] + 1
    np.minimum.at(starts, wrong[:, 2], wrong[:, 0])
    stops, starts = (np.minimum.accumulate(ends[::-1])[::-1] for ends in (stops, starts))
    kx = np.arange(nx + 1)
    right = np.column_stack([np.zeros_like(kx), stops - 1, kx])[stops > 0]
    wrong = np.column_stack([starts, np.full_like(kx, ny), kx])[starts <= ny]
    return Look(nx, ny, right, wrong)


def _mirrored(look: Look) -> Look:
    """With successes and failures exchanged."""
    right, wrong = ([look.ny, look.ny, look.nx] - spans[:, [1, 0, 2]] for spans in (look.right, look.wrong))
    return Look(look.nx, look.ny, right, wrong)


def _listed(spans: Iterable[Span]) -> Spans:
    return np.fromiter(chain.from_iterable(spans), np.int64).reshape(-1, 3)
