"""A study so far, for a monitoring committee: its path against the boundaries."""

from collections.abc import Sequence

from ..pipeline.evaluation.direction import sides
from ..pipeline.evaluation.evidence import score_at
from ..pipeline.formulation import working_claim
from ..verify.data.artifact import Artifact
from .columns import Table
from .view import Seen, view_for


def path_table(
    artifact: Artifact, path: Sequence[Seen], with_z: bool
) -> tuple[Table, list[tuple[int, float]]]:
    """A row for each look that was made; and, `with_z`, each one's total size and z."""
    claim, view = artifact.claim, view_for(artifact)
    table = [["Look", *view.path_headings(), *(["z"] if with_z else []), "The table says"]]
    scores = []
    for look, (stage, seen) in enumerate(zip(artifact.plan.stages, path, strict=False), 1):
        sizes, (cells, sums) = seen[0], view.path_cells(stage, seen)
        if with_z and sizes[0] == claim.population:
            # A whole lot leaves nothing to chance, so it has no z.
            cells.append("")
        elif with_z:
            # Signed as the boundaries are.
            z = score_at(working_claim(claim), sizes, sums) * view.score_sign
            z *= 1 if claim.two_sided else next(iter(sides(claim)))
            scores.append((sum(sizes), z))
            cells.append(f"{z:z.3f}")
        decided = stage.decision(sums)
        table.append([str(look), *cells, "Continue" if decided is None else view.decisions[decided]])
    return table, scores
