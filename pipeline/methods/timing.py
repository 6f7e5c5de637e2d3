"""A procedure's running times. The constants are fitted to timings on one machine."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...verify.data.claim import Claim
from ..request.sizes import ArmSizes
from ..request.spec import Spec


class Effort(NamedTuple):
    """Seconds of one core: in tasks that run alone, and in those that workers share."""

    serial: float
    shared: float


class Timing:
    """The defaults are for a sum of measurements."""

    def proof(self, claim: Claim, looks: Sequence[ArmSizes]) -> Effort:
        """Of branch and bound, the figures and the verifier."""
        return Effort(0, 4e-5 * claim.hypotheses * len(looks) * math.sqrt(looks[-1][0]))

    def search(self, spec: Spec, looks: Sequence[ArmSizes], size: float, transferred: bool) -> Effort:
        """Of finding a plan whose fixed sample has about this size, directly or by spending transfer."""
        if only_spends(spec):
            return Effort(3e-4 * self.last_sizes_tried(size, len(looks)) * len(looks), 0)
        return Effort(0, one_sum_seconds(len(looks), spec.claim.hypotheses, spec.method == "optimal"))

    def last_sizes_tried(self, size: float, looks: int) -> float:
        return 15 * looks

    def replanning(self, claim: Claim, looks: Sequence[ArmSizes]) -> float:
        """The seconds to find the rules for the sizes reached."""
        return 0


def only_spends(spec: Spec) -> bool:
    """Whether error spending is all the search that is needed."""
    return spec.method == "spending" or (spec.stages == 1 and spec.is_ordered)


def one_sum_seconds(looks: int, hypotheses: int, optimal: bool) -> float:
    """Of a search by confidence limits, and by the induction after it."""
    search = (1 + 0.02 * min(looks, 1000) + 0.008 * looks) * (hypotheses - 1) ** 2.3
    return float(search + optimal * (10 + 0.1 * looks) * (hypotheses - 1))
