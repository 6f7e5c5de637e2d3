"""What measurements say, in words and as figures: the means, the statistic, and θ beside raw units."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from ...pipeline.procedures.normal_statistic.summaries import (
    Summary,
    raw_estimate,
    root,
    root_beside,
    statistic_name,
    variance,
)
from ...readers.files.sheet import counted
from ...report import sentences
from ...verify.data.artifact import Artifact
from ...verify.data.claim import Claim
from ...verify.data.measurements import degrees_of_freedom, information
from ...verify.data.numbers import Json, text
from ...verify.data.plan import Stage
from .terms import limit, raw_estimand

if TYPE_CHECKING:
    from ...pipeline.analysis.inference import Inference

_DIGITS = 5
# A z beyond this has no p in floats.
_FARTHEST = 30


def shown_statistic(claim: Claim, stage: Stage, value: Fraction) -> str:
    """With enough digits to stay on its own side of each cut."""
    return text(root_beside(claim, stage, value * abs(value), _DIGITS))


def seen(artifact: Artifact, look: int, arms: Sequence[Summary], value: Fraction) -> str:
    claim, stage = artifact.claim, artifact.plan.stages[look - 1]
    shown, on = shown_statistic(claim, stage, value), [f" on {arm}" for arm in sentences.arms(artifact)]
    on = on if claim.arms == 2 else [""]
    if claim.family == "variables":
        edge = text(limit(claim))
        distance = f"{edge} − mean" if claim.lower_limit is None else f"mean − {edge}".replace("− -", "+ ")
        statistic = f"k = ({distance})/{'σ' if claim.sigma else 's'} = {shown}"
    elif claim.estimates_sigma:
        statistic = f"t = {shown} against {text(claim.reference or Fraction(0))}"
        statistic += f", on {counted(degrees_of_freedom(stage.sizes), 'degree')} of freedom"
    else:
        statistic = f"the difference of the means is {shown}"
    if not arms:
        units = " and ".join(f"{n:,} units{arm}" for n, arm in zip(stage.sizes, on, strict=True))
        return f"At look {look}, with {units}: {statistic}, as given."
    parts = [
        f"mean {_raw(claim, arms, each.mean)}{_spread(' and sd ', [each])} in {each.n:,} units{arm}"
        for each, arm in zip(arms, on, strict=True)
    ]
    if claim.sigma:
        parts.append(f"σ is taken to be {text(claim.sigma)}")
    elif claim.arms == 2:
        parts.append(_spread("pooled sd ", arms))
    return f"At look {look}: {'; '.join(parts)}; {statistic}."


def in_raw_units(artifact: Artifact, arms: Sequence[Summary], found: "Inference") -> tuple[str, ...]:
    """For a t, whose θ is in standard deviations."""
    claim = artifact.claim
    if statistic_name(claim) != "t":
        return ()
    if not arms:
        return ("For figures in raw units, give the measurements, or n, mean and sd.",)
    estimand = raw_estimand(claim, sentences.arms(artifact))
    words = f"In raw units, the estimate of {estimand} is {_raw(claim, arms, raw_estimate(arms))}"
    if ends := _raw_interval(claim, arms, found):
        low, high = (_raw(claim, arms, end) for end in ends)
        words += f", and the interval is approximately {low} to {high}; that one's level is not guaranteed"
    return (f"{words}.",)


def to_json(claim: Claim, arms: Sequence[Summary], found: "Inference | None") -> Json:
    """A statistic that was typed has no means."""
    ends = _raw_interval(claim, arms, found) if found else None
    return {
        "statistic": statistic_name(claim),
        "means": [float(arm.mean) for arm in arms],
        "sds": [_deviation([arm]) for arm in arms],
        "sd": _deviation(arms),
        "raw_estimate": float(raw_estimate(arms)) if arms else None,
        "approximate_raw_interval": ends and [end if math.isfinite(end) else None for end in ends],
    }


def _deviation(arms: Sequence[Summary]) -> float | None:
    return None if (square := variance(arms)) is None else float(root(square, 17))


def _spread(words: str, arms: Sequence[Summary]) -> str:
    return "" if (deviation := _deviation(arms)) is None else f"{words}{deviation:.{_DIGITS}g}"


def _raw_interval(claim: Claim, arms: Sequence[Summary], found: "Inference") -> list[float] | None:
    """Each end is where the ordinary t-test has the nominal p that the t seen has at θ's limit."""
    from ...pipeline.procedures.normal_statistic.pivots import Pivot

    if statistic_name(claim) != "t" or not (deviation := _deviation(arms)):
        return None
    pivot, sizes = Pivot(claim), [arm.n for arm in arms]
    error, estimate = deviation / math.sqrt(information(sizes)), raw_estimate(arms)
    t, ends = float(estimate - (claim.reference or 0)) / error, []
    for end in found.interval:
        if math.isinf(end):
            ends.append(end)
        elif abs(z := pivot.score(sizes, t, end)) < _FARTHEST:
            ends.append(float(estimate) - error * pivot.value(sizes, z, 0))
        else:
            return None
    return ends


def _raw(claim: Claim, arms: Sequence[Summary], value: Fraction | float) -> str:
    """To a thousandth of a deviation or finer, however far from 0 the measurements lie."""
    unit, number = float(claim.sigma or _deviation(arms) or 1), float(value)
    more = math.ceil(math.log10(abs(number) / unit)) if unit < abs(number) < math.inf else 0
    return f"{number:.{min(_DIGITS - 1 + more, 15)}g}".replace("inf", "infinity")
