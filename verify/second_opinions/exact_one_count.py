"""Exact algebra on a one-sample pass/fail plan: its risk is a polynomial with whole coefficients."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import fmpz_poly

from ..data.claim import Region
from .case import Case, Confirmed, StandAside, require
from .looks import read_looks
from .polynomials import odds, weighed

MOST_UNITS = 2_500
MOST_DEGREE = 200


def bernoulli(case: Case) -> Confirmed:
    wrong = _wrong_samples(case)
    units = len(wrong) - 1
    names, exact = _check(case, lambda rate: Fraction(weighed(wrong, *odds(rate)), rate.denominator**units))
    if units <= MOST_DEGREE and case.bound < case.limit:
        require(stays_below(wrong, case.limit, case.claim.regions[case.hypothesis]), "root isolation")
        names += ("root-isolation",)
    return Confirmed(names, exact)


def finite_lot(case: Case) -> Confirmed:
    wrong, lot = _wrong_samples(case), case.claim.population
    assert lot
    units = len(wrong) - 1

    def risk(share: Fraction) -> Fraction:
        marked = int(share * lot)
        orders = sum(
            samples * math.perm(marked, found) * math.perm(lot - marked, units - found)
            for found, samples in enumerate(wrong)
            if samples
        )
        return Fraction(orders, math.perm(lot, units))

    return _check(case, risk)


def _check(case: Case, risk: Callable[[Fraction], Fraction]) -> Confirmed:
    exact, region = risk(case.witness[0]), case.claim.regions[case.hypothesis]
    case.compare(exact, exact, "the exact risk")
    for end in (region.low, region.high):
        require(end is None or end == case.witness[0] or risk(end) <= case.bound, "the exact risk")
    return Confirmed(("polynomial-identity", "exact-rationals"), exact)


def _wrong_samples(case: Case) -> list[int]:
    """For each count of successes, how many samples of the full size end wrong."""
    (units,) = case.plan.stages[-1].sizes
    if units > MOST_UNITS:
        raise StandAside
    unit, nothing = fmpz_poly([1, 1]), fmpz_poly([])
    samples = {None: fmpz_poly([1]), True: nothing, False: nothing}
    for look in read_looks(case):
        step = unit**look.added
        reached = samples[None] * step
        samples = {None: nothing, True: samples[True] * step, False: samples[False] * step}
        for low, high, wrong in look.parts():
            samples[wrong] += (reached if high is None else reached.truncate(high)) - reached.truncate(
                low or 0
            )
    # Σ C(n, k) pᵏ(1 − p)ⁿ⁻ᵏ is 1, and those terms are a basis, so the coefficients settle the identity.
    require(samples[True] + samples[False] == unit**units, "the polynomial identity")
    return [int(samples[True][count]) for count in range(units + 1)]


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
