"""Lower bounds on the probability of ending right, or wrong, from the outcomes likely at some points.

The probability of having ended so, and that of still going, given a look's counts, do not depend on the
rates. They are kept in a band of outcomes, and taken as 0 outside it. Every step adds products of
probabilities and rounds down, so the result is a lower bound wherever the band lies. Floats only place it.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from operator import mul
from typing import NamedTuple

import numpy as np

from ..arithmetic import fixed_point
from ..arithmetic.averages import averages
from ..arithmetic.fixed_point import BITS, ONE, Matrix, common, within
from ..data import resource_limits
from ..data.errors import BadInput
from ..data.numbers import Point
from .outcomes import Look, among

_STRIP = 192
# By Bernstein's inequality, each tail that is left out has a probability below exp(−_TAIL).
_TAIL = 32


class _Strip(NamedTuple):
    rows: range
    columns: range
    probabilities: Matrix


def check_affordable(looks: Sequence[Look], points: Sequence[Point]) -> None:
    kept = [sum(len(rows) * len(columns) for rows, columns in _band(look, points)) for look in looks]
    if max(kept) > resource_limits.BAND:
        raise BadInput(
            f"the proof would keep {max(kept):.1e} outcomes, past the limit of {resource_limits.BAND:.0e}"
        )
    resource_limits.afford(resource_limits.band_work(kept, [look[:2] for look in looks], len(points)))


def least_probabilities(looks: Sequence[Look], points: Sequence[Point], right: bool) -> dict[Point, Fraction]:
    """At each point, the probability of ending right, or of ending wrong, is at least this."""
    check_affordable(looks, points)
    ended = _given_totals(looks, points, right)
    nx, ny = looks[-1][:2]
    binomial = lru_cache(maxsize=512)(fixed_point.binomial)
    batches, found = defaultdict(list), dict[Point, Fraction]()
    for px, py in points:
        batches[int(nx * float(px)) // _STRIP, int(ny * float(py)) // _STRIP].append((px, py))
    for neighbours in batches.values():
        for start in range(0, len(neighbours), _STRIP):
            batch = neighbours[start : start + _STRIP]
            on_x, on_y = [binomial(nx, px) for px, _ in batch], [binomial(ny, py) for _, py in batch]
            rows, columns = fixed_point.reach(on_x), fixed_point.reach(on_y)
            given_x = averages(fixed_point.stacked(on_y, columns), _window(ended, rows, columns).T)
            for at, bx, row in zip(batch, on_x, given_x, strict=True):
                given = row[within(bx.counts, rows)].tolist()
                found[at] = Fraction(sum(map(mul, map(int, bx.probabilities), given)) >> BITS, ONE)
    return found


def _given_totals(looks: Sequence[Look], points: Sequence[Point], right: bool) -> list[_Strip]:
    """The probability of ending so, given both full samples' counts."""
    going, ended, taken = list[_Strip](), list[_Strip](), None
    for look in looks:
        before, going, ended = (going, ended), [], []
        for rows, columns in _band(look, points):
            if taken:
                alive, done = (_propagated(strips, taken, look, rows, columns) for strips in before)
            else:
                alive, done = (
                    np.full((len(rows), len(columns)), probability, np.int64) for probability in (ONE, 0)
                )
            is_right, is_wrong = among(look.right, rows, columns), among(look.wrong, rows, columns)
            ended += _trimmed(rows, columns, done + alive * (is_right if right else is_wrong))
            going += _trimmed(rows, columns, alive * ~(is_right | is_wrong))
        taken = look.nx, look.ny
    return ended


def _propagated(
    strips: list[_Strip], taken: tuple[int, int], look: Look, rows: range, columns: range
) -> Matrix:
    """The mean of the earlier look's probabilities, given each of these outcomes. The arms are independent.

    Earlier strips that lie behind these rows are let go: the band is swept by rising kx.
    """
    result = np.zeros((len(rows), len(columns)), np.int64)
    if not strips:
        return result
    on_x = [fixed_point.hypergeometric(taken[0], look.nx, kx) for kx in rows]
    sources = fixed_point.reach(on_x)
    strips[:] = [strip for strip in strips if strip.rows.stop > sources.start]
    if not (near := [strip for strip in strips if strip.rows.start < sources.stop]):
        return result
    on_y = [fixed_point.hypergeometric(taken[1], look.ny, ky) for ky in columns]
    occupied = range(min(strip.columns.start for strip in near), max(strip.columns.stop for strip in near))
    kept = common(fixed_point.reach(on_y), occupied)
    given_x = averages(fixed_point.stacked(on_x, sources), _window(near, sources, kept)).T
    for start in range(0, len(columns), _STRIP):
        block = on_y[start : start + _STRIP]
        if used := common(fixed_point.reach(block), kept):
            means = averages(fixed_point.stacked(block, used), given_x[within(used, kept)])
            result[:, start : start + _STRIP] = means.T
    return result


def _window(strips: Sequence[_Strip], rows: range, columns: range) -> Matrix:
    window = np.zeros((len(rows), len(columns)), np.int64)
    for strip in strips:
        if (kx := common(strip.rows, rows)) and (ky := common(strip.columns, columns)):
            part = strip.probabilities[within(kx, strip.rows), within(ky, strip.columns)]
            window[within(kx, rows), within(ky, columns)] = part
    return window


def _trimmed(rows: range, columns: range, probabilities: Matrix) -> list[_Strip]:
    used = fixed_point.occupied(probabilities)
    return [_Strip(rows, columns[used], probabilities[:, used].copy())] if used.stop else []


def _band(look: Look, points: Sequence[Point]) -> list[tuple[range, range]]:
    """Strips of kx that do not overlap, each with the ky that are likely along with it at some point."""
    sizes, rates = np.array(look[:2]), np.array(points, float)
    reach = _TAIL / 3 + np.sqrt(_TAIL**2 / 9 + 2 * _TAIL * sizes * rates * (1 - rates))
    starts, stops = (np.clip(sizes * rates + end, 0, sizes + 1).astype(int) for end in (-reach, reach + 2))
    band, last = [], int(stops[:, 0].max())
    for top in range(int(starts[:, 0].min()), last, _STRIP):
        rows = range(top, min(top + _STRIP, last))
        if (near := (starts[:, 0] < rows.stop) & (stops[:, 0] > top)).any():
            band.append((rows, range(int(starts[near, 1].min()), int(stops[near, 1].max()))))
    return band
