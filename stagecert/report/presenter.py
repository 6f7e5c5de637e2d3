"""What a design run leaves behind: the report for the store, and a summary and a table for Prefect."""

from ..flows.tasks.markdown import cell, escaped
from ..pipeline.runner import Rows
from ..verify.data.artifact import Artifact
from ..verify.data.verdict import Verdict
from . import looks, rectifying, sentences
from .columns import Table
from .sections import chain_words, sections_of, trusted
from .terminal import left_out
from .terms import terms_of
from .view import view_for

_MOST_LOOKS = 20


def page(artifact: Artifact, verdict: Verdict) -> str:
    from .page import page

    return page(artifact, verdict)


def summary(artifact: Artifact, verdict: Verdict) -> tuple[str, Rows]:
    claim, plan = artifact.claim, artifact.plan
    paragraphs = [
        f"# {escaped(artifact.name)}: {verdict.verdict}",
        escaped(
            sentences.claim_sentence(artifact, verdict)
            if verdict.certified
            else sentences.reason(claim, verdict)
        ),
        _markdown(sentences.risk_table(claim, verdict.risks)),
        *terms_of(claim).unchecked(),
        *sentences.scope(claim, plan),
        *map(escaped, chain_words(artifact)),
        *_figures(artifact),
        *sections_of(artifact).cost(verdict),
        *rectifying.words(artifact),
        *filter(None, [left_out(artifact)]),
        f"Proofs: {', '.join(verdict.proofs)}. Check it with `stagecert verify {artifact.id}`.",
    ]
    header, *rows = view_for(artifact).flat_table(plan)
    return "\n\n".join(paragraphs), [dict(zip(map(cell, header), row, strict=True)) for row in rows]


def _figures(artifact: Artifact) -> list[str]:
    if not (figures := trusted(artifact)):
        return []
    shown = figures.spread(_MOST_LOOKS)
    parts = [f"**The {escaped(looks.violation_words(figures))}.**"] if figures.ordering_violation else []
    parts += [
        "Boundaries, from the table in floating point (no part of the proof):",
        _markdown(looks.boundary_table(artifact, shown)),
        escaped(" ".join(looks.boundary_notes(artifact, shown))),
    ]
    if power := sections_of(artifact).power_table(figures):
        parts += filter(None, [f"{power.title}:", _markdown(power.table), escaped(power.note)])
    return parts


def _markdown(table: Table) -> str:
    """For cells that hold none of the user's words."""
    header, *rows = table
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))
