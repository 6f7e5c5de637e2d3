"""Each kind of sample, as its operator sees it."""

from ...verify.data.artifact import Artifact
from ...verify.data.claim import Claim
from ...verify.data.samples import Kind
from ..sentences import arms, labels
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


def view_for(artifact: Artifact) -> View:
    """In the user's own words for the decisions and the arms."""
    return _VIEWS[artifact.claim.kind](artifact.claim, labels(artifact), arms(artifact))
