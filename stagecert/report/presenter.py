"""What a design run leaves behind: the report for the store, and a summary and a table for Prefect."""

from ..flows.tasks.markdown import cell, escaped
from ..pipeline.runner import Rows
from ..verify.data.artifact import Artifact
from ..verify.data.verdict import Verdict
from . import looks, rectifying, sentences
from .chain import chain_words
from .columns import Table
from .cost import cost
from .samples import view_for
from .terminal import left_out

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
        *sentences.assumed(claim),
        *sentences.scope(claim, plan),
        *map(escaped, chain_words(artifact)),
        *_figures(artifact),
        *cost(artifact, verdict),
        *rectifying.words(artifact),
        *filter(None, [left_out(artifact)]),
        f"Proofs: {', '.join(verdict.proofs)}. Check it with `stagecert verify {artifact.id}`.",
    ]
    header, *rows = view_for(artifact).flat_table(plan)
    return "\n\n".join(paragraphs), [dict(zip(map(cell, header), row, strict=True)) for row in rows]


def _figures(artifact: Artifact) -> list[str]:
    if not (figures := looks.trusted(artifact)):
        return []
    claim, shown = artifact.claim, figures.spread(_MOST_LOOKS)
    parts = [f"**The {escaped(looks.disorder_words(figures))}.**"] * bool(figures.disorder)
    parts += [
        "Boundaries, from the table in floating point (no part of the proof):",
        _markdown(looks.boundary_table(artifact, shown)),
        escaped(" ".join(looks.boundary_notes(artifact, shown))),
    ]
    if curve := figures.curve:
        parts += [f"{looks.power_title(curve)}:", _markdown(looks.power_table(claim, curve))]
        parts += filter(None, [escaped(looks.power_note(claim, curve))])
    return parts


def _markdown(table: Table) -> str:
    """For cells that hold none of the user's words."""
    header, *rows = table
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))
