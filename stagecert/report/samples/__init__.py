"""Each kind of sample, as its operator sees it."""

from ...verify.data.claim import Claim
from ...verify.data.samples import Kind
from .base import View
from .one_sum import OneCount, OneMeasurement
from .two_counts import TwoCounts

_VIEWS: dict[Kind, type[View]] = {
    Kind.ONE_COUNT: OneCount,
    Kind.ONE_MEASUREMENT: OneMeasurement,
    Kind.TWO_COUNTS: TwoCounts,
}


def view_of(claim: Claim) -> View:
    return _VIEWS[claim.kind](claim)
