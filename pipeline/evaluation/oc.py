"""The operating characteristic and the expected sample size of any plan, in floats."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import Json, Point, texts
from ...verify.data.plan import Plan
from .model import model_of, table_of
from .origin import moved_point
from .tables import Table, floats

_FURTHER = ("expected_time", "exposure_ratio", "aoq", "ati", "aoql")
_HALVINGS = 10


@dataclass(frozen=True)
class OperatingPoint:
    """At one point: each hypothesis's probability of acceptance, the ASN, and stop[stage][hypothesis].

    `decisions` says in words what accepting each hypothesis means, and `summary` gives the figures in words.
    A life test's stages are its numbers of failures from 0, and `asn` is their expected number. The figures
    after `summary` are None where they do not apply.
    """

    at: Point
    accept: tuple[float, ...]
    asn: float
    stop: tuple[tuple[float, ...], ...]
    decisions: tuple[str, ...] = field(default=(), compare=False, repr=False)
    summary: str = field(default="", compare=False, repr=False)
    expected_time: float | None = None
    exposure_ratio: float | None = None
    aoq: float | None = None
    ati: float | None = None
    aoql: float | None = None

    @property
    def undecided(self) -> float:
        """The probability of passing the last stage without a decision; 0 in a closed plan."""
        return rest if (rest := 1 - sum(self.accept)) > 1e-12 else 0.0

    def to_json(self) -> Json:
        return {
            "at": texts(self.at),
            "accept": list(self.accept),
            "asn": self.asn,
            "stop": list(map(list, self.stop)),
            "undecided": self.undecided,
            **{key: value for key in _FURTHER if (value := getattr(self, key)) is not None},
        }


def operating(claim: Claim, plan: Plan, points: Sequence[Point]) -> list[OperatingPoint]:
    for at in points:
        _check_point(claim, plan, at)
    table = table_of(claim, plan)
    result = []
    for at in points:
        near = floats(moved_point(at, -table.origin))
        stops = np.clip(table.stops(near), 0, 1)
        accept = tuple(np.minimum(stops.sum(axis=0), 1).tolist())
        result.append(OperatingPoint(at, accept, table.asn(near), tuple(map(tuple, stops.tolist()))))
    return result


def _check_point(claim: Claim, plan: Plan, at: Point) -> None:
    model_of(claim).check_point(plan, at)
    if not claim.admits(at):
        raise BadInput(f"{','.join(texts(at))} is outside the parameter space of the {claim.family} family")


def spanned(table: Table) -> Claim:
    """The table's claim, with a zone lent to any side that has none, to give its curves a range."""
    claim, last = table.claim, table.sizes[-1]
    if claim.stated_side_only:
        return _with_other_side(claim)
    if claim.theta1 is not None:
        return claim
    null, side = claim.theta0, -1 if claim.descending else 1
    walls = [abs(wall - null) for wall in claim.space.theta if wall is not None]
    room = min(walls, default=Fraction(1))

    def lent(width: Fraction) -> Claim:
        sides = (side, -side) if claim.two_sided else (side,)
        ends = sorted({null, *(null + each * width for each in sides)})
        at = claim.point(null)[1:]
        return replace(claim, zones=tuple(pairwise(ends)), power_baseline=(at[0], at[0]) if at else None)

    distance, deviations = model_of(lent(room / 100)).scale(0, last)
    width = Fraction(3 * max(*deviations, 1e-9) / math.sqrt(max(last)) / max(distance, 1e-300)) * room / 100
    ahead = claim.space.theta[side > 0]
    most = None if ahead is None else abs(ahead - null)
    if claim.two_sided and walls:
        most = room
    return lent(round_step(width / 2) if most is None else min(round_step(width / 2), most * 9 / 10))


