"""Event rates in two arms, in words."""

import math
from collections.abc import Sequence
from fractions import Fraction

from ...pipeline.procedures.event_split.shares import has_range, middle_exposure
from ...report.terms import Terms
from ...verify.data.numbers import text


class RateRatioTerms(Terms):
    def parameter(self, arms: tuple[str, str]) -> str:
        return f"the event rate on {arms[0]} over that on {arms[1]}"

    def statistic(self) -> str:
        return "events on x so far"

    def assumption(self) -> str:
        return "independent events, at rates on the two arms that keep one ratio throughout"

    def suits_sampling(self) -> bool:
        return False

    def scope(self) -> list[str]:
        low, high = map(text, self.claim.exposure_ratio or ())
        ratio = "The time at risk on treatment (x) over that on control (y)"
        if not has_range(self.claim):
            return [f"{ratio} must stay at {low}; to allow for drift, give a range."]
        return [
            f"{ratio} may move anywhere from {low} to {high}.",
            "Risks, power and expected events are at each hypothesis's worse end, and an observed θ takes "
            f"the ratio to be {text(middle_exposure(self.claim))}.",
        ]

    def seen(self, look: int, sizes: Sequence[int], sums: Sequence[Fraction], arms: tuple[str, str]) -> str:
        (events,), (on_x,), (x, y) = sizes, sums, arms
        return f"At look {look}: {events:,} events, {on_x} on {x} and {events - on_x} on {y}."

    def inference_notes(self) -> list[str]:
        if not has_range(self.claim):
            return []
        return [
            f"The estimates take exposure_ratio to be {text(middle_exposure(self.claim))}; the interval and "
            "the p-value hold across its range."
        ]

    def conditional_power_notes(self, at_theta1: bool, held: Sequence[int]) -> list[str]:
        if not (at_theta1 and has_range(self.claim)):
            return []
        return ["At θ1, the ratio of exposures is taken at the end of its range with the least power."]


class EfficacyTerms(RateRatioTerms):
    in_per_cent = True

    def parameter(self, arms: tuple[str, str]) -> str:
        return f"the efficacy, 1 less {super().parameter(arms)}"

    def estimate(self, value: float, digits: int) -> str:
        return f"{value:z,.{digits - 3}%}" if math.isfinite(value) else super().estimate(value, digits)
