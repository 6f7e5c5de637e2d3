"""Thresholds on z or on mid-p that reproduce a look's table, in words."""

from collections.abc import Iterable

from ...pipeline.analysis.figures import Boundary, Figures, LookFigures
from ...report import sentences
from ...report.columns import NONE
from ...report.looks import rejection_name, z_meaning
from ...verify.data.artifact import Artifact
from ...verify.data.claim import Claim
from ...verify.data.numbers import text


def by_look(artifact: Artifact, figures: Figures) -> dict[int, str]:
    """In words, each two-arm look whose every decision a threshold reproduces."""
    claim, found = artifact.claim, {}
    for look in figures.looks:
        if (rules := (*look.efficacy, *look.futility)) and all(each.rule for each in rules):
            parts = [f"{rejection_name(claim, each)} if {rule_words(claim, each)}" for each in look.efficacy]
            if look.futility:
                parts.append(
                    f"accept H0 if {' and '.join(rule_words(claim, each) for each in look.futility)}"
                )
            rest = "accept H0" if look.look == len(artifact.plan.stages) else "continue"
            meanings = [z_meaning(claim)]
            if "mid-p" in statistics_used(rules):
                meanings.append(mid_p_meaning(claim))
            found[look.look] = (
                f"In every row: {'; '.join(parts)}; otherwise {rest}. Here {'; '.join(meanings)}."
            )
    return found


def mid_p_meaning(claim: Claim) -> str:
    both = f"θ > {text(claim.theta0)} (upper) or θ < {text(claim.theta0)} (lower)"
    toward = both if claim.two_sided else sentences.direction(claim, 1)
    return f"mid-p is Fisher's one-sided mid-p value in favour of {toward}"


def rule_words(claim: Claim, boundary: Boundary) -> str:
    rule = boundary.rule
    assert rule
    tail = ""
    if claim.two_sided and rule.statistic != "z":
        tail = "upper " if boundary.side > 0 else "lower "
    return f"{tail}{rule.statistic} {'≥' if rule.at_least else '≤'} {text(rule.value)}"


def statistics_used(found: Iterable[Boundary]) -> set[str]:
    return {each.rule.statistic for each in found if each.rule}


def conditions(claim: Claim, look: LookFigures) -> list[str]:
    """The condition for each decision, by hypothesis."""
    from ...pipeline.evaluation.direction import sides

    cells = [" and ".join(rule_words(claim, each) for each in look.futility) or NONE]
    cells += [NONE] * (claim.hypotheses - 1)
    for each in look.efficacy:
        cells[sides(claim)[each.side]] = rule_words(claim, each)
    return cells
