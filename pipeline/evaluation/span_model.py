"""What the models share whose θ is one number, and whose looks decide by spans of one statistic."""

from collections.abc import Iterator
from fractions import Fraction

from ...verify.data.errors import BadInput
from ...verify.data.numbers import Point, texts
from ...verify.data.plan import Plan
from .evidence import span_faults
from .model import Model, Reach
from .reach import reach_on_spans
from .tables import At, SpanTable, Table


class SpanModel(Model):
    peak_points = 21

    def at(self, theta: Fraction) -> Point:
        return (theta,)

    def between(self, low: Fraction, high: Fraction, theta: Fraction) -> Point:
        return (self.nearest(theta),)

    def check_point(self, plan: Plan, at: Point) -> None:
        if len(at) != 1:
            raise BadInput(f"{','.join(texts(at))}: this plan needs one θ")

    def screened_points(self, hypothesis: int) -> list[At]:
        region = self.claim.regions[hypothesis]
        return [(float(end),) for end in (region.low, region.high) if end is not None]

    def priced_points(self, hypothesis: int, theta: Fraction, size: float) -> list[Point]:
        return [(theta,)]

    def reach(self, plan: Plan, passing: Plan) -> Iterator[Reach]:
        return reach_on_spans(self.claim, plan, passing)

    def ordering_violations(self, table: Table) -> Iterator[str]:
        assert isinstance(table, SpanTable)
        return span_faults(table)
