"""What the data say, in words: the inference after a stop, and the outlook before one."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from ..verify.data.artifact import Artifact
from ..verify.data.claim import Claim
from ..verify.data.numbers import text
from . import sentences
from .terms import terms_of

if TYPE_CHECKING:
    from ..pipeline.analysis.inference import ConditionalPower, Inference

# Smaller probabilities are lost among the outcomes that floats leave out.
_SMALLEST_P = 1e-10
# A figure this small beside its interval's width is a rounding error about 0.
_NOISE = 1e-12
_ORDERINGS = {
    "stage-wise": "by stage-wise ordering",
    "sample-mean": "by sample-mean ordering",
    "decision": "by ordering on the decision first",
    "score": "by ordering on the score",
}


def inferred(artifact: Artifact, found: "Inference") -> tuple[str, ...]:
    claim, (low, high) = artifact.claim, found.interval
    terms, digits = terms_of(claim), 4
    if 0 < high - low < math.inf:
        digits += min(max(math.floor(math.log10(max(-low, high) / (high - low))), 0), 13)

    def shown(value: float | None) -> str:
        if value is None:
            return "undefined"
        return terms.estimate(0.0 if abs(value) < _NOISE * min(high - low, 1) else value, digits)

    adjustment = "" if found.ignores_futility else f" ({found.adjustment})"
    coverage = "approximate" if found.coverage == "nominal" else found.coverage
    estimand, unit = terms.estimand(sentences.arms(artifact)), terms.estimate_unit()
    of = f" of {estimand}{unit}:" if estimand else ""
    lines = [
        f"Estimate{of} {shown(found.estimate)}; adjusted {shown(found.adjusted_estimate)}{adjustment}.",
        f"{coverage.capitalize()} {100 * found.level:g}% interval{unit}: {shown(low)} to {shown(high)}.",
        *terms.inference_notes(),
    ]
    if found.p_value is not None:
        p = _p_value(found.p_value, float(claim.risks[0]))
        lines.append(f"{'Two' if claim.two_sided else 'One'}-sided p-value against H0: {p}.")
    return *lines, (
        f"All but the plain estimate allow for the stopping rule, {_ORDERINGS[found.ordering]}. "
        "They are computed in floats, not proved."
    )


def caveats(claim: Claim, found: "Inference", hypothesis: int, early_futility: bool) -> tuple[str, ...]:
    notes = []
    if hypothesis == 0 and found.p_value is not None and found.p_value <= float(claim.risks[0]):
        notes.append(
            f"The p-value is within α = {text(claim.risks[0])}, as can happen where a plan leaves some of α "
            "unspent. The plan's decision stands: H0 is not rejected."
        )
    if early_futility:
        notes.append(
            "Futility is non-binding, so these figures ignore earlier futility bounds and treat this look as "
            "the last. The p-value stays valid; the interval and the adjusted estimate are approximate."
        )
    elif found.ignores_futility:
        notes.append(
            "Futility is non-binding, so these figures ignore its bounds. The p-value is valid either way. "
            "If the study would never have stopped for futility, the interval keeps its level and the "
            f"adjusted estimate is {found.adjustment}; otherwise both are approximate."
        )
    elif found.coverage == "nominal":
        notes.append(
            "A look of this plan goes on in several ranges, so its stops are not all ordered alike, and the "
            "interval's level is not guaranteed."
        )
        if found.p_value is not None:
            notes.append("The p-value is valid: it orders the stops by their decision first.")
    return *notes, *_missed_estimate(claim, found)


def _missed_estimate(claim: Claim, found: "Inference") -> list[str]:
    """A note if the interval leaves out the plain estimate."""
    estimate, (low, high) = found.estimate, found.interval
    if estimate is None or low <= estimate <= high or any(math.isclose(estimate, end) for end in (low, high)):
        return []
    where, null = "", float(claim.theta0)
    if claim.tests_null and (high < null < estimate or estimate < null < low):
        where = f", and lies wholly on the other side of θ = {sentences.theta(claim, claim.theta0)}"
    return [
        f"The interval leaves out the plain estimate{where}. It rests on the order of the plan's stops, in "
        "which the look and the decision can outweigh the estimate. Check the data, and report both."
    ]


def outlook(claim: Claim, power: "ConditionalPower", held: Sequence[int], futile: bool) -> tuple[str, ...]:
    """`futile` says that non-binding futility bounds lie ahead, and were counted."""
    parts = []
    if power.theta1 is not None:
        parts.append(
            f"{_probability(power.theta1)} if θ = {sentences.theta(claim, claim.theta1 or Fraction(0))}"
        )
    if power.estimate is not None:
        parts.append(f"{_probability(power.estimate)} if θ is as estimated so far")
    if not parts:
        return ()
    terms = terms_of(claim)
    lines = [
        f"Conditional power, the probability of going on to {terms.rejection()}: {'; '.join(parts)}.",
        *terms.conditional_power_notes(power.theta1 is not None, held),
    ]
    return *lines, *(["The futility bounds ahead are taken to be obeyed."] if futile else [])


def _probability(value: float) -> str:
    if value < 0.001:
        return "under 0.001"
    return "over 0.999" if value > 0.999 else f"{value:.3f}"


def _p_value(p: float, alpha: float) -> str:
    """With enough digits to stay on its own side of α."""
    if p < _SMALLEST_P:
        return f"below {_SMALLEST_P:g}"
    shown = (f"{p:.{digits}g}" for digits in range(4, 18))
    return next(each for each in shown if (float(each) <= alpha) == (p <= alpha))
