"""A life test counts failures, and its sum is the total time on test."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ....verify.data.artifact import Artifact
from ....verify.data.claim import Claim
from ....verify.data.plan import Plan
from ...formulation import Formulation
from .rows import ends_early


class LifeFormulation(Formulation):
    counted_in = "failures"
    default_stages = "sequential"

    def working_claim(self) -> Claim:
        return replace(self.claim, family="exponential")

    def null_value(self, sizes: Sequence[int], side: int) -> Fraction:
        # A long time ends the test before the look's own failure comes.
        failures = sizes[0] - 1 if side > 0 else sizes[0]
        return failures * self.claim.theta0

    def why_monotone(self) -> str:
        return "A life test accepts from one time on and rejects up to another; correct it"

    def accepted_by_rejecting(self, bad_lot: bool) -> str:
        return "" if self.claim.descending else "equipment"

    def lineage_violation(self, parent: Artifact, child: Plan, used: int) -> str:
        if ends_early(parent.claim, parent.plan, child):
            return ""
        return f"it changes a stop that its parent {parent.id} had before the end"


def create(claim: Claim) -> Formulation:
    return LifeFormulation(claim)
