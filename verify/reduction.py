"""Events in two arms are proved as `bernoulli`, and life tests as `exponential`, with the table unchanged.

Events. With exposures in the ratio r and rates in the ratio ρ, each event falls on x with probability
p = rρ/(1 + rρ), whatever came before. If r moves within a range, the events can be coupled with those at
either end of it, in order. A monotone table keeps that order, so each risk is largest at one end.

Life tests. In total time on test, failures are a Poisson process, so the time of the n-th is a sum of n
lifetimes. A monotone look at n is settled once the time passes its upper cut with fewer than n failures.

docs/artifact.md has both proofs in full.
"""

from dataclasses import replace
from fractions import Fraction

from .data.artifact import Artifact
from .data.certificate import Certificate, Cover, Floor, Interval
from .data.claim import Claim
from .data.errors import BadInput
from .data.monotonicity import is_monotone
from .data.numbers import Point


def reduced(artifact: Artifact) -> Artifact:
    """One whose proof is also a proof of this one. Its certificate is only hints, as any is."""
    stated, certificate = artifact.claim, artifact.certificate
    if not stated.space.reduces_to:
        return artifact
    claim, exposures = reduced_claim(stated), stated.exposure_ratio
    if (not exposures or exposures[0] < exposures[1]) and not is_monotone(claim, artifact.plan.stages):
        needs = "a range for exposure_ratio" if exposures else "a life test"
        raise BadInput(f"the table is not monotone, as {needs} needs")
    if exposures:
        covers = tuple(_cover(stated, cover) for cover in certificate.covers)
        certificate = Certificate(covers, certificate.floor and _floor(stated, certificate.floor))
    return replace(artifact, claim=claim, certificate=certificate)


def reduced_claim(stated: Claim) -> Claim:
    claim = replace(stated, family=stated.space.reduces_to or stated.family, exposure_ratio=None)
    if not stated.exposure_ratio:
        return claim
    way = _way(stated)
    zones = tuple((_share(stated, zone[way < 0]), _share(stated, zone[way > 0])) for zone in stated.zones)
    return replace(claim, zones=zones[::way], descending=stated.descending != (way < 0))


def stated_point(stated: Claim, hypothesis: int, at: Point) -> Point:
    """The θ of a point in a hypothesis's reduced region."""
    if not (ratio := stated.space.rate_ratio):
        return at
    return (ratio(at[0] / (1 - at[0]) / _worse_end(stated, null=hypothesis == 0)),)


def _way(stated: Claim) -> int:
    """1 if x's share of the events rises with θ, and −1 if it falls."""
    assert stated.space.rate_ratio
    return 1 if stated.space.rate_ratio(Fraction(1)) else -1


def _worse_end(stated: Claim, null: bool) -> Fraction:
    """The high end for the hypothesis with fewer events on x, and the low end for the other."""
    assert stated.exposure_ratio
    null_has_fewer = stated.descending == (_way(stated) < 0)
    return stated.exposure_ratio[null == null_has_fewer]


def _share(stated: Claim, theta: Fraction) -> Fraction:
    assert stated.space.rate_ratio
    if not stated.admits((theta,)):
        raise BadInput("the certificate has a θ that the family does not have")
    odds = _worse_end(stated, stated.contains(0, (theta,))) * stated.space.rate_ratio(theta)
    return odds / (1 + odds)


def _cover(stated: Claim, cover: Cover) -> Cover:
    way, cells = _way(stated), []
    for cell in cover.intervals[::way]:
        low, high = (None if end is None else _share(stated, end) for end in cell[:2][::way])
        cells.append(Interval(low, high, cell.bound))
    return replace(cover, witness=(_share(stated, cover.witness[0]),), intervals=tuple(cells))


def _floor(stated: Claim, floor: Floor) -> Floor:
    return replace(
        floor,
        weights=tuple(((_share(stated, at[0]),), weight) for at, weight in floor.weights),
        multipliers=tuple(entry._replace(at=(_share(stated, entry.at[0]),)) for entry in floor.multipliers),
    )
