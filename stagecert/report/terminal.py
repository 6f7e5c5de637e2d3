"""Plans as plain text."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..verify.data.artifact import Artifact
from ..verify.data.verdict import Risk
from . import sentences
from .rows import Table, arm_table, instructions, look_table

if TYPE_CHECKING:
    from ..pipeline.evaluation.oc import OperatingPoint

_SHORT_ROWS = 24


def aligned(table: Table) -> str:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in table)


def plan_text(artifact: Artifact, whole: bool) -> str:
    """Unless `whole` is set, long tables are cut, with the command that shows the rest."""
    claim, plan = artifact.claim, artifact.plan
    table, more = look_table(claim, plan), f"stagecert show {artifact.id}"
    if not whole and claim.arms == 1 and len(table) > _SHORT_ROWS + 1:
        table = [*table[: _SHORT_ROWS - 5], ["…"] * len(table[0]), *table[-5:]]
        return f"{instructions(claim)}\n{aligned(table)}\nEvery row: {more}"
    if claim.arms == 1:
        return f"{instructions(claim)}\n{aligned(table)}"
    if whole:
        looks = (
            f"Look {look}, with {stage.sizes[0]:,} units on x and {stage.sizes[1]:,} on y:\n"
            + aligned(arm_table(claim, stage))
            for look, stage in enumerate(plan.stages, 1)
        )
        return "\n\n".join([aligned(table), instructions(claim), *looks])
    # One row of each look, at the count on x that the objective's baseline makes likeliest.
    rate = sum(px for px, _ in claim.objective_points("average")) / (2 * len(claim.zones))
    sampled = [
        [*table[0], "If x has", *(f"{name} if y has" for name in arm_table(claim, plan.stages[0])[0][1:])]
    ]
    for row, stage in zip(table[1:], plan.stages, strict=False):
        kx = round(rate * stage.sizes[0])
        sampled.append([*row, str(kx), *arm_table(claim, stage, range(kx, kx + 1))[1][1:]])
    caption = "Each look has a rule for every count of events on x; one is shown."
    return f"{caption}\n{aligned(sampled)}\nEvery row: {more}"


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
    if len(table) > _SHORT_ROWS + 2:
        table = [
            *table[: _SHORT_ROWS // 2],
            ["…", *[""] * len(point.accept), "(--json has every look)"],
            table[-1],
        ]
    undecided = f"; it ends undecided with probability {point.undecided:.6g}" if point.undecided else ""
    return f"At {sentences.place(point.at)}: ASN {point.asn:,.4f}{undecided}\n{aligned(table)}"
