"""Where a table's decisions change at each look: as z, as a nominal p and as an observed effect."""

import math
from collections.abc import Iterator, Sequence

from scipy.special import ndtr

from ...verify.data.claim import Claim
from ..evaluation.direction import sides
from ..evaluation.evidence import score_at
from ..evaluation.tables import SpanTable
from .figures import Boundary, Extent, Rule, short

# A look's boundaries for efficacy, then those for futility.
Pair = tuple[tuple[Boundary, ...], tuple[Boundary, ...]]


def finite_extent(values: Sequence[float]) -> Extent | None:
    finite = [value for value in values if math.isfinite(value)]
    return (min(finite), max(finite)) if finite else None


def boundary_at(
    claim: Claim, side: int, scores: Sequence[float], effects: Sequence[float], rule: Rule | None = None
) -> Boundary:
    """The scores rise with θ."""
    signed = [z if claim.two_sided else side * z for z in scores]
    if rule and rule.statistic == "z":
        signed = [float(rule.value)]
    nominal = [2 * ndtr(-abs(z)) if claim.two_sided else ndtr(-z) for z in signed]
    z, p = (finite_extent(list(map(short, finite_extent(values) or ()))) for values in (signed, nominal))
    return Boundary(side, z, p, finite_extent(effects), rule)


def boundaries_on_spans(table: SpanTable, look: int) -> Pair:
    claim, (n, spans) = table.claim, table.looks[look]
    sizes = table.sizes[look]

    def facing(side: int, hypothesis: int) -> Iterator[Boundary]:
        ends = [span[(side > 0) == (hypothesis == 0)] for span in spans if span[2] == hypothesis]
        if ends := [end for end in ends if math.isfinite(end)]:
            # A whole lot leaves nothing to chance, so it has no z.
            scores = [score_at(claim, sizes, [end]) for end in ends if n != claim.population]
            yield boundary_at(claim, side, scores, [table.estimate(look, end) for end in ends])

    early = sides(claim) if look + 1 < len(table.looks) else {}
    return (
        tuple(found for side, index in sides(claim).items() for found in facing(side, index)),
        tuple(found for side in early for found in facing(side, 0)),
    )
