"""Normal measurements, tested by a statistic: a difference of means, t, or the k of a plan by variables."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from flint import arb

from ...arithmetic.balls import ball, ends
from ...data.claim import Claim
from ...data.measurements import information, tolerance, tolerances
from ..outcome_classes import Look
from ..student.chain import Chain
from ..student.series import either_way
from .base import Family
from .normal import Normal


class _Statistic(Family):
    """A statistic that rises at every look when the data are shifted to a larger θ, as `envelope` needs.

    The shift changes no variance. It moves every x up, or by variables every unit towards the bad side of the
    limit, which is down for a lower limit and raises −k for either.
    """

    def effect(self, theta: Fraction) -> arb:
        """δ, the mean or the difference of the means in units of σ. By variables, it is Φ⁻¹(θ)."""
        if self.claim.family == "variables":
            return -arb(2).sqrt() * ball(2 * theta).erfcinv()
        return ball(theta / (self.claim.sigma or 1))

    def units(self, look: Look) -> int:
        return math.ceil(information(look.sizes))

    def growth(self, low: Fraction, high: Fraction, units: int) -> arb:
        """Bound the rise of a probability inside a cell, by convexity in δ.

        Measure the data in units of σ. Two arms' statistics ignore a common shift, so put their means at
        δ·ny/N and −δ·nx/N, with the last look's sizes and N = nx + ny. For one arm or two, the density is
        then exp(δ·S − I·δ²/2) times that at δ = 0, where S is linear in the data and I ≤ units. So
        log(probability) + units·δ²/2 is convex, and that parabola lies at most units·Δδ²/8 under its chord.
        """
        width = self.effect(high) - self.effect(low) if low != high else arb(0)
        return (units * width * width / 8).exp()


class KnownSigma(_Statistic):
    """I times the statistic, in units of σ, has independent normal steps of mean δ·ΔI and variance ΔI.

    That is the sum of the normal family, on the clock I.
    """

    def __init__(self, claim: Claim) -> None:
        super().__init__(claim)
        assert claim.sigma
        self.normal = Normal(replace(claim, sigma=Fraction(1)))
        self.unit = Fraction(1) if claim.family == "variables" else claim.sigma

    def work(self, looks: Sequence[Look], theta: Fraction) -> int:
        return self.normal.work(self._sums(looks), ends(self.effect(theta)).lower)

    def risk(self, looks: Sequence[Look], theta: Fraction) -> arb:
        """Taken at a fraction near δ. The laws of the data at two δ differ in variation by under √I·|Δδ|."""
        effect = self.effect(theta)
        near = ends(effect).lower
        moved = ball(information(looks[-1].sizes)).sqrt() * abs(effect - ball(near))
        return self.normal.risk(self._sums(looks), near) + either_way(moved)

    def _sums(self, looks: Sequence[Look]) -> list[Look]:
        return [
            look._replace(cuts=tuple(cut * information(look.sizes) / self.unit for cut in look.cuts))
            for look in looks
        ]


class UnknownSigma(_Statistic):
    """A chain of t statistics. Its balls aim at `width`, or else at the plan's finest tolerance."""

    def __init__(self, claim: Claim, width: Fraction | None = None) -> None:
        super().__init__(claim)
        self.width = width
        self.chains: dict[tuple[tuple[Look, ...], Fraction], Chain] = {}

    def work(self, looks: Sequence[Look], theta: Fraction) -> int:
        return self._chain(looks, theta).work

    def risk(self, looks: Sequence[Look], theta: Fraction) -> arb:
        return self._chain(looks, theta).risk()

    def refinements(self, looks: Sequence[Look], limit: Fraction) -> list[Family]:
        widths = tolerances(self._width(looks), limit, [look.sizes for look in looks])
        return [UnknownSigma(self.claim, width) for width in widths]

    def _width(self, looks: Sequence[Look]) -> Fraction:
        return self.width or tolerance(self.claim.risks, [look.sizes for look in looks], estimates_sigma=True)

    def _chain(self, looks: Sequence[Look], theta: Fraction) -> Chain:
        if (key := (tuple(looks), theta)) not in self.chains:
            self.chains[key] = Chain(looks, self._unit, self.effect(theta), self._width(looks))
        return self.chains[key]

    def _unit(self, look: Look) -> arb:
        """By variables, t is √n·(−k)."""
        return arb(look.n).sqrt() if self.claim.family == "variables" else arb(1)


def by_statistic(claim: Claim) -> Family:
    return UnknownSigma(claim) if claim.estimates_sigma else KnownSigma(claim)
