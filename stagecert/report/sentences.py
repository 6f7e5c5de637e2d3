"""A plan's claim and proof in words. The terminal, Prefect and the report all use these."""

from collections.abc import Sequence
from fractions import Fraction

from ..pipeline.request.words import typed_arm_names, typed_labels
from ..verify.data.artifact import Artifact
from ..verify.data.claim import Claim
from ..verify.data.errors import BadInput
from ..verify.data.numbers import Point, text
from ..verify.data.verdict import Risk

# What θ is, and what the table's numbers are.
_MEANINGS = {
    "bernoulli": ("the chance of an event", "events so far"),
    "poisson": ("the mean count in one unit", "the total count so far"),
    "geometric": ("the mean number of trials to a success", "all trials so far (a unit is one success)"),
    "hypergeometric": ("the share of marked units in the lot", "marked units so far"),
    "normal": ("the mean", "the sum of the measurements so far"),
    "exponential": ("the mean life", "the sum of the lifetimes so far"),
    "difference": ("the difference px − py", "events so far"),
    "ratio": ("the ratio px / py", "events so far"),
    "odds-ratio": ("the odds ratio of x to y", "events so far"),
}
_HARMLESS = "\u00a0\u3000\u200c\u200d"  # spaces, and the joiners that some scripts need


def printable(words: object) -> str:
    """Text from a file, on one line and unable to steer a terminal."""
    return "".join(
        letter if letter.isprintable() or letter in _HARMLESS else repr(letter)[1:-1] for letter in str(words)
    )


def number(value: Fraction | int) -> str:
    """Always exact: rounding could widen a region, or move a point out of it."""
    return text(value)


def place(at: Point) -> str:
    shown = [number(value) for value in at]
    return f"θ = {shown[0]}" if len(at) == 1 else f"px = {shown[0]}, py = {shown[1]}"


def sizes(arms: Sequence[int]) -> str:
    return " + ".join(f"{n:,}" for n in arms)


def statistic(claim: Claim) -> str:
    return _MEANINGS[claim.family][1]


def parameter(claim: Claim) -> str:
    known = f" of {claim.population:,}" if claim.population else ""
    return _MEANINGS[claim.family][0] + (f" (sigma {text(claim.sigma)})" if claim.sigma else known)


def hypothesis(claim: Claim, index: int, baseline: bool = True) -> str:
    region = claim.regions[index]
    low, high = (None if end is None else number(end) for end in (region.low, region.high))
    words = f"θ ≤ {high}" if low is None else f"θ ≥ {low}" if high is None else f"{low} ≤ θ ≤ {high}"
    if claim.two_sided and index == 0:
        words = f"θ = {number(claim.theta0)}" if low == high else words
    if not (baseline and region.baseline):
        return words
    first, last = map(number, claim.power_baseline if index and claim.power_baseline else claim.baseline)
    return f"{words} at py = {first}" if first == last else f"{words} at any py from {first} to {last}"


def labels(artifact: Artifact) -> tuple[str, ...]:
    """The user's word for each decision, or nothing. A file's may be nonsense, which is left out."""
    try:
        given = typed_labels(artifact.spec, artifact.claim) or ()
    except BadInput:
        return ()
    return tuple(map(printable, (*given, *given[-1:])))[: artifact.claim.hypotheses]


def arms(artifact: Artifact) -> tuple[str, str]:
    """The treatment's name, then the control's."""
    try:
        x, y = typed_arm_names(artifact.spec, artifact.claim) or ("x", "y")
    except BadInput:
        x, y = "x", "y"
    return printable(x), printable(y)


def direction(claim: Claim, index: int) -> str:
    """Where θ is found to lie when H0 is rejected for this hypothesis."""
    return f"θ {'>' if claim.places[index] > claim.places[0] else '<'} {number(claim.theta0)}"


def conclusion(artifact: Artifact, index: int) -> str:
    """The decision that a table calls accepting this hypothesis. A label is unproved, so never stands alone."""
    claim = artifact.claim
    if not claim.tests_null:
        words = f"accept H{index}: {hypothesis(claim, index, baseline=False)}"
    else:
        words = f"{'reject' if index else 'do not reject'} H0 ({hypothesis(claim, 0, baseline=False)})"
        words += f" in favour of {direction(claim, index)}" if claim.two_sided and index else ""
    return f"{words}: {given[index]}" if (given := labels(artifact)) else words


def claim_sentence(claim: Claim) -> str:
    parts = [
        f"at most {text(limit)} when {hypothesis(claim, index)} (H{index})"
        for index, limit in enumerate(claim.risks)
    ]
    limits = f"{', '.join(parts[:-1])}, and {parts[-1]}"
    return f"Let θ be {parameter(claim)}. The chance of a wrong decision is {limits}."


def risk_table(claim: Claim, risks: Sequence[Risk]) -> list[list[str]]:
    rows = [["When", "Limit", "Worst risk from", "to", "Found at", ""]]
    for risk in risks:
        mark = "BROKEN" if risk.lower > risk.limit else "not proved" if risk.upper > risk.limit else ""
        when = f"H{risk.hypothesis}: {hypothesis(claim, risk.hypothesis)}"
        rows.append([when, text(risk.limit), text(risk.lower), text(risk.upper), place(risk.witness), mark])
    return rows


def scope(claim: Claim) -> list[str]:
    """What a reader could wrongly assume of the certificate."""
    if claim.non_binding:
        notes = ["Futility is non-binding: α is taken with every early acceptance of H0 ignored."]
    else:
        notes = ["Every stop is binding: the risks are for a plan that is followed as written."]
    if claim.ends != claim.zones:
        notes.append("A θ that is no whole number of units is read as the nearest lot inside its hypothesis.")
    return notes
