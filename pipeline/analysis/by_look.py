"""The figures of a test of H0, from its table: boundaries, the α and the power so far, and power by rate."""

import math
from collections.abc import Iterator
from fractions import Fraction

from ..evaluation.band import BandSurface, looks_of
from ..evaluation.evidence import disorder
from ..evaluation.oc import round_step, spanned
from ..evaluation.regions import Area
from ..evaluation.samples.reduced import EventTable
from ..evaluation.tables import GridTable, Table, floats
from .boundaries import boundaries, short
from .events import stated_figures
from .figures import Figures, LookFigures, PowerCurve


def figures_of(table: Table) -> Figures:
    """The power counts rejections on θ1's side, with every stop obeyed."""
    claim = table.claim
    if isinstance(table, EventTable):
        return stated_figures(claim, figures_of(table.working))
    null, other = (floats(claim.objective_points(name)[0]) for name in ("null", "alternative"))
    if isinstance(table, GridTable):
        alphas, curve = list(_worst_alphas(table)), _power_curve(table)
    else:
        alphas, curve = table.for_risk(0).stops(null)[:, 1:].sum(axis=1).cumsum().tolist(), None
    powers = table.stops(other)[:, 1].cumsum()
    looks = (
        LookFigures(
            look + 1,
            table.sizes[look],
            *pair,
            _chance(alphas[look]),
            None if claim.theta1 is None else _chance(powers[look]),
        )
        for look, pair in enumerate(boundaries(table))
    )
    return Figures(tuple(looks), _chance(table.stops(null)[:-1].sum()), curve, disorder(table))


def power_at(table: Table, theta: Fraction, py: Fraction) -> float:
    return _chance(table.stops(floats((table.claim.treated(theta, py), py)))[:, 1].sum())


def _chance(value: float) -> float:
    return short(min(max(round(float(value), 14), 0), 1))


def _worst_alphas(table: GridTable) -> Iterator[float]:
    """By each look, at the control rate on H0's edge that is worst by then."""
    surfaces = BandSurface.by_look(Area(table.claim, 0, edge_only=True), looks_of(table, 0))
    return (surface.edge_peak()[0] for surface in surfaces)


def _power_curve(table: Table) -> PowerCurve:
    """At round control rates wherever θ1 is possible, with more of them near a design for rare outcomes."""
    claim = spanned(table)
    theta = claim.theta1
    assert theta is not None
    first, last = claim.baselines(theta, theta, (Fraction(0), Fraction(1)))
    step = round_step((last - first) / 10)
    steps = (index * step for index in range(math.floor(first / step), math.ceil(last / step)))
    rates = {rate for rate in steps if first < rate < last}
    for rate in table.claim.power_baseline or table.claim.baseline:
        wall = round(rate)
        near = [wall + (rate - wall) * times for times in (Fraction(1, 2), 2)] * (abs(rate - wall) < step)
        rates |= {each for each in (rate, *near) if first <= each <= last and 0 < each < 1}
    return PowerCurve(theta, tuple(sorted(rates)), tuple(power_at(table, theta, py) for py in sorted(rates)))
