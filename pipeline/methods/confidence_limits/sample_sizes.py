"""Stage 1: the sizes of the first and the last look for a given ζ. For two arms, those of the larger arm."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from ....verify.data import ceilings
from ....verify.data.samples import Kind
from ...evaluation.bracketing import first_true
from ...evaluation.families.base import Array
from ...feasibility import rough_size
from ...request.spec import Spec
from .choice import rule_for
from .rules import Rule, SumRule, Tuning
from .two_arm_rules import GridRule

# Rounding to whole outcomes moves a gap by less than this, so no smaller size closes a gap this wide.
_SURELY_OPEN = 2
_CHUNK = 48


def first_and_last(spec: Spec, tuning: Tuning, share: float) -> tuple[int, int]:
    """A `share` of 0 is the paper's first look: the smallest that can stop."""
    first, last = _extremes(spec, tuning)
    return first or (max(round(share * last), 1) if share else first_size(rule_for(spec, tuning), last)), last


@lru_cache(maxsize=4096)
def _extremes(spec: Spec, tuning: Tuning) -> tuple[int, int]:
    if spec.sizes:
        return max(spec.sizes[0]), max(spec.sizes[-1])
    last = last_size(rule_for(spec, tuning))
    return last if spec.stages == 1 else 0, last


def first_size(rule: Rule, last: int) -> int:
    """The smallest size at which the plan could stop, or 1 if it cannot before the last."""
    return first_true(rule.can_stop, 1, 1, last) % (last + 1) or 1


def largest_table(spec: Spec) -> int:
    """The most units in the larger arm, for a search that holds every outcome of two arms."""
    dense = spec.claim.kind is Kind.TWO_COUNTS
    return min(spec.largest, ceilings.UNITS_AN_ARM_ANY_TABLE) if dense else spec.largest


def last_size(rule: Rule) -> int:
    """The smallest size at which the limits decide every outcome, or the largest allowed if none does."""
    spec = rule.spec
    least = (spec.min_n or 1) + (spec.stages or 1) - 1
    most = (
        largest_table(spec) if spec.stages else min(spec.largest, least + spec.claim.sample.most_stages - 1)
    )
    return _LAST_SIZES[spec.claim.kind](rule, least, most)


def _last_for_a_sum(rule: SumRule, least: int, most: int) -> int:
    guess = round(rough_size(rule.spec, rule.levels))
    return min(first_true(lambda n: rule.open_outcomes(n, n) <= 0, guess, least, most), most)


def _last_for_a_count(rule: SumRule, least: int, most: int) -> int:
    """Closure is not monotone in n: look through the sizes below for an earlier one."""
    start = closed = _last_for_a_sum(rule, least, most)
    step = 2
    while start > least and rule.open_outcomes(start, start) < _SURELY_OPEN:
        start, step = max(start - step, least), 2 * step
    return _first_closed(rule, start, closed) or closed


def _first_closed(rule: SumRule, low: int, high: int) -> int | None:
    if rule.open_outcomes(low, high) > 0:
        return None
    middle = (low + high) // 2
    return low if low == high else _first_closed(rule, low, middle) or _first_closed(rule, middle + 1, high)


def _last_for_two_arms(rule: GridRule, least: int, most: int) -> int:
    """Only control counts within the power range must close; a few of them screen many sizes at once."""
    low, high = map(float, rule.claim.power_baseline or rule.claim.baseline)

    def gaps(sizes: Array, shares: Array) -> Array:
        nx, ny = (
            np.repeat(-(-sizes * share // max(rule.spec.allocation)), len(shares))
            for share in rule.spec.allocation
        )
        first, last = np.floor(low * ny + 1e-9), np.ceil(high * ny - 1e-9)
        ky = np.round(first + np.tile(shares, len(sizes)) * (last - first))
        widest: Array = rule.open_outcomes(nx * 1.0, ky, ny * 1.0).reshape(len(sizes), -1).max(axis=1)
        return widest

    sample = np.linspace(0, 1, 19 if low < high else 2)
    ladder = np.unique(np.geomspace(least, most, 64).round().astype(int))
    wide = ladder[gaps(ladder, sample) >= _SURELY_OPEN]
    for start in range(int(wide.max(initial=least)), most, _CHUNK):
        sizes = np.arange(start, min(start + _CHUNK, most))
        passing = sizes[gaps(sizes, sample) <= 0]
        for some in np.array_split(passing, math.ceil(len(passing) / 4)) if len(passing) else []:
            closed = some[gaps(some, np.linspace(0, 1, math.ceil(some[-1] * (high - low)) + 3)) <= 0]
            if len(closed):
                return int(closed[0])
    return most


_LAST_SIZES: dict[Kind, Callable[[Any, int, int], int]] = {
    Kind.ONE_COUNT: _last_for_a_count,
    Kind.ONE_MEASUREMENT: _last_for_a_sum,
    Kind.TWO_COUNTS: _last_for_two_arms,
}
