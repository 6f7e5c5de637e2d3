"""A paragraph for a protocol. It rests on the claim, the table and the verdict, never on a design record."""

from contextlib import suppress
from fractions import Fraction
from statistics import NormalDist

from ..pipeline.analysis.figures import Boundary, Figures, LookFigures
from ..pipeline.evaluation.direction import wrong_way_looks
from ..pipeline.evaluation.evidence import one_sided_alpha, prefers_mid_p, sides
from ..pipeline.request.reduction import counted_in
from ..pipeline.request.spec import information
from ..pipeline.request.spending import Spending
from ..verify.data.artifact import Artifact
from ..verify.data.claim import Claim
from ..verify.data.errors import BadInput
from ..verify.data.numbers import rounded, texts
from ..verify.data.samples import Kind
from ..verify.data.spaces import LIFE_TEST
from ..verify.data.verdict import Verdict
from . import life_tests, looks, sentences
from .columns import NONE
from .samples import view_for

_MOST_SPELT_OUT = 10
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


def paragraph(artifact: Artifact, verdict: Verdict, figures: Figures | None) -> str:
    """Only a certified plan has one."""
    if not verdict.certified:
        return ""
    claim = artifact.claim
    if claim.family == LIFE_TEST:
        proved = (
            f"These bounds on the risks were proved with stagecert (plan {artifact.id}). They hold with or "
            f"without replacement of failed units, and assume {sentences.assumption(claim)}."
        )
        return " ".join(
            [
                sentences.claim_sentence(artifact, verdict),
                *life_tests.rules(artifact),
                *filter(None, [_wrong_way(artifact)]),
                proved,
            ]
        )
    parts = [
        sentences.claim_sentence(artifact, verdict),
        _schedule(artifact),
        *_rules(artifact, figures),
        _wrong_way(artifact),
        _spending(artifact, figures) if figures else "",
        *sentences.scope(claim, artifact.plan),
        f"These bounds on the error rates were proved with stagecert (plan {artifact.id}). They hold for "
        f"analyses at exactly these sizes, and assume {sentences.assumption(claim)}.",
        _RE_PLANNING * claim.tests_null,
    ]
    return " ".join(filter(None, parts))


def _wrong_way(artifact: Artifact) -> str:
    if not (wrong := wrong_way_looks(artifact.claim, artifact.plan)):
        return ""
    return (
        f"As written, {sentences.wrong_way(artifact.claim, wrong)}. Such an outcome is not taken to reject "
        "H0, which keeps the type I error but may lower the power."
    )


def _schedule(artifact: Artifact) -> str:
    stages = artifact.plan.stages
    totals = [sentences.sizes(stage.sizes) for stage in stages]
    units = (
        f"units ({' + '.join(sentences.arms(artifact))})"
        if artifact.claim.arms == 2
        else counted_in(artifact.claim)
    )
    if len(stages) == 1:
        return f"There is one analysis, after {totals[0]} {units}."
    if len(stages) > _MOST_SPELT_OUT:
        return f"There are up to {len(stages):,} analyses, from {totals[0]} to {totals[-1]} {units}."
    return f"There are up to {len(stages)} analyses, after {sentences.listed(totals)} {units} in all."


def _rules(artifact: Artifact, figures: Figures | None) -> list[str]:
    claim, stages, view = artifact.claim, artifact.plan.stages, view_for(artifact)
    found = [each for look in figures.looks for each in (*look.efficacy, *look.futility)] if figures else []
    if len(stages) > _MOST_SPELT_OUT or (
        claim.kind is Kind.TWO_COUNTS and not (found and all(each.rule for each in found))
    ):
        return [f"Each decision is read from the table of plan {artifact.id}, which is to be attached."]
    if claim.kind is Kind.TWO_COUNTS:
        assert figures
        conditions = [_thresholds(artifact, look) for look in figures.looks]
        used = {each.rule.statistic for each in found if each.rule}
        meanings = [f"{looks.z_meaning(claim)}, with no continuity correction, and 0 where it is 0/0"]
        meanings = meanings * ("z" in used) + [looks.mid_p_meaning(claim)] * ("mid-p" in used)
        lead = (
            f"Below, {'; '.join(meanings)}. The thresholds were checked numerically to give the proved "
            "table's decision at every outcome."
        )
    else:
        conditions = [view.conditions(stage) for stage in stages]
        lead = view.protocol_lead()
    names, spelt = view.actions(), []
    verbs = ["optionally " * claim.non_binding + "stop and ", *["stop and "] * (claim.hypotheses - 1)]
    for number, cells in enumerate(conditions, 1):
        last = number == len(stages)
        stops = [
            f"{verbs[index] * (not last)}{names[index]} if {cells[index]}"
            for index in (*range(1, claim.hypotheses), *[0] * (not last))
            if cells[index] != NONE
        ]
        rest = "otherwise " * bool(stops) + (names[0] if last else "continue")
        spelt.append(f"At analysis {number}, {'; '.join([*stops, rest])}.")
    return [lead, *spelt]


def _thresholds(artifact: Artifact, look: LookFigures) -> list[str]:
    """The condition for each decision, by hypothesis."""
    claim = artifact.claim
    cells = [" and ".join(looks.rule_words(claim, each) for each in look.futility) or NONE]
    cells += [NONE] * (claim.hypotheses - 1)
    for each in look.efficacy:
        cells[sides(claim)[each.side]] = looks.rule_words(claim, each)
    return cells


def _spending(artifact: Artifact, figures: Figures) -> str:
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
            return (
                f"The type I error spent by each analysis keeps within {name}"
                f"{', applied to α/2 and doubled' * claim.two_sided} (checked numerically, not proved)."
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
