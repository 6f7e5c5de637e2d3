"""About how long a request takes, from its size alone."""

from collections.abc import Sequence
from dataclasses import replace

from ...verify.data.claim import Claim
from ..feasibility import rough_size
from ..formulation import working_claim
from ..request.sizes import ArmSizes
from ..request.spec import Spec, arm_sizes
from . import uses_transfer
from .search import search_of
from .timing import Effort, only_spends


def design_effort(spec: Spec) -> Effort:
    spec = replace(spec, claim=working_claim(spec.claim))
    claim, spends = spec.claim, only_spends(spec)
    size = rough_size(spec) if claim.claims_power else spec.max_n or 1
    last = min(max(round(size * (1.1 if spends else 1.5)), spec.min_n or 1), spec.largest)
    count = spec.stages or min(3 * last // 2, spec.largest, claim.sample.most_stages)
    last = max(last, count)
    looks = spec.sizes or [
        arm_sizes(spec.allocation, -(-last * (look + 1) // count)) for look in range(count)
    ]
    serial, shared = proof_effort(claim, looks)
    search = search_of(claim).timing.search(spec, looks, size, uses_transfer(spec))
    return Effort(serial + search.serial, shared + search.shared)


def replan_effort(claim: Claim, looks: Sequence[ArmSizes]) -> Effort:
    serial, shared = proof_effort(claim, looks)
    return Effort(serial + search_of(claim).timing.replanning(claim, looks), shared)


def proof_effort(claim: Claim, looks: Sequence[ArmSizes]) -> Effort:
    """Of branch and bound, the figures and the verifier."""
    return search_of(claim).timing.proof(claim, looks)
