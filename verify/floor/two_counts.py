"""The least cost of any plan for two counts, by backward induction in fixed point."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ..arithmetic import fixed_point
from ..data import resource_limits
from ..data.certificate import Charge
from ..data.claim import Claim


def least_cost(
    claim: Claim, sizes: Sequence[tuple[int, ...]], weights: Charge, early: list[Charge], last: list[Charge]
) -> Fraction:
    """Values are for all paths to each outcome together, as shares of `scale`, so they sum to at most 1.

    Only a window of each look's outcomes is kept. Outside it, every cost of stopping is rounded down to 0.
    """
    points = [at for charge in (weights, *last) for at, _ in charge]
    binomial = lru_cache(maxsize=4096)(fixed_point.binomial)
    windows = [
        [fixed_point.reach([binomial(n, at[arm]) for at in points]) for arm, n in enumerate(look)]
        for look in sizes
    ]
    outcomes = sum(len(rows) * len(columns) for rows, columns in windows)
    resource_limits.afford(outcomes * max(4, 2 + len(points) // 100))
    scale = sum(sizes[-1]) + math.ceil(sum(amount for charge in last for _, amount in charge))

    def cost(charge: Charge, units: int, look: int) -> fixed_point.Matrix:
        (nx, ny), (rows, columns), on_x = sizes[look], windows[look], []
        for (px, _), amount in charge:
            first, probabilities = binomial(nx, px)
            share = amount * units / scale
            on_x.append(
                fixed_point.Distribution(
                    first, [c * share.numerator // share.denominator for c in probabilities]
                )
            )
        on_y = [binomial(ny, py) for (_, py), _ in charge]
        return fixed_point.product(fixed_point.stacked(on_x, rows).T, fixed_point.stacked(on_y, columns))

    def step(look: int, arm: int) -> fixed_point.Matrix:
        before, after = sizes[look][arm], sizes[look + 1][arm]
        rows = [fixed_point.hypergeometric(before, after, j) for j in windows[look + 1][arm]]
        return fixed_point.stacked(rows, windows[look][arm]).T

    values = np.minimum.reduce([cost(charge, 1, -1) for charge in last])
    for look in reversed(range(len(sizes) - 1)):
        onward = cost(weights, sum(sizes[look + 1]) - sum(sizes[look]), look)
        onward += fixed_point.sandwich(step(look, 0), values, step(look, 1))
        values = np.minimum.reduce([onward, *(cost(charge, 1, look) for charge in early)])
    return Fraction(int(values.sum()) * scale, fixed_point.ONE)
