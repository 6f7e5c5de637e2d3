"""Probabilities as whole multiples of 2⁻⁶⁰, always rounded down, in integer arrays.

A stored distribution is below the true one entry by entry, so what it lacks of 1 bounds its whole error.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import arb, fmpz, fmpz_mat
from numpy.typing import NDArray

from .balls import ball, ends

BITS = 60
ONE = 1 << BITS
_GUARD = 16
_BLOCK, _WIDE = 48, 700

Matrix = NDArray[np.int64]


class Distribution(NamedTuple):
    """Probabilities of first, first + 1, and so on; the rest are rounded down to 0."""

    first: int
    probabilities: list[int] | Matrix

    @property
    def counts(self) -> range:
        return range(self.first, self.first + len(self.probabilities))

    @property
    def lacking(self) -> int:
        return ONE - int(sum(self.probabilities))


def _from_mode(mode: int, peak: arb, last: int, ratio: Callable[[int], tuple[int, int]]) -> Distribution:
    """Spread out from the mode, where ratio(k) is probability(k + 1) / probability(k) as two integers."""
    start = int(ends(peak).lower * (ONE << _GUARD))
    below, above = [], [start >> _GUARD]
    probability = start
    for k in range(mode, last):
        top, bottom = ratio(k)
        probability = probability * top // bottom
        if not probability >> _GUARD:
            break
        above.append(probability >> _GUARD)
    probability = start
    for k in range(mode - 1, -1, -1):
        top, bottom = ratio(k)
        probability = probability * bottom // top
        if not probability >> _GUARD:
            break
        below.append(probability >> _GUARD)
    return Distribution(mode - len(below), below[::-1] + above)


def binomial(n: int, rate: Fraction) -> Distribution:
    hit, miss = rate.numerator, rate.denominator - rate.numerator
    mode = min(n, (n + 1) * hit // rate.denominator)
    peak = arb.bin_uiui(n, mode) * ball(rate) ** mode * ball(1 - rate) ** (n - mode)
    return _from_mode(mode, peak, n, lambda k: ((n - k) * hit, (k + 1) * miss))


def hypergeometric(before: int, after: int, j: int) -> Distribution:
    """The count among the first `before` units, given j among `after`. It does not depend on p."""
    if 2 * j <= after:
        return _hypergeometric(before, after, j)
    # Swapping successes and failures turns j into after − j.
    first, probabilities = _hypergeometric(before, after, after - j)
    return Distribution(before + 1 - first - len(probabilities), probabilities[::-1])


@lru_cache(maxsize=2**14)
def _hypergeometric(before: int, after: int, j: int) -> Distribution:
    mode, later = (j + 1) * (before + 1) // (after + 2), after - before
    peak = arb.bin_uiui(before, mode) * arb.bin_uiui(later, j - mode) / arb.bin_uiui(after, j)
    first, probabilities = _from_mode(
        mode, peak, min(j, before), lambda k: ((before - k) * (j - k), (k + 1) * (later - j + k + 1))
    )
    return Distribution(first, np.array(probabilities, np.int64))


def reach(rows: Sequence[Distribution]) -> range:
    """The counts from the least to the greatest that any row keeps."""
    return range(min(row.first for row in rows), max(row.first + len(row.probabilities) for row in rows))


def common(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def within(part: range, whole: range) -> slice:
    return slice(part.start - whole.start, part.stop - whole.start)


def stacked(rows: Sequence[Distribution], counts: range) -> Matrix:
    """A row for each distribution, with its probabilities of these counts."""
    matrix = np.zeros((len(rows), len(counts)), np.int64)
    for row, (first, probabilities) in zip(matrix, rows, strict=True):
        start, stop = max(first, counts.start), min(first + len(probabilities), counts.stop)
        if start < stop:
            row[start - counts.start : stop - counts.start] = probabilities[start - first : stop - first]
    return matrix


@lru_cache(maxsize=2)
def earlier(before: int, after: int) -> Matrix:
    return stacked([hypergeometric(before, after, j) for j in range(after + 1)], range(before + 1))


def lacking(distributions: Matrix) -> int:
    """The most that any row lacks of 1."""
    return ONE - int(distributions.sum(axis=1).min())


def product(left: Matrix, right: Matrix) -> Matrix:
    """left × right, exact and then rounded down once. Blocks of zeros are skipped.

    Each row of `right` is packed into one long integer with 128 bits for each entry. No entry of any
    product here reaches 2¹²³, so none spills into its neighbour.
    """
    result = np.zeros((len(left), right.shape[1]), np.int64)
    for start in range(0, right.shape[1], _WIDE):
        strip = right[:, start : start + _WIDE]
        used = occupied(strip.T)
        slots = np.zeros((used.stop - used.start, strip.shape[1], 2), "<u8")
        slots[:, :, 0] = strip[used]
        packed = [fmpz(int.from_bytes(row.tobytes(), "little")) for row in slots]
        for top in range(0, len(left), _BLOCK):
            block = left[top : top + _BLOCK, used]
            if (inner := occupied(block)).stop:
                sums = _flint(block[:, inner]) * fmpz_mat(inner.stop - inner.start, 1, packed[inner])
                unpacked = b"".join(
                    int(row).to_bytes(16 * strip.shape[1], "little") for row in sums.entries()
                )
                low, high = np.frombuffer(unpacked, "<u8").reshape(len(block), -1, 2).transpose(2, 0, 1)
                result[top : top + _BLOCK, start : start + _WIDE] = high << 64 - BITS | low >> BITS
    return result


def sandwich(left: Matrix, middle: Matrix, right: Matrix) -> Matrix:
    """left × middle × rightᵀ, with two roundings down."""
    return product(right, product(left, middle).T).T


def occupied(matrix: Matrix) -> slice:
    """The columns from the first to the last that is not all 0."""
    used = np.flatnonzero(matrix.any(axis=0))
    return slice(int(used[0]), int(used[-1]) + 1) if len(used) else slice(0, 0)


def _flint(matrix: Matrix) -> fmpz_mat:
    return fmpz_mat(*matrix.shape, matrix.ravel().tolist())
