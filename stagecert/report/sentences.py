"""A plan's claim and proof in words. The terminal, Prefect and the report all use these."""

from collections.abc import Sequence
from fractions import Fraction

from ..pipeline.request.words import typed_arm_names, typed_labels
from ..verify.data.artifact import Artifact
from ..verify.data.claim import NO_LIMIT, Claim
from ..verify.data.errors import BadInput
from ..verify.data.numbers import Point, text
from ..verify.data.plan import Plan
from ..verify.data.verdict import Risk, Verdict
from .terms import terms_of

UNNAMED = ("x", "y")
_HARMLESS = "\u00a0\u3000\u200c\u200d"  # spaces, and the joiners that some scripts need


def printable(words: object) -> str:
    """Text from a file, on one line and unable to steer a terminal."""
    return "".join(
        letter if letter.isprintable() or letter in _HARMLESS else repr(letter)[1:-1] for letter in str(words)
    )


def theta(claim: Claim | None, value: Fraction) -> str:
    """Always exact: rounding could widen a region, or move a point out of it."""
    return terms_of(claim).theta(value) if claim else text(value)


def place(at: Point, claim: Claim | None = None) -> str:
    shown = [theta(claim, value) for value in at]
    return f"θ = {shown[0]}" if len(at) == 1 else f"px = {shown[0]}, py = {shown[1]}"


def sizes(arms: Sequence[int]) -> str:
    return " + ".join(f"{n:,}" for n in arms)


