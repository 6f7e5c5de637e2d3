"""Wald's SPRT, tuned to the risks that a plan attains, as a yardstick. It is never certified."""

import math
from collections.abc import Callable, Iterator
from functools import cache

from ....verify.data.claim import Claim
from ...evaluation.bracketing import first_true
from ...evaluation.laws import Look
from ...evaluation.model import model_of
from ...evaluation.tables import At, Table, floats
from ...formulation import working_claim
from .families import distribution_of
from .tables import SumTable

# The SPRT is followed unit by unit to this many times the fixed sample, where almost no path is left.
HORIZON = 14


def applies(claim: Claim, fixed: int) -> bool:
    return claim.hypotheses == 2 and fixed <= model_of(working_claim(claim)).largest_sprt


def as_one_mean(claim: Claim) -> tuple[Claim, Callable[[At], At]]:
    """With σ known, a one-sided test of a statistic is one of a normal mean, in steps of a unit an arm.

    This is that claim, with the way to its points.
    """
    return model_of(claim).as_one_sum()


def attained(table: Table) -> tuple[float, ...]:
    """Each risk at its own end of the zone, with every stop obeyed."""
    ends = table.claim.objective_points("average")
    return tuple(float(table.stops(floats(at))[:, 1 - index].sum()) for index, at in enumerate(ends))


def tuned_sprt(claim: Claim, risks: tuple[float, ...], fixed: int) -> SumTable:
    """The SPRT with the narrowest bounds found whose risks are at most these."""
    horizon = min(HORIZON * fixed + 30, claim.population or 10**9)
    targets = [max(risk, 1e-12) for risk in risks]

    @cache
    def tried(bars: tuple[float, ...]) -> tuple[SumTable, list[float]]:
        table = SumTable(claim, list(_looks(claim, bars, horizon)))
        return table, [max(got, 1e-15) / aim for got, aim in zip(attained(table), targets, strict=True)]

    # Each risk falls about as exp(−its bar). Risks of counts jump, so steps shrink, and then only widen.
    bars = tuple(max(math.log(max(1 - other, 1e-9) / own), 1e-3) for own, other in (targets, targets[::-1]))
    valid = []
    for done in range(60):
        table, loads = tried(bars)
        if max(loads) <= 1 + 1e-9:
            valid.append(table)
        if valid and (done >= 14 or (max(loads) <= 1 + 1e-9 and min(loads) > 0.9995)):
            break
        moves = [math.log(load) + 1e-4 for load in loads]
        if done < 12:
            moves = [max(move, -1) / (1 + max(done - 3, 0) / 2) for move in moves]
        else:
            moves = [move + 0.002 * 1.5 ** (done - 12) if move > 1e-4 else 0 for move in moves]
        bars = tuple(max(bar + move, 1e-3) for bar, move in zip(bars, moves, strict=True))
    ends = [floats(at) for at in claim.objective_points("average")]
    return min(valid or [table], key=lambda table: sum(map(table.asn, ends)))


def _looks(claim: Claim, bars: tuple[float, ...], horizon: int) -> Iterator[Look]:
    """bars[i] is the log likelihood ratio against hypothesis i at which it is rejected."""
    family = distribution_of(claim)
    low, high = map(float, claim.ends[0])
    lower, upper = claim.order
    for n in range(1, horizon + 1):
        least, most = (n * end for end in family.unit)
        if claim.population:
            end, start = _in_a_lot(claim, n, -bars[upper]) - 1.0, _in_a_lot(claim, n, bars[lower]) + 0.0
        else:
            slope, drift = family.natural(high) - family.natural(low), n * family.rate(low, high)
            end, start = (n * low + (bar + drift) / slope for bar in (-bars[upper], bars[lower]))
            end, start = (math.floor(end), math.ceil(start)) if claim.sample.lattice_step else (end, start)
        spans = ((least, min(end, most), lower), (max(start, least), most, upper))
        yield Look(n, tuple(span for span in spans if span[0] <= span[1]))


def _in_a_lot(claim: Claim, n: int, bar: float) -> int:
    """The least sum whose log likelihood ratio reaches the bar; without replacement it is not linear."""
    family, (low, high) = distribution_of(claim), map(float, claim.ends[0])
    return first_true(
        lambda total: family.log_likelihood_ratio(n, total, low, high) >= bar,
        round(n * (low + high) / 2),
        0,
        n,
    )
