"""Describing a stored plan: its table, its report, its operating characteristics and its rivals."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ..comparing.comparison import Comparison, comparer_of
from ..deciding.decision import Decision
from ..options import read_points
from ..readers.tables.formats import table_csv
from ..report import rectifying, sentences, terminal
from ..report.operating import with_further_figures
from ..report.sections import chain_words, sections_of
from ..verify.data.artifact import Artifact
from ..verify.data.claim import Claim
from ..verify.data.errors import BadInput, NoPlan, NotCertified
from ..verify.data.numbers import Json, Point
from ..verify.data.plan import Plan
from ..verify.data.verdict import Risk
from .caveats import wrong_way_caveat
from .plans import LoadedPlan

if TYPE_CHECKING:
    from ..pipeline.evaluation.oc import OperatingPoint


def oc(plan: LoadedPlan, at: Iterable[object]) -> "list[OperatingPoint]":
    """The operating characteristics at each θ or (px, py), or else at the ends of the hypotheses."""
    artifact = plan.artifact
    labels, lot_size = sentences.labels(artifact), rectifying.lot_size(artifact)
    return oc_at(artifact.claim, artifact.plan, read_points(at), labels, lot_size)


def oc_at(
    claim: Claim, plan: Plan, points: Sequence[Point], labels: Sequence[str], lot_size: int | None
) -> "list[OperatingPoint]":
    from ..pipeline.evaluation.oc import operating

    found = operating(claim, plan, points or list(dict.fromkeys(claim.objective_points("average"))))
    found = list(with_further_figures(claim, plan, found, lot_size))
    return [replace(point, decisions=sentences.decisions(claim, labels)) for point in found]


def compare(plan: LoadedPlan) -> Comparison:
    """The ASN across θ, beside the fixed sample and Wald's SPRT at the same attained risks."""
    return comparer_of(plan.artifact).compare()


def export(plan: LoadedPlan) -> str:
    """The table as CSV that `certify` reads back."""
    return table_csv(plan.artifact.claim, plan.artifact.plan)


def report(plan: LoadedPlan, decision: Decision | None = None, standalone: bool = True) -> str:
    """Verify the plan and give its HTML report, as a whole page or as a part of one."""
    from ..report.page import Study, page

    if decision and decision.action == "not-covered":
        raise NoPlan(decision.message)
    if decision and decision.plan != plan.artifact.id:
        raise BadInput(f"that decision is by plan {decision.plan}; load that plan for its report")
    if plan.verdict.verdict not in ("certified", "refuted"):
        raise NotCertified(f"{plan.path} is invalid: {plan.verdict.reason}")
    study = Study(decision.path, str(decision).splitlines()) if decision else None
    return page(plan.artifact, plan.verdict, standalone, study)


def show_json(plan: LoadedPlan) -> Json:
    """The plan and its figures as the file states them, without verifying it."""
    artifact = plan.artifact
    stored, sections = artifact.to_json(), sections_of(artifact)
    figures, recorded = sections.unverified_figures()
    by_look = sections.figures_json(figures)
    # In a listing, `looks` is their number.
    by_look["by_look"], by_look["figures_from"] = by_look.pop("looks"), "file" if recorded else "table"
    return {
        **plan.listing.to_json(),
        **{key: stored[key] for key in ("id", "spec", "design", "plan")},
        "risks": [risk.to_json() for risk in _stated_risks(artifact)],
        **by_look,
        **rectifying.to_json(artifact),
    }


def show_text(plan: LoadedPlan) -> str:
    """The plan as a table for its operator, with its last verification."""
    artifact, sections, risks = plan.artifact, sections_of(plan.artifact), _stated_risks(plan.artifact)
    broken = any(risk.lower > risk.limit for risk in risks)
    status = "REFUTED: do not use this plan" if broken else f"Last verification: {plan.listing.status}"
    if not broken and plan.listing.verdict != "certified":
        status += "; run stagecert verify before you rely on it"
    figures, recorded = sections.unverified_figures()
    parts = [
        f"{sentences.printable(artifact.name)} ({artifact.id})\n{status}",
        "\n".join(f"Warning: {words}." for words in wrong_way_caveat(artifact)),
        "\n".join(chain_words(artifact)),
        terminal.risks_text(artifact, risks, "Risks as the file states them"),
        terminal.figures_text(artifact, figures, whole=True, recorded=recorded),
        "\n".join(sections.recorded_cost()),
        "\n".join(rectifying.words(artifact)),
        terminal.plan_text(artifact, whole=True),
    ]
    return "\n\n".join(filter(None, parts))


def _stated_risks(artifact: Artifact) -> list[Risk]:
    covers, limits = artifact.certificate.covers, artifact.claim.risks
    return [Risk(i, limits[i], cover.lower, cover.upper, cover.witness) for i, cover in enumerate(covers)]
