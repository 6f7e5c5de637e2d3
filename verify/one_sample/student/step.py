"""One step of the chain, backwards: the law of a look's τ, given the next look's. It is free of δ.

With m units added, ρ² = I/I′ and s² = 1 − ρ², the earlier τ is (ρτ′ + s·√(1 − A²)·W)/A. Here τ′, A and W are
independent, A² is Beta(ν/2, m/2), and W has the density ψ(w) ∝ (1 − w²)^γ with γ = (m − 3)/2.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property

from flint import arb, arb_poly

from ...arithmetic.balls import ball
from ...data.errors import BadInput
from ...data.measurements import check_t_looks, degrees_of_freedom, information
from .rules import HIGHEST_ORDER
from .series import enclosing_polynomial


class Step:
    def __init__(self, before: Sequence[int], after: Sequence[int]) -> None:
        check_t_looks([before, after])
        self.df, self.added = degrees_of_freedom(before), sum(after) - sum(before)
        kept = information(before) / information(after)
        self.spread, self.slope = ball(1 - kept).sqrt(), ball(kept / (1 - kept)).sqrt()  # s and ρ/s
        self.gamma = ball(Fraction(self.added - 3, 2))
        self.beta = _beta(arb(self.df) / 2, arb(self.added) / 2)
        self.area = _beta(arb(0.5), self.gamma + 1)
        # ψ has no more derivatives of finite mass than these.
        self.orders = range(min((self.added - 1) // 2, HIGHEST_ORDER) + 1)

    def propagated(
        self, masses: Sequence[tuple[arb, arb]], points: Sequence[arb], accuracy: arb
    ) -> Iterator[arb]:
        """For each y of `points`, Σ mass·K(x|y) over the pairs (x, mass). K is the density of the earlier τ.

        With X = x/s, U = ρy/s, room = 1 + X² − U² and n = ν + m − 2, K is 0 unless room > 0, and then

            K = 2/(s·β·area) · (1 + X²)^(γ − n) · √roomⁿ · J(XU/√room),
            J(r) = ∫ max(r + w, 0)^ν·(1 − w²)^γ dw over |w| < 1.

        J's argument lies within ±1 just if U does, and J is 0 below −1.
        """
        power, scale = self.df + self.added - 2, 2 / (self.spread * self.beta * self.area)
        columns = []
        for node, mass in masses:
            x = node / self.spread
            columns.append((x, 1 + x * x, scale * mass * (1 + x * x) ** (self.gamma - power)))
        widest = max(x.abs_upper() for x, _, _ in columns)
        for u in (self.slope * y for y in points):
            square, total = u * u, arb(0)
            if square < 1:
                # Here |r| grows with |X|.
                reach = (widest * u * (1 + widest * widest - square).rsqrt()).abs_upper().min(arb(1))
                series = self._within(reach, accuracy)
                for x, stretch, mass in columns:
                    root = (stretch - square).sqrt()
                    total += mass * root**power * series(x * u / root)
            elif square > 1:
                for x, stretch, mass in columns:
                    room, product = stretch - square, x * u
                    if room > 0 and product > 0:
                        total += mass * room.sqrt() ** (power - self.df) * self._beyond(product, room)
                    elif not (room <= 0 or product <= 0):
                        raise BadInput("a bound could not be computed")
            else:
                raise BadInput("a bound could not be computed")
            yield total

    def terms(self, earlier: float, later: float) -> float:
        """About how long J's series is, for |x| and |y| up to these."""
        x, u = earlier / float(self.spread), later * float(self.slope)
        reach = x * u / math.sqrt(1 + x * x - u * u) if u < 1 else 1
        peak = reach * (self.df + self.added) / (1 + reach)
        return peak + 8 * math.sqrt(peak) + 16

    def _factor(self, j: int) -> int:
        """J solves (1 − r²)J″ + (2ν + m − 3)rJ′ = ν(ν + m − 2)J, which gives its series this rule."""
        return (self.df - j) * (self.df + self.added - 2 - j)

    @cached_property
    def _first(self) -> tuple[arb, arb]:
        """J(0) and J′(0)."""
        half = arb(self.df) / 2
        return _beta(half + 0.5, self.gamma + 1) / 2, half * _beta(half, self.gamma + 1)

    def _within(self, reach: arb, accuracy: arb) -> arb_poly:
        """J for |r| ≤ reach ≤ 1. Neither part of factor(j) is larger than max(ν + m − 1 − j, j − 1)."""

        def envelope(j: int) -> int:
            return max(self.df + self.added - 1 - j, j - 1) ** 2

        return enclosing_polynomial(self._first, self._factor, envelope, reach, accuracy)

    def _beyond(self, product: arb, room: arb) -> arb:
        """√room^ν·J(r), for r = product/√room ≥ 1."""
        return product**self.df * self._polynomial(room / (product * product))

    @cached_property
    def _polynomial(self) -> arb_poly:
        """For r ≥ 1 the binomial theorem gives J(r)/r^ν = area·Σ C(ν, 2i)·E W²ⁱ·r⁻²ⁱ, all terms positive.

        E W^(j + 2) is E Wʲ times (j + 1)/(m + j).
        """
        terms = [self.area]
        for j in range(0, self.df - 1, 2):
            terms.append(terms[-1] * ((self.df - j) * (self.df - j - 1)) / ((j + 2) * (self.added + j)))
        return arb_poly(terms)

    @cached_property
    def variations(self) -> list[arb]:
        """Bounds N[j] on the mass of |ψ⁽ʲ⁾| on the whole line, jumps of ψ⁽ʲ⁻¹⁾ at ±1 included.

        By Rodrigues' formula, area·ψ⁽ʲ⁾ is ±2ʲ·j!·(1 − w²)^α times Jacobi's Pⱼ^(α, α), with α = γ − j. Use
        Cauchy-Schwarz and that polynomial's norm. If α = −1, area·ψ⁽ʲ⁻¹⁾ is ±2ʲ⁻¹·(j − 1)! times
        Legendre's Pⱼ₋₁, which jumps by 1 at each end and has ∫(P′)² = j(j − 1).
        """
        bounds = [arb(1)]
        for j in self.orders[1:]:
            alpha = self.gamma - j
            if 2 * j == self.added - 1:
                bound = 2 ** (j - 1) * arb.fac_ui(j - 1) * (2 + arb(2 * j * (j - 1)).sqrt())
            else:
                norm = 2 ** (2 * alpha + 1) / ((2 * self.gamma + 1) * (j + 2 * alpha + 1).gamma())
                inner = arb.fac_ui(j) * norm * _beta(arb(0.5), alpha + 1)
                bound = 2**j * (self.gamma + 1).gamma() * inner.sqrt()
            bounds.append(bound / self.area)
        return bounds

    @cached_property
    def sizes(self) -> list[arb]:
        """Bounds M[j] on |g⁽ʲ⁾|, where g(y) = ∫G(x)·K(x|y) dx for any G with values in [0, 1].

        Given A, g is such a function smoothed by ψ at the scale s·√(1 − A²)/ρ. For j ≥ 1, ∫ψ⁽ʲ⁾ = 0,
        so ½ may be taken off G. The quotient of beta functions is E (1 − A²)^(−j/2).
        """
        half = arb(self.df) / 2
        return [arb(1)] + [
            self.variations[j] / 2 * self.slope**j * _beta(half, arb(self.added - j) / 2) / self.beta
            for j in self.orders[1:]
        ]

    def masses(self, nearest: arb, highest: arb) -> list[arb]:
        """Bounds V[j] on the integral of |∂ʲK/∂xʲ| over x ≥ nearest ≥ 0, for every y ≤ highest.

        Given A, K is ψ moved, and stretched by s·√(1 − A²)/A. It reaches that far only if
        X·A − √(1 − A²) ≤ U. The left side rises with A from −1 to X, and equals U at `limit`. So V[j] is
        N[j]·s⁻ʲ times E[(A²/(1 − A²))^(j/2); A ≤ limit]. That is an incomplete beta integral over β. The
        integral is at most the complete one and, as m − j ≥ 2, at most 2·limit^(ν + j)/(ν + j).
        """
        x, u = (nearest / self.spread).abs_lower(), (self.slope * highest).upper().max(arb(-1))
        limit = (
            ((u * x + (1 + x * x - u * u).abs_upper().sqrt()) / (1 + x * x)).abs_upper() if u < x else arb(1)
        )
        bounds = []
        for j, (scale, integral) in enumerate(self._whole_masses):
            if limit < 1:
                integral = integral.min(2 * limit ** (self.df + j) / (self.df + j))
            bounds.append(scale * integral)
        return bounds

    @cached_property
    def _whole_masses(self) -> list[tuple[arb, arb]]:
        return [
            (
                variation / self.spread**j / self.beta,
                _beta(arb(self.df + j) / 2, arb(self.added - j) / 2),
            )
            for j, variation in enumerate(self.variations)
        ]


def _beta(a: arb, b: arb) -> arb:
    return (a.lgamma() + b.lgamma() - (a + b).lgamma()).exp()
