"""What the data say, in words: the counts, the inference after a stop, and the outlook before one."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from ..pipeline.request.reduction import EFFICACY, has_range, middle_exposure
from ..pipeline.request.summaries import statistic_name
from ..verify.data.artifact import Artifact
from ..verify.data.claim import Claim
from ..verify.data.numbers import text
from ..verify.data.samples import Kind
from . import measured_findings, sentences

if TYPE_CHECKING:
    from ..pipeline.analysis.inference import ConditionalPower, Inference

# Smaller chances are lost among the outcomes that floats leave out.
_SMALLEST_P = 1e-10
# A figure this small beside its interval's width is a rounding error about 0.
_NOISE = 1e-12
_ORDERINGS = {
    "stage-wise": "by stage-wise ordering",
    "sample-mean": "by sample-mean ordering",
    "decision": "by ordering on the decision first",
    "score": "by ordering on the score",
}


def units_to_take(take: Sequence[int], arms: Sequence[str]) -> str:
    names = [f" on {arm}" for arm in arms] if take[1:] else [""]
    return " and ".join(f"{n:,} more{name}" for n, name in zip(take, names, strict=True))


def seen(artifact: Artifact, look: int, sizes: Sequence[int], sums: Sequence[Fraction]) -> str:
    if not artifact.claim.sample.apart:
        places = 10 ** (len(text(sums[0]).partition(".")[2]) + len(str(sizes[0])) + 1)
        mean = Fraction(round(sums[0] / sizes[0] * places), places)
        about = "" if mean * sizes[0] == sums[0] else "about "
        return f"At look {look}: a mean of {about}{text(mean)} in {sizes[0]:,} units (sum {text(sums[0])})."
    if artifact.claim.exposure_ratio:
        x, y = sentences.arms(artifact)
        return f"At look {look}: {sizes[0]:,} events, {sums[0]} on {x} and {sizes[0] - sums[0]} on {y}."
    counts = " and ".join(f"{text(total)} in {n:,} units" for total, n in zip(sums, sizes, strict=True))
    arms = f" on {' and '.join(sentences.arms(artifact))}" if sums[1:] else ""
    return f"At look {look}{arms}: {counts}."


def inferred(artifact: Artifact, found: "Inference") -> tuple[str, ...]:
    claim, (low, high) = artifact.claim, found.interval
    digits = 4
    if 0 < high - low < math.inf:
        digits += min(max(math.floor(math.log10(max(-low, high) / (high - low))), 0), 13)

    def shown(value: float | None) -> str:
        if value is not None and abs(value) < _NOISE * min(high - low, 1):
            value = 0.0
        if claim.family == EFFICACY and value is not None and math.isfinite(value):
            return f"{value:z,.{digits - 3}%}"
        if claim.family == "variables" and value is not None:
            return f"{100 * value:.{digits}g}%"
        return "undefined" if value is None else f"{value:.{digits}g}".replace("inf", "infinity")

    adjustment = "" if found.ignores_futility else f" ({found.adjustment})"
    coverage = "approximate" if found.coverage == "nominal" else found.coverage
    of = f" of the {claim.family.replace('-', ' ')}, {' against '.join(sentences.arms(artifact))}:"
    of, unit = of if claim.arms > 1 else "", ""
    if claim.kind is Kind.STATISTIC:
        unit = ", in standard deviations" if statistic_name(claim) == "t" else ""
        of = f" of {measured_findings.subject(artifact)}{unit}:"
    lines = [
        f"Estimate{of} {shown(found.estimate)}; adjusted {shown(found.adjusted_estimate)}{adjustment}.",
        f"{coverage.capitalize()} {100 * found.level:g}% interval{unit}: {shown(low)} to {shown(high)}.",
    ]
    if has_range(claim):
        lines.append(
            f"The estimates take exposure_ratio to be {text(middle_exposure(claim))}; the interval and the "
            "p-value hold across its range."
        )
    if found.p_value is not None:
        p = _p_value(found.p_value, float(claim.risks[0]))
        lines.append(f"{'Two' if claim.two_sided else 'One'}-sided p-value against H0: {p}.")
    return *lines, (
        f"All but the plain estimate allow for the stopping rule, {_ORDERINGS[found.ordering]}. "
        "They are computed in floats, not proved."
    )


def cautions(claim: Claim, found: "Inference", hypothesis: int, early_futility: bool) -> tuple[str, ...]:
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
        parts.append(f"{_chance(power.theta1)} if θ = {sentences.theta(claim, claim.theta1 or Fraction(0))}")
    if power.estimate is not None:
        parts.append(f"{_chance(power.estimate)} if θ is as estimated so far")
    if not parts:
        return ()
    lot = f" and {'accept' if claim.descending else 'reject'} the lot" * (claim.family == "variables")
    lines = [f"Conditional power, the chance of going on to reject H0{lot}: {'; '.join(parts)}."]
    if has_range(claim) and power.theta1 is not None:
        lines.append("At θ1, the ratio of exposures is taken at the end of its range with the least power.")
    if claim.kind is Kind.TWO_COUNTS:
        rate = "the likeliest for each θ" if all(held) else text(claim.point(claim.theta1 or Fraction(0))[1])
        lines.append(f"The control rate is taken to be {rate}.")
    return *lines, *(["The futility bounds ahead are taken to be obeyed."] if futile else [])


def _chance(value: float) -> str:
    return "under 0.001" if value < 0.001 else "over 0.999" if value > 0.999 else f"{value:.3f}"


def _p_value(p: float, alpha: float) -> str:
    """With enough digits to stay on its own side of α."""
    if p < _SMALLEST_P:
        return f"below {_SMALLEST_P:g}"
    shown = (f"{p:.{digits}g}" for digits in range(4, 18))
    return next(each for each in shown if (float(each) <= alpha) == (p <= alpha))
