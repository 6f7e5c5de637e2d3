"""What someone who has just designed or certified a plan should be told about its table."""

import math
import warnings
from fractions import Fraction
from itertools import pairwise

from ..pipeline.analysis.figures import Figures
from ..pipeline.evaluation.direction import wrong_way_looks
from ..pipeline.formulation import counted_in
from ..pipeline.request.spec import Spec
from ..readers.files.sheet import counted
from ..report import looks, sentences
from ..report.sections import sections_of
from ..report.terms import terms_of
from ..verify.data.artifact import Artifact
from ..verify.data.claim import NO_LIMIT
from ..verify.data.errors import StagecertWarning
from ..verify.data.numbers import text
from ..verify.data.terms import mirror_image

_MOST_LISTED = 8
_FOR_ORDER = "allow larger sizes for an ordered plan, or set ordered = true to refuse any other"


def warn_of_table(spec: Spec, artifact: Artifact, figures: Figures | None) -> None:
    """Warn of decisions that are out of order, and of looks that can never stop."""
    imported, found = artifact.design.get("method") == "imported", []
    if figures and figures.ordering_violation:
        found.append(f"{looks.violation_words(figures)}. {_remedy(spec, artifact, imported)}")
    elif _fell_back(spec, artifact):
        found.append(
            "no ordered plan was found, so this one is from the unordered search, whose decisions need not "
            f"follow the strength of the evidence; {_FOR_ORDER}"
        )
    if idle := _idle(spec, artifact, imported):
        which = f"{'looks' if idle[1:] else 'look'} {_some([str(look + 1) for look in idle])}"
        marking = "" if imported else ', or write "none" there in an early_stopping list'
        found.append(f"{which} can never stop the plan; leave out or move such a look{marking}")
    _warn(spec.name, found)


def wrong_way_caveat(artifact: Artifact) -> list[str]:
    """The warning for a table that can reject H0 towards a side that the estimate is not on, if it can."""
    if not (wrong := wrong_way_looks(artifact.claim, artifact.plan)):
        return []
    return [
        f"{sentences.wrong_way(artifact.claim, wrong)}. That does not affect the verdict, and stagecert "
        "decide never reports such a rejection; for a new study, correct the table or design the plan again"
    ]


def warn_of_wrong_way(name: str, artifact: Artifact) -> None:
    _warn(name, wrong_way_caveat(artifact))


def warn_of_large_risks(spec: Spec) -> None:
    """Warn of limits above a half, which are nearly always a confidence or a power typed as a risk."""
    claim = spec.claim
    keys = [("alpha", "confidence"), ("beta", "power")]
    if not claim.tests_null:
        keys = [("an entry in risks", "confidence")] * claim.hypotheses
    found = [
        f"{key} of {text(limit)} looks like a {meant}, but it is read as a risk, so a wrong decision may "
        f"come {text(100 * limit)}% of the time; for that {meant}, set {key} to {text(1 - limit)}"
        for (key, meant), limit in zip(keys, claim.risks, strict=False)
        if Fraction(1, 2) < limit < NO_LIMIT
    ]
    _warn(spec.name, found)


def power_sides(spec: Spec, artifact: Artifact) -> list[str]:
    """A note on the mirror image of θ1: that it cannot occur, or what claiming power there costs."""
    claim = spec.claim
    if not claim.two_sided or claim.theta1 is None:
        return []
    stated, mirror = (
        sentences.theta(claim, theta)
        for theta in (claim.theta1, mirror_image(claim.space, claim.theta0, claim.theta1))
    )
    if spec.mirror_impossible:
        return [
            f'Power is claimed at θ = {stated} alone, as with power_sides = "stated": its mirror image, '
            f"θ = {mirror}, cannot occur here."
        ]
    # From this run's own record, since a file's could say anything.
    record = {} if artifact.from_file else artifact.design
    both, one = record.get("fixed_sample"), record.get("fixed_sample_on_stated_side")
    if not (both and one and sum(one) < sum(both)):
        return []
    last = artifact.plan.stages[-1].sizes
    smaller = [math.ceil(n * sum(one) / sum(both)) for n in last]
    if sum(smaller) >= sum(last):
        return []
    return [
        f"Power is also claimed at θ = {mirror}, the mirror image of θ1. If you need it only at "
        f'θ = {stated}, set power_sides = "stated": the last look would come at about '
        f"{sentences.sizes(smaller)} {counted_in(claim)}, not {sentences.sizes(last)}."
    ]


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
    if (why := terms_of(artifact.claim).why_fewer_looks()) and count + len(sizes) < asked:
        notes.append(f"The plan has {counted(count, 'look')}, not {asked}: {why}.")
    return tuple(notes)


def _warn(name: str, found: list[str]) -> None:
    for words in found:
        warnings.warn(f"{sentences.printable(name)}: {words}", StagecertWarning, stacklevel=6)


def _fell_back(spec: Spec, artifact: Artifact) -> bool:
    return spec.is_ordered and artifact.design.get("ordered") is False


def _some(words: list[str]) -> str:
    if len(words) > _MOST_LISTED:
        words = [*words[:_MOST_LISTED], f"{len(words) - _MOST_LISTED:,} more"]
    return sentences.listed(words)


def _remedy(spec: Spec, artifact: Artifact, imported: bool) -> str:
    if imported:
        return (
            "That does not affect the verdict; check the table, or make an ordered one with stagecert design"
        )
    if not spec.is_ordered:
        return f"For an ordered plan, remove {' and '.join(spec.unordered_by)}"
    if artifact.from_file:
        return "For an ordered plan, design it again without --skip-unchanged"
    if _fell_back(spec, artifact):
        return f"No ordered plan was found; {_FOR_ORDER}"
    if spec.method == "spending":
        return "That does not affect the verdict; check the table before you use it"
    return 'For one threshold a look, use method = "spending"'


def _idle(spec: Spec, artifact: Artifact, imported: bool) -> list[int]:
    """Of the looks that the user placed. A plan that looks after every unit is bound to have some."""
    stages = artifact.plan.stages
    sequential = len(stages) > 2 and all(
        after.units == before.units + 1 for before, after in pairwise(stages)
    )
    if sequential or len(stages) == 1 or not (imported or spec.sizes or spec.stops_by_look):
        return []
    meant = [look for look, word in enumerate(spec.stops_by_look or ()) if word == "none"]
    return [look for look in sections_of(artifact).idle_looks() if look not in meant]
