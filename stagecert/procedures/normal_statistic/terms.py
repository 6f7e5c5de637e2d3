"""Normal measurements in words: θ, the statistic's formula, and what a t's claim says in raw units."""

from fractions import Fraction

from ...pipeline.procedures.normal_statistic.summaries import statistic_name
from ...report.terms import PARTIES, Terms
from ...verify.data.claim import Claim
from ...verify.data.measurements import LEAST_STEP
from ...verify.data.numbers import text


class StatisticTerms(Terms):
    def statistic(self) -> str:
        return statistic_name(self.claim)

    def assumption(self) -> str:
        words = f"independent normal measurements with {'that' if self.claim.sigma else 'one'} σ"
        return f"{words}, common to both arms" if self.claim.arms == 2 else words

    def unchecked(self) -> list[str]:
        return [f"The risks are for {self.assumption()}; no data are checked for that."]

    def why_fewer_looks(self) -> str:
        if self.claim.sigma:
            return ""
        return (
            f"with σ unknown, the proof needs at least {LEAST_STEP} units between looks, and more after a "
            "large one"
        )

    def z_name(self) -> str:
        if self.claim.sigma:
            return super().z_name()
        return (
            f"the normal deviate with the same p as {self.statistic()} against θ = {text(self.claim.theta0)}"
        )


class DifferenceTerms(StatisticTerms):
    def parameter(self, arms: tuple[str, str]) -> str:
        return f"μx − μy, with {_means(self.claim, arms)} and {_sigma(self.claim)} on both"

    def estimand(self, arms: tuple[str, str]) -> str:
        return raw_estimand(self.claim, arms)


class TTerms(StatisticTerms):
    def parameter(self, arms: tuple[str, str]) -> str:
        claim = self.claim
        shifted = _less(_mean(claim), claim.reference)
        theta = f"({shifted})" if " " in shifted else shifted
        whose = "their common" if claim.arms == 2 else "the"
        return f"{theta} / σ, with {_means(claim, arms)} and σ {whose} unknown standard deviation"

    def raw_null(self) -> str:
        """Only a t about θ = 0 has an H0 without σ."""
        claim = self.claim
        if claim.theta0:
            return ""
        one_sided = "≥" if claim.descending else "≤"
        return f"{_mean(claim)} {'=' if claim.two_sided else one_sided} {text(claim.reference or 0)}"

    def raw_units(self) -> list[str]:
        """A mean at `power_at` or beyond, with σ up to the largest, is at θ1 or beyond."""
        if not (null := self.raw_null()):
            return []
        claim, words = self.claim, [f"In raw units, H0 is {null}, for every σ."]
        if claim.power_at is not None and claim.largest_sigma:
            edges = [claim.power_at, 2 * (claim.reference or 0) - claim.power_at][: claim.bounded - 1]
            signs = "≤≥" if claim.descending else "≥≤"
            where = " or ".join(
                f"{_mean(claim)} {signs[side]} {text(edge)}" for side, edge in enumerate(edges)
            )
            words.append(
                f"The power is for {where}, provided that σ ≤ {text(claim.largest_sigma)}; none is claimed "
                "there for a larger σ."
            )
        return words

    def estimand(self, arms: tuple[str, str]) -> str:
        return f"θ, the distance of {raw_estimand(self.claim, arms)} from {text(self.claim.reference or 0)}"

    def estimate_unit(self) -> str:
        return ", in standard deviations"


class VariablesTerms(StatisticTerms):
    actions = ("accept the lot", "reject the lot")

    def parameter(self, arms: tuple[str, str]) -> str:
        side = "below the lower" if self.claim.upper_limit is None else "above the upper"
        return f"the share of units {side} limit of {text(limit(self.claim))} ({_sigma(self.claim)})"

    def parties(self) -> tuple[str, ...]:
        return PARTIES[::-1] if self.claim.descending else PARTIES

    def estimand(self, arms: tuple[str, str]) -> str:
        side = "below" if self.claim.upper_limit is None else "above"
        return f"the lot's share {side} the limit {text(limit(self.claim))}"

    def estimate(self, value: float, digits: int) -> str:
        return f"{100 * value:.{digits}g}%"

    def rejection(self) -> str:
        return f"reject H0 and {'accept' if self.claim.descending else 'reject'} the lot"


def raw_estimand(claim: Claim, arms: tuple[str, str]) -> str:
    return "the mean" if claim.arms == 1 else f"the difference of the means ({arms[0]} less {arms[1]})"


def limit(claim: Claim) -> Fraction:
    found = claim.lower_limit if claim.upper_limit is None else claim.upper_limit
    assert found is not None
    return found


def formula(claim: Claim, arms: tuple[str, str]) -> str:
    """What the table's numbers are, to follow "work out" or "is of"."""
    difference = f"mean on {arms[0]} − mean on {arms[1]}"
    own = "s is their standard deviation (divisor n − 1)"
    if claim.family == "variables":
        room = _less("mean", limit(claim)) if claim.upper_limit is None else f"{text(limit(claim))} − mean"
        if claim.sigma:
            return f"k = ({room}) / {text(claim.sigma)}, from all n units so far"
        return f"k = ({room}) / s, from all n units so far, where {own}"
    if claim.sigma:
        return f"the difference, {difference}, from all units so far"
    if claim.arms == 1:
        shifted = f"({_less('mean', claim.reference)})" if claim.reference else "mean"
        return f"t = {shifted} / (s / √n), from all n units so far, where {own}"
    return (
        f"t = ({_less(difference, claim.reference)}) / (s √(1/nx + 1/ny)), from all nx + ny units so far, "
        "where s is the pooled standard deviation (divisor nx + ny − 2)"
    )


def _sigma(claim: Claim) -> str:
    return f"σ = {text(claim.sigma)}" if claim.sigma else "σ unknown"


def _means(claim: Claim, arms: tuple[str, str]) -> str:
    return f"μx the mean on {arms[0]}, μy that on {arms[1]}" if claim.arms == 2 else "μ the mean"


def _mean(claim: Claim) -> str:
    return "μx − μy" if claim.arms == 2 else "μ"


def _less(name: str, value: Fraction | None) -> str:
    return f"{name} {'−' if value > 0 else '+'} {text(abs(value))}" if value else name
