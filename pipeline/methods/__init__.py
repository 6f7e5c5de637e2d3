"""The ways to find a table, one folder each."""

from ..feasibility import rough_size
from ..request.spec import SIMON, Spec
from .base import Method
from .confidence_limits.method import ConfidenceLimits
from .optimal.method import Optimal, Simon
from .search import search_of
from .spending.method import ErrorSpending, as_one_look
from .spending_transfer.method import SpendingTransfer

_METHODS: dict[str, type[Method]] = {
    "confidence-limits": ConfidenceLimits,
    "optimal": Optimal,
    "spending": ErrorSpending,
    "simon-optimal": Simon,
    "simon-minimax": Simon,
}


def method_of(spec: Spec) -> Method:
    # One look in order is one threshold on z, whichever method searches.
    by_threshold = (
        spec.stages == 1 and search_of(spec.claim).is_by_threshold(spec) and spec.method not in SIMON
    )
    if by_threshold:
        return ErrorSpending(as_one_look(spec))
    method = _METHODS[spec.method]
    return SpendingTransfer(spec, method) if uses_transfer(spec) else method(spec)


def uses_transfer(spec: Spec) -> bool:
    """Whether the method searches for one normal mean instead."""
    search = search_of(spec.claim)
    if spec.method == "spending" or not search.is_by_threshold(spec) or not spec.claim.claims_power:
        return False
    return search.needs_transfer(spec)


def fixed_sample(spec: Spec) -> tuple[int, ...] | None:
    """Each arm's size in the smallest one-look test found for the claim, by a threshold or by the method."""
    search = search_of(spec.claim)
    large = search.most_searched is not None and rough_size(spec) > search.most_searched
    methods = [] if search.is_by_threshold(spec) or large else [_METHODS[spec.method](spec)]
    if search.has_threshold_test(spec):
        methods.append(ErrorSpending(spec))
    return min(filter(None, (method.fixed_sample() for method in methods)), key=sum, default=None)