def listed(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if words[1:] else words[0]


def parameter(artifact: Artifact) -> str:
    named = ("treatment (x)", "control (y)") if arms(artifact) == UNNAMED else arms(artifact)
    return terms_of(artifact.claim).parameter(named)


def hypothesis(claim: Claim, index: int, baseline: bool = True) -> str:
    region = claim.regions[index]
    low, high = (None if end is None else theta(claim, end) for end in (region.low, region.high))
    if claim.two_sided and index == 0 and low == high:
        words = f"θ = {theta(claim, claim.theta0)}"
    elif low is None:
        words = f"θ ≤ {high}"
    elif high is None:
        words = f"θ ≥ {low}"
    else:
        words = f"{low} ≤ θ ≤ {high}"
    if not (baseline and region.baseline):
        return words
    first, last = map(text, claim.power_baseline if index and claim.power_baseline else claim.baseline)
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
        x, y = typed_arm_names(artifact.spec, artifact.claim) or UNNAMED
    except BadInput:
        x, y = UNNAMED
    return printable(x), printable(y)


def direction(claim: Claim, index: int) -> str:
    """Where θ is found to lie when H0 is rejected for this hypothesis."""
    sign = ">" if claim.places[index] > claim.places[0] else "<"
    if claim.two_sided and (null := terms_of(claim).raw_null()):
        return null.replace("=", sign)
    return f"θ {sign} {theta(claim, claim.theta0)}"


def wrong_way(claim: Claim, looks: Sequence[int]) -> str:
    """What is wrong with a table whose rejections at these looks, counted from 1, may point the wrong way."""
    where = terms_of(claim).at_looks(looks)
    return (
        f"at {where}, this table can reject H0 towards a side of θ = {theta(claim, claim.theta0)} that the "
        "estimate is not on"
    )


def action(claim: Claim, index: int) -> str:
    """What accepting this hypothesis does to the lot or the equipment, where the family has one."""
    actions = terms_of(claim).actions
    return actions[claim.places[index]] if actions else ""


def conclusion(artifact: Artifact, index: int) -> str:
    """What accepting this hypothesis means. A label is unproved, so it never stands alone."""
    claim = artifact.claim
    if not claim.tests_null:
        words = f"accept H{index}: {hypothesis(claim, index, baseline=False)}"
    else:
        null = terms_of(claim).raw_null() or hypothesis(claim, 0, baseline=False)
        words = f"{'reject' if index else 'do not reject'} H0 ({null})"
        words += f" in favour of {direction(claim, index)}" if claim.two_sided and index else ""
    if done := action(claim, index):
        words = f"{done}: {words}"
    return f"{words}: {given[index]}" if (given := labels(artifact)) else words


def decisions(claim: Claim, given: Sequence[str] = ()) -> tuple[str, ...]:
    """A heading for each decision, with the user's label if there is one."""
    if not claim.tests_null:
        names = [f"Accept H{index}" for index in range(claim.hypotheses)]
    elif terms_of(claim).actions:
        names = [
            f"{action(claim, index).capitalize()}: {name}"
            for index, name in enumerate(("do not reject H0", "reject H0"))
        ]
    elif claim.two_sided:
        names = ["Do not reject H0", *(f"Reject H0 for {direction(claim, index)}" for index in (1, 2))]
    else:
        names = ["Do not reject H0", "Reject H0"]
    return tuple(f"{name} ({given[index]})" if given else name for index, name in enumerate(names))


def risk_name(claim: Claim, index: int) -> str:
    if not claim.tests_null:
        return f"Risk when H{index} is true"
    if whose := terms_of(claim).parties():
        return f"{whose[index].capitalize()} ({'αβ'[index]})"
    return "Power (1 − β)" if index else "Type I error (α)"


def as_power(claim: Claim, index: int) -> bool:
    """Whether this hypothesis's risk is shown as the power, which is 1 less the risk."""
    return claim.tests_null and index > 0 and not terms_of(claim).parties()


def reason(claim: Claim, verdict: Verdict) -> str:
    """The verifier numbers the two sides of a two-sided test as hypotheses."""
    words = verdict.reason
    for index in (1, 2) if claim.two_sided else ():
        words = words.replace(f"H{index}:", f"β for {direction(claim, index)}:", 1)
    return words


def claim_sentence(artifact: Artifact, verdict: Verdict) -> str:
    words, has_power = _claim_on_theta(artifact, verdict), artifact.claim.claims_power or verdict.certified
    return " ".join([words, *terms_of(artifact.claim).raw_units()[: 1 + has_power]])


def _claim_on_theta(artifact: Artifact, verdict: Verdict) -> str:
    """A power that is not claimed is given by its proved bound, if the plan is certified."""
    claim, lead = artifact.claim, f"Let θ be {parameter(artifact)}."
    if not claim.tests_null:
        parts = [
            f"at most {text(limit)} when {hypothesis(claim, index)} (H{index})"
            for index, limit in enumerate(claim.risks)
        ]
        return f"{lead} The probability of a wrong decision is {', '.join(parts[:-1])}, and {parts[-1]}."
    against = f"θ ≠ {theta(claim, claim.theta0)}" if claim.two_sided else direction(claim, 1)
    alpha, beta = [f" ({whose})" for whose in terms_of(claim).parties()] or ["", ""]
    both = ", both sides together," if claim.two_sided else ""
    words = (
        f"{lead} This is a {'two' if claim.two_sided else 'one'}-sided test of H0: "
        f"{hypothesis(claim, 0, baseline=False)} against {against}. The type I error{alpha} is at most "
        f"{text(claim.risks[0])}{both} when {hypothesis(claim, 0)}."
    )
    others = range(1, claim.bounded)
    if not (claim.claims_power or (others and verdict.certified)):
        return f"{words} No power is claimed."
    worst = claim.risks[1] if claim.claims_power else max(risk.upper for risk in verdict.risks[1:])
    when = " or ".join(hypothesis(claim, index) for index in others)
    if beta:
        return f"{words} The type II error{beta} is at most {text(worst)} when {when}."
    power = "The power to reject H0 in the right direction" if claim.two_sided else "The power"
    return f"{words} {power} is at least {text(1 - worst)} when {when}."


def risk_table(claim: Claim, risks: Sequence[Risk]) -> list[list[str]]:
    rows = [["", "When", "Limit", "Worst case from", "to", "Found at", ""]]
    for risk in risks:
        index, power = risk.hypothesis, as_power(claim, risk.hypothesis)
        when = hypothesis(claim, index)
        if not (claim.two_sided and index):
            when = f"H{index}: {when}"
        limit = f"≥ {text(1 - risk.limit)}" if power else f"≤ {text(risk.limit)}"
        ends = (1 - risk.upper, 1 - risk.lower) if power else (risk.lower, risk.upper)
        cells = [
            when,
            "none" if risk.limit == NO_LIMIT else limit,
            *map(text, ends),
            place(risk.witness, claim),
        ]
        rows.append([risk_name(claim, index), *cells, _mark(risk)])
    return rows if claim.tests_null else [row[1:] for row in rows]


def _mark(risk: Risk) -> str:
    if risk.lower > risk.limit:
        return "BROKEN"
    return "not proved" if risk.upper > risk.limit else ""


def scope(claim: Claim, plan: Plan) -> list[str]:
    """What a reader could wrongly assume of the certificate."""
    notes = []
    if claim.non_binding:
        obeyed = "" if claim.theta1 is None else ", and the power with each one obeyed"
        notes.append(f"Futility is non-binding: α is taken with every futility stop ignored{obeyed}.")
    elif len(plan.stages) > 1:
        notes.append("Every stop is binding: the risks are for a plan that is followed as written.")
    if claim.stated_side_only:
        other = "; α counts any rejection that way too."
        if not any(stage.accept[2] for stage in plan.stages):
            other = ", and at these sizes no outcome rejects H0 that way."
        notes.append(f"No power is claimed for {direction(claim, 2)}{other}")
    notes += terms_of(claim).scope()
    if claim.ends != claim.zones:
        notes.append("A θ that is no whole number of units is read as the nearest lot inside its hypothesis.")
    return notes
