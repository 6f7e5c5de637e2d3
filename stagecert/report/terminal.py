"""Plans as plain text."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..verify.data.artifact import Artifact
from ..verify.data.verdict import Risk
from . import sentences
from .columns import aligned
from .samples import view_of
from .samples.base import SHORT_ROWS

__all__ = ["aligned", "oc_text", "plan_text", "risks_text"]

if TYPE_CHECKING:
    from ..pipeline.evaluation.oc import OperatingPoint


def plan_text(artifact: Artifact, whole: bool) -> str:
    """Unless `whole` is set, long tables are cut, with the command that shows the rest."""
    return view_of(artifact.claim).plan_text(
        artifact.plan, None if whole else f"stagecert show {artifact.id}"
    )


def risks_text(artifact: Artifact, risks: Sequence[Risk], title: str) -> str:
    table = aligned(sentences.risk_table(artifact.claim, risks))
    return "\n".join(
        [
            f"{title}, where θ is {sentences.parameter(artifact.claim)}:",
            table,
            *sentences.scope(artifact.claim),
        ]
    )


def oc_text(point: "OperatingPoint") -> str:
    table = [["Look", *(f"Accept H{index}" for index in range(len(point.accept))), "Stop"]]
    rows = [*((str(look), chances) for look, chances in enumerate(point.stop, 1)), ("All", point.accept)]
    table += [[name, *(f"{chance:.6f}" for chance in (*chances, sum(chances)))] for name, chances in rows]
    if len(table) > SHORT_ROWS + 2:
        table = [
            *table[: SHORT_ROWS // 2],
            ["…", *[""] * len(point.accept), "(--json has every look)"],
            table[-1],
        ]
    undecided = f"; it ends undecided with probability {point.undecided:.6g}" if point.undecided else ""
    return f"At {sentences.place(point.at)}: ASN {point.asn:,.4f}{undecided}\n{aligned(table)}"
