"""Gauss-Legendre rules on equal panels, with Peano's bound on their error."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from flint import arb, ctx

_COUNTS = (2, 4, 8, 12, 16)
HIGHEST_ORDER = 2 * _COUNTS[-1]
_GRID = 128


class Rule(NamedTuple):
    """`points` nodes on each panel, whose error is bounded through the derivative of this `order`."""

    points: int
    order: int
    panels: int = 1

    @property
    def size(self) -> int:
        return self.points * self.panels

    def nodes(self, start: arb, length: arb) -> list[tuple[arb, arb]]:
        """With their weights."""
        half = length / (2 * self.panels)
        return [
            (start + half * (2 * panel + 1 + root), half * weight)
            for panel in range(self.panels)
            for root, weight in _legendre(self.points, ctx.prec)
        ]

    def error(self, length: arb, sizes: Sequence[arb], masses: Sequence[arb]) -> arb:
        """For the integral of g·k, if |g⁽ʲ⁾| ≤ sizes[j] and ∫|k⁽ʲ⁾| ≤ masses[j] over the whole range.

        On a panel of half-width H the error is at most peano·Hᵖ·∫|(g·k)⁽ᵖ⁾|. Expand that by Leibniz's rule.
        """
        order = self.order
        leibniz = sum(math.comb(order, j) * sizes[order - j] * masses[j] for j in range(order + 1))
        return peano(self.points, order) * (length.abs_upper() / (2 * self.panels)) ** order * leibniz


def cheapest(length: arb, sizes: Sequence[arb], masses: Sequence[arb], allowed: arb) -> Rule:
    """The rule of fewest nodes whose error is about `allowed`, or less. Any choice is sound."""
    rules = []
    for count in _COUNTS:
        rule = Rule(count, min(2 * count, len(sizes) - 1, len(masses) - 1))
        excess = (rule.error(length, sizes, masses) / allowed).upper()
        panels = float(excess.root(rule.order)) if excess > 1 else 1
        rules.append(rule._replace(panels=math.ceil(min(panels, 1e15))))
        if panels == 1 or rule.order + 2 < 2 * count:
            break
    return min(rules, key=lambda rule: rule.size)


@cache
def peano(count: int, order: int) -> arb:
    """A bound on Peano's kernel Kₚ. For p ≤ 2·count, the rule on [−1, 1] misses ∫F by ∫Kₚ·F⁽ᵖ⁾, where

        Kₚ(t) = (1 − t)ᵖ/p! − Σ weight·max(root − t, 0)ᵖ⁻¹/(p − 1)!.

    The rule is symmetric, so |Kₚ| is even. On [0, 1], K₁ is a difference of two numbers in [0, 1]. And Kₚ has
    slope −Kₚ₋₁, which bounds it between the points of a grid.
    """
    if order == 1:
        return arb(1)
    largest = arb(0)
    for point in (arb(index) / _GRID for index in range(_GRID + 1)):
        beyond = [(root - point, weight) for root, weight in _legendre(count, ctx.prec) if not root < point]
        summed = sum(weight * gap.nonnegative_part() ** (order - 1) for gap, weight in beyond)
        largest = largest.max(abs((1 - point) ** order - order * summed))
    return (largest / math.factorial(order) + peano(count, order - 1) / (2 * _GRID)).upper()


@cache
def _legendre(count: int, bits: int) -> list[tuple[arb, arb]]:
    with ctx.workprec(bits):
        return [arb.legendre_p_root(count, index, weight=True) for index in range(count)]
