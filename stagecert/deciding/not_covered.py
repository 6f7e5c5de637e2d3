"""What to do when a look came at a size that the certificate is not for."""

from ..pipeline.formulation import counted_in
from ..pipeline.replanning.lineage import lineage_in
from ..readers.data.observed import Observed
from ..report import sentences
from ..report.chain import typed_sizes
from ..verify.data.artifact import Artifact

_MOST_LISTED = 30


def not_covered(artifact: Artifact, observed: Observed, number: int) -> str:
    planned = [stage.sizes for stage in artifact.plan.stages]
    used = [look.sizes or sizes for look, sizes in zip(observed.looks, planned, strict=False)]
    message = (
        f"not covered: look {number} came at {sentences.sizes(used[number - 1])} "
        f"{counted_in(artifact.claim)}, but the certificate is for {sentences.sizes(planned[number - 1])}, "
        "so it gives no decision.\n"
    )
    if not artifact.claim.tests_null:
        return message + _by_hand(artifact, used, number)
    plan, lineage = artifact.id, lineage_in(artifact.design)
    if lineage and number <= lineage.used:
        plan = lineage.chain[0]
        message += (
            "That look is on record, and cannot change. Only if the record is a mistake, or this is another "
            "study, start from the original plan.\n"
        )
    return (
        f"{message}If the sizes owe nothing to the outcomes, this proves a plan for them, and decides:\n"
        f"  stagecert decide {plan} {observed.given} --replan\n"
        "Add --last if the study ends at this look, short of its planned size."
    )


def _by_hand(artifact: Artifact, used: list[tuple[int, ...]], number: int) -> str:
    """A plan with zones cannot be re-planned."""
    message = (
        "To certify the sizes really used, keep the rules of earlier looks and choose the rest without "
        "regard to the outcomes:\n"
        f"  stagecert export {artifact.id} --output used.csv    (then put in the sizes and their bounds)\n"
        f"  stagecert certify {artifact.id} --plan used.csv"
    )
    if number > 1:
        return message
    ahead = (stage.sizes for stage in artifact.plan.stages[len(used) :])
    sizes = [*used, *(look for look in ahead if all(map(int.__gt__, look, used[-1])))]
    more = ",..." if len(sizes) > _MOST_LISTED else ""
    return (
        f"{message}\nAs no look has been made yet, a new design also serves:\n"
        f"  stagecert design {artifact.id} --sizes {typed_sizes(sizes[:_MOST_LISTED])}{more}"
    )
