"""The exact test of whether a table's decisions follow the strength of the evidence."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

from .claim import Claim
from .plan import Stage, support
from .samples import Kind, Span


def is_monotone(claim: Claim, stages: Iterable[Stage]) -> bool:
    """Whether, at each look, an outcome that points to a higher θ never gets a lower decision.

    Going on ranks between the two hypotheses, and a claim with more has no such order. For two arms, a higher
    kx or a lower ky points to a higher θ. Every outcome counts, reachable or not. Spans must be merged, as
    `Plan.from_json` leaves them.
    """
    if claim.hypotheses != 2 or claim.kind not in _TESTS:
        return False
    return all(
        _TESTS[claim.kind](claim, stage.sizes, *(stage.accept[hypothesis] for hypothesis in claim.order))
        for stage in stages
    )


def _one_sum(claim: Claim, sizes: Sequence[int], lower: Sequence[Span], upper: Sequence[Span]) -> bool:
    least, most = support(claim, sizes[0])
    return all(span.low == least for span in lower) and all(span.high == most for span in upper)


def _two_counts(claim: Claim, sizes: Sequence[int], lower: Sequence[Span], upper: Sequence[Span]) -> bool:
    nx, ny = sizes
    if any(span.high != ny for span in lower) or any(span.low != 0 for span in upper):
        return False
    starts = {span.row: span.columns.start for span in lower}
    stops = {span.row: span.columns.stop for span in upper}
    return all(
        starts.get(kx, ny + 1) <= starts.get(above, ny + 1) and stops.get(kx, 0) <= stops.get(above, 0)
        for kx, above in pairwise(range(nx + 1))
    )


_TESTS: dict[Kind, Callable[[Claim, Sequence[int], Sequence[Span], Sequence[Span]], bool]] = {
    Kind.ONE_COUNT: _one_sum,
    Kind.ONE_MEASUREMENT: _one_sum,
    Kind.STATISTIC: _one_sum,
    Kind.TWO_COUNTS: _two_counts,
}
