"""Inference for a life test."""

import math
from fractions import Fraction

from ....verify.data.claim import Claim
from ....verify.data.plan import Plan
from ...analysis.inference.base import ROUNDING, Analysis, Inference
from ...analysis.inference.search import Curve, crossing, ladder
from ..one_sample.inference.one_measurement import OneMeasurement
from .model import LifeTable
from .rows import NEVER, Times, plan_of, rows_of


def after_life_test(
    claim: Claim, plan: Plan, failures: int, time: Fraction, accepted: bool, level: float
) -> Inference:
    """From the shortest lives to the longest, the stops are the rejections by their failures and then their
    time, and the acceptances from the most failures to none. An acceptance has its row's time, and no other.
    """
    (short, long), rows = claim.order, rows_of(claim, plan)
    if not accepted:
        plan = plan_of(claim, [*rows[:failures], Times(time, NEVER)])
    table = LifeTable.of(claim, plan)

    def longer(tied: float) -> Curve:
        """The probability of a stop that points to a longer life, with this share of the stop itself."""

        def probability(theta: float) -> float:
            stops = table.stops((theta,))
            if accepted:
                return float(stops[:failures, long].sum() + tied * stops[failures, long])
            return float(1 - stops[:, short].sum())

        return probability

    def shorter(theta: float) -> float:
        return 1 - longer(0)(theta)

    centre, tail = float(time or claim.theta0) / max(failures, 1), (1 - level) / 2
    rungs = ladder(centre, centre / math.sqrt(failures + 1), 0, math.inf)
    p_value = min(max((shorter if claim.descending else longer(1))(float(claim.theta0)), 0), 1)
    if claim.risks[0] < p_value <= claim.risks[0] * (1 + ROUNDING) and accepted != claim.descending:
        p_value = float(claim.risks[0])
    return Inference(
        float(time / failures) if failures else math.inf,
        (crossing(longer(1), tail, rungs, True), crossing(shorter, tail, rungs[::-1], True)),
        level,
        "stage-wise",
        p_value,
        crossing(longer(0.5), 0.5, rungs, True) if failures else math.inf,
        "nearly median-unbiased",
        "conservative",
    )


def create(claim: Claim) -> Analysis:
    """For conditional power. A stop has a time as well as a look, so it goes to `after_life_test`."""
    return OneMeasurement(claim)
