"""The figures of any table of spans serve here."""

from ....verify.data.claim import Claim
from ...analysis.by_look import Performance


def create(claim: Claim) -> Performance:
    return Performance()
