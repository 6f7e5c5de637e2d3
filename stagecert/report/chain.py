"""Where a re-planned plan came from, and what that means for its guarantee."""

from collections.abc import Iterable, Sequence
from operator import add

from ..pipeline.formulation import counted_in
from ..pipeline.replanning.lineage import Lineage
from ..verify.data.artifact import Artifact
from ..verify.data.numbers import rounded, text
from . import sentences

ASSUMPTION = (
    "The guarantee assumes that the sizes, and which look is the last, were chosen without regard to the "
    "outcomes."
)
_MOST_SHOWN = 8


def typed_sizes(sizes: Iterable[Sequence[int]]) -> str:
    """As --sizes takes them."""
    return ",".join(":".join(map(str, look)) for look in sizes)


def origin(artifact: Artifact, lineage: Lineage) -> list[str]:
    ids = [*lineage.chain, artifact.id]
    shown = ids if len(ids) <= _MOST_SHOWN else [ids[0], f"{len(ids) - 3:,} more", *ids[-2:]]
    looks = "look 1" if lineage.used == 1 else f"looks 1 to {lineage.used:,}"
    return [
        f"Re-planned from its parent {lineage.parent}, for the sizes reached at {looks}.",
        f"Chain, as recorded: {' → '.join(shown)}.",
        ASSUMPTION,
        *_shortfall(artifact, lineage),
    ]


def _shortfall(artifact: Artifact, lineage: Lineage) -> list[str]:
    if lineage.lost_beta is None or artifact.claim.bounded < 2:
        return []
    worst = max(cover.upper for cover in artifact.certificate.covers[1:])
    words = [
        f"α holds, but the planned power of {text(1 - lineage.lost_beta)} is not proved at these sizes: the "
        f"certificate gives a power of at least {text(rounded(1 - worst, up=False, digits=4))}."
    ]
    *earlier, last = (stage.sizes for stage in artifact.plan.stages)
    if len(lineage.top_up) != len(last):
        return [*words, "No last look was found that restores it, up to twice the planned size."]
    sizes = typed_sizes([*earlier, tuple(map(add, last, lineage.top_up))])
    return [
        *words,
        f"A top-up of {sentences.sizes(lineage.top_up)} {counted_in(artifact.claim)} would restore it, if "
        "that is settled before "
        f"anyone sees this look's outcomes: stagecert replan {lineage.parent} --sizes {sizes} --last",
    ]
