"""Second opinions on a plan, by exact algebra. They can stop a certificate but never grant one."""

import math
from collections.abc import Sequence
from fractions import Fraction

from ..arithmetic.balls import Enclosure
from ..data.claim import Claim, Region
from ..data.errors import BadInput
from ..data.numbers import Point
from ..data.plan import Plan
from ..one_sample.fates import looks_for
from ..one_sample.path_counts import path_counts, two_arm_counts, weighed
from .intervals import interval_risk

MOST_DEGREE = 200


def cross_check(
    claim: Claim, plan: Plan, hypothesis: int, witness: Point, risk: Enclosure
) -> tuple[list[str], Fraction | None]:
    """The names of the checks that the size allowed, and the exact risk at the witness if it was found.

    `risk` is the main proof's lower bound at the witness and upper bound over the region.
    """
    if claim.arms == 2:
        counted = two_arm_counts(plan.stages_for(claim, hypothesis), hypothesis, witness)
        if counted is None:
            return [], None
        _agree(counted[1], "the polynomial identity")
        _agree(risk.lower <= counted[0] <= risk.upper, "the exact risk")
        return ["polynomial-identity", "exact-rationals"], counted[0]

    looks, region, limit = (
        looks_for(claim, plan, hypothesis),
        claim.regions[hypothesis],
        claim.risks[hypothesis],
    )
    proofs = []
    if again := interval_risk(claim, looks, witness[0]):
        _agree(risk.lower <= again.upper and again.lower <= risk.upper, "the interval computation")
        proofs.append("mpmath-intervals")
    counts = path_counts(claim, looks)
    if counts is None:
        return proofs, None
    # Σ C(n, k) pᵏ(1 − p)ⁿ⁻ᵏ is 1, and those terms are a basis, so the coefficients settle the identity.
    n = looks[-1].n
    totals = map(int.__add__, counts.wrong, counts.right)
    _agree(all(total == math.comb(n, k) for k, total in enumerate(totals)), "the polynomial identity")
    exact = weighed(claim, counts.wrong, witness[0])
    at_ends = [weighed(claim, counts.wrong, end) for end in (region.low, region.high) if end is not None]
    _agree(risk.lower <= exact and max(exact, *at_ends) <= risk.upper, "the exact risk")
    proofs += ["polynomial-identity", "exact-rationals"]
    if claim.family == "bernoulli" and n <= MOST_DEGREE and risk.upper < limit:
        _agree(stays_below(counts.wrong, limit, region), "root isolation")
        proofs.append("root-isolation")
    return proofs, exact


def stays_below(wrong: Sequence[int], limit: Fraction, region: Region) -> bool:
    """Whether limit − risk is positive at one point of the region and has no root in it."""
    import sympy

    p = sympy.Symbol("p")
    hit, miss = sympy.Poly(p, p), sympy.Poly(1 - p, p)
    risk, power = sympy.Poly(0, p), sympy.Poly(1, p)
    for count in wrong:
        risk, power = risk * miss + power.mul_ground(count), power * hit
    margin = sympy.Poly(limit.numerator, p) - risk.mul_ground(limit.denominator)
    low, high = sympy.Rational(region.low or 0), sympy.Rational(1 if region.high is None else region.high)
    if margin.eval(low) <= 0 or margin.eval(high) <= 0:
        return False
    # t from 0 to ∞ runs over the region, so the roots outside it need not be isolated.
    scale = low.q * high.q
    inside = margin.transform(sympy.Poly(low * scale + high * scale * p, p), sympy.Poly(scale + scale * p, p))
    return not inside.intervals(inf=0)


def _agree(agrees: bool, check: str) -> None:
    if not agrees:
        raise BadInput(f"{check} contradicts the main proof; please report this plan")
