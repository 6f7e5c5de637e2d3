"""The enclosure of a risk, for t statistics at several looks.

Let g(y) be the probability that every earlier look went on, inside its window, given τ = y at this one. It is
1 at the first look, and at the next it is ∫g(x)·K(x|y) dx over the zones that go on. The sum over the looks
of ∫g·f over the wrong zones is the probability of ending wrong without leaving a window. The risk is at least
that, and exceeds it by at most the probability of lying outside some window.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from flint import arb, ctx

from ...arithmetic.balls import BITS, ball
from ...data import resource_limits
from ...data.measurements import degrees_of_freedom, information
from ..outcome_classes import Look, OutcomeClass
from .law import Law
from .rules import cheapest
from .series import either_way
from .step import Step
from .zones import FLAT, Zone, cut, window

_ANY_PROBABILITY = arb(0).union(arb(1))
# What choosing a zone's rule costs, in operations. A term of a series costs about a sixth of one.
_PLANNING, _TERMS = 2_000, 6


class _Stage(NamedTuple):
    """`sizes` bounds the derivatives of g at this look."""

    law: Law
    zones: list[Zone]
    sizes: Sequence[arb]

    @property
    def going_on(self) -> list[Zone]:
        return [zone for zone in self.zones if not zone.wrong]


class Chain:
    """Making one chooses the windows and rules, for a ball about as wide as `tolerance` or narrower.

    At a look, t is `unit(look)` times the statistic that its cuts are of.
    """

    def __init__(
        self, looks: Sequence[Look], unit: Callable[[Look], arb], effect: arb, tolerance: Fraction
    ) -> None:
        self.tolerance = ball(tolerance)
        self.accuracy = self.tolerance / (200 * len(looks))
        laws = [
            Law(degrees_of_freedom(look.sizes), effect * ball(information(look.sizes)).sqrt())
            for look in looks
        ]
        windows = [window(law, self.tolerance / (40 * len(looks))) for law in laws]
        self.lost = sum(
            law.at_most(low) + law.at_least(high) for law, (low, high) in zip(laws, windows, strict=True)
        )
        self.bits = BITS + max(map(_cancelled_bits, looks, looks[1:], windows[1:]), default=0)
        self.stages: list[_Stage] = []
        self.spent = 0
        self._spend(sum(5 * _PLANNING + 10 * len(look.cuts) for look in looks))
        with ctx.workprec(self.bits):
            self.steps = [Step(before.sizes, after.sizes) for before, after in pairwise(looks)]
            for look, law, ends, step in zip(looks, laws, windows, [None, *self.steps], strict=True):
                zones = self._zones(look, law, ends, unit(look) / arb(law.df).sqrt())
                self.stages.append(_Stage(law, zones, step.sizes if step else FLAT))
                if not self.stages[-1].going_on:
                    break
            self._choose_rules()

    def risk(self) -> arb:
        """Each error term is about the true g. The balls for g at the nodes carry all earlier errors."""
        resource_limits.afford(self.work)
        risk, masses = arb(0), list[tuple[arb, arb]]()
        with ctx.workprec(self.bits):
            for index, (law, zones, sizes) in enumerate(self.stages):
                going_on: list[tuple[arb, arb]] = []
                for zone in zones:
                    points, weights = zip(*zone.nodes(), strict=True)
                    if index:
                        weights = tuple(
                            map(arb.__mul__, weights, self._reaching(index, masses, zone, points))
                        )
                    if zone.wrong:
                        risk += sum(map(arb.__mul__, weights, law.densities(points, self.accuracy)))
                        risk += either_way(
                            zone.rule.error(zone.length, sizes, law.masses(zone.probability, zone.nearest))
                        )
                    else:
                        going_on += zip(points, weights, strict=True)
                masses = going_on
        return risk.union(risk + self.lost)

    def _reaching(
        self, index: int, masses: list[tuple[arb, arb]], zone: Zone, points: Sequence[arb]
    ) -> list[arb]:
        """g at these points of a zone."""
        before, step = self.stages[index - 1], self.steps[index - 1]
        error = sum(
            source.rule.error(source.length, before.sizes, _kernel_masses(step, source, zone))
            for source in before.going_on
        )
        values = [value + either_way(error) for value in step.propagated(masses, points, self.accuracy)]
        return [value.intersection(_ANY_PROBABILITY) if value.is_finite() else value for value in values]

    def _zones(self, look: Look, law: Law, ends: tuple[arb, arb], scale: arb) -> list[Zone]:
        """What the last look leaves open counts as wrong."""
        zones, last = list[Zone](), len(self.stages) == len(self.steps)
        for low, high, outcome in look.segments():
            if outcome is not OutcomeClass.RIGHT:
                start = ends[0] if low is None else ends[0].max(ball(low) * scale)
                end = ends[1] if high is None else ends[1].min(ball(high) * scale)
                for zone in cut(law, start, end, last or outcome is OutcomeClass.WRONG, self.accuracy):
                    sources = len(self.stages[-1].zones) if self.stages else 0
                    self._spend(_PLANNING * (1 + sources / 4) + _density_work(law, zone))
                    zone.tighten(law, self.accuracy)
                    zones.append(zone)
        return zones

    # Nothing below bears on soundness: it shares out the tolerance and counts the work.

    def _choose_rules(self) -> None:
        """An error in g counts by the probability of passing through its zone and ending wrong."""
        tasks = []
        following: list[tuple[Zone, arb]] = []
        for index, (law, zones, sizes) in reversed(list(enumerate(self.stages))):
            weights = []
            for zone in zones:
                if zone.wrong:
                    masses = law.masses(zone.probability, zone.nearest)
                else:
                    masses = [arb(0)] * len(self.steps[index].orders)
                    for target, weight in following:
                        bounds = _kernel_masses(self.steps[index], zone, target)
                        masses = [mass + weight * bound for mass, bound in zip(masses, bounds, strict=True)]
                tasks.append((zone, sizes, masses))
                weights.append((zone, zone.probability.min(masses[0])))
            following = weights
        # The fewest nodes result when each zone's share is in proportion to its nodes.
        for _ in range(3):
            nodes = sum(zone.rule.size for zone, _, _ in tasks)
            for zone, sizes, masses in tasks:
                zone.rule = cheapest(
                    zone.length, sizes, masses, self.tolerance * 0.4 * zone.rule.size / nodes
                )

    @property
    def work(self) -> int:
        work = sum(_density_work(law, zone) for law, zones, _ in self.stages for zone in zones if zone.wrong)
        for step, before, after in zip(self.steps, self.stages, self.stages[1:], strict=False):
            sources = sum(zone.rule.size for zone in before.going_on)
            widest = max(float(zone.farthest) for zone in before.going_on)
            for zone in after.zones:
                terms = step.terms(widest, float(zone.farthest))
                work += zone.rule.size * (sources * (5 + terms / _TERMS) + 2 * terms) + 5 * sources
        return self.spent + self._operations(work)

    def _spend(self, work: float) -> None:
        self.spent += self._operations(work)
        resource_limits.afford(self.spent)

    def _operations(self, work: float) -> int:
        return int(work * (self.bits / BITS) ** 1.5)


def _kernel_masses(step: Step, source: Zone, target: Zone) -> list[arb]:
    """K(−x|−y) is K(x|y), so a source below 0 is seen in a mirror."""
    return step.masses(source.nearest, target.towards(source.side))


def _density_work(law: Law, zone: Zone) -> float:
    terms = law.terms(float(zone.farthest))
    return zone.rule.size * (10 + terms / _TERMS) + 2 * terms


def _cancelled_bits(before: Look, after: Look, ends: tuple[arb, arb]) -> int:
    """The kernel's series alternates past its term ν, and grows there only if the step is longer than 4ν."""
    added, kept = sum(after.sizes) - sum(before.sizes), information(before.sizes) / information(after.sizes)
    square = min(float(kept / (1 - kept)) * max(float(end) ** 2 for end in ends), 1)
    return math.ceil(added / 2 * math.log2(1 + square)) if added > 4 * degrees_of_freedom(before.sizes) else 0
