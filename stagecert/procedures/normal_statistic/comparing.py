"""The comparison with an SPRT on one mean, which needs a known σ."""

from typing import TYPE_CHECKING

from ...comparing.comparison import Comparer
from ...verify.data.claim import Claim

if TYPE_CHECKING:
    from ...pipeline.evaluation.tables import At


class StatisticComparer(Comparer):
    def _for_sprt(self, claim: Claim, points: "list[At]") -> "tuple[Claim, list[At]]":
        from ...pipeline.procedures.one_sample.sprt import as_one_mean

        if not self.claim.sigma:
            return super()._for_sprt(claim, points)
        working, moved = as_one_mean(self.claim)
        return working, list(map(moved, points))

    def _why_no_sprt(self) -> str:
        if self.claim.estimates_sigma:
            return "There is no SPRT here: Wald's test needs a known σ."
        return "The SPRT needs two hypotheses (one-sided, with theta1) and moderate sizes."
