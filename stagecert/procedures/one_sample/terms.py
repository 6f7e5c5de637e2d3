"""One sample in words."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ...report.terms import PARTIES, Terms
from ...verify.data.numbers import text


class _Words(NamedTuple):
    parameter: str
    statistic: str
    assumption: str


_WORDS = {
    "bernoulli": _Words(
        "the probability of an event",
        "events so far",
        "independent units with the same probability of an event",
    ),
    "poisson": _Words("the mean count in one unit", "the total count so far", "independent Poisson counts"),
    "geometric": _Words(
        "the mean number of trials to a success",
        "all trials so far (a unit is one success)",
        "independent trials with the same probability of success",
    ),
    "hypergeometric": _Words(
        "the share of marked units in the lot",
        "marked units so far",
        "units drawn at random, without replacement",
    ),
    "normal": _Words("the mean", "the mean so far", "independent normal measurements with that sigma"),
    "exponential": _Words(
        "the mean life", "the mean life so far", "independent, uncensored exponential lifetimes"
    ),
}


class OneSampleTerms(Terms):
    def parameter(self, arms: tuple[str, str]) -> str:
        words = _WORDS[self.claim.family].parameter
        if self.claim.sigma:
            return f"{words} (sigma {text(self.claim.sigma)})"
        return f"{words} of {self.claim.population:,}" if self.claim.population else words

    def statistic(self) -> str:
        return _WORDS[self.claim.family].statistic

    def assumption(self) -> str:
        return _WORDS[self.claim.family].assumption


class LotTerms(OneSampleTerms):
    def parties(self) -> tuple[str, ...]:
        """Only where the marked units are few enough to be the defective ones."""
        if self.claim.hypotheses > 2 or self.claim.theta0 >= Fraction(1, 2):
            return ()
        return PARTIES[::-1] if self.claim.descending else PARTIES

    def scope(self) -> list[str]:
        return ["The risks are named for marked units that are defective."] if self.parties() else []


class MeasurementTerms(OneSampleTerms):
    def seen(self, look: int, sizes: Sequence[int], sums: Sequence[Fraction], arms: tuple[str, str]) -> str:
        places = 10 ** (len(text(sums[0]).partition(".")[2]) + len(str(sizes[0])) + 1)
        mean = Fraction(round(sums[0] / sizes[0] * places), places)
        about = "" if mean * sizes[0] == sums[0] else "about "
        return f"At look {look}: a mean of {about}{text(mean)} in {sizes[0]:,} units (sum {text(sums[0])})."
