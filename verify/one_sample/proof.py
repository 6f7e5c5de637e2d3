"""Bounds on a one-parameter risk over the cells of a region."""

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from fractions import Fraction
from itertools import pairwise

from ..arithmetic.balls import Enclosure, ball, ends, probability_above
from ..data import resource_limits
from ..data.certificate import Cover, Interval
from ..data.claim import Claim, Region
from ..data.errors import BadInput
from ..data.numbers import Point
from ..data.plan import Plan
from .families import family_of
from .outcome_classes import envelope, looks_for
from .path_counts import exact_risk


class Line:
    """The risk of one hypothesis in a one-sample plan. `seen` keeps every point that was evaluated."""

    def __init__(self, claim: Claim, plan: Plan, hypothesis: int) -> None:
        self.claim, self.hypothesis = claim, hypothesis
        self.looks = looks_for(claim, plan, hypothesis)
        self.family, *self.finer = family_of(claim).refinements(self.looks, claim.risks[hypothesis])
        self.seen: dict[Point, Enclosure] = {}

    @staticmethod
    def check_affordable(claim: Claim, plan: Plan) -> None:
        for hypothesis, region in enumerate(claim.regions[: claim.bounded]):
            line, edges = Line(claim, plan, hypothesis), {region.low, region.high}
            resource_limits.afford(
                sum(line.family.work(line.looks, edge) for edge in edges if edge is not None)
            )

    def evaluate(self, points: Sequence[Point]) -> None:
        fresh = [at for at in dict.fromkeys(points) if at not in self.seen]
        work = 0
        for (theta,) in fresh:
            work += self.family.work(self.looks, theta)
            resource_limits.afford(work)
        for at in fresh:
            self.seen[at] = ends(self.family.risk(self.looks, at[0]))

    def bounds(self, cover: Cover) -> list[Fraction]:
        """A proved upper bound for each cell, after checking that the cells cover the region."""
        _check_chain(cover.intervals, self.claim.regions[self.hypothesis])
        bounds = self._bounds(cover)
        for family in self.finer:
            if self._settles(cover, bounds):
                break
            finer = copy(self)
            finer.family, finer.seen = family, {}
            # Past the limit on work, the wider bounds stand.
            with suppress(BadInput):
                finer.evaluate([cover.witness])
                bounds, self.seen = finer._bounds(cover), finer.seen
        return bounds

    def _settles(self, cover: Cover, bounds: Sequence[Fraction]) -> bool:
        """Whether the limit is broken, or it and the stated figures are confirmed. It only saves work."""
        limit, lower = self.claim.risks[self.hypothesis], max(self.seen[cover.witness].lower, Fraction(0))
        within = (
            bound <= min(cell.bound, limit) for cell, bound in zip(cover.intervals, bounds, strict=True)
        )
        return lower > limit or (cover.lower <= lower and all(within))

    def _bounds(self, cover: Cover) -> list[Fraction]:
        joints: list[Point] = [(end,) for cell in cover.intervals for end in cell[:2] if end is not None]
        if not all(map(self.claim.admits, joints)):
            raise BadInput("a cell ends at a θ that the family does not have")
        self.evaluate(joints)
        return [self._bound(cell) for cell in cover.intervals]

    def _bound(self, cell: Interval) -> Fraction:
        if cell.low is not None and cell.high is not None:
            largest = max(self.seen[(cell.low,)].upper, self.seen[(cell.high,)].upper)
            growth = self.family.growth(cell.low, cell.high, self.family.units(self.looks[-1]))
            bound = probability_above(ball(largest) * growth)
            if bound <= cell.bound or not (cell.low == cell.high or growth == 1):
                return bound
            looks, thetas = self.looks, [cell.low, cell.high]
        else:
            looks = envelope(self.looks, rising=cell.low is None)
            thetas = [end for end in cell[:2] if end is not None]
            if looks == self.looks:
                bound = self.seen[(thetas[0],)].upper
            else:
                resource_limits.afford(self.family.work(looks, thetas[0]))
                bound = probability_above(self.family.risk(looks, thetas[0]))
        if 0 < bound - cell.bound < Fraction(1, 10**18):
            # A risk can equal its limit, which no ball can show.
            values = [exact_risk(self.claim, looks, theta) for theta in thetas]
            return max(bound if value is None else value for value in values)
        return bound


def _check_chain(cells: Sequence[Interval], region: Region) -> None:
    joined = all(below.high is not None and below.high == above.low for below, above in pairwise(cells))
    ordered = all(cell.low is None or cell.high is None or cell.low <= cell.high for cell in cells)
    if not (joined and ordered and cells[0].low == region.low and cells[-1].high == region.high):
        raise BadInput("the cells do not cover the region from end to end")
