"""A second computation of a count plan's risk, in mpmath intervals and with none of the main proof's code.

Only the four operations and integer powers of `mpmath.iv` are used: its exp and log can lose the true value.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from mpmath.ctx_iv import MPIntervalContext
from mpmath.libmp import to_rational

from ..arithmetic.balls import Enclosure
from ..data.claim import Claim
from ..one_sample.fates import Fate, Look

DIGITS = 60
MOST_PRODUCTS = 30_000


def interval_risk(claim: Claim, looks: Sequence[Look], theta: Fraction) -> Enclosure | None:
    """None where the family has no independent units of whole counts, or the plan is too large."""
    if claim.space.continuous or claim.population or theta > 100:
        return None
    # Sums never fall, so all those from the highest cut up share every fate, and are kept as one.
    top = int(max((cut for look in looks for cut in look.cuts), default=0))
    steps = [look.n - before for look, before in zip(looks, [0, *(look.n for look in looks)], strict=False)]
    if top * sum(min(top, step + 1) if claim.space.unit[1] else top for step in steps) > 2 * MOST_PRODUCTS:
        return None
    context = MPIntervalContext()
    context.dps = DIGITS
    rate = context.mpf(theta.numerator) / theta.denominator
    alive, wrong = {0: context.mpf(1)}, context.mpf(0)
    for look, step in zip(looks, steps, strict=True):
        chances = _chances(claim.family, context, rate, step, top)
        reached: dict[int, Any] = defaultdict(lambda: context.mpf(0))
        for total, mass in alive.items():
            for gain, chance in enumerate(chances[: top - total]):
                reached[total + gain] += mass * chance
        reached[top] = sum(alive.values()) - sum(reached.values())
        alive = {}
        for sums, fate in look.within(range(top + 1)):
            here = {total: reached[total] for total in sums if total in reached}
            if fate is Fate.GO_ON:
                alive |= here
            elif fate is Fate.WRONG:
                wrong += sum(here.values())
    return Enclosure(*(Fraction(*map(int, to_rational(end))) for end in wrong._mpi_))


def _chances(family: str, context: Any, theta: Any, units: int, count: int) -> list[Any]:
    if family == "bernoulli":
        return [
            math.comb(units, k) * theta**k * (1 - theta) ** (units - k) for k in range(min(count, units + 1))
        ]
    if family == "geometric":
        return [
            math.comb(k - 1, units - 1) / theta**units * (1 - 1 / theta) ** (k - units) if k >= units else 0
            for k in range(count)
        ]
    # exp(θ/128) by its series; past the 60th term the rest is below 2/60!.
    series = sum((theta / 128) ** k / math.factorial(k) for k in range(60))
    growth = (series + context.mpf([0, 2]) / math.factorial(60)) ** (128 * units)
    return [(units * theta) ** k / math.factorial(k) / growth for k in range(count)]
