"""The table for x's share of the events is stored as it is found."""

from ....verify.data.claim import Claim
from ...methods.search import Search
from ..one_sample.search import CountSearch


def create(claim: Claim) -> Search:
    return CountSearch(claim)
