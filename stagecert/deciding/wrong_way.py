"""Deciding by a stored or imported table that can reject H0 towards a side that the estimate is not on."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..pipeline.evaluation.direction import without_wrong_way, wrong_way_looks
from ..report.sentences import wrong_way
from ..verify.data.artifact import Artifact
from .decision import Decision

_WITHHELD = (
    "Such a rejection is never reported here: the study goes on instead, or at the last look does not reject "
    "H0. α still holds, but the proved power is for the table as it is written."
)


@dataclass(frozen=True)
class _Corrected(Artifact):
    """A stored plan under its own id, with the table that it is decided by."""

    stored_id: str = ""

    @property
    def id(self) -> str:
        return self.stored_id


def right_way(artifact: Artifact, decide: Callable[[Artifact], Decision]) -> Decision:
    """The decision by the plan's table without its wrong-way rejections, with a warning if it has any."""
    claim, plan = artifact.claim, artifact.plan
    if not (looks := wrong_way_looks(claim, plan)):
        return decide(artifact)
    table = without_wrong_way(claim, plan)
    made = decide(
        _Corrected(artifact.spec, claim, table, artifact.certificate, artifact.design, stored_id=artifact.id)
    )
    return replace(made, warnings=(*made.warnings, f"{wrong_way(claim, looks)}. {_WITHHELD}"))
