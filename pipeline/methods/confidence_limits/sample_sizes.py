"""Stage 1: the sizes of the first and the last look for a given ζ. For two arms, those of the larger arm."""

from collections.abc import Callable
from functools import lru_cache, partial

from ...evaluation.bracketing import first_true
from ...evaluation.memo import remember_last
from ...request.spec import Spec
from ..search import search_of
from .choice import rule_for
from .rules import Rule, Tuning


def first_and_last(spec: Spec, tuning: Tuning, share: float) -> tuple[int, int]:
    """Find the sizes of the first and the last look.

    The first is `share` of the last. With a share of 0 it is the paper's: the smallest that can stop.
    """
    first, last = _extremes_for(spec)(tuning)
    return first or (max(round(share * last), 1) if share else first_size(rule_for(spec, tuning), last)), last


@remember_last
@lru_cache(maxsize=4)
def _extremes_for(spec: Spec) -> Callable[[Tuning], tuple[int, int]]:
    return lru_cache(maxsize=4096)(partial(_extremes, spec))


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
    return min(spec.largest, search_of(spec.claim).most_searched or spec.largest)


def last_size(rule: Rule) -> int:
    """The smallest size at which the limits decide every outcome, or the largest allowed if none does."""
    spec = rule.spec
    least = (spec.min_n or 1) + (spec.stages or 1) - 1
    most = (
        largest_table(spec) if spec.stages else min(spec.largest, least + spec.claim.sample.most_stages - 1)
    )
    return rule.last_size(least, most)
