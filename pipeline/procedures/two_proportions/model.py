"""Two arms of pass/fail units."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from ....verify.data import resource_limits
from ....verify.data.claim import Claim
from ....verify.data.errors import BadInput
from ....verify.data.numbers import Point, texts
from ....verify.data.plan import Plan
from ...evaluation.model import Model, Reach, ZoneScale
from ...evaluation.tables import At, Table
from ...request.spec import Spec, arm_sizes
from .band import band_size
from .evidence import grid_faults, score_grid
from .reach import reach_on_grids
from .regions import Area, RiskSurface
from .tables import GridTable


class TwoCounts(Model):
    table = GridTable
    peak_points = 9

    def at(self, theta: Fraction) -> Point:
        claim = self.claim
        assert claim.space.treated
        py = claim.point(claim.ends[0][0])[1]
        return claim.space.treated(theta, py), py

    def between(self, low: Fraction, high: Fraction, theta: Fraction) -> Point:
        (start, py), (end, _) = self.claim.point(low), self.claim.point(high)
        return start + (theta - low) / (high - low) * (end - start), py

    def check_point(self, plan: Plan, at: Point) -> None:
        if len(at) != 2:
            raise BadInput(f"{','.join(texts(at))}: this plan needs two rates, as px,py")

    def screened_points(self, hypothesis: int) -> list[At]:
        area = Area(self.claim, hypothesis)
        rates = np.unique(area.control(np.array([0.5] if area.last - area.first > 0.7 else [0, 0.5, 1])))
        return [
            at
            for side in area.sides
            for at in zip(area.edge(side, rates).tolist(), rates.tolist(), strict=True)
        ]

    def priced_points(self, hypothesis: int, theta: Fraction, size: float) -> list[Point]:
        claim = self.claim
        baseline = claim.regions[hypothesis].baseline
        assert baseline
        # Each objective point has a look-alike on this edge, at about the same overall rate.
        rates = [py + (px - claim.treated(theta, py)) / 2 for px, py in claim.objective_points("average")]
        error = math.sqrt(max(float(rates[0] * (1 - rates[0])), 1 / size) / size)
        low, high = float(min(rates)) - 2 * error, float(max(rates)) + 2 * error
        spread = [Fraction(round(rate * 10**4), 10**4) for rate in np.linspace(low, high, 7)]
        controls = [min(max(py, baseline[0]), baseline[1]) for py in (*spread, claim.point(theta)[1])]
        return [(claim.treated(theta, py), py) for py in sorted(set(controls))]

    def scale(self, zone: int, allocation: Sequence[int]) -> ZoneScale:
        """Measured along px, at the middle and at the ends of the power range."""
        claim = self.claim
        low, high = claim.ends[zone]
        first, last = claim.baselines(high, low, claim.power_baseline or claim.baseline)
        on_x, on_y = (share / max(allocation) for share in allocation)
        scales = []
        for py in (first, (first + last) / 2, last) if first <= last else (claim.point(low)[1],):
            rates = [claim.treated(theta, py) for theta in (low, high)]
            nudged = py + (1 - 2 * py + (py * 2 == 1)) / 10**6
            slopes = [
                (claim.treated(theta, nudged) - px) / (nudged - py)
                for theta, px in zip((low, high), rates, strict=True)
            ]
            variances = (
                px * (1 - px) / on_x + slope**2 * py * (1 - py) / on_y
                for px, slope in zip(rates, slopes, strict=True)
            )
            scales.append(ZoneScale(float(rates[1] - rates[0]), list(map(math.sqrt, variances))))
        return min(scales, key=lambda scale: scale.distance / (sum(scale.deviations) + 1e-300))

    def score(self, sizes: Sequence[int], sums: Sequence[Fraction | float]) -> float:
        return float(score_grid(self.claim, sizes, *(range(int(k), int(k) + 1) for k in sums))[0, 0])

    def reach(self, plan: Plan, passing: Plan) -> Iterator[Reach]:
        return reach_on_grids(plan, passing)

    def ordering_violations(self, table: Table) -> Iterator[str]:
        assert isinstance(table, GridTable)
        return grid_faults(table)

    def edge_peaks(self, table: Table) -> Iterator[tuple[int, float, At]]:
        assert isinstance(table, GridTable)
        for hypothesis, region in enumerate(self.claim.regions):
            if region.baseline and region.baseline[0] < region.baseline[1]:
                risk, px, py = RiskSurface(table, hypothesis).edge_peak()
                yield hypothesis, risk, (px, py)

    def check_separated(self) -> None:
        claim = self.claim
        for py in claim.power_baseline or claim.baseline:
            for low, high in claim.zones:
                assert claim.space.treated
                if low < high and claim.space.treated(low, py) == claim.space.treated(high, py):
                    key = "power_baseline" if claim.power_baseline else "baseline"
                    other = "; with power_baseline alone, alpha still covers every control rate"
                    raise BadInput(
                        f"no finite plan exists: values of the {claim.family} cannot be told apart as the "
                        f"control rate nears {py}. Give a range clear of it, such as {key} = [0.1, 0.4]"
                        + ("" if claim.power_baseline or claim.hypotheses > 2 else other)
                    )

    def obstacle(self, spec: Spec, needed: float, allowed: int) -> str:
        # The last look is rarely nearer to the fixed sample than this.
        first, last = spec.min_n or 1, max(min(1.1 * needed, allowed), spec.min_n or 1)
        aims = np.linspace(last, first, spec.stages or 1).round().astype(int).tolist()[::-1]
        looks = spec.sizes or [arm_sizes(spec.allocation, n) for n in aims]
        work = resource_limits.matrix_work(looks)
        if not resource_limits.fits_matrix(looks) and not needs_every_outcome(spec):
            if (ranges := self.claim.hypotheses * sum(nx + 1 for nx, _ in looks)) > resource_limits.RANGES:
                return (
                    f"at these sizes the table would have about {ranges:,} ranges, past the limit of "
                    f"{resource_limits.RANGES:,}; use fewer stages, or "
                )
            edge = Area(self.claim, 0, edge_only=True)
            work = resource_limits.band_work([band_size(edge, look) for look in looks], looks, 0)
        elif max(looks[-1]) > resource_limits.UNITS_AN_ARM_ANY_TABLE:
            return _too_large_unordered(spec, round(needed))
        if work <= resource_limits.WORK:
            return ""
        fewer = "use fewer stages, or " if spec.stages != 1 else ""
        return (
            f"at these sizes the proof would take about {work:.1e} operations, past the limit of "
            f"{resource_limits.WORK:.0e}; {fewer}{_lower_given_sizes(spec)}"
        )


def needs_every_outcome(spec: Spec) -> bool:
    """Whether the table need not be monotone, so that its search and proof hold each (kx, ky)."""
    return not (spec.is_ordered or spec.method == "spending" or spec.claim.stated_side_only)


def _lower_given_sizes(spec: Spec) -> str:
    """The start of a remedy, where the spec itself asks for large samples."""
    if spec.sizes:
        return "lower sizes, or "
    return "lower min_n, or " if spec.min_n else ""


def _too_large_unordered(spec: Spec, needed: int) -> str:
    what = " and ".join(spec.unordered_by) if spec.claim.tests_null else "zones"
    remedy = f"remove {what}" if spec.claim.tests_null else "test theta0 against theta1 instead"
    return (
        f"with {what} the table need not be monotone, which limits it to "
        f"{resource_limits.UNITS_AN_ARM_ANY_TABLE:,} an arm, and this plan would be larger (a fixed "
        f"sample needs about {needed:,} an arm); {remedy}, or {_lower_given_sizes(spec)}"
    )


def create(claim: Claim) -> Model:
    return TwoCounts(claim)
