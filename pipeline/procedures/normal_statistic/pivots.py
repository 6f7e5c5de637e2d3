"""The families of normal measurements. Each one's statistic, times a scale, is a z or a t: its pivot."""

import math
from collections.abc import Sequence
from fractions import Fraction

from scipy.special import nctdtr, nctdtrit, ndtr, ndtri

from ....verify.data.claim import Claim
from ....verify.data.measurements import degrees_of_freedom, tolerance, tolerances
from ....verify.data.plan import Sum
from ...evaluation.laws import Array, Law, Look
from ...evaluation.random_walk import normal_stops
from ...request.spec import Sizes, information
from .student import TLook, student_stops

_LARGEST_EFFECT = 1e4


class Pivot:
    """The pivot's noncentrality is the standardised effect times the root of the information."""

    def __init__(self, claim: Claim) -> None:
        self.claim, self._is_share = claim, claim.family == "variables"
        self._unit = float(claim.sigma) if claim.sigma and not self._is_share else 1.0
        # Plans by variables are published with k to six places.
        self.resolution = Fraction(10) ** (-6 if self._is_share else math.floor(math.log10(self._unit)) - 5)

    def effect(self, theta: float) -> float:
        """In standard deviations of one unit."""
        return float(ndtri(theta)) if self._is_share else theta / self._unit

    def theta(self, effect: float) -> float:
        return float(ndtr(effect)) if self._is_share else effect * self._unit

    def scale(self, sizes: Sequence[float]) -> float:
        is_t = self.claim.estimates_sigma and not self._is_share
        return 1.0 if is_t else math.sqrt(information(sizes)) / self._unit

    def observed_effect(self, sizes: Sequence[int], value: float) -> float:
        return value * self.scale(sizes) / math.sqrt(information(sizes))

    def estimate(self, sizes: Sequence[int], value: float) -> float:
        """θ, as the statistic alone would have it."""
        return self.theta(self.observed_effect(sizes, value))

    def centre(self, sizes: Sequence[float], theta: float) -> float:
        """The noncentrality."""
        return self.effect(theta) * math.sqrt(information(sizes))

    def score(self, sizes: Sequence[float], value: float, theta: float) -> float:
        """The z that has the same one-sided p-value against θ as this value of the statistic."""
        pivot, centre = value * self.scale(sizes), self.centre(sizes, theta)
        if not self.claim.estimates_sigma:
            return pivot - centre
        side = 1 if pivot < centre else -1
        tail = float(nctdtr(_fractional_df(sizes), side * centre, side * pivot))
        return side * float(ndtri(tail if tail > 1e-300 else 1e-300))

    def value(self, sizes: Sequence[float], z: float, theta: float) -> float:
        """The statistic at this score."""
        centre, side = self.centre(sizes, theta), 1 if z < 0 else -1
        if not self.claim.estimates_sigma:
            return (centre + z) / self.scale(sizes)
        pivot = side * float(nctdtrit(_fractional_df(sizes), side * centre, ndtr(side * z)))
        return (pivot if math.isfinite(pivot) else centre + z) / self.scale(sizes)

    def stops(self, sizes: Sizes, looks: Sequence[Look], theta: float) -> Array:
        return self.stops_at(sizes, looks, self.effect(theta))

    def stops_at(self, sizes: Sizes, looks: Sequence[Look], effect: float) -> Array:
        """There may be fewer looks than sizes."""
        known, scaled = not self.claim.estimates_sigma, []
        for look, (_, spans) in zip(sizes, looks, strict=False):
            # With σ known, the root of the information makes a z into the sum of a random walk.
            times = self.scale(look) * (math.sqrt(information(look)) if known else 1)
            ranges = tuple((low * times, high * times, accepted) for low, high, accepted in spans)
            scaled.append(TLook(degrees_of_freedom(look), information(look), ranges))
        if known:
            return normal_stops([look[1:] for look in scaled], effect, 1, self.claim.hypotheses)
        return student_stops(scaled, effect, self.claim.hypotheses)


def proof_tolerance(claim: Claim, sizes: Sizes, limit: Fraction | None = None) -> float:
    """Half the room that the verifier's first enclosure needs on each side of a risk with this limit.

    The default is the smallest limit, of which the room is the largest share.
    """
    if not (finest := tolerance(claim.risks, sizes, estimates_sigma=claim.estimates_sigma)):
        return 0.0
    first, *_ = tolerances(finest, limit or min(claim.risks), sizes)
    # A loosened ball is nearly centred on the truth and dwarfs the floats' error, so half its width will do.
    return float(max(first / 4, finest))


class PivotLaw(Law):
    """A pivot at one table's sizes."""

    def __init__(self, claim: Claim, sizes: Sizes) -> None:
        super().__init__(claim)
        self.pivot, self.sizes = Pivot(claim), sizes
        self.resolution = self.pivot.resolution

    def variance(self, theta: float) -> float:
        effect, last = self.pivot.effect(theta), self.sizes[-1]
        slope = (self.pivot.theta(effect + 1e-4) - self.pivot.theta(effect - 1e-4)) / 2e-4
        return slope**2 * sum(last) / information(last)

    def stops(self, looks: Sequence[Look], theta: float) -> Array:
        return self.pivot.stops(self.sizes, looks, theta)

    def log_growth(self, low: Fraction, high: Fraction, n: int) -> float:
        width = self.pivot.effect(float(high)) - self.pivot.effect(float(low))
        return n / self.claim.arms**2 * width**2 / 4

    def boundary(self, total: float) -> Sum:
        return round(total / self.resolution) * self.resolution

    def can_evaluate(self, theta: float, n: int) -> bool:
        return abs(self.pivot.effect(theta) - self.pivot.effect(float(self.claim.theta0))) < _LARGEST_EFFECT


def _fractional_df(sizes: Sequence[float]) -> float:
    return degrees_of_freedom(sizes)  # type: ignore[arg-type]  # A search for a size passes fractions of a unit.
