"""From measurements to t, k or a difference of means, and its exact place in a table. Plain data."""

from collections.abc import Sequence
from decimal import Context
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from ....verify.data.claim import Claim
from ....verify.data.measurements import degrees_of_freedom, information
from ....verify.data.plan import Stage
from ...formulation import orientation

_DIGITS = 12
_NUDGE = Fraction(1, 10**30)


class Summary(NamedTuple):
    """Of one arm. `squares` sums the squared distances from the mean, and is None if it was not given."""

    n: int
    mean: Fraction
    squares: Fraction | None

    @classmethod
    def of(cls, values: Sequence[Fraction | int]) -> "Summary":
        total, n = Fraction(sum(values)), len(values)
        mean = total / (n or 1)
        return cls(n, mean, sum(value * value for value in values) - total * mean)

    def joined(self, other: "Summary") -> "Summary":
        n, gap = self.n + other.n, other.mean - self.mean
        mean = self.mean + gap * other.n / n
        if self.squares is None or other.squares is None:
            return Summary(n, mean, None)
        return Summary(n, mean, self.squares + other.squares + gap * gap * self.n * other.n / n)


def statistic_name(claim: Claim) -> str:
    if claim.family == "variables":
        return "k"
    return "t" if claim.estimates_sigma else "difference"


def variance(arms: Sequence[Summary]) -> Fraction | None:
    """s², pooled over the arms."""
    squares = [arm.squares for arm in arms if arm.squares is not None]
    degrees = degrees_of_freedom([arm.n for arm in arms])
    return sum(squares, Fraction(0)) / degrees if degrees and len(squares) == len(arms) else None


def raw_estimate(arms: Sequence[Summary]) -> Fraction:
    """The mean, or x's less y's."""
    return arms[0].mean - sum(arm.mean for arm in arms[1:])


def signed_square(claim: Claim, arms: Sequence[Summary]) -> Fraction | None:
    """The statistic times its absolute value, which is rational and rises with it. None where s is 0."""
    distance, unit = raw_estimate(arms), claim.sigma**2 if claim.sigma else variance(arms)
    if not unit:
        return None
    if claim.upper_limit is not None:
        distance = claim.upper_limit - distance
    elif claim.lower_limit is not None:
        distance -= claim.lower_limit
    elif claim.estimates_sigma:
        distance, unit = distance - (claim.reference or 0), unit / information([arm.n for arm in arms])
    else:
        unit = Fraction(1)
    return distance * abs(distance) / unit


def root_beside(claim: Claim, stage: Stage, square: Fraction, digits: int = _DIGITS) -> Fraction:
    """The statistic with this signed square, to as many more digits as keep it on its side of each cut."""
    ends = (end for spans in stage.accept for span in spans for end in span[:2] if end is not None)
    excess = {cut: square - cut * abs(cut) for cut in (orientation(claim) * Fraction(end) for end in ends)}
    if on := [cut for cut in excess if not excess[cut]]:
        return on[0]
    roots = (root(square, more) for more in count(digits))
    return next(near for near in roots if all((near - cut) * excess[cut] > 0 for cut in excess))


def root(square: Fraction, digits: int = _DIGITS) -> Fraction:
    """With the square's sign."""
    quotient = Context(prec=2 * digits + 10).divide(abs(square.numerator), square.denominator)
    return Fraction(Context(prec=digits).sqrt(quotient)) * (1 if square > 0 else -1)


def placed(claim: Claim, stage: Stage, value: Fraction) -> Fraction:
    """This statistic as `Stage.decision` takes it. A k on a cut that accepts the lot moves just inside."""
    value *= orientation(claim)
    for low, high, _ in stage.accept[claim.order[0]] if claim.family == "variables" else ():
        if value in (low, high):
            room = _NUDGE if low is None or high is None else min(_NUDGE, Fraction(high - low, 2))
            return value + room if value == low else value - room
    return value
