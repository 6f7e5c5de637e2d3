"""About how long a request takes, from its size alone. The constants are fitted to timings on one machine."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...verify.data.claim import Claim
from ...verify.data.samples import Kind
from ..evaluation.band import band_size
from ..evaluation.regions import Area
from ..feasibility import rough_size
from ..request.reduction import working_claim
from ..request.spec import Spec, arm_sizes
from ..thresholds.scale import Look
from ..thresholds.shares import LARGE
from . import is_carried

# Seconds for each outcome in a two-arm band: to prove a risk, and to find the thresholds once.
_PROOF, _PASS = 6e-7, 1.3e-7


class Effort(NamedTuple):
    """Seconds of one core: in tasks that run alone, and in those that workers share."""

    serial: float
    shared: float


def design_effort(spec: Spec) -> Effort:
    spec = replace(spec, claim=working_claim(spec.claim))
    claim, spends = spec.claim, spec.method == "spending" or (spec.stages == 1 and spec.is_ordered)
    size = rough_size(spec) if claim.claims_power else spec.max_n or 1
    last = min(max(round(size * (1.1 if spends else 1.5)), spec.min_n or 1), spec.largest)
    count = spec.stages or min(3 * last // 2, spec.largest, claim.sample.most_stages)
    last = max(last, count)
    looks = spec.sizes or [
        arm_sizes(spec.allocation, -(-last * (look + 1) // count)) for look in range(count)
    ]
    serial, shared = proof_effort(claim, looks)
    optimal = spec.method == "optimal"
    if claim.kind is Kind.TWO_COUNTS and (spends or is_carried(spec)):
        serial += _passes(claim, looks, 1 if spends else 2)
        return Effort(serial, shared + (0 if spends else _one_sum(count, 2, optimal)))
    if claim.kind is Kind.TWO_COUNTS:
        search = 0.008 * count * size * (claim.hypotheses - 1) ** 2.5
        return Effort(serial, shared + search * (4 if optimal else 1))
    if spends:
        # The power of counts is jagged, so many last sizes are tried.
        tries = min(size / 5 + 20, 400) if claim.kind is Kind.ONE_COUNT else 15 * count
        return Effort(serial + 3e-4 * tries * count, shared)
    return Effort(serial, shared + _one_sum(count, claim.hypotheses, optimal))


def replan_effort(claim: Claim, looks: Sequence[Look]) -> Effort:
    serial, shared = proof_effort(claim, looks)
    return Effort(serial + (_passes(claim, looks, 3) if claim.kind is Kind.TWO_COUNTS else 0), shared)


def proof_effort(claim: Claim, looks: Sequence[Look]) -> Effort:
    """Of branch and bound, the figures and the verifier."""
    if claim.kind is Kind.TWO_COUNTS:
        risks = [_PROOF * _band(claim, hypothesis, looks) for hypothesis in range(claim.bounded)]
        return Effort(max(risks), sum(risks) - max(risks) + 0.06 * len(looks))
    if claim.estimates_sigma:
        return Effort(0, 0.2 * len(looks))
    return Effort(0, 4e-5 * claim.hypotheses * len(looks) * math.sqrt(looks[-1][0]))


def _one_sum(looks: int, hypotheses: int, optimal: bool) -> float:
    """Of a search by confidence limits, and by the induction after it."""
    search = (1 + 0.02 * min(looks, 1000) + 0.008 * looks) * (hypotheses - 1) ** 2.3
    return float(search + optimal * (10 + 0.1 * looks) * (hypotheses - 1))


def _passes(claim: Claim, looks: Sequence[Look], whole: int) -> float:
    """Of finding thresholds this often along the whole edges, and at a dozen sizes on a sketch of them."""
    outcomes = sum(_band(claim, hypothesis, looks) for hypothesis in range(claim.bounded))
    return _PASS * outcomes * (whole + 1 if max(looks[-1]) > LARGE else 12) + 0.1 * whole * len(looks)


def _band(claim: Claim, hypothesis: int, looks: Sequence[Look]) -> float:
    """The outcomes along a region's edge in all looks. A band grows as the size to the power 1.5."""
    last = band_size(Area(claim, hypothesis, edge_only=True), looks[-1])
    return float(last * sum((sum(look) / sum(looks[-1])) ** 1.5 for look in looks))
