"""Boundaries, the α spent and the power look by look, as a table and in words."""

import math
from collections.abc import Sequence

from ..pipeline.analysis.figures import Boundary, Extent, Figures
from ..verify.data.artifact import Artifact
from ..verify.data.claim import Claim
from . import sentences
from .columns import NONE, Table
from .terms import terms_of
from .view import view_for


def boundary_table(artifact: Artifact, figures: Figures) -> Table:
    claim, view = artifact.claim, view_for(artifact)
    header = ["Look", "Total", "Decision", "Boundary", "Nominal p", view.effect_heading(), "α so far"]
    table = [header if claim.theta1 is None else [*header, "Power so far"]]
    for look in figures.looks:
        stage, rejecting = artifact.plan.stages[look.look - 1], _rejecting(claim)
        named = [(rejection_name(claim, each), rejecting[each.side > 0], each) for each in look.efficacy]
        named += zip((_futility(claim), "  and"), (0, 0), look.futility, strict=False)
        rows = [
            [
                name,
                view.boundary(stage, hypothesis, each, _scores(each.z)),
                _between(each.p and (_probability(each.p[0], 2), _probability(each.p[1], 2))),
                _between(each.effect and [view.effect(end, look.sizes) for end in each.effect]),
            ]
            for name, hypothesis, each in named
        ] or [["no stop", NONE, NONE, NONE]]
        so_far = [_probability(look.alpha, 3), f"{look.power or 0:.3f}"][: len(table[0]) - 6]
        table.append([str(look.look), sentences.sizes(look.sizes), *rows[0], *so_far])
        table += [["", "", *row, *[""] * len(so_far)] for row in rows[1:]]
    return [[cell for cell, heading in zip(row, table[0], strict=True) if heading] for row in table]


def boundary_notes(artifact: Artifact, figures: Figures) -> list[str]:
    claim, stages, view = artifact.claim, artifact.plan.stages, view_for(artifact)
    found = [each for look in figures.looks for each in (*look.efficacy, *look.futility)]
    notes = [f"{z_meaning(claim)}; p is {'two' if claim.two_sided else 'one'}-sided."]
    notes += view.boundary_notes(found)
    null, other = (
        sentences.place(claim.objective_points(name)[0], claim) for name in ("null", "alternative")
    )
    alpha = f"α is at {view.where_alpha_is(null)}"
    if claim.non_binding:
        alpha += ", with futility stops ignored (non-binding)"
    notes.append(alpha + ("." if claim.theta1 is None else f"; power is at {other}."))
    if len(stages) > 1:
        notes.append(f"The probability of stopping early under H0, at {null}, is {figures.early_stop:.3f}.")
    if len(figures.looks) < len(stages):
        notes.append(f"{len(figures.looks)} of the {len(stages):,} looks are shown.")
    return notes


def z_meaning(claim: Claim) -> str:
    name, null = terms_of(claim).z_name(), sentences.theta(claim, claim.theta0)
    above = claim.two_sided or not claim.descending
    return f"z is {name}, positive where the data favour θ {'>' if above else '<'} {null}"


def violation_words(figures: Figures) -> str:
    violation = sentences.printable(figures.ordering_violation)
    return f"decisions do not follow the strength of the evidence: {violation}"


def _rejecting(claim: Claim) -> tuple[int, int]:
    """The hypothesis that a rejection accepts below θ0, and above it."""
    return (claim.order[0], claim.order[-1]) if claim.two_sided else (1, 1)


def _futility(claim: Claim) -> str:
    return sentences.action(claim, 0) or "futility"


def rejection_name(claim: Claim, boundary: Boundary) -> str:
    if not claim.two_sided:
        return sentences.action(claim, 1) or "reject H0"
    return f"reject H0, θ {'>' if boundary.side > 0 else '<'} {sentences.theta(claim, claim.theta0)}"


def _scores(z: Extent | None) -> str:
    return f"z {_between([f'{end:z.2f}' for end in z])}" if z else NONE


def _between(ends: Sequence[str] | None) -> str:
    return " to ".join(dict.fromkeys(ends)) if ends else NONE


def _probability(value: float, digits: int) -> str:
    if value < 1e-6:
        return f"{value:.1e}" if value else "0"
    return f"{value:.{digits - 1 - math.floor(math.log10(value))}f}"
