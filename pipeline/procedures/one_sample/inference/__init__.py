"""Inference for one sample's sum."""

from .....verify.data.claim import Claim
from .....verify.data.samples import Kind
from ....analysis.inference.base import Analysis
from .one_count import OneCount
from .one_measurement import OneMeasurement


def create(claim: Claim) -> Analysis:
    return OneCount(claim) if claim.kind is Kind.ONE_COUNT else OneMeasurement(claim)
