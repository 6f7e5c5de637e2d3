"""What a design run leaves behind: the report for the store, and a summary and a table for Prefect."""

from ..flows.tasks.markdown import escaped
from ..pipeline.runner import Rows
from ..verify.data.artifact import Artifact
from ..verify.data.verdict import Verdict
from . import sentences
from .cost import cost
from .samples import view_of


def page(artifact: Artifact, verdict: Verdict) -> str:
    from .page import page

    return page(artifact, verdict)


def summary(artifact: Artifact, verdict: Verdict) -> tuple[str, Rows]:
    claim, plan = artifact.claim, artifact.plan
    header, *risks = sentences.risk_table(claim, verdict.risks)
    paragraphs = [
        f"# {escaped(artifact.name)}: {verdict.verdict}",
        sentences.claim_sentence(claim) if verdict.certified else escaped(verdict.reason),
        "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *risks)),
        *sentences.scope(claim),
        *cost(artifact, verdict),
        f"Proofs: {', '.join(verdict.proofs)}. Check it with `stagecert verify {artifact.id}`.",
    ]
    header, *rows = view_of(claim).flat_table(plan)
    return "\n\n".join(paragraphs), [dict(zip(header, row, strict=True)) for row in rows]
