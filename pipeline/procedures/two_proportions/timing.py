"""About how long two proportions take. The constants are fitted to timings on one machine."""

from collections.abc import Sequence

from ....verify.data.claim import Claim
from ...methods.timing import Effort, Timing, one_sum_seconds, only_spends
from ...request.sizes import ArmSizes
from ...request.spec import Spec
from ...thresholds.scale import LARGE
from .band import band_size
from .regions import Area

# Seconds for each outcome in a two-arm band: to prove a risk, and to find the thresholds once.
_PROOF, _PASS = 6e-7, 1.3e-7


class GridTiming(Timing):
    def proof(self, claim: Claim, looks: Sequence[ArmSizes]) -> Effort:
        risks = [_PROOF * _band(claim, hypothesis, looks) for hypothesis in range(claim.bounded)]
        return Effort(max(risks), sum(risks) - max(risks) + 0.06 * len(looks))

    def search(self, spec: Spec, looks: Sequence[ArmSizes], size: float, transferred: bool) -> Effort:
        claim, optimal = spec.claim, spec.method == "optimal"
        if only_spends(spec):
            return Effort(_passes(claim, looks, 1), 0)
        if transferred:
            return Effort(_passes(claim, looks, 2), one_sum_seconds(len(looks), 2, optimal))
        search = 0.008 * len(looks) * size * (claim.hypotheses - 1) ** 2.5
        return Effort(0, search * (4 if optimal else 1))

    def replanning(self, claim: Claim, looks: Sequence[ArmSizes]) -> float:
        return _passes(claim, looks, 3)


def _passes(claim: Claim, looks: Sequence[ArmSizes], whole: int) -> float:
    """Estimate the time to find thresholds this often on whole edges, and a dozen times on a coarse grid."""
    outcomes = sum(_band(claim, hypothesis, looks) for hypothesis in range(claim.bounded))
    return _PASS * outcomes * (whole + 1 if max(looks[-1]) > LARGE else 12) + 0.1 * whole * len(looks)


def _band(claim: Claim, hypothesis: int, looks: Sequence[ArmSizes]) -> float:
    """The outcomes along a region's edge in all looks. A band grows as the size to the power 1.5."""
    last = band_size(Area(claim, hypothesis, edge_only=True), looks[-1])
    return float(last * sum((sum(look) / sum(looks[-1])) ** 1.5 for look in looks))
