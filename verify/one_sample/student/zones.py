"""A look's window of likely τ, and the parts of it that go on or are wrong, cut into zones."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, pairwise

from flint import arb

from .law import Law
from .rules import HIGHEST_ORDER, Rule, cheapest

# The bounds on the derivatives of the constant 1.
FLAT = (arb(1), *[arb(0)] * HIGHEST_ORDER)
# A zone's greatest width in asinh τ, so that far zones grow in proportion to their distance.
_WIDTH = 1


@dataclass
class Zone:
    """τ from `start` to start + length, all on one `side` of 0, with at most this `probability`."""

    side: int
    start: arb
    length: arb
    wrong: bool
    probability: arb
    rule: Rule

    @property
    def nearest(self) -> arb:
        """At most its distance from 0."""
        return self.start.union(self.start + self.length).abs_lower()

    @property
    def farthest(self) -> arb:
        return self.start.abs_upper().max((self.start + self.length).abs_upper())

    def towards(self, side: int) -> arb:
        """At least the largest side·τ."""
        return self.farthest if side == self.side else -self.nearest

    def nodes(self) -> list[tuple[arb, arb]]:
        return self.rule.nodes(self.start, self.length)

    def tighten(self, law: Law, accuracy: arb) -> None:
        """Lower `probability` to the upper end of the density's integral, if that is less."""
        points, weights = zip(*self.nodes(), strict=True)
        integral = sum(map(arb.__mul__, weights, law.densities(points, accuracy)))
        integral += self.rule.error(self.length, FLAT, law.masses(self.probability, self.nearest))
        self.probability = self.probability.min(integral.upper()).upper()


def window(law: Law, allowed: arb) -> tuple[arb, arb]:
    """Ends beyond each of which τ has about the probability allowed. Any choice is sound."""
    deviation = 1 / math.sqrt(law.df)
    centre = math.asinh(float(law.shift) * deviation)

    def outward(side: int) -> Iterator[arb]:
        return (arb(math.sinh(centre + side * steps * deviation / 4)) for steps in count(1))

    low = next(end for end in outward(-1) if not law.at_most(end) > allowed)
    return low, next(end for end in outward(1) if not law.at_least(end) > allowed)


def cut(law: Law, start: arb, end: arb, wrong: bool, negligible: arb) -> Iterator[Zone]:
    """Zones that make up the range exactly, each with a rule for `tighten`. Floats choose only the shares."""
    for side, low, high in ((-1, start, end.min(arb(0))), (1, start.max(arb(0)), end)):
        if not high <= low:
            yield from _cut_side(law, side, low, high, wrong, negligible)


def _cut_side(law: Law, side: int, start: arb, end: arb, wrong: bool, negligible: arb) -> Iterator[Zone]:
    length = (end - start).nonnegative_part()
    low, high = math.asinh(float(start)), math.asinh(float(end))
    pieces = math.ceil((high - low) / _WIDTH)
    inner = (math.sinh(low + (high - low) * piece / pieces) for piece in range(1, pieces))
    shares = sorted(min(max(float((joint - start) / length), 0), 1) for joint in inner)
    for before, after in pairwise(map(arb, [0, *shares, 1])):
        probability = law.at_least(start + length * before).min(law.at_most(start + length * after)).upper()
        zone = Zone(side, start + length * before, length * (after - before), wrong, probability, Rule(2, 2))
        zone.rule = cheapest(
            zone.length, FLAT, law.masses(probability, zone.nearest), probability / 200 + negligible
        )
        yield zone
