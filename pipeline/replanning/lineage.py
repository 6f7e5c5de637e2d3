"""Where a re-planned plan came from. Plain data, kept in the design record, which no proof relies on."""

import re
from dataclasses import dataclass
from fractions import Fraction

from ...verify.data import resource_limits
from ...verify.data.artifact import Artifact
from ...verify.data.errors import BadInput
from ...verify.data.numbers import Json, exact, items, text, whole
from ..formulation import formulation_of

KEY = "replanned"


@dataclass(frozen=True)
class Lineage:
    """`chain` has the ids from the original plan to the parent, and `used` counts the looks that were made.

    `lost_beta` is the original's β, if this plan cannot claim it, and `top_up` is what each arm would need
    beyond a real last look to restore it.
    """

    chain: tuple[str, ...]
    used: int
    top_up: tuple[int, ...] = ()
    lost_beta: Fraction | None = None

    @property
    def parent(self) -> str:
        return self.chain[-1]

    def to_json(self) -> Json:
        lost = {"top_up": list(self.top_up) or None, "lost_beta": self.lost_beta and text(self.lost_beta)}
        return {"chain": list(self.chain), "used": self.used, **lost}


def lineage_in(design: object) -> Lineage | None:
    """None for an original plan, or a record that makes no sense."""
    try:
        record = design[KEY] if isinstance(design, dict) else {}
        chain = tuple(items(record["chain"], "chain", 1, resource_limits.STAGES))
        top_up = tuple(whole(n, "top_up", 0, resource_limits.UNITS) for n in record["top_up"] or ())
        lost = None if record["lost_beta"] is None else exact(record["lost_beta"], "lost_beta")
        lineage = Lineage(chain, whole(record["used"], "used", 1, resource_limits.STAGES), top_up, lost)
        return lineage if all(re.fullmatch("[0-9a-f]{16}", name) for name in chain) else None
    except (BadInput, LookupError, TypeError):
        return None


def kept_looks(parent: Artifact, sizes: list[tuple[int, ...]], ends: bool) -> int:
    """How many of these looks the parent had a rule for already. With `ends`, the final one is the last."""
    stages = parent.plan.stages
    for look, reached in enumerate(sizes):
        closes = ends and look + 1 == len(sizes)
        if look == len(stages) or stages[look].sizes != reached or closes != (look + 1 == len(stages)):
            return look
    return len(sizes)


def lineage_violation(child: Artifact, parent: Artifact) -> str:
    """How a child fails to keep what its parent had settled, if it does."""
    lineage, before, stages = lineage_in(child.design), lineage_in(parent.design), child.plan.stages
    assert lineage
    ours, theirs = ({**plan.claim.to_json(), "beta": None} for plan in (child, parent))
    if ours != theirs:
        return f"its claim is not that of its parent {parent.id}"
    kept = kept_looks(parent, [stage.sizes for stage in stages[: lineage.used]], lineage.used >= len(stages))
    used = max(kept, before.used if before else 0)
    return formulation_of(child.claim).lineage_violation(parent, child.plan, used)
