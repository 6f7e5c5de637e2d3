"""Two proportions in words."""

from collections.abc import Sequence
from fractions import Fraction

from ...report.terms import Terms
from ...verify.data.numbers import text

_EFFECTS = {
    "difference": "the difference px − py",
    "ratio": "the ratio px / py",
    "odds-ratio": "the odds ratio of px to py",
}


class TwoProportionTerms(Terms):
    def parameter(self, arms: tuple[str, str]) -> str:
        return f"{_EFFECTS[self.claim.family]}, with px the event rate on {arms[0]} and py that on {arms[1]}"

    def statistic(self) -> str:
        return "events so far"

    def assumption(self) -> str:
        return "independent units with one event rate on each arm"

    def z_name(self) -> str:
        no_effect = 1 if self.claim.space.is_ratio else 0
        return "the pooled z" if self.claim.theta0 == no_effect else super().z_name()

    def objective_line(self) -> str:
        rates = dict.fromkeys(text(py) for _, py in self.claim.objective_points("average"))
        return f" at py = {' or '.join(rates)}"

    def estimand(self, arms: tuple[str, str]) -> str:
        return f"the {self.claim.family.replace('-', ' ')}, {' against '.join(arms)}"

    def conditional_power_notes(self, at_theta1: bool, held: Sequence[int]) -> list[str]:
        claim = self.claim
        rate = "the likeliest for each θ" if all(held) else text(claim.point(claim.theta1 or Fraction(0))[1])
        return [f"The control rate is taken to be {rate}."]
