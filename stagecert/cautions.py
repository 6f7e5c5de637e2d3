"""What someone who has just designed or certified a plan should be told about its table."""

from itertools import pairwise

from .pipeline.analysis.figures import Figures
from .pipeline.request.reduction import counted_in
from .pipeline.request.spec import Spec
from .report import looks, sentences
from .verify.data.artifact import Artifact
from .verify.data.measurements import LEAST_STEP
from .verify.data.spaces import LIFE_TEST

_MOST_LISTED = 8


def cautions(spec: Spec, artifact: Artifact, figures: Figures | None) -> list[str]:
    imported, found = artifact.design.get("method") == "imported", []
    if figures and figures.disorder:
        found.append(f"{looks.disorder_words(figures)}. {_remedy(spec, artifact, imported)}")
    if idle := _idle(spec, artifact, imported):
        which = f"look{'s' * (len(idle) > 1)} {_some([str(look + 1) for look in idle])}"
        marking = "" if imported else ', or write "none" there in an early_stopping list'
        found.append(f"{which} can never stop the plan; leave out or move such a look{marking}")
    return [f"{sentences.printable(spec.name)}: {words}" for words in found]


def dropped(artifact: Artifact) -> tuple[str, ...]:
    """Notes on looks that were left out, from this run's own record."""
    if artifact.from_file:
        return ()
    notes, sizes = [], artifact.design.get("dropped_looks", [])
    if sizes:
        which = "The looks" if sizes[1:] else "The look"
        at = _some(list(map(sentences.sizes, sizes)))
        notes.append(
            f"{which} at {at} {counted_in(artifact.claim)} could never stop the plan, and "
            f"{'were' if sizes[1:] else 'was'} left out."
        )
    count, asked = len(artifact.plan.stages), artifact.spec["stages"]
    if artifact.claim.estimates_sigma and count + len(sizes) < asked:
        notes.append(
            f"The plan has {count} look{'s' * (count > 1)}, not {asked}: with σ unknown, the proof needs at "
            f"least {LEAST_STEP} units between looks, and more after a large one."
        )
    return tuple(notes)


def _some(words: list[str]) -> str:
    more = [f"{len(words) - _MOST_LISTED:,} more"] * (len(words) > _MOST_LISTED)
    return sentences.listed(words[:_MOST_LISTED] + more)


def _remedy(spec: Spec, artifact: Artifact, imported: bool) -> str:
    if imported:
        return (
            "That does not affect the verdict; check the table, or make an ordered one with stagecert design"
        )
    if not spec.is_ordered:
        keys = ["ordered = false"] * (spec.ordered is False)
        keys += ['tuning = "bisection"'] * (spec.tuning == "bisection" and spec.method == "confidence-limits")
        return f"For an ordered plan, remove {' and '.join(keys)}"
    if artifact.from_file:
        return "For an ordered plan, design it again without --skip-unchanged"
    if spec.method == "spending":
        return "That does not affect the verdict; check the table before you use it"
    return 'For one threshold a look, use method = "spending"'


def _idle(spec: Spec, artifact: Artifact, imported: bool) -> list[int]:
    """Of the looks that the user placed. A plan that looks after every unit is bound to have some."""
    from .pipeline.evaluation.reach import idle_looks

    stages = artifact.plan.stages
    sequential = len(stages) > 2 and all(
        after.units == before.units + 1 for before, after in pairwise(stages)
    )
    if artifact.claim.family == LIFE_TEST:
        return []
    if sequential or len(stages) == 1 or not (imported or spec.sizes or spec.stops_by_look):
        return []
    meant = [look for look, word in enumerate(spec.stops_by_look or ()) if word == "none"]
    return [look for look in idle_looks(artifact.claim, artifact.plan) if look not in meant]
