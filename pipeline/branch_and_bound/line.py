"""Branch and bound over a one-parameter region."""

import heapq
import math
from fractions import Fraction
from itertools import count

from ...verify.data.certificate import Cover, Interval
from ..evaluation.laws import Look
from ..evaluation.origin import moved_cover
from ..evaluation.screening import ROUNDING
from ..evaluation.tables import SpanTable
from .slack import ABSOLUTE_SLACK, stated_bound, stated_lower, target

_MOST_CELLS = 3000

End = Fraction | None


def cover_line(table: SpanTable, hypothesis: int, stop_at_violation: bool) -> Cover:
    """Split the cell with the highest bound until none is far above the largest risk found."""
    claim, family, units = table.claim, table.family, table.looks[-1].n
    region = claim.regions[hypothesis]
    slack, spare = table.proof_slack(hypothesis)
    limit = float(claim.risks[hypothesis]) + spare
    envelopes = {rising: _envelope(table, hypothesis, rising) for rising in (True, False)}
    risks: dict[Fraction, float] = {}
    heap: list[tuple[float, tuple[float, int, int], End, End]] = []
    order = count()

    def push(low: End, high: End) -> None:
        ends = [end for end in (low, high) if end is not None]
        risks.update({end: table.risk(hypothesis, (float(end),)) + slack for end in ends})
        if len(ends) == 1:
            bound = float(family.stops(envelopes[low is None], float(ends[0]))[:, 1].sum()) + slack
        else:
            growth = math.exp(min(family.log_growth(ends[0], ends[1], units), 100))
            bound = (max(risks[end] for end in ends) + ABSOLUTE_SLACK) * growth - ABSOLUTE_SLACK
        # Among cells that are bounded only by 1, climb towards the highest risk, and outward.
        turn = -max(risks[end] for end in ends), len(ends), next(order)
        heapq.heappush(heap, (-min(bound, 1), turn, low, high))

    push(region.low, region.high)
    while len(heap) < _MOST_CELLS:
        worst, (bound, _, low, high) = max(risks.values()), heap[0]
        if -bound <= target(worst, limit) or (stop_at_violation and worst > limit * (1 + ROUNDING)):
            break
        middle = _split(table, low, high, region.high if region.low is None else region.low)
        if middle is None:
            break
        heapq.heappop(heap)
        push(low, middle)
        push(middle, high)
    witness = max(risks, key=risks.__getitem__)
    cells = [
        Interval(low, high, stated_bound(-bound, claim.risks[hypothesis], spare))
        for bound, _, low, high in heap
    ]
    cells.sort(key=lambda cell: (cell.low is not None, cell.low or 0, cell.high is None))
    cover = Cover((witness,), stated_lower(risks[witness] - 2 * slack), tuple(cells))
    return moved_cover(cover, table.origin)


def _split(table: SpanTable, low: End, high: End, anchor: End) -> Fraction | None:
    """A short number inside a cell. An outer cell is cut further out each time."""
    family, claim = table.family, table.claim
    outer = None
    if low is None or high is None:
        inner, side = (low, 1) if high is None else (high, -1)
        assert inner is not None and anchor is not None
        error = Fraction(math.sqrt(family.variance(float(inner)) / table.looks[-1].n))
        reach = max(2 * abs(inner - anchor), error / 2, Fraction(1, claim.population or 10**30))
        outer = family.nearest(inner + side * reach)
        if (wall := claim.space.theta[side > 0]) is not None and side * (outer - wall) > 0:
            outer = Fraction(wall)
        low, high = sorted((inner, outer))
    if high - low < Fraction(1, 10**13) * max(abs(low), abs(high), Fraction(1, 10**6)):
        return None
    step = Fraction(10) ** (math.floor(math.log10(high - low)) - 1)
    middle = family.nearest(round((low + high) / 2 / step) * step)
    if claim.population and not low < middle < high:
        # The cell holds two lots at most. An outer one can still shed its inner lot.
        return outer
    return middle if family.can_evaluate(float(middle), table.looks[-1].n) else None


def _envelope(table: SpanTable, hypothesis: int, rising: bool) -> list[Look]:
    """The monotone plan that bounds the risk on an outer cell; it "accepts" 0 when right and 1 when wrong."""
    source = table.for_risk(hypothesis)
    assert isinstance(source, SpanTable)
    looks = []
    for n, spans in source.looks:
        least, most = (n * end for end in table.family.unit)
        right = [
            (low, high, 0)
            for low, high, accepted in spans
            if accepted == hypothesis and (low == least if rising else high == most)
        ]
        wrong = [
            (low, most, 1) if rising else (least, high, 1)
            for low, high, accepted in spans
            if accepted != hypothesis
        ]
        looks.append(Look(n, (*right, *wrong[:1]) if rising else (*wrong[-1:], *right)))
    return looks
