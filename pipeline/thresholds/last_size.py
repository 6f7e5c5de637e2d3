"""The smallest last look at which thresholds give the power."""

import math
from collections.abc import Callable
from functools import cache
from itertools import count

from scipy.special import ndtri

from ..evaluation.bracketing import first_true
from ..evaluation.evidence import nominal_z
from ..feasibility import rough_size
from ..formulation import formulation_of
from ..request.spec import Spec, arm_sizes
from .budgets import Spent, one_look

# The most sizes that are tried one after another below the trend's answer.
_SCANNED = 400


def smallest(
    spec: Spec, spend: Callable[[int, bool], Spent], least: int, most: int, guess: float | None = None
) -> Spent | None:
    """Find the plan with the smallest last size that keeps β.

    `spend` takes a size, and whether a coarse grid will do. The plan returned is found on the full grid.
    """
    found = _first(spec, lambda size: spend(size, True), least, most, guess)
    if found is None or not found.scale.is_coarse:
        return found
    size, limit = max(found.sizes[-1]), float(spec.claim.risks[1])
    for misses in count(1):
        if (found := spend(size, False)).beta <= limit or size == most:
            break
        # Each pass is dear, so the next one aims a little past the trend.
        size = min(math.ceil(size * (_growth(spec, found.beta) + misses / 1000)), most)
    return found if found.beta <= limit else None


def _growth(spec: Spec, beta: float) -> float:
    """The factor on the size that would bring this β to its limit, by the normal approximation."""
    wanted, reached = (
        max(nominal_z(spec.claim) - float(ndtri(min(max(risk, 1e-15), 0.999))), 0.1)
        for risk in (float(spec.claim.risks[1]), beta)
    )
    return min(max((wanted / reached) ** 2, 0.6), 1.6)


def _first(
    spec: Spec, spend: Callable[[int], Spent], least: int, most: int, guess: float | None = None
) -> Spent | None:
    """Power is not monotone in the size: follow its trend, then scan up from a little below."""
    claim, tried = spec.claim, cache(spend)
    limit = float(claim.risks[1])
    if least > most:
        return None
    size = min(max(round(guess or rough_size(spec) * 1.04), least), most)
    for _ in range(8):
        size, before = min(max(round(size * _growth(spec, tried(size).beta)), least), most), size
        if abs(size - before) <= 0.01 * size + 1:
            break
    if not claim.sample.lattice_step:
        size = first_true(lambda n: tried(n).beta <= limit, size, least, most)
        return tried(size) if size <= most else None
    if tried(size).scale.is_coarse:
        # A thousandth of so large a size is near enough.
        stride = math.ceil(size / 1000)
        steps = (most - least) // stride
        step = first_true(
            lambda step: tried(most - (steps - step) * stride).beta <= limit,
            steps - (most - round(size * _growth(spec, tried(size).beta))) // stride,
            0,
            steps,
        )
        return tried(most - (steps - step) * stride) if step <= steps else None
    # Two counts have far more values of z than one has sums, so their power is the smoother.
    spread, tries = (0.2 * size + 10, _SCANNED) if claim.arms == 1 else (min(0.05 * size, 6) + size / 400, 12)
    stride = math.ceil(spread / tries)
    sizes = [*range(max(size - math.ceil(spread), least), min(most, 3 * size + 50), stride), most]
    first = next((n for n in sizes if tried(n).beta <= limit), None)
    if first is not None and first == sizes[0]:
        first = min(first_true(lambda n: tried(n).beta <= limit, first, least, first), first)
    return None if first is None else tried(first)


def fixed_test(spec: Spec) -> Spent | None:
    """The smallest one-look test by a threshold. It is never proved, so a coarse grid will do."""
    least, most = formulation_of(spec.claim).least_size, spec.claim.most_units
    return _first(spec, lambda n: one_look(spec, arm_sizes(spec.allocation, n), coarse=True), least, most)
