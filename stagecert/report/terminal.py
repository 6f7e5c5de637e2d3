"""Plans as plain text."""

from collections.abc import Sequence
from textwrap import fill
from typing import TYPE_CHECKING

from ..pipeline.analysis.figures import Figures
from ..verify.data.artifact import Artifact
from ..verify.data.verdict import Risk
from . import looks, sentences
from .columns import aligned
from .sections import sections_of
from .terms import terms_of
from .view import SHORT_ROWS, view_for

if TYPE_CHECKING:
    from ..pipeline.evaluation.oc import OperatingPoint


_SHORT_LOOKS = 10


def plan_text(artifact: Artifact, whole: bool) -> str:
    """Unless `whole` is set, long tables are cut, with the command that shows the rest."""
    view, cut = view_for(artifact), left_out(artifact)
    more = None if whole else f"stagecert {'export' if cut else 'show'} {artifact.id}"
    return view.plan_text(artifact.plan, more) + (f"\n\n{cut}" if cut and whole else "")


def left_out(artifact: Artifact) -> str:
    words = view_for(artifact).left_out(artifact.plan)
    return words and f"{words} Every row: stagecert export {artifact.id}"


def risks_text(artifact: Artifact, risks: Sequence[Risk], title: str) -> str:
    terms, table = terms_of(artifact.claim), aligned(sentences.risk_table(artifact.claim, risks))
    return "\n".join(
        [
            f"{title}, where θ is {sentences.parameter(artifact)}:",
            table,
            *terms.raw_units(),
            *terms.unchecked(),
            *sentences.scope(artifact.claim, artifact.plan),
        ]
    )


def figures_text(artifact: Artifact, figures: Figures | None, whole: bool, recorded: bool = False) -> str:
    """Unless `whole` is set, a long plan shows a spread of its looks."""
    if not figures:
        return ""
    source = "as the file records them, unproved" if recorded else ""
    shown = figures if whole or len(figures.looks) <= _SHORT_LOOKS else figures.spread(_SHORT_LOOKS // 2)
    lines = [
        f"Boundaries, {source or 'from the table in floating point (no part of the proof)'}:",
        aligned(looks.boundary_table(artifact, shown)),
        fill(" ".join(looks.boundary_notes(artifact, shown)), 110, break_on_hyphens=False),
    ]
    if figures.ordering_violation:
        lines.append(f"The {looks.violation_words(figures)}.")
    if power := sections_of(artifact).power_table(figures):
        title = f"{power.title}, {'as the file records it' if recorded else 'in floating point'}"
        lines += [f"\n{title}:", aligned(power.table), power.note]
    return "\n".join(filter(None, lines))


def oc_text(point: "OperatingPoint") -> str:
    timed = point.expected_time is not None
    table = [["Failures" if timed else "Look", *point.decisions, "Stop"]]
    rows = [
        *((str(look), probabilities) for look, probabilities in enumerate(point.stop, 0 if timed else 1)),
        ("All", point.accept),
    ]
    table += [
        [name, *(f"{probability:.6f}" for probability in (*probabilities, sum(probabilities)))]
        for name, probabilities in rows
    ]
    if len(table) > SHORT_ROWS + 2:
        table = [
            *table[: SHORT_ROWS // 2],
            ["…", *[""] * len(point.accept), "(--json has every look)"],
            table[-1],
        ]
    undecided = f"; it ends undecided with probability {point.undecided:.6g}" if point.undecided else ""
    summary = point.summary or f"At {sentences.place(point.at)}: ASN {point.asn:,.4f}"
    return f"{summary}{undecided}\n{aligned(table)}"
