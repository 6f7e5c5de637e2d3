"""Boundaries, the α and the power look by look, and the power by control rate, as tables and in words."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from ..pipeline.analysis.figures import Boundary, Extent, Figures, PowerCurve, recorded
from ..pipeline.request.summaries import statistic_name
from ..verify.data import ceilings
from ..verify.data.artifact import Artifact
from ..verify.data.claim import Claim
from ..verify.data.errors import BadInput
from ..verify.data.measurements import T_FAMILIES
from ..verify.data.numbers import Json, text
from ..verify.data.samples import Kind
from ..verify.data.spaces import LIFE_TEST
from . import sentences
from .columns import NONE, Table
from .samples import view_for


def worked_out(artifact: Artifact) -> Figures | None:
    """From the table alone. A choice among grades has no H0 to draw boundaries against."""
    from ..pipeline.analysis.by_look import figures_of
    from ..pipeline.evaluation.samples import table_of

    if artifact.claim.family == LIFE_TEST:
        return None
    return figures_of(table_of(artifact.claim, artifact.plan)) if artifact.claim.tests_null else None


def trusted(artifact: Artifact) -> Figures | None:
    """For a verified plan. Only a whole record that this run made is taken as it is."""
    own = None if artifact.from_file else recorded(artifact)
    return own if own and len(own.looks) == len(artifact.plan.stages) else worked_out(artifact)


def unverified(artifact: Artifact) -> tuple[Figures | None, bool]:
    """For a file that was only read, with whether they are its own. It may be beyond all computing."""
    claim, plan = artifact.claim, artifact.plan
    if not claim.tests_null or claim.family == LIFE_TEST:
        return None, False
    if own := recorded(artifact):
        return own, True
    from ..pipeline.evaluation.band import band_size
    from ..pipeline.evaluation.regions import Area
    from ..pipeline.evaluation.samples import model_of

    with suppress(BadInput, ArithmeticError, LookupError, MemoryError, ValueError):
        if claim.kind is Kind.TWO_COUNTS:
            edge, sizes = Area(claim, 0, edge_only=True), [stage.sizes for stage in plan.stages]
            ceilings.afford(ceilings.band_work([band_size(edge, look) for look in sizes], sizes, 0))
        for at in claim.objective_points("average"):
            model_of(claim).check_point(plan, at)
        return worked_out(artifact), False
    return None, False


def to_json(claim: Claim, figures: Figures | None) -> Json:
    if not figures:
        return {"looks": [], "early_stop": None, "power_by_control_rate": None, "disorder": ""}
    data = figures.to_json()
    if figures.curve:
        data["power_by_control_rate"]["covered"] = [covered(claim, py) for py in figures.curve.rates]
    return data


def boundary_table(artifact: Artifact, figures: Figures) -> Table:
    claim, view = artifact.claim, view_for(artifact)
    header = ["Look", "Total", "Decision", "Boundary", "Nominal p", view.effect_heading(), "α so far"]
    table = [header + ["Power so far"] * (claim.theta1 is not None)]
    for look in figures.looks:
        stage, rejecting = artifact.plan.stages[look.look - 1], _rejecting(claim)
        named = [(_rejection(claim, each), rejecting[each.side > 0], each) for each in look.efficacy]
        named += zip((_futility(claim), "  and"), (0, 0), look.futility, strict=False)
        rows = [
            [
                name,
                _place(claim, each, view.threshold(stage, hypothesis, each.side)),
                _between(each.p and (_chance(each.p[0], 2), _chance(each.p[1], 2))),
                _between(each.effect and [view.effect(end, look.sizes) for end in each.effect]),
            ]
            for name, hypothesis, each in named
        ] or [["no stop", NONE, NONE, NONE]]
        so_far = [_chance(look.alpha, 3), f"{look.power or 0:.3f}"][: len(table[0]) - 6]
        table.append([str(look.look), sentences.sizes(look.sizes), *rows[0], *so_far])
        table += [["", "", *row, *[""] * len(so_far)] for row in rows[1:]]
    return [[cell for cell, heading in zip(row, table[0], strict=True) if heading] for row in table]


def thresholds(artifact: Artifact, figures: Figures) -> dict[int, str]:
    """In words, each two-arm look whose every decision a threshold reproduces."""
    claim, found = artifact.claim, {}
    for look in figures.looks:
        if (rules := (*look.efficacy, *look.futility)) and all(each.rule for each in rules):
            parts = [f"{_rejection(claim, each)} if {rule_words(claim, each)}" for each in look.efficacy]
            if look.futility:
                parts.append(
                    f"accept H0 if {' and '.join(rule_words(claim, each) for each in look.futility)}"
                )
            rest = "accept H0" if look.look == len(artifact.plan.stages) else "continue"
            mid_p = any(each.rule and each.rule.statistic == "mid-p" for each in rules)
            meanings = [z_meaning(claim), *[mid_p_meaning(claim)] * mid_p]
            found[look.look] = (
                f"In every row: {'; '.join(parts)}; otherwise {rest}. Here {'; '.join(meanings)}."
            )
    return found


def boundary_notes(artifact: Artifact, figures: Figures) -> list[str]:
    claim, stages = artifact.claim, artifact.plan.stages
    found = [each for look in figures.looks for each in (*look.efficacy, *look.futility)]
    notes = [f"{z_meaning(claim)}; p is {'two' if claim.two_sided else 'one'}-sided."]
    if any(each.rule and each.rule.statistic == "mid-p" for each in found):
        notes.append(f"{mid_p_meaning(claim)}.")
    if claim.family in T_FAMILIES:
        notes.append(f"s is the {'pooled ' * (claim.arms == 2)}standard deviation of the data so far.")
    if claim.kind is Kind.TWO_COUNTS:
        exact = "A boundary with ≥ or ≤ reproduces the table exactly. " * any(each.rule for each in found)
        notes.append(f"{exact}Ranges are over the likely outcomes on a boundary.")
    null, other = (
        sentences.place(claim.objective_points(name)[0], claim) for name in ("null", "alternative")
    )
    where = "the worst control rate on H0's edge" if claim.kind is Kind.TWO_COUNTS else null
    alpha = f"α is at {where}" + ", with futility stops ignored (non-binding)" * claim.non_binding
    notes.append(alpha + ("." if claim.theta1 is None else f"; power is at {other}."))
    if len(stages) > 1:
        notes.append(f"The chance of stopping early under H0, at {null}, is {figures.early_stop:.3f}.")
    if len(figures.looks) < len(stages):
        notes.append(f"{len(figures.looks)} of the {len(stages):,} looks are shown.")
    return notes


def z_meaning(claim: Claim) -> str:
    unmoved = claim.kind is Kind.TWO_COUNTS and claim.theta0 == claim.space.is_ratio
    null = sentences.theta(claim, claim.theta0)
    name = "the pooled z" if unmoved else f"the score z against θ = {null}"
    if claim.estimates_sigma:
        name = f"the normal deviate with the same p as {statistic_name(claim)} against θ = {null}"
    above = claim.two_sided or not claim.descending
    return f"z is {name}, positive where the data favour θ {'>' if above else '<'} {null}"


def mid_p_meaning(claim: Claim) -> str:
    both = f"θ > {text(claim.theta0)} (upper) or θ < {text(claim.theta0)} (lower)"
    toward = both if claim.two_sided else sentences.direction(claim, 1)
    return f"mid-p is Fisher's one-sided mid-p value in favour of {toward}"


def rule_words(claim: Claim, boundary: Boundary) -> str:
    rule = boundary.rule
    assert rule
    tail = ("upper " if boundary.side > 0 else "lower ") * (claim.two_sided and rule.statistic != "z")
    return f"{tail}{rule.statistic} {'≥' if rule.at_least else '≤'} {text(rule.value)}"


def covered(claim: Claim, py: Fraction) -> bool:
    """Whether the certificate bounds the power at this control rate."""
    rates = claim.regions[1].baseline
    return bool(claim.theta1 is not None and rates and rates[0] <= py <= rates[1])


def power_table(claim: Claim, curve: PowerCurve) -> Table:
    marks = ["" if covered(claim, py) else "*" for py in curve.rates]
    return [
        ["Control rate py", *map(text, curve.rates)],
        ["Power", *(f"{power:.3f}{mark}" for power, mark in zip(curve.power, marks, strict=True))],
    ]


def power_title(curve: PowerCurve) -> str:
    return f"Power at θ = {text(curve.theta)}, by control rate"


def power_note(claim: Claim, curve: PowerCurve) -> str:
    if claim.theta1 is None:
        return "* Unproved: no theta1 was given, so this θ is only an example."
    key = "power_baseline" if claim.power_baseline else "baseline"
    return "" if all(covered(claim, py) for py in curve.rates) else f"* Unproved: outside {key}."


def disorder_words(figures: Figures) -> str:
    return f"decisions do not follow the strength of the evidence: {sentences.printable(figures.disorder)}"


def _rejecting(claim: Claim) -> tuple[int, int]:
    """The hypothesis that a rejection accepts below θ0, and above it."""
    return (claim.order[0], claim.order[-1]) if claim.two_sided else (1, 1)


def _futility(claim: Claim) -> str:
    return sentences.action(claim, 0) or "futility"


def _rejection(claim: Claim, boundary: Boundary) -> str:
    if not claim.two_sided:
        return sentences.action(claim, 1) or "reject H0"
    return f"reject H0, θ {'>' if boundary.side > 0 else '<'} {sentences.theta(claim, claim.theta0)}"


def _place(claim: Claim, boundary: Boundary, threshold: str) -> str:
    z = _scores(boundary.z)
    if threshold:
        return f"{threshold} ({z})"
    if not boundary.rule:
        return z
    return rule_words(claim, boundary) + ("" if boundary.rule.statistic == "z" else f" ({z})")


def _scores(z: Extent | None) -> str:
    return f"z {_between([f'{end:z.2f}' for end in z])}" if z else NONE


def _between(ends: Sequence[str] | None) -> str:
    return " to ".join(dict.fromkeys(ends)) if ends else NONE


def _chance(value: float, digits: int) -> str:
    if value < 1e-6:
        return f"{value:.1e}" if value else "0"
    return f"{value:.{digits - 1 - math.floor(math.log10(value))}f}"
