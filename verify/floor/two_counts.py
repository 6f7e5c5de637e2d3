"""The least cost of any plan for two counts, by backward induction in fixed point."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..arithmetic import fixed_point
from ..data import ceilings
from ..data.certificate import Charge
from ..data.claim import Claim


def least_cost(
    claim: Claim, sizes: Sequence[tuple[int, ...]], weights: Charge, early: list[Charge], last: list[Charge]
) -> Fraction:
    """Values are for all paths to each outcome together, as shares of `scale`, so they sum to at most 1."""
    outcomes = sum((nx + 1) * (ny + 1) for nx, ny in sizes)
    ceilings.afford(outcomes * (2 + sum(map(len, (weights, *last))) // 100))
    scale = sum(sizes[-1]) + math.ceil(sum(amount for charge in last for _, amount in charge))

    def cost(charge: Charge, units: int, nx: int, ny: int) -> fixed_point.Matrix:
        on_x = []
        for (px, _), amount in charge:
            first, chances = fixed_point.binomial(nx, px)
            share = amount * units / scale
            on_x.append(
                fixed_point.Distribution(first, [c * share.numerator // share.denominator for c in chances])
            )
        on_y = [fixed_point.binomial(ny, py) for (_, py), _ in charge]
        return fixed_point.product(fixed_point.stacked(on_x, nx).T, fixed_point.stacked(on_y, ny))

    values = np.minimum.reduce([cost(charge, 1, *sizes[-1]) for charge in last])
    for now, later in zip(sizes[-2::-1], sizes[:0:-1], strict=True):
        on_x, on_y = map(fixed_point.earlier, now, later)
        onward = cost(weights, sum(later) - sum(now), *now) + fixed_point.sandwich(on_x.T, values, on_y.T)
        values = np.minimum.reduce([onward, *(cost(charge, 1, *now) for charge in early)])
    return Fraction(int(values.sum()) * scale, fixed_point.ONE)
