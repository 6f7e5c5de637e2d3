"""What to do when a look came at a size that the certificate is not for."""

from .readers.data.observed import Look
from .report import sentences
from .verify.data.artifact import Artifact


def not_covered(artifact: Artifact, looks: list[Look], number: int) -> str:
    planned = [stage.sizes for stage in artifact.plan.stages]
    used = [look.sizes or sizes for look, sizes in zip(looks, planned, strict=False)]
    used += [sizes for sizes in planned[len(used) :] if all(map(int.__gt__, sizes, used[-1]))]
    listed = ",".join(":".join(map(str, sizes)) for sizes in used[:30]) + (",..." if len(used) > 30 else "")
    message = (
        f"not covered: look {number} came at {sentences.sizes(used[number - 1])} units, but the certificate "
        f"is for {sentences.sizes(planned[number - 1])}, so it gives no decision.\n"
        "To certify the sizes really used, keep the rules of earlier looks and choose the rest without "
        "regard to the outcomes:\n"
        f"  stagecert export {artifact.id} --output used.csv    (then put in the sizes and their bounds)\n"
        f"  stagecert certify {artifact.id} --plan used.csv"
    )
    if number == 1:
        message += "\nAs no look has been made yet, a new design also serves:"
        message += f"\n  stagecert design {artifact.id} --sizes {listed}"
    return message
