"""Weighted means of probabilities in fixed point, rounded down, at the speed of a matrix library.

The library is given whole numbers only, none negative, and so short that no sum of their products passes
2⁵³. A double holds every such number, so nothing is rounded there, in whatever order the terms are added.
"""

import numpy as np

from .fixed_point import BITS, ONE, Matrix

# A value is cut into three limbs. Of a weight, only the leading bits and the next ones are used.
_LIMB, _LEADING, _NEXT = 20, 32, 21
_TERMS = 1 << 53 - _LIMB - _NEXT


def averages(weights: Matrix, values: Matrix) -> Matrix:
    """At most weights × values, and short of it by less than 2⁻⁵¹ for each term, plus 2⁻⁵⁸.

    Values lie from 0 to 1, so a limb is at most 2²⁰. A row of weights sums to at most 1, so its leading
    parts sum to at most 2³². Its next parts are each below 2²¹, and at most 2¹² are added at once.
    """
    if not (weights.size and values.size):
        return np.zeros((len(weights), values.shape[1]), np.int64)
    if len(values) > _TERMS:
        return averages(weights[:, :_TERMS], values[:_TERMS]) + averages(weights[:, _TERMS:], values[_TERMS:])
    leading = (weights >> BITS - _LEADING).astype(float)
    if (
        min(weights.min(), values.min()) < 0
        or values.max() > ONE
        or leading.sum(axis=1).max() > 1 << _LEADING
    ):
        raise OverflowError("these are not probabilities")
    following = (weights >> BITS - _LEADING - _NEXT & (1 << _NEXT) - 1).astype(float)
    top = (values >> 2 * _LIMB).astype(float)
    result: Matrix = (leading @ top).astype(np.int64) << 2 * _LIMB - _LEADING
    result += (following @ top).astype(np.int64) >> _LEADING + _NEXT - 2 * _LIMB
    for shift in (_LIMB, 0):
        if (limb := values >> shift & (1 << _LIMB) - 1).any():
            result += (leading @ limb.astype(float)).astype(np.int64) >> _LEADING - shift
    return result
