"""The ways to find a table, one folder each."""

from ...verify.data import ceilings
from ...verify.data.samples import Kind
from ..feasibility import rough_size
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
# Past a fixed sample of this many an arm, thresholds on z do as well as a search of every outcome.
_MOST_SEARCHED = 1000


def method_of(spec: Spec) -> Method:
    # One look in order is one threshold on z, whichever method searches.
    by_threshold = spec.stages == 1 and _is_by_z(spec) and spec.method not in SIMON
    if by_threshold:
        return ErrorSpending(as_one_look(spec))
    method = _METHODS[spec.method]
    return CarriedOver(spec, method) if is_carried(spec) else method(spec)


def is_carried(spec: Spec) -> bool:
    """Whether the method searches for one normal mean instead."""
    if spec.method == "spending" or not _is_by_z(spec) or not spec.claim.claims_power:
        return False
    # With power on one of two sides, a free search would give that side all of α.
    if spec.claim.kind is Kind.STATISTIC or spec.claim.stated_side_only:
        return True
    given = max(spec.sizes[-1]) if spec.sizes else spec.min_n or 1
    return max(rough_size(spec), given) > _MOST_SEARCHED


def fixed_sample(spec: Spec) -> tuple[int, ...] | None:
    """Each arm's size in the smallest one-look test found for the claim, by a threshold or by the method."""
    large = spec.claim.kind is Kind.TWO_COUNTS and rough_size(spec) > ceilings.UNITS_AN_ARM_ANY_TABLE
    methods = [] if _is_by_z(spec) or large else [_METHODS[spec.method](spec)]
    if _is_by_z(spec) or (spec.claim.kind is Kind.TWO_COUNTS and spec.claim.tests_null):
        methods.append(ErrorSpending(spec))
    return min(filter(None, (method.fixed_sample() for method in methods)), key=sum, default=None)


def _is_by_z(spec: Spec) -> bool:
    if spec.claim.stated_side_only:
        return True
    return spec.claim.kind is Kind.STATISTIC or (spec.claim.kind is Kind.TWO_COUNTS and spec.is_ordered)
