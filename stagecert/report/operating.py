"""The figures that some plans add to a point of the operating characteristic."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ..pipeline.request.reduction import exposure_at
from ..verify.data.claim import Claim
from ..verify.data.plan import Plan
from ..verify.data.spaces import LIFE_TEST
from .life_tests import duration
from .sentences import place

if TYPE_CHECKING:
    from ..pipeline.evaluation.oc import OperatingPoint


def with_further_figures(
    claim: Claim, plan: Plan, points: "Sequence[OperatingPoint]", lot_size: int | None
) -> "Iterator[OperatingPoint]":
    from ..pipeline.evaluation.rectifying import Rectifying

    lots = Rectifying(claim, plan, lot_size) if lot_size else None
    for point in points:
        theta, at = point.at[0], f"At {place(point.at, claim)}"
        if claim.exposure_ratio:
            exposure = float(exposure_at(claim, theta))
            words = f"{at}, with exposures in the ratio {exposure:.6g}: {point.asn:,.4f} events on average"
            yield replace(point, summary=words, exposure_ratio=exposure)
        elif claim.family == LIFE_TEST:
            time = float(theta) * point.asn
            words = f"{at}: expected total time on test {duration(time)}, with {point.asn:,.4f} failures"
            yield replace(point, summary=words, expected_time=time)
        elif lots:
            aoq, ati, aoql = lots.aoq(theta), lots.ati(theta), lots.limit[0]
            words = f"{at}: ASN {point.asn:,.4f}; AOQ {aoq:.5g} (AOQL {aoql:.5g}); ATI {ati:,.2f}"
            yield replace(point, summary=words, aoq=aoq, ati=ati, aoql=aoql)
        else:
            yield point
