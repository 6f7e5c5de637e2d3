"""Sentences for a protocol. They rest on the claim and the table, never on a design record."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from statistics import NormalDist

from ..pipeline.analysis.figures import Boundary, Figures
from ..pipeline.evaluation.direction import wrong_way_looks
from ..pipeline.evaluation.evidence import one_sided_alpha
from ..pipeline.formulation import counted_in
from ..pipeline.procedures.two_proportions.evidence import prefers_mid_p
from ..pipeline.request.spec import information
from ..pipeline.request.spending import Spending
from ..verify.data.artifact import Artifact
from ..verify.data.claim import Claim
from ..verify.data.errors import BadInput
from ..verify.data.numbers import rounded, texts
from . import sentences
from .columns import NONE
from .terms import terms_of
from .view import View

MOST_SPELT_OUT = 10
_RE_PLANNING = (
    "If an analysis comes at another size, for reasons unrelated to the outcomes, its boundaries and later "
    "ones are worked out again from the sizes alone, and proved afresh."
)
_SHAPES = {
    "obrien-fleming": "the Lan–DeMets O'Brien–Fleming function",
    "pocock": "the Lan–DeMets Pocock function",
    "hwang-shih-decani": "the Hwang–Shih–DeCani function with γ = {}",
    "power": "the power function with ρ = {}",
    "shares": "the cumulative shares {}",
}


def attached(artifact: Artifact) -> str:
    return f"Each decision is read from the table of plan {artifact.id}, which is to be attached."


def spelt_out(view: View, conditions: Sequence[Sequence[str]]) -> list[str]:
    """A sentence for each analysis, from its condition for each hypothesis."""
    claim, names, spelt = view.claim, view.actions(), []
    futility = "optionally stop and" if claim.non_binding else "stop and"
    for number, cells in enumerate(conditions, 1):
        rules = [f"{name} if {cell}" for name, cell in zip(names[1:], cells[1:], strict=True) if cell != NONE]
        rest = names[0]
        if number < len(conditions):
            rules, rest = [f"stop and {rule}" for rule in rules], "continue"
            if cells[0] != NONE:
                rules.append(f"{futility} {names[0]} if {cells[0]}")
        spelt.append(f"At analysis {number}, {'; '.join([*rules, f'otherwise {rest}' if rules else rest])}.")
    return spelt


def proved(artifact: Artifact) -> str:
    words = (
        f"These bounds on the error rates were proved with stagecert (plan {artifact.id}). They hold for "
        f"analyses at exactly these sizes, and assume {terms_of(artifact.claim).assumption()}."
    )
    return f"{words} {_RE_PLANNING}" if artifact.claim.tests_null else words


def wrong_way(artifact: Artifact) -> str:
    if not (wrong := wrong_way_looks(artifact.claim, artifact.plan)):
        return ""
    return (
        f"As written, {sentences.wrong_way(artifact.claim, wrong)}. Such an outcome is not taken to reject "
        "H0, which keeps the type I error but may lower the power."
    )


def schedule(artifact: Artifact) -> str:
    stages = artifact.plan.stages
    totals = [sentences.sizes(stage.sizes) for stage in stages]
    units = (
        f"units ({' + '.join(sentences.arms(artifact))})"
        if artifact.claim.arms == 2
        else counted_in(artifact.claim)
    )
    if len(stages) == 1:
        return f"There is one analysis, after {totals[0]} {units}."
    if len(stages) > MOST_SPELT_OUT:
        return f"There are up to {len(stages):,} analyses, from {totals[0]} to {totals[-1]} {units}."
    return f"There are up to {len(stages)} analyses, after {sentences.listed(totals)} {units} in all."


def spending_kept(artifact: Artifact, figures: Figures) -> str:
    """A function is named only if the table keeps to it."""
    claim, sizes = artifact.claim, [stage.sizes for stage in artifact.plan.stages]
    if artifact.design.get("method") == "imported" or not any(look.efficacy for look in figures.looks[:-1]):
        return ""
    with suppress(BadInput):
        spending = Spending.typed(artifact.spec.get("spending"), "spending")
        if spending.interim_z:
            return _fixed_interim_bounds(claim, figures, spending.interim_z)
        budgets = spending.budgets(
            one_sided_alpha(claim), [float(information(look) / information(sizes[-1])) for look in sizes]
        )
        if len(budgets) == len(sizes) and all(
            look.alpha <= budget * (1 + claim.two_sided) * (1 + 1e-5)
            for look, budget in zip(figures.looks, budgets, strict=True)
        ):
            name = _SHAPES[spending.shape].format(", ".join(texts(spending.numbers)))
            doubled = ", applied to α/2 and doubled" if claim.two_sided else ""
            return (
                f"The type I error spent by each analysis keeps within {name}"
                f"{doubled} (checked numerically, not proved)."
            )
    return ""


def _fixed_interim_bounds(claim: Claim, figures: Figures, z: float) -> str:
    p = NormalDist().cdf(-z)

    def reaches(boundary: Boundary) -> bool:
        # A two-arm rule is rounded into the gap between two outcomes: z to two places, mid-p to two digits.
        if boundary.rule and boundary.rule.statistic == "mid-p":
            return boundary.rule.value <= rounded(Fraction(p), up=True, digits=2)
        return all(round(abs(end) + 0.01, 6) >= z for end in boundary.z or ())

    if not all(reaches(boundary) for look in figures.looks[:-1] for boundary in look.efficacy):
        return ""
    unequal = claim.space.treated and any(prefers_mid_p(claim, look.sizes, 1) for look in figures.looks[:-1])
    which = " Where the arms are unequal, that p may be Fisher's mid-p value." if unequal else ""
    return (
        "The efficacy bounds are Haybittle–Peto bounds: an interim analysis rejects H0 only at a nominal "
        f"one-sided p of {p:.5f} (z = {z:g}) or less, and the last may spend the rest of α.{which}"
    )
