"""Inference for events in two arms, from that for x's share of them."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ....verify.data.claim import Claim
from ....verify.data.plan import Plan
from ...analysis.inference.base import Analysis, Inference
from ...formulation import working_claim
from ..one_sample.inference.one_count import OneCount
from .shares import EFFICACY, middle_exposure, theta_of


class EventAnalysis(OneCount):
    def __init__(self, claim: Claim) -> None:
        super().__init__(working_claim(claim))
        self.stated = claim

    def after_stop(self, plan: Plan, look: int, sums: Sequence[Fraction | int], level: float) -> Inference:
        return from_shares(self.stated, super().after_stop(plan, look, sums, level))


def create(claim: Claim) -> Analysis:
    return EventAnalysis(claim)


def from_shares(claim: Claim, found: Inference) -> Inference:
    """Each limit takes the end of the range of exposures that puts it furthest out."""
    assert claim.exposure_ratio and found.estimate is not None and found.adjusted_estimate is not None
    middle, ends = middle_exposure(claim), zip(found.interval, claim.exposure_ratio[::-1], strict=True)
    low, high = (theta_of(claim, share, exposure) for share, exposure in ends)
    return replace(
        found,
        estimate=theta_of(claim, found.estimate, middle),
        interval=(high, low) if claim.family == EFFICACY else (low, high),
        adjusted_estimate=theta_of(claim, found.adjusted_estimate, middle),
        adjustment="unbiased as a share of the events",
    )
