"""The strength of the evidence against H0, and whether a table's decisions follow it.

Every z here rises with θ. A side of 1 rejects H0 upward, and a side of −1 downward.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from scipy.special import ndtr, ndtri

from ...verify.data.claim import Claim
from .direction import sides
from .model import model_of
from .tables import SpanTable, Table

# With fewer events or non-events than this, z says too little to hold a table to it.
FEWEST = 10
# Floats may put an outcome on a threshold to either side of it; within this, it is on it.
TIE = 1e-9


def one_sided_alpha(claim: Claim) -> float:
    return float(claim.risks[0]) / (1 + claim.two_sided)


def nominal_z(claim: Claim) -> float:
    """The z whose nominal p-value is α."""
    return -float(ndtri(one_sided_alpha(claim)))


def score_at(claim: Claim, sizes: Sequence[int], sums: Sequence[Fraction | float]) -> float:
    """The score z of one outcome."""
    return model_of(claim).score(sizes, sums)


def ordering_violation(table: Table) -> str:
    """One way in which the decisions do not follow the evidence, in words; nothing if they do."""
    if not table.claim.tests_null:
        return ""
    return next(model_of(table.claim).ordering_violations(table), "")


def early_rejection(look: int, outcome: str, z: float, claim: Claim) -> str:
    p = float(ndtr(-z)) * (1 + claim.two_sided)
    return f"look {look} rejects H0 early at {outcome}, where the nominal p is {p:.3g}, above α"


def span_faults(table: SpanTable) -> Iterator[str]:
    claim, least = table.claim, nominal_z(table.claim) - TIE
    for look, (n, spans) in enumerate(table.looks, 1):
        ends = [n * end for end in table.family.unit]
        places = [claim.places[hypothesis] for *_, hypothesis in spans]
        outer = {0: (0, ends[0]), claim.hypotheses - 1: (1, ends[1])}
        unbroken = all(
            span[outer[place][0]] == outer[place][1]
            for span, place in zip(spans, places, strict=True)
            if place in outer
        )
        if not unbroken or places != sorted(set(places)):
            yield f"at look {look}, a more extreme {table.observes} can get a weaker decision"
        for side, rejecting in sides(claim).items() if look < len(table.looks) else ():
            for low, high, _ in (span for span in spans if span[2] == rejecting):
                if claim.sample.lattice_step:
                    low, high = max(low, FEWEST), min(high, ends[1] - FEWEST)
                weakest = low if side > 0 else high
                if table.family.is_significant(n, weakest, side, one_sided_alpha(claim)):
                    continue
                if low <= high and (z := side * score_at(claim, table.sizes[look - 1], [weakest])) < least:
                    yield early_rejection(look, table.describe_boundary(n, weakest), z, claim)
