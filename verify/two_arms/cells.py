"""The cells of a two-arm region: that they cover it, and how far the risk can rise between their corners."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from flint import arb

from ..arithmetic.balls import ball, probability_above
from ..data.claim import Claim, Range, Region
from ..data.errors import BadInput
from ..data.numbers import Point

_OTHER_HALF = {"b": "a", "d": "c"}


class Hull(NamedTuple):
    """In the cell, risk ≤ growth × (the largest risk at these corners) + tails."""

    corners: Sequence[Point]
    growth: arb
    tails: arb

    def bound(self, at_corners: Fraction | int) -> Fraction:
        return probability_above(ball(at_corners) * self.growth + self.tails)


def check_tree(paths: Sequence[str]) -> None:
    """Join halves until the whole region is left, which happens only if the cells cover it."""
    pending: list[str] = []
    for path in sorted(paths):
        while pending and path[-1:] in _OTHER_HALF and pending[-1] == path[:-1] + _OTHER_HALF[path[-1]]:
            pending.pop()
            path = path[:-1]
        pending.append(path)
    if pending != [""]:
        raise BadInput("the cells do not cover the region exactly once")


def hulls(
    claim: Claim, region: Region, sizes: Sequence[int], paths: Sequence[str], truncation: int
) -> list[Hull]:
    assert region.baseline
    first, last = region.baseline
    tails = 4 * arb(-truncation).exp()

    @cache
    def strip(share: Range) -> tuple[Range, tuple[Range, Range], tuple[Range, Range]]:
        rates = first + share[0] * (last - first), first + share[1] * (last - first)
        return rates, _lines(claim, region.low, 0, rates), _lines(claim, region.high, 1, rates)

    arm = cache(_arm)
    result = []
    for path in paths:
        rates, lower, upper = strip(_share(path, "ab"))
        # A cell's sides are mixtures of the region's two edges. Take a line under one and over the other.
        corners = [
            (lower[side][end] + share * (upper[side][end] - lower[side][end]), rates[end])
            for side, share in enumerate(_share(path, "cd"))
            for end in (0, 1)
        ]
        treated = [px for px, _ in corners]
        x_moved, x_rise = arm(sizes[0], min(treated), max(treated), truncation)
        y_moved, y_rise = arm(sizes[1], *rates, truncation)
        if x_rise is None or y_rise is None:
            result.append(Hull([], arb(1), arb(1)))
        else:
            moved = [
                (px if x_moved is None else x_moved, py if y_moved is None else y_moved) for px, py in corners
            ]
            result.append(Hull(moved, (x_rise + y_rise).exp(), tails))
    return result


def _share(path: str, halves: str) -> Range:
    bits = "".join(str(halves.index(letter)) for letter in path if letter in halves)
    index, parts = int(bits or "0", 2), 1 << len(bits)
    return Fraction(index, parts), Fraction(index + 1, parts)


def _lines(claim: Claim, theta: Fraction | None, default: int, rates: Range) -> tuple[Range, Range]:
    """A line under an edge of the region and a line over it, each by its px at the two rates.

    The edge is convex or concave, so it keeps to one side of its chord, within twice the middle gap.
    """
    if theta is None:
        flat = Fraction(default), Fraction(default)
        return flat, flat
    start, middle, end = (claim.treated(theta, py) for py in (rates[0], (rates[0] + rates[1]) / 2, rates[1]))
    gap = 2 * middle - start - end
    chord, shifted = (start, end), (start + gap, end + gap)
    return (chord, shifted) if gap > 0 else (shifted, chord)


def _arm(n: int, low: Fraction, high: Fraction, truncation: int) -> tuple[Fraction | None, arb | None]:
    """For one arm's rate in [low, high]: where to move the corners, if anywhere, and the log of the growth.

    The growth is None where nothing can be said.
    """
    if low == high:
        return None, arb(0)
    # Each term pᵏ(1 − p)ⁿ⁻ᵏ is within a factor of its value at either end. That serves near 0 and 1.
    choices: list[tuple[Fraction | None, arb]] = []
    if high < 1:
        choices.append((high, n * ball((1 - max(low, Fraction(0))) / (1 - high)).log()))
    if low > 0:
        choices.append((low, n * ball(min(high, Fraction(1)) / low).log()))
    if low > 0 and high < 1:
        choices.append((None, _bend(n, low, high, truncation)))
    # Each choice is sound, so floats may pick one. Moving the corners can double the loss.
    return min(
        choices, key=lambda choice: float(choice[1]) * (1 if choice[0] is None else 2), default=(None, None)
    )


def _bend(n: int, low: Fraction, high: Fraction, truncation: int) -> arb:
    # By Bernstein's inequality, each tail beyond this reach has probability below exp(−truncation).
    least, most = ball(low), ball(high)
    nearest = ball(min(max(low, Fraction(1, 2)), high))
    reach = arb(2 * truncation) / 3 + (2 * truncation * n * nearest * (1 - nearest)).sqrt()
    # For the other counts, the log of each term bends by at most this much, so it is near its chord.
    fewer, more = (
        k / least**2 + (n - k) / (1 - most) ** 2
        for k in ((n * least - reach).max(arb(0)), (n * most + reach).min(arb(n)))
    )
    return fewer.max(more) * (most - least) ** 2 / 8
