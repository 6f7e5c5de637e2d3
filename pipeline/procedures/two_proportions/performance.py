"""A two-arm table's boundaries as rules on z or mid-p, its α by look, and its power by control rate."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtr

from ....verify.data.claim import Claim
from ....verify.data.numbers import rounded
from ...analysis.boundaries import Pair, boundary_at, finite_extent
from ...analysis.by_look import Performance, short_probability
from ...analysis.figures import Boundary, PowerCurve, Rule, short
from ...evaluation.direction import sides
from ...evaluation.laws import Array
from ...evaluation.oc import round_step, spanned
from ...evaluation.tables import Table, floats
from .band import BandSurface, looks_of
from .decisions import Decisions
from .evidence import TwoArmStatistic, informative, prefers_mid_p, scores_at
from .mid_p import mid_p_at
from .regions import Area
from .tables import GridTable

# A rule keeps this far in z from every outcome, so that no float puts one on its wrong side.
_CLEAR = 1e-8
_LIKELY = 2  # deviations
_EFFECTS: dict[str, Callable[[Array, Array], Array]] = {
    "difference": lambda px, py: px - py,
    "ratio": lambda px, py: px / py,
    "odds-ratio": lambda px, py: px * (1 - py) / (py * (1 - px)),
}


class GridPerformance(Performance):
    def boundaries(self, table: Table) -> Iterator[Pair]:
        assert isinstance(table, GridTable)
        return (_on_grid(table, look) for look in range(len(table.sizes)))

    def alpha_spent(self, table: Table) -> list[float]:
        """At the control rate on H0's edge that is worst by each look."""
        assert isinstance(table, GridTable)
        surfaces = BandSurface.by_look(Area(table.claim, 0, edge_only=True), looks_of(table, 0))
        return [surface.edge_peak()[0] for surface in surfaces]

    def power_curve(self, table: Table) -> PowerCurve:
        """At round control rates wherever θ1 is possible, with more near a design for rare outcomes."""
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
        return PowerCurve(
            theta, tuple(sorted(rates)), tuple(power_at(table, theta, py) for py in sorted(rates))
        )


def create(claim: Claim) -> Performance:
    return GridPerformance()


def power_at(table: Table, theta: Fraction, py: Fraction) -> float:
    return short_probability(table.stops(floats((table.claim.treated(theta, py), py)))[:, 1].sum())


def _on_grid(table: GridTable, look: int) -> Pair:
    claim, sizes, decisions = table.claim, table.sizes[look], table.looks[look]
    statistics: dict[str, TwoArmStatistic] = {"z": partial(scores_at, claim, sizes)}
    if prefers_mid_p(claim, table.sizes[-1]):
        statistics = {"mid-p": partial(mid_p_at, sizes), **statistics}
    ranked = {name: _Ranked(decisions, statistic) for name, statistic in statistics.items()}

    def of(hypothesis: int, facing: Sequence[int]) -> Iterator[Boundary]:
        if hypothesis not in decisions.runs.decision:
            return
        tried = (
            [_rule(claim, name, each, hypothesis, side) for side in facing] for name, each in ranked.items()
        )
        # A band between two sides is a rule only if both of its edges are.
        rules = next(filter(all, tried), [None] * len(facing))
        for side, rule in zip(facing, rules, strict=True):
            kx, ky = _likely(claim, sizes, *_corners(decisions, hypothesis, -side if hypothesis else side))
            with np.errstate(divide="ignore", invalid="ignore"):
                effects = _EFFECTS[claim.family](kx / sizes[0], ky / sizes[1])
            scores = scores_at(claim, sizes, kx, ky).tolist()
            yield boundary_at(
                claim, side, scores, list(map(short, finite_extent(effects.tolist()) or ())), rule
            )

    return (
        tuple(found for side, index in sides(claim).items() for found in of(index, [side])),
        tuple(of(0, list(sides(claim)))) if look + 1 < len(table.sizes) else (),
    )


