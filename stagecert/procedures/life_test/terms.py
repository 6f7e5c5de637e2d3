"""A life test in words."""

from collections.abc import Sequence

from ...report.terms import PARTIES, Terms


class LifeTerms(Terms):
    actions = ("reject the equipment", "accept the equipment")
    stage_heading, first_stage = "Failures", 0

    def parameter(self, arms: tuple[str, str]) -> str:
        return "the mean time between failures"

    def statistic(self) -> str:
        return "the total time on test"

    def assumption(self) -> str:
        return "independent failures at one constant rate"

    def parties(self) -> tuple[str, ...]:
        return PARTIES if self.claim.descending else PARTIES[::-1]

    def at_looks(self, looks: Sequence[int]) -> str:
        return "some counts of failures"


def duration(time: float) -> str:
    return f"{time:,.0f}" if time >= 1000 else f"{time:.4g}"
