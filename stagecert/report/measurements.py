"""Normal measurements in words: θ, the statistic's formula, and what a t's claim says in raw units."""

from fractions import Fraction

from ..verify.data.claim import Claim
from ..verify.data.measurements import T_FAMILIES
from ..verify.data.numbers import text

VARIABLES = "variables"


def parameter(claim: Claim, arms: tuple[str, str]) -> str:
    sigma = f"σ = {text(claim.sigma)}" if claim.sigma else "σ unknown"
    if claim.family == VARIABLES:
        side = "below the lower" if claim.upper_limit is None else "above the upper"
        return f"the share of units {side} limit of {text(limit(claim))} ({sigma})"
    means = f"μx the mean on {arms[0]}, μy that on {arms[1]}" if claim.arms == 2 else "μ the mean"
    if claim.sigma:
        return f"μx − μy, with {means} and {sigma} on both"
    shifted = _less(_mean(claim), claim.reference)
    theta = f"({shifted})" if " " in shifted else shifted
    whose = "their common" if claim.arms == 2 else "the"
    return f"{theta} / σ, with {means} and σ {whose} unknown standard deviation"


def limit(claim: Claim) -> Fraction:
    found = claim.lower_limit if claim.upper_limit is None else claim.upper_limit
    assert found is not None
    return found


def formula(claim: Claim, arms: tuple[str, str]) -> str:
    """What the table's numbers are, to follow "work out" or "is of"."""
    difference = f"mean on {arms[0]} − mean on {arms[1]}"
    own = "s is their standard deviation (divisor n − 1)"
    if claim.family == VARIABLES:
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


def raw_null(claim: Claim) -> str:
    """H0 without σ, which only a t about θ = 0 has."""
    if claim.family not in T_FAMILIES or claim.theta0:
        return ""
    sign = "=" if claim.two_sided else "≥" if claim.descending else "≤"
    return f"{_mean(claim)} {sign} {text(claim.reference or 0)}"


def raw_units(claim: Claim) -> list[str]:
    """A mean at `power_at` or beyond, with σ up to the largest, is at θ1 or beyond."""
    if not (null := raw_null(claim)):
        return []
    words = [f"In raw units, H0 is {null}, for every σ."]
    if claim.power_at is not None and claim.largest_sigma:
        edges = [claim.power_at, 2 * (claim.reference or 0) - claim.power_at][: claim.bounded - 1]
        signs = "≤≥" if claim.descending else "≥≤"
        where = " or ".join(f"{_mean(claim)} {signs[side]} {text(edge)}" for side, edge in enumerate(edges))
        words.append(
            f"The power is for {where}, provided that σ ≤ {text(claim.largest_sigma)}; none is claimed there "
            "for a larger σ."
        )
    return words


def _mean(claim: Claim) -> str:
    return "μx − μy" if claim.arms == 2 else "μ"


def _less(name: str, value: Fraction | None) -> str:
    return f"{name} {'−' if value > 0 else '+'} {text(abs(value))}" if value else name
