"""The ways to find a table, one folder each."""

from ...verify.data.samples import Kind
from ..request.spec import SIMON, Spec
from .base import Method
from .carried.method import CarriedOver
from .confidence_limits.method import ConfidenceLimits
from .optimal.method import Optimal, Simon
from .spending.method import ErrorSpending, as_one_look

_METHODS: dict[str, type[Method]] = {
    "confidence-limits": ConfidenceLimits,
    "optimal": Optimal,
    "spending": ErrorSpending,
    "simon-optimal": Simon,
    "simon-minimax": Simon,
}


def method_of(spec: Spec) -> Method:
    # One look in order is one threshold on z, whichever method searches.
    by_threshold = spec.stages == 1 and _is_by_z(spec) and spec.method not in SIMON
    if by_threshold:
        return ErrorSpending(as_one_look(spec))
    method = _METHODS[spec.method]
    carried = spec.claim.kind is Kind.STATISTIC and method is not ErrorSpending
    return CarriedOver(spec, method) if carried else method(spec)


def fixed_sample(spec: Spec) -> tuple[int, ...] | None:
    """Each arm's size in the smallest one-look test found for the claim, by a threshold or by the method."""
    methods = [] if _is_by_z(spec) else [_METHODS[spec.method](spec)]
    methods += (
        [ErrorSpending(spec)]
        if spec.claim.kind in (Kind.TWO_COUNTS, Kind.STATISTIC) and spec.claim.tests_null
        else []
    )
    return min(filter(None, (method.fixed_sample() for method in methods)), key=sum, default=None)


def _is_by_z(spec: Spec) -> bool:
    return spec.claim.kind is Kind.STATISTIC or (spec.claim.kind is Kind.TWO_COUNTS and spec.is_ordered)
