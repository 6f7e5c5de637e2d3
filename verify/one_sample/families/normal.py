"""A normal mean θ with known sigma.

The risk is a backward recursion over the standardised sum. Stops are integrated in closed form, and the
continuing segments by Gauss-Legendre rules whose error is bounded and added to the ball.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache

from flint import arb

from ...arithmetic.balls import ball
from ...data.claim import Claim
from ...data.measurements import information
from ..outcome_classes import Look, OutcomeClass
from .base import Family, natural_growth

DEVIATIONS = 9
# A panel's half-width is at most this many deviations of the steps beside it.
PANEL = 16

Segment = tuple[Fraction | None, Fraction | None]


class Normal(Family):
    def __init__(self, claim: Claim) -> None:
        super().__init__(claim)
        assert claim.sigma
        self.sigma = claim.sigma

    def growth(self, low: Fraction, high: Fraction, units: int) -> arb:
        return natural_growth(ball((high - low) / self.sigma**2), low, high, units)

    def work(self, looks: Sequence[Look], theta: Fraction) -> int:
        work, before = 0, 1
        for look, step, next_step in _with_steps(looks):
            segments = self._segments(look, theta, OutcomeClass.GO_ON)
            nodes = sum(count for *_, count in _panels(segments, look, min(step, next_step)))
            work, before = work + 3 * before * (nodes + 2 * len(look.cuts)) + 100, nodes
        return work

    def risk(self, looks: Sequence[Look], theta: Fraction) -> arb:
        # Each look's rule: its nodes, their weights, and a bound on its error.
        rules = [([arb(0)], [arb(1)], arb(0))]
        for look, step, next_step in _with_steps(looks):
            segments = self._segments(look, theta, OutcomeClass.GO_ON)
            rules.append(_rule(_panels(segments, look, min(step, next_step)), step, next_step))
        values: list[arb] = []
        for index, (look, step, _) in reversed(list(enumerate(_with_steps(looks)))):
            nodes, weights, error = rules[index + 1]
            scale = ball(2 * step).rsqrt()
            density = scale / arb.const_sqrt_pi()
            terms = [(y * scale, w * value) for y, w, value in zip(nodes, weights, values, strict=True)]
            wrong = [
                [None if end is None else ball(end) * scale for end in segment]
                for segment in self._segments(look, theta, OutcomeClass.WRONG)
            ]
            values = []
            for start in rules[index][0]:
                x = start * scale
                value = error + density * sum(term * ((y - x) * (x - y)).exp() for y, term in terms)
                for low, high in wrong:
                    value += (arb(1) if low is None else (low - x).erfc() / 2) - (
                        arb(0) if high is None else (high - x).erfc() / 2
                    )
                values.append(value)
        # Paths that continued beyond ±DEVIATIONS were counted as right; they may be wrong.
        lost = len(looks) * (DEVIATIONS * arb(2).rsqrt()).erfc()
        return values[0].union(values[0] + lost)

    def _segments(self, look: Look, theta: Fraction, wanted: OutcomeClass) -> list[Segment]:
        def standard(end: Fraction | int | None) -> Fraction | None:
            return None if end is None else (end - information(look.sizes) * theta) / self.sigma

        return [
            (standard(low), standard(high)) for low, high, outcome in look.segments() if outcome is wanted
        ]


def _with_steps(looks: Sequence[Look]) -> list[tuple[Look, Fraction, Fraction]]:
    """A step is a gain in information, which for one sample is the units added."""
    clock = [information(look.sizes) for look in looks]
    steps = [now - before for now, before in zip(clock, [Fraction(0), *clock], strict=False)]
    return list(zip(looks, steps, [*steps[1:], Fraction(1)], strict=True))


def _panels(segments: list[Segment], look: Look, step: Fraction) -> Iterator[tuple[Fraction, Fraction, int]]:
    """The centre, half-width and node count of each panel. Floats choose only the counts."""
    reach = Fraction(math.isqrt(math.ceil(DEVIATIONS**2 * information(look.sizes))) + 1)
    for low, high in segments:
        low, high = -reach if low is None else max(low, -reach), reach if high is None else min(high, reach)
        if low < high:
            deviations = float(high - low) / 2 / math.sqrt(step)
            panels = max(1, math.ceil(deviations / PANEL))
            half, count = (high - low) / (2 * panels), 4 * math.ceil(1.5 * deviations / panels + 2.5)
            yield from ((low + (2 * panel + 1) * half, half, count) for panel in range(panels))


def _rule(
    panels: Iterator[tuple[Fraction, Fraction, int]], step: Fraction, next_step: Fraction
) -> tuple[list[arb], list[arb], arb]:
    """A rule for (density of this step) × (risk from here on), and a ball around 0 for its error.

    At height v off the real line, a normal density of variance s is exp(v²/2s) times as large as on it. So
    the first factor is at most exp(v²/(2·step))/√(2π·step). The second is the integral of the next step's
    density times a function with values in [0, 1], so it is entire and at most exp(v²/(2·next_step)).

    Map a panel of half-width H to [−1, 1]. The ellipse of parameter ρ has |v| ≤ H·(ρ − 1/ρ)/2, and if the
    product is at most M there, its Chebyshev coefficients are at most 2Mρ⁻ᵏ. The rule is exact for Tₖ if k is
    odd or below 2·count. Otherwise it misses by at most 8/3: its weights sum to 2, and |∫Tₖ| = 2/(k² − 1).
    Summed over k = 2·count, 2·count + 2, …, the error is at most H·(16/3)·M·ρ^(−2·count)/(1 − ρ⁻²).
    """
    nodes, weights, error = [], [], arb(0)
    steepness = ball(1 / (2 * step) + 1 / (2 * next_step))
    peak = (2 * arb.pi() * ball(step)).rsqrt()
    for centre, half, count in panels:
        width = ball(half)
        nodes += [ball(centre) + width * root for root, _ in _legendre(count)]
        weights += [width * weight for _, weight in _legendre(count)]
        # Any ρ above 1 gives a bound; this one is near the least, and finite however thin the panel.
        aim = count / (max(float(half), 1e-20) ** 2 * float(steepness))
        rho = arb(math.exp(max(math.asinh(2 * aim) / 2, 0.01)))
        largest = peak * ((width * (rho - 1 / rho) / 2) ** 2 * steepness).exp()
        error += width * 16 / 3 * largest / rho ** (2 * count) / (1 - 1 / rho**2)
    return nodes, weights, error.union(-error)


@cache
def _legendre(count: int) -> list[tuple[arb, arb]]:
    return [arb.legendre_p_root(count, index, weight=True) for index in range(count)]
