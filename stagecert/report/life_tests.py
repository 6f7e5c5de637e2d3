"""A life test in words: what it costs, its rules for a protocol, and an early end."""

from fractions import Fraction

from ..pipeline.request.life_table import NEVER, longest, rows_of
from ..verify.data.artifact import Artifact
from ..verify.data.numbers import Json, point, rounded, text
from . import sentences

_MOST_SPELT_OUT = 12


def duration(time: float) -> str:
    return f"{time:,.0f}" if time >= 1000 else f"{time:.4g}"


def failures(count: int) -> str:
    return f"{count:,} failure{'s' * (count != 1)}"


def worked_out_cost(artifact: Artifact) -> list[str]:
    from ..pipeline.analysis.life_tests import time_figures
    from ..pipeline.evaluation.samples.reduced import LifeTable

    table = LifeTable.of(artifact.claim, artifact.plan)
    assert isinstance(table, LifeTable)
    return cost(artifact, time_figures(table))


def cost(artifact: Artifact, figures: Json) -> list[str]:
    times = "; ".join(
        f"{duration(entry['time'])} at {sentences.place(point(entry['at'], 'a point', 1))}"
        for entry in figures["expected_time"]
    )
    return [f"Expected total time on test: {times}.", _extent(artifact)]


def rules(artifact: Artifact) -> list[str]:
    """For a protocol."""
    rows, lead = (
        rows_of(artifact.claim, artifact.plan),
        "Total time on test is the running time of all units.",
    )
    if len(artifact.plan.stages) == 1 and rows[0].accept < NEVER:
        return [
            f"{lead} The equipment is accepted if that reaches {text(Fraction(rows[0].accept))} with at most "
            f"{failures(len(rows) - 2)}, and is otherwise rejected."
        ]
    if len(rows) > _MOST_SPELT_OUT:
        return [lead, f"Each decision is read from the table of plan {artifact.id}, which is to be attached."]
    spelt = [lead, _extent(artifact)]
    for count, (reject, accept) in enumerate(rows):
        when = "" if reject == NEVER else f" if the latest came at or before {text(Fraction(reject))}"
        stops = [f"reject the equipment{when}"] * bool(reject)
        stops += [f"accept the equipment on reaching {text(Fraction(accept))}"] if accept < NEVER else []
        spelt.append(f"With {failures(count)}, {', or else '.join(stops) or 'continue'}.")
    return spelt


def ending(artifact: Artifact, parent: str, lost_beta: Fraction | None) -> list[str]:
    words = [
        f"Re-planned from its parent {parent}, to end early. {_extent(artifact)}",
        "The guarantee assumes that the end was chosen without regard to the failures.",
    ]
    if lost_beta is not None and (covers := artifact.certificate.covers[1:]):
        worst = text(rounded(covers[0].upper, up=True, digits=4))
        words.append(
            f"α holds, but the planned β of {text(lost_beta)} does not: the certificate gives {worst}."
        )
    return words


def _extent(artifact: Artifact) -> str:
    time, most = longest(artifact.claim, artifact.plan), failures(artifact.plan.stages[-1].units)
    if time == NEVER:
        return f"The test ends by {most}, and has no limit in time."
    return f"The test ends by a total time of {text(Fraction(time))}, or {most}."
