"""A study so far, for a monitoring committee: its decision, and its path against the boundaries."""

from collections.abc import Sequence
from typing import NamedTuple

from ..pipeline.analysis.figures import Figures
from ..pipeline.evaluation.evidence import score_at, sides
from ..pipeline.request.reduction import EFFICACY, counted_in, working_claim
from ..pipeline.request.summaries import orientation, placed, statistic_name
from ..verify.data.artifact import Artifact
from ..verify.data.numbers import text
from ..verify.data.samples import Kind
from ..verify.data.spaces import LIFE_TEST
from . import charts, sentences
from .measured_findings import shown_statistic
from .samples import view_for
from .samples.base import Seen

_MOST_LISTED = 30


class Study(NamedTuple):
    """`path` has each look that was used, and `words` the decision first, then all that goes with it."""

    path: Sequence[Seen]
    words: Sequence[str]


def section(artifact: Artifact, figures: Figures | None, study: Study) -> dict[str, object]:
    claim, view = artifact.claim, view_for(artifact)
    what = "Events" if claim.sample.apart else "Sum"
    of = (
        [f" on {arm}" for arm in view.arms]
        if claim.arms == 2
        else [f" on {view.arms[0]}" * bool(claim.exposure_ratio)]
    )
    headings = [f"{what}{arm} / {counted_in(claim)}" for arm in of]
    if measured := claim.kind is Kind.STATISTIC:
        name = statistic_name(claim)
        headings = [*(f"Units{arm}" for arm in of), name.capitalize() if name[1:] else name]
    table = [["Look", *headings, *["z"] * bool(figures), "The table says"]]
    scores = []
    if timed := claim.family == LIFE_TEST:
        latest = {time: failures for (failures,), (time,) in study.path}
        table = [["Failures", "Total time on test"], *([str(latest[time]), text(time)] for time in latest)]
    for look, (sizes, sums) in enumerate(() if timed else study.path, 1):
        stage = artifact.plan.stages[look - 1]
        if measured:
            value = orientation(claim) * sums[0]
            cells = [*(f"{n:,}" for n in sizes), shown_statistic(claim, stage, value)]
            sums = (placed(claim, stage, value),)
        else:
            cells = [f"{text(total)} / {n:,}" for total, n in zip(sums, sizes, strict=True)]
        if figures:
            # Signed as the boundaries are. A whole lot leaves nothing to chance, so it has no z.
            z = score_at(working_claim(claim), sizes, sums) * (-1 if claim.family == EFFICACY else 1)
            z *= 1 if claim.two_sided else next(iter(sides(claim)))
            scores += [(sum(sizes), z)] * (sizes[0] != claim.population)
            cells.append("" if sizes[0] == claim.population else f"{z:z.3f}")
        decided = stage.decision(sums)
        table.append([str(look), *cells, "Continue" if decided is None else view.decisions[decided]])
    drawn = [charts.z_boundaries(claim, figures, scores)] if figures and study.path else []
    return {
        "decision": sentences.printable(study.words[0]),
        "details": list(map(sentences.printable, study.words[1:])),
        "table": [table[0], *table[1:][-_MOST_LISTED:]],
        "charts": [*drawn, *view.boundary_charts(artifact.plan, study.path)[: len(study.path)]],
    }
