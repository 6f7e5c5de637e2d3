"""Each kind of sample, as the search and the analysis see it."""

from ....verify.data.claim import Claim
from ....verify.data.plan import Plan
from ....verify.data.samples import Kind
from ..tables import Table
from .base import Model
from .one_sum import OneCount, OneSum
from .reduced import Events, Lives
from .statistic import Statistic
from .two_counts import TwoCounts

_MODELS: dict[Kind, type[Model]] = {
    Kind.ONE_COUNT: OneCount,
    Kind.ONE_MEASUREMENT: OneSum,
    Kind.TWO_COUNTS: TwoCounts,
    Kind.STATISTIC: Statistic,
}


def model_of(claim: Claim) -> Model:
    if claim.space.reduces_to:
        return Events(claim) if claim.exposure_ratio else Lives(claim)
    return _MODELS[claim.kind](claim)


def table_of(claim: Claim, plan: Plan) -> Table:
    return model_of(claim).table.of(claim, plan)
