"""The power by control rate, as a table and in words."""

from fractions import Fraction

from ...pipeline.analysis.figures import PowerCurve
from ...report.columns import Table
from ...verify.data.claim import Claim
from ...verify.data.numbers import text


def covered(claim: Claim, py: Fraction) -> bool:
    """Whether the certificate bounds the power at this control rate."""
    rates = claim.regions[1].baseline
    return bool(claim.theta1 is not None and rates and rates[0] <= py <= rates[1])


def table(claim: Claim, curve: PowerCurve) -> Table:
    marks = ["" if covered(claim, py) else "*" for py in curve.rates]
    return [
        ["Control rate py", *map(text, curve.rates)],
        ["Power", *(f"{power:.3f}{mark}" for power, mark in zip(curve.power, marks, strict=True))],
    ]


def title(curve: PowerCurve) -> str:
    return f"Power at θ = {text(curve.theta)}, by control rate"


def note(claim: Claim, curve: PowerCurve) -> str:
    if claim.theta1 is None:
        return "* Unproved: no theta1 was given, so this θ is only an example."
    key = "power_baseline" if claim.power_baseline else "baseline"
    return "" if all(covered(claim, py) for py in curve.rates) else f"* Unproved: outside {key}."