def _with_other_side(claim: Claim) -> Claim:
    """As wide a zone on the other side as the stated one, or the widest half, quarter or less that fits."""
    assert claim.theta1 is not None
    model, width = model_of(claim), claim.theta0 - claim.theta1
    low, high = claim.space.theta
    for _ in range(_HALVINGS):
        other = claim.theta0 + width
        inside = (low is None or other > low) and (high is None or other < high)
        if inside and claim.admits(model.at(model.nearest(other))):
            return replace(claim, zones=tuple(pairwise(sorted((other, claim.theta0, claim.theta1)))))
        width /= 2
    return claim


def along(claim: Claim, zone: int, share: float) -> Point | None:
    """The point this share of the way across a zone, at the objective's baseline; None outside the space."""
    low, high = claim.ends[zone]
    theta = low + Fraction(round(share * 10**5), 10**5) * (high - low)
    at = model_of(claim).between(low, high, theta)
    return at if claim.admits(at) else None


def sweep(claim: Claim, count: int, including: Sequence[Fraction] = ()) -> dict[Fraction, Point]:
    """About `count` short values of θ across the zones and beyond, ascending, each with its point."""
    ends = [end for zone in claim.ends for end in zone]
    reach = max(high - low for low, high in claim.ends) * 3 / 4
    low, high = min(ends[0] - reach, *including, ends[0]), max(ends[-1] + reach, *including, ends[-1])
    step = round_step((high - low) / count)
    thetas = [index * step for index in range(math.floor(low / step), math.ceil(high / step) + 1)]
    model, least = model_of(claim), claim.space.theta[0]
    thetas = sorted({*map(model.nearest, thetas), *ends, *including})
    found = {theta: model.at(theta) for theta in thetas if least is None or theta >= least}
    return {theta: at for theta, at in found.items() if claim.admits(at)}


def round_step(least: Fraction) -> Fraction:
    """The first of 1, 2 and 5 times a power of ten that is at least this."""
    power = Fraction(10) ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= least)


def peak_points(claim: Claim, count: int, one_sided: bool) -> list[Point]:
    """Points across each zone, where an ASN peaks. A plan that stops one way only peaks far outside."""
    shares = [*np.linspace(0, 1, count), *([-3, -1, -0.2, 1.2, 2, 4] if one_sided else [])]
    points = (along(claim, zone, share) for zone in range(len(claim.zones)) for share in sorted(shares))
    return list(dict.fromkeys(at for at in points if at))


def largest_asn(table: Table) -> tuple[float, Point]:
    """The peak of the ASN over θ and its place, by a scan around each zone that closes in on the best."""
    claim = spanned(table)
    peaks = []
    for zone in range(len(claim.zones)):
        shares = [-30, -8, -3, -1.5, -0.75, -0.3, *np.linspace(0, 1, 6), 1.3, 1.75, 2.5, 4, 9]
        for _ in range(7):
            scanned = [
                (table.asn(floats(at)), share, at) for share in shares if (at := along(claim, zone, share))
            ]
            best = scanned.index(max(scanned))
            left, middle, right = (
                scanned[min(max(best + side, 0), len(scanned) - 1)][1] for side in (-1, 0, 1)
            )
            shares = sorted({left, (left + middle) / 2, middle, (middle + right) / 2, right})
        peaks.append((scanned[best][0], scanned[best][2]))
    return max(peaks)


def asn_figures(table: Table, objective: str) -> Json:
    """For the design record."""
    peak, at = largest_asn(table)
    ends = dict.fromkeys(table.claim.objective_points("average"))
    return {
        "objective": round(peak if objective == "minimax" else objective_value(table, objective), 6),
        "asn": [{"at": texts(table.from_zero(end)), "asn": round(table.asn(floats(end)), 6)} for end in ends],
        "largest_asn": {"at": texts(table.from_zero(at)), "asn": round(peak, 6)},
    }


def objective_value(table: Table, objective: str) -> float:
    if objective == "minimax":
        return largest_asn(table)[0]
    return float(np.mean([table.asn(floats(at)) for at in table.claim.objective_points(objective)]))