def _corners(look: Decisions, hypothesis: int, toward: int) -> tuple[Array, Array]:
    """The outcomes that one event more or less, on either arm, takes out of a decision in this direction."""
    kx, low, high, _ = look.accepting(hypothesis)
    ky, beside = low if toward > 0 else high, np.clip(kx + toward, 0, look.sizes[0])
    kept = (beside == kx) | (look.at(beside, ky) != hypothesis)
    return kx[kept], ky[kept]


def _likely(claim: Claim, sizes: Sequence[int], kx: Array, ky: Array) -> tuple[Array, Array]:
    """Those with about as many events in all as the design expects; failing that, enough for z; or all."""
    (nx, ny), thetas = sizes, [end for zone in claim.zones for end in zone]
    rates = claim.power_baseline or claim.baseline
    totals = [float(nx * claim.treated(theta, py) + ny * py) for theta in thetas for py in rates]
    low, high = (
        total + sign * _LIKELY * math.sqrt(total * (1 - total / (nx + ny)))
        for sign, total in ((-1, min(totals)), (1, max(totals)))
    )
    expected, enough = (low <= kx + ky) & (kx + ky <= high), informative(sizes, kx, ky)
    kept = next((among for among in (expected & enough, expected, enough) if among.any()), slice(None))
    return kx[kept], ky[kept]


class _Ranked:
    """A statistic over a look's runs. It falls along a row, so a run's ends are its extremes."""

    def __init__(self, look: Decisions, statistic: TwoArmStatistic) -> None:
        self.runs, self._statistic = look.runs, statistic

    @cached_property
    def ends(self) -> Array:
        return np.array([self._statistic(self.runs.kx, ky) for ky in (self.runs.low, self.runs.high)])

    def largest(self, among: Array, sign: int, most: float) -> float:
        """Of sign × the statistic in some runs, leaving out what is above `most`."""
        values = sign * self.ends[:, among]
        kx, low, high, _ = self.runs.where(np.flatnonzero(among)[(values > most).sum(axis=0) == 1])
        below, above = (high, low) if sign > 0 else (low, high)
        while (abs(above - below) > 1).any():
            middle = (below + above) // 2
            within = sign * self._statistic(kx, middle) <= most
            below, above = np.where(within, middle, below), np.where(within, above, middle)
        inner = sign * self._statistic(kx, below)
        return float(np.append(values[values <= most], inner).max(initial=-math.inf))


def _rule(claim: Claim, name: str, ranked: _Ranked, hypothesis: int, side: int) -> Rule | None:
    """Every outcome is allowed for, however unlikely, so the rule is the table."""
    rejects, chosen = hypothesis > 0, ranked.runs.decision == hypothesis
    sign = side if rejects else -side
    inward = sign * ranked.ends[:, chosen]
    # The far side of a two-sided acceptance has a rule of its own.
    most = float(inward.max()) if claim.two_sided and not rejects else math.inf
    inside, outside = float(inward.min()) - _CLEAR, ranked.largest(~chosen, sign, most) + _CLEAR
    if not (outside < inside and math.isfinite(inside)):
        return None
    if name == "z":
        turn = sign if claim.two_sided else sign * side
        cuts = (Fraction(math.floor(inside * 10**places), 10**places) for places in range(2, 9))
        return next((Rule(name, turn > 0, turn * cut) for cut in cuts if cut > outside), None)
    near, far = (Fraction(float(ndtr(-sign * side * z))) for z in (inside, outside))
    cuts = (rounded(near, up=rejects, digits=digits) for digits in range(2, 9))
    found = (cut for cut in cuts if min(near, far) < cut < max(near, far))
    # Nearer to 1 than this, a float no longer tells the outcomes apart.
    return next((Rule(name, not rejects, cut) for cut in found if cut < 1 - 1e-6), None)
