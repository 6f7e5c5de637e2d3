"""Each kind of sample, as its operator sees it."""

from ...verify.data.artifact import Artifact
from ...verify.data.claim import Claim
from ...verify.data.samples import Kind
from ...verify.data.spaces import LIFE_TEST
from ..measurements import VARIABLES
from ..sentences import arms, labels
from .base import View
from .events import Events
from .life_test import LifeTest
from .one_sum import OneCount, OneMeasurement
from .statistic import Statistic, TwoMeans, Variables
from .two_counts import TwoCounts

_VIEWS: dict[Kind, type[View]] = {
    Kind.ONE_COUNT: OneCount,
    Kind.ONE_MEASUREMENT: OneMeasurement,
    Kind.TWO_COUNTS: TwoCounts,
}


def _view(claim: Claim) -> type[View]:
    if claim.kind is Kind.STATISTIC:
        return Variables if claim.family == VARIABLES else TwoMeans if claim.arms == 2 else Statistic
    return Events if claim.exposure_ratio else LifeTest if claim.family == LIFE_TEST else _VIEWS[claim.kind]


def view_of(claim: Claim) -> View:
    return _view(claim)(claim)


def view_for(artifact: Artifact) -> View:
    """In the user's own words for the decisions and the arms."""
    return _view(artifact.claim)(artifact.claim, labels(artifact), arms(artifact))
