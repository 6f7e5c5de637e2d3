"""The smallest last look at which thresholds give the power."""

import math
from collections.abc import Callable
from functools import cache

from scipy.special import ndtri

from ..evaluation.bracketing import first_true
from ..evaluation.evidence import nominal_z
from ..feasibility import rough_size
from ..request.spec import Spec, arm_sizes
from .budgets import Spent, one_look

# The most sizes that are tried one after another below the trend's answer.
_SCANNED = 400


def smallest(spec: Spec, spend: Callable[[int], Spent], least: int, most: int) -> Spent | None:
    """Power is not monotone in the size: follow its trend, then scan up from a little below."""
    claim, tried = spec.claim, cache(spend)
    limit = float(claim.risks[1])
    if least > most:
        return None

    def drift(beta: float) -> float:
        return max(nominal_z(claim) - float(ndtri(min(max(beta, 1e-15), 0.999))), 0.1)

    size = min(max(round(rough_size(spec) * 1.04), least), most)
    for _ in range(8):
        change = min(max((drift(limit) / drift(tried(size).beta)) ** 2, 0.6), 1.6)
        size, before = min(max(round(size * change), least), most), size
        if abs(size - before) <= 0.01 * size + 1:
            break
    if not claim.sample.apart:
        size = first_true(lambda n: tried(n).beta <= limit, size, least, most)
        return tried(size) if size <= most else None
    # Two counts have far more values of z than one has sums, so their power is the smoother.
    spread, count = (0.2 * size + 10, _SCANNED) if claim.arms == 1 else (min(0.05 * size, 6) + size / 400, 12)
    stride = math.ceil(spread / count)
    sizes = [*range(max(size - math.ceil(spread), least), min(most, 3 * size + 50), stride), most]
    first = next((n for n in sizes if tried(n).beta <= limit), None)
    if first is not None and first == sizes[0]:
        first = min(first_true(lambda n: tried(n).beta <= limit, first, least, first), first)
    return None if first is None else tried(first)


def fixed_test(spec: Spec) -> Spent | None:
    """The smallest one-look test by a threshold."""
    least = 1 + spec.claim.estimates_sigma
    return smallest(
        spec, lambda n: one_look(spec, arm_sizes(spec.allocation, n)), least, spec.claim.most_units
    )
