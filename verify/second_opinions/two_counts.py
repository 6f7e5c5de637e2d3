"""The risk of a two-arm plan at the witness, from the probability of each pair of counts, look by look.

Every probability is rounded down and unlikely ones are dropped, so the risk lies between the probability
found of ending wrong and 1 less that of ending right.
"""

from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..data import resource_limits
from . import probabilities
from .case import Budget, Case, Confirmed, StandAside
from .probabilities import BITS, ONE, Probabilities

MOST_PRODUCTS = 12_000_000
UNLIKELY = ONE // 10**30
# For each kx, the probabilities of some values of ky, as Python's integers.
Rows = dict[int, tuple[NDArray[np.intp], NDArray[Any]]]


def check(case: Case) -> Confirmed:
    stages, budget = case.stages, Budget(MOST_PRODUCTS)
    alive: Rows = {0: (np.array([0]), np.array([ONE], object))}
    taken, ended = (0, 0), {True: 0, False: 0}
    is_large = not resource_limits.fits_matrix([stage.sizes for stage in stages])
    for done, stage in enumerate(stages):
        on_x, on_y = (
            _likely(probabilities.binomial(after - before, rate, after + 1, budget))
            for before, after, rate in zip(taken, stage.sizes, case.witness, strict=True)
        )
        # Later looks tend to cost more than this one, so a plan that is too large is left early.
        work = sum(len(kys) for kys, _ in alive.values()) * len(on_x.values)
        if work * (len(stages) - done) > budget.left:
            raise StandAside
        # The second look costs about this much, which for large arms is known before the first is begun.
        if (
            is_large
            and not done
            and stages[1:]
            and len(on_x.values) ** 2 * len(on_y.values) > 4 * budget.left
        ):
            raise StandAside
        budget.spend(work)
        gains = np.array([0, *on_y.values, 0], object)
        below = np.array([0, *accumulate(on_y.values)], object)
        spans, reached = stage.rows(), _with_treated(alive, on_x)
        alive, taken = {}, (stage.sizes[0], stage.sizes[1])
        for kx, kys, masses in reached:
            least = kys + on_y.first
            going = np.arange(least[0], least[-1] + len(on_y.values))
            for span, accepted in spans.get(kx, []):
                low, stop = span.columns.start, span.columns.stop
                inside = below.take(stop - least, mode="clip") - below.take(low - least, mode="clip")
                ended[accepted != case.hypothesis] += masses.dot(inside) >> BITS
                going = going[(going < low) | (going >= stop)]
            budget.spend(len(kys) * len(going) + (2 * len(kys) + 100) * len(spans.get(kx, [])))
            after = gains.take(going[:, None] - least + 1, mode="clip").dot(masses) >> BITS
            if (kept := after > UNLIKELY).any():
                alive[kx] = going[kept], after[kept]
    return probabilities.confirm(case, ended[True], ONE - ended[False])


def _likely(distribution: Probabilities) -> Probabilities:
    kept = [place for place, probability in enumerate(distribution.values) if probability > UNLIKELY]
    return Probabilities(distribution.first + kept[0], distribution.values[kept[0] : kept[-1] + 1])


def _with_treated(alive: Rows, on_x: Probabilities) -> Iterator[tuple[int, NDArray[np.intp], NDArray[Any]]]:
    """The rows once the treated arm has its new units, and the control arm not yet."""
    if not alive:
        return
    top, left = min(alive), min(kys[0] for kys, _ in alive.values())
    width = max(kys[-1] for kys, _ in alive.values()) - left + 1
    gains = np.array(on_x.values, object)
    products = np.zeros((max(alive) - top + len(gains), width), object)
    for kx, (kys, masses) in alive.items():
        products[kx - top : kx - top + len(gains), kys - left] += np.outer(gains, masses)
    for kx, row in enumerate(products, top + on_x.first):
        if len(kept := np.flatnonzero(row > UNLIKELY << BITS)):
            yield kx, kept + left, row[kept] >> BITS
