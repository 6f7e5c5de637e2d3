"""The figures that some plans add to a point of the operating characteristic."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ..verify.data.claim import Claim
from ..verify.data.plan import Plan
from .sentences import place
from .view import view_of

if TYPE_CHECKING:
    from ..pipeline.evaluation.oc import OperatingPoint


def with_further_figures(
    claim: Claim, plan: Plan, points: "Sequence[OperatingPoint]", lot_size: int | None
) -> "Iterator[OperatingPoint]":
    from ..pipeline.procedures.one_sample.rectifying import Rectifying

    if not lot_size:
        yield from map(view_of(claim).with_summary, points)
        return
    lots = Rectifying(claim, plan, lot_size)
    for point in points:
        aoq, ati, aoql = lots.aoq(point.at[0]), lots.ati(point.at[0]), lots.limit[0]
        figures = f"ASN {point.asn:,.4f}; AOQ {aoq:.5g} (AOQL {aoql:.5g}); ATI {ati:,.2f}"
        yield replace(point, summary=f"At {place(point.at, claim)}: {figures}", aoq=aoq, ati=ati, aoql=aoql)
