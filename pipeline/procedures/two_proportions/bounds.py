"""Where a statistic crosses a bound along each row of two arms' outcomes."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ....verify.data.claim import Claim
from ....verify.data.plan import Plan, Stage, Sum
from ...evaluation.laws import Array
from ...imported.crossings import BoundConverter, has_margin
from .contrasts import contrast_of
from .mid_p import mid_p_at


class GridConverter(BoundConverter):
    def has_margin(self) -> bool:
        return self.claim.theta0 != self.claim.space.is_ratio

    def check_sizes(self, looks: Sequence[tuple[int, ...]]) -> None:
        empty = Plan(tuple(Stage(sizes, ((),) * self.claim.hypotheses) for sizes in looks))
        Plan.from_json(empty.to_json(self.claim), self.claim)

    def crossings(
        self, sizes: Sequence[int], statistic: str | None, toward: int, bound: Fraction, strict: bool
    ) -> list[Sum]:
        assert statistic
        return _along_rows(self.claim, sizes, statistic, toward, bound, strict)


def create(claim: Claim) -> BoundConverter:
    return GridConverter(claim)


def _along_rows(
    claim: Claim, sizes: Sequence[int], statistic: str, toward: int, bound: Fraction, strict: bool
) -> list[Sum]:
    """Bisection in all rows at once."""
    nx, ny = sizes
    least = min(-toward * ny, 0)
    failing, passing = np.full(nx + 1, least - 1), np.full(nx + 1, least + ny + 1)
    while len(kx := np.flatnonzero(passing - failing > 1)):
        middle = (failing[kx] + passing[kx]) // 2
        excess = toward * _excess(claim, statistic, toward * bound, kx, nx, -toward * middle, ny)
        passes = excess > 0 if strict else excess >= 0
        passing[kx[passes]], failing[kx[~passes]] = middle[passes], middle[~passes]
    return list(passing.tolist())


def _excess(claim: Claim, statistic: str, bound: Fraction, kx: Array, nx: int, ky: Array, ny: int) -> Array:
    """Has the sign of statistic − bound."""
    excess: Array
    if statistic == "mid-p":
        return mid_p_at((nx, ny), kx, ky) - float(bound)
    if statistic in ("z", "p") and has_margin(claim):
        counts = (np.asarray(count, float) for count in (kx, nx, ky, ny))
        return contrast_of(claim).score(float(claim.theta0), *counts) - float(bound)
    # Python's integers, since the products outgrow 64 bits.
    kx, ky = kx.astype(object), ky.astype(object)
    if statistic == "count-difference":
        excess = (kx - ky) * bound.denominator - bound.numerator
        return excess
    # z·|z| = scale × gap·|gap| / spread.
    gap = kx * ny - ky * nx
    if statistic == "z-unpooled":
        scale, spread = Fraction(nx * ny), kx * (nx - kx) * ny**3 + ky * (ny - ky) * nx**3
    else:
        scale, spread = Fraction(nx + ny, nx * ny), (kx + ky) * (nx + ny - kx - ky)
    spread[gap == 0] = 1
    bar = bound * abs(bound) / scale
    excess = gap * abs(gap) * bar.denominator - spread * bar.numerator
    return excess
