"""The law of τ = t/√ν = (Z + λ)/R at one look: Z is standard normal, and R² is χ² on ν degrees of freedom."""

import math
from collections.abc import Sequence

from flint import arb

from .rules import HIGHEST_ORDER
from .series import enclosing_polynomial


class Law:
    def __init__(self, df: int, shift: arb) -> None:
        self.df, self.shift = df, shift

    def densities(self, points: Sequence[arb], accuracy: arb) -> list[arb]:
        """f(y) = E[R·φ(yR − λ)]. Expanding exp(λyR), with z = λy/√(1 + y²), gives

        f(y) = exp(−λ²/2)·(1 + y²)^(−(ν + 1)/2)·Σ Γ((ν + 1 + j)/2)·(√2·z)ʲ/j! / (√π·Γ(ν/2)).
        """
        df, half = self.df, arb(self.df) / 2
        cosines = [(1 + y * y).rsqrt() for y in points]
        tilts = [self.shift * y * cosine for y, cosine in zip(points, cosines, strict=True)]
        first = ((half + 0.5).gamma() / half.gamma(), arb(2).sqrt() * half)

        def factor(j: int) -> int:
            # Over j(j − 1) it falls as j grows, so it is its own envelope.
            return df + 1 + j

        series = enclosing_polynomial(first, factor, factor, max(z.abs_upper() for z in tilts), accuracy)
        scale = (-self.shift * self.shift / 2).exp() / arb.const_sqrt_pi()
        return [scale * cosine ** (df + 1) * series(z) for z, cosine in zip(tilts, cosines, strict=True)]

    def terms(self, farthest: float) -> float:
        """About how long the series is for |y| up to `farthest`."""
        tilt = abs(float(self.shift)) * farthest / math.hypot(1, farthest)
        peak = tilt * (tilt + math.sqrt(self.df))
        return peak + 12 * math.sqrt(peak) + 16

    def masses(self, probability: arb, nearest: arb) -> list[arb]:
        """Bounds D[j] on ∫|f⁽ʲ⁾| over a set of at most this probability, on which |y| ≥ nearest.

        The integral is at most E[Rʲ·|Heⱼ(Z)|; τ in the set], and E Heⱼ² = j!. Use Cauchy-Schwarz in two ways:
        with E R²ʲ = ν(ν + 2)…(ν + 2j − 2), R and Z being independent; or with R ≤ |Z + λ|/nearest on the set,
        where the 2j-norm of Z is at most √(2j).
        """
        masses, moment = [probability], arb(1)
        for j in range(1, HIGHEST_ORDER + 1):
            moment *= self.df + 2 * j - 2
            bound = (probability * moment).sqrt()
            if nearest > 0:
                bound = bound.min(((abs(self.shift) + arb(2 * j).sqrt()) / nearest) ** j)
            masses.append(arb.fac_ui(j).sqrt() * bound)
        return masses

    def at_most(self, point: arb) -> arb:
        """A bound on P(τ ≤ point), since −τ has the law with −λ."""
        return Law(self.df, -self.shift).at_least(-point)

    def at_least(self, point: arb) -> arb:
        """A bound on P(τ ≥ point): the probability of τ ≥ |y|, and for y < 0 that of |τ| ≤ |y| too."""
        y = point.lower()
        if self.shift <= 0:
            # Z must pass |y|R + |λ|, which has probability at most E exp(−(y²R² + λ²)/2).
            beyond = (-(self.shift * self.shift + self.df * (y * y).log1p()) / 2).exp()
        else:
            beyond = self._chernoff(y, outside=True)
        return (beyond + (self._chernoff(y, outside=False) if y < 0 else 0)).upper().min(arb(1))

    def _chernoff(self, y: arb, *, outside: bool) -> arb:
        """A bound on P(|τ| ≥ |y|), or on P(|τ| ≤ |y|).

        These are the probabilities that Q = (Z + λ)² − y²R² is at least, or at most, 0. So
        E exp((1 − 1/v)·Q/2) bounds the first for any v > 1, and the second for any v < 1. Where `base` is
        above 0, it equals √v·exp(λ²(v − 1)/2)·base^(−ν/2). The v taken is where that is least.
        """
        shift, square = self.shift * self.shift, y * y
        middle, constant = (1 + square - shift * square) / 2, (self.df + 1) * square
        root = (middle * middle + shift * (1 + square) * constant).sqrt()
        v = (constant / (middle + root) if middle > 0 else (root - middle) / (shift * (1 + square))).mid()
        base = 1 + square * (1 - 1 / v)
        if not (base > 0 and (v > 1 if outside else 0 < v < 1)):
            return arb(1)
        return ((v.log() + shift * (v - 1) - self.df * base.log()) / 2).exp()
