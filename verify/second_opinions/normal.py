"""The risk of a normal plan at the witness, by carrying the sum's density forward in 60-digit arithmetic.

The sum is centred and in units of sigma. mpmath has no intervals for the error function, so the error is
estimated, not proved: the probabilities of all endings must sum to one, far more closely than the risk is
compared.
"""

import math
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from ..data import resource_limits
from ..data.measurements import information
from .case import Budget, Case, Confirmed, StandAside
from .looks import Look, read_looks
from .probabilities import DIGITS

MOST_PRODUCTS = 12_000_000
# Less than 10⁻³⁰ lies beyond this many deviations.
REACH = Fraction(23, 2)
# On a panel this many deviations wide, the rule's 24 nodes leave an error near 10⁻²⁹.
PANEL, NODES = 3, 24
SETTLED, TOLERANCE = 1e-25, Fraction(1, 10**21)
# What an exponential, an error function and a product cost in a budget.
_EXP, _ERF, _PRODUCT = 120, 1_500, 6

Part = tuple[Fraction | None, Fraction | None, bool | None]


class Strip(NamedTuple):
    """Equal panels side by side, with a mass at each centre + offset."""

    centres: list[Any]
    offsets: list[Any]
    masses: list[list[Any]]


def check(case: Case) -> Confirmed:
    looks, clock = read_looks(case), [information(stage.sizes) for stage in case.stages]
    steps = [now - before for now, before in zip(clock, [Fraction(0), *clock], strict=False)]
    parts = [_standard(case, look, now) for look, now in zip(looks, clock, strict=True)]
    panels = [_panels(*stage) for stage in zip(parts, clock, map(min, steps, steps[1:]), strict=False)] + [[]]
    _afford(looks, panels)
    mp = mp_context()
    alive, ended = [Strip([mp.zero], [mp.zero], [[mp.one]])], {True: mp.zero, False: mp.zero}
    for added, its_parts, its_panels in zip(map(_number, steps), parts, panels, strict=True):
        below = [0, *(_below(alive, high, added) for _, high, _ in its_parts)]
        for (*_, wrong), low, high in zip(its_parts, below, below[1:], strict=False):
            if wrong is not None:
                ended[wrong] += high - low
        alive = [_propagated(alive, added, *strip) for strip in its_panels]
    if abs(ended[True] + ended[False] - 1) > SETTLED:
        raise StandAside
    risk = _fraction(ended[True])
    case.compare(risk - TOLERANCE, risk + TOLERANCE, "the quadrature")
    return Confirmed(("mpmath-quadrature",))


def effect(case: Case) -> Fraction:
    """The witness in units of sigma. By variables it is Φ⁻¹(θ), to the context's digits."""
    (theta,), mp = case.witness, mp_context()
    if case.claim.family != "variables":
        return theta / (case.claim.sigma or 1)
    with mp.extradps(2 * resource_limits.NUMBER_LENGTH):
        return _fraction(mp.sqrt(2) * mp.erfinv(_number(2 * theta - 1)))


def _standard(case: Case, look: Look, clock: Fraction) -> list[Part]:
    """The cuts are of the sum, of the difference of the means, or of −k, which is in units of sigma."""
    assert case.claim.sigma
    sigma, mean = case.claim.sigma, clock * effect(case)
    unit = {"normal": 1 / sigma, "mean-difference": clock / sigma, "variables": clock}[case.claim.family]
    cuts = [cut * unit - mean for cut in look.cuts]
    return list(zip([None, *cuts], [*cuts, None], look.wrong, strict=True))


def _panels(parts: list[Part], clock: Fraction, step: Fraction) -> list[tuple[Fraction, Fraction, int]]:
    """The ends of each likely range that goes on, and how many panels it needs."""
    reach, strips = REACH * Fraction(math.sqrt(clock)), []
    for low, high, wrong in parts:
        start, end = -reach if low is None else max(low, -reach), reach if high is None else min(high, reach)
        if wrong is None and start < end:
            widest = PANEL * Fraction(math.sqrt(step))
            strips.append((start, end, math.ceil((end - start) / widest)))
    return strips


def _afford(looks: list[Look], panels: list[list[tuple[Fraction, Fraction, int]]]) -> None:
    budget, sources, each = Budget(MOST_PRODUCTS), 1, _EXP
    for look, strips in zip(looks, panels, strict=True):
        count = sum(count for *_, count in strips)
        budget.spend(sources * (len(look.cuts) * _ERF + len(strips) * _EXP) + count * NODES * each)
        sources, each = count * NODES, (len(strips) * NODES + count) * _EXP + count * NODES * _PRODUCT


def _below(alive: list[Strip], cut: Fraction | None, added: Any) -> Any:
    """The probability of going on so far, and then lying below the cut."""
    mp = mp_context()
    end, deviation, reach = mp.inf if cut is None else _number(cut), mp.sqrt(added), _number(REACH)
    total = mp.zero
    for centres, offsets, masses in alive:
        for centre, row in zip(centres, masses, strict=True):
            scores = ((end - centre - offset) / deviation for offset in offsets)
            total += mp.fdot(row, [mp.ncdf(z) if abs(z) < reach else int(z > 0) for z in scores])
    return total


def _propagated(alive: list[Strip], added: Any, start: Fraction, end: Fraction, count: int) -> Strip:
    """The density at the nodes of a range, times their weights.

    exp(−(y − x)²/2v) is exp(−y²/2v)·exp(−x²/2v)·exp(xy/v), and the last splits over centre and offset. That
    needs far fewer exponentials than one for each pair of nodes.
    """
    mp, half = mp_context(), (end - start) / (2 * count)

    def bell(x: Any) -> Any:
        return mp.exp(-x * x / (2 * added))

    damped = [
        [
            [mass * bell(centre + offset) for mass, offset in zip(row, strip.offsets, strict=True)]
            for centre, row in zip(strip.centres, strip.masses, strict=True)
        ]
        for strip in alive
    ]

    def density(y: Any) -> Any:
        total, slope = mp.zero, y / added
        for strip, rows in zip(alive, damped, strict=True):
            tilts = [mp.exp(slope * offset) for offset in strip.offsets]
            total += mp.fdot(
                [mp.exp(slope * at) for at in strip.centres], [mp.fdot(row, tilts) for row in rows]
            )
        return total * bell(y)

    centres = [_number(start + (2 * panel + 1) * half) for panel in range(count)]
    scale = _number(half) / mp.sqrt(2 * mp.pi * added)
    rule = [(node * _number(half), weight * scale) for node, weight in _rule()]
    masses = [[weight * density(centre + offset) for offset, weight in rule] for centre in centres]
    return Strip(centres, [offset for offset, _ in rule], masses)


def _fraction(value: Any) -> Fraction:
    from mpmath.libmp import to_rational

    return Fraction(*map(int, to_rational(value._mpf_)))


def _number(value: Fraction) -> Any:
    return mp_context().mpf(value.numerator) / value.denominator


@cache
def _rule() -> list[tuple[Any, Any]]:
    from mpmath.calculus.quadrature import GaussLegendre

    # mpmath's rule of degree d has 3·2ᵈ⁻¹ nodes.
    return list(GaussLegendre(mp_context()).calc_nodes((NODES // 3).bit_length(), mp_context().prec))


@cache
def mp_context() -> Any:
    """Its functions change its precision while they run, and `check_part` admits one thread at a time."""
    from mpmath import MPContext

    context = MPContext()
    context.dps = DIGITS
    return context
