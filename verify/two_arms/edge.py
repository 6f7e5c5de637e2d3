"""Bounds on a two-arm risk from the edge of its region, and the choice between that proof and the matrix's.

Make each unit an event if a uniform number of its own is below the arm's rate. Raising px then lowers no kx
at any look, and under a monotone table it moves no sample's ending towards the lower hypothesis. So from
any point of a region with one edge, the risk never falls as px moves to the edge, at the same py. Where the
edge would leave the unit square, it follows the square's side, as the region does.
"""

from collections.abc import Sequence
from fractions import Fraction

from ..arithmetic.balls import Enclosure
from ..data import resource_limits
from ..data.certificate import Cover
from ..data.claim import Claim, Region
from ..data.errors import BadInput
from ..data.numbers import Point
from ..data.plan import Plan
from . import band
from .cells import check_tree, hulls
from .outcomes import Look, count, envelope, looks_for
from .proof import Plane

# Enough points of an edge to find the size of its band.
_PROBES = 256


class TwoArms:
    """The risk of one hypothesis in a two-arm plan. `seen` keeps the points with bounds on both sides."""

    def __init__(self, claim: Claim, plan: Plan, hypothesis: int) -> None:
        self.claim, self.plan, self.hypothesis = claim, plan, hypothesis
        self.region, self.seen = claim.regions[hypothesis], dict[Point, Enclosure]()
        self.is_small = resource_limits.fits_matrix([stage.sizes for stage in plan.stages])
        self.looks = self.bounding = looks_for(plan.stages_for(claim, hypothesis), hypothesis)
        low, high = self.region.low, self.region.high
        if (low is None) != (high is None):
            self.bounding = [envelope(look, high_is_right=high is None) for look in self.looks]
        # A two-sided H0 is its own edge, whatever the table. A region between two edges has no such proof.
        theta = high if low is None else low
        self.edge = Region(theta, theta, self.region.baseline) if high in (None, theta) else None
        if not self.is_small:
            self._check_large()

    @staticmethod
    def check_affordable(claim: Claim, plan: Plan) -> None:
        ranges = sum(len(spans) for stage in plan.stages for spans in stage.accept)
        if ranges > resource_limits.RANGES:
            raise BadInput(
                f"the table has {ranges:,} ranges, past the limit of {resource_limits.RANGES:,} in a file"
            )
        for hypothesis in range(claim.bounded):
            TwoArms(claim, plan, hypothesis)

    def evaluate(self, points: Sequence[Point]) -> None:
        if fresh := sorted(set(points) - self.seen.keys()):
            wrong, right = (band.least_probabilities(self.looks, fresh, right) for right in (False, True))
            self.seen |= {at: Enclosure(wrong[at], 1 - right[at]) for at in fresh}

    def bounds(self, cover: Cover) -> list[Fraction]:
        """A proved upper bound for each cell, after checking that the cells cover the region.

        Each way is sound, so the certificate may choose. The edge gives every cell the same bound.
        """
        paths, stated = [cell.path for cell in cover.patches], {cell.bound for cell in cover.patches}
        check_tree(paths)
        halves_px = any("c" in path for path in paths)
        if self.edge and (not halves_px or (len(stated) == 1 and not self._first_change())):
            inward = "c" if self.region.low is None else "d"
            pieces = [path.replace("c", "").replace("d", "") for path in paths if inward not in path]
            check_tree(pieces)
            bound = max(self._in_band(self.bounding, self.edge, pieces, cover.truncation))
            if bound <= min(*stated, self.claim.risks[self.hypothesis]) or not self.is_small:
                return [bound] * len(paths)
        if not self.is_small:
            return self._in_band(self.looks, self.region, paths, cover.truncation)
        plane = Plane(self.claim, self.plan, self.hypothesis)
        plane.evaluate(list(self.seen))
        self.seen = plane.seen
        return plane.bounds(cover)

    def _in_band(
        self, looks: list[Look], region: Region, paths: list[str], truncation: int
    ) -> list[Fraction]:
        """All that is not proved to end right counts as wrong."""
        cells = hulls(self.claim, region, looks[-1][:2], paths, truncation)
        corners = list(dict.fromkeys(corner for cell in cells for corner in cell.corners))
        right = band.least_probabilities(looks, corners, right=True) if corners else {}
        # A changed table may break its limit away from the witness.
        least = 1 - self.claim.risks[self.hypothesis]
        broken = [
            at
            for at, probability in right.items()
            if probability < least and self.claim.contains(self.hypothesis, at)
        ]
        self.evaluate(sorted(broken, key=right.__getitem__)[:1])
        return [
            cell.bound(1 - min((right[at] for at in cell.corners), default=Fraction(0))) for cell in cells
        ]

    def _first_change(self, right_only: bool = False) -> int:
        """The number of the first look that is not its own envelope, or 0.

        The envelope only takes right outcomes away and adds wrong ones, so counting them is an exact test.
        """
        for number, (look, bounding) in enumerate(zip(self.looks, self.bounding, strict=True), 1):
            more_wrong = count(bounding.wrong) > count(look.wrong) and not right_only
            if more_wrong or count(bounding.right) < count(look.right):
                return number
        return 0

    def _check_large(self) -> None:
        units, outcomes = (
            resource_limits.UNITS_AN_ARM_ANY_TABLE,
            resource_limits.WORK // resource_limits.matrix_work([(0, 0)]),
        )
        large = f"past {units:,} an arm or {outcomes:,} outcomes in all looks"
        if not self.edge:
            raise BadInput(f"H{self.hypothesis} lies between two others, which cannot be proved {large}")
        # A two-sided table may go on at each side of an early acceptance of H0.
        if number := self._first_change(right_only=self.claim.two_sided):
            raise BadInput(
                f"the table is not monotone: at look {number}, a more extreme outcome can get a weaker "
                f"decision. Only monotone tables can be proved {large}"
            )
        assert self.edge.baseline and self.edge.low is not None
        first, last = self.edge.baseline
        rates = {first + (last - first) * Fraction(step, _PROBES) for step in range(_PROBES + 1)}
        band.check_affordable(self.looks, [(self.claim.treated(self.edge.low, py), py) for py in rates])
