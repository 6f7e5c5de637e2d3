"""Where a table's decisions change at each look: as z, as a nominal p and as an observed effect."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtr

from ...verify.data.claim import Claim
from ...verify.data.numbers import rounded
from ...verify.data.samples import Kind
from ..evaluation.decisions import Decisions
from ..evaluation.evidence import Statistic, informative, prefers_mid_p, score_at, scores_at, sides
from ..evaluation.families.base import Array
from ..evaluation.families.pivots import Pivot
from ..evaluation.mid_p import mid_p_at
from ..evaluation.tables import GridTable, SpanTable, Table
from .figures import Boundary, Extent, Rule

# A look's boundaries for efficacy, then those for futility.
Pair = tuple[tuple[Boundary, ...], tuple[Boundary, ...]]
# A rule keeps this far in z from every outcome, so that no float puts one on its wrong side.
_CLEAR = 1e-8
_LIKELY = 2  # deviations
_EFFECTS: dict[str, Callable[[Array, Array], Array]] = {
    "difference": lambda px, py: px - py,
    "ratio": lambda px, py: px / py,
    "odds-ratio": lambda px, py: px * (1 - py) / (py * (1 - px)),
}


def boundaries(table: Table) -> Iterator[Pair]:
    if isinstance(table, GridTable):
        return (_on_grid(table, look) for look in range(len(table.sizes)))
    assert isinstance(table, SpanTable)
    return (_on_sums(table, look) for look in range(len(table.sizes)))


def short(value: float) -> float:
    """The last digits of a float differ between machines, and would clutter a record."""
    return float(f"{value:.6g}") + 0.0


def _extent(values: Sequence[float]) -> Extent | None:
    finite = [value for value in values if math.isfinite(value)]
    return (min(finite), max(finite)) if finite else None


def _boundary(
    claim: Claim, side: int, scores: Sequence[float], effects: Sequence[float], rule: Rule | None = None
) -> Boundary:
    """The scores rise with θ."""
    signed = [z if claim.two_sided else side * z for z in scores]
    if rule and rule.statistic == "z":
        signed = [float(rule.value)]
    nominal = [2 * ndtr(-abs(z)) if claim.two_sided else ndtr(-z) for z in signed]
    z, p = (_extent(list(map(short, _extent(values) or ()))) for values in (signed, nominal))
    return Boundary(side, z, p, _extent(effects), rule)


def _on_sums(table: SpanTable, look: int) -> Pair:
    claim, (n, spans) = table.claim, table.looks[look]
    sizes = table.sizes[look]

    def estimate(end: float) -> float:
        if claim.kind is Kind.STATISTIC:
            return short(Pivot(claim).estimate(sizes, end))
        return end / n + float(table.origin)

    def facing(side: int, hypothesis: int) -> Iterator[Boundary]:
        ends = [span[(side > 0) == (hypothesis == 0)] for span in spans if span[2] == hypothesis]
        if ends := [end for end in ends if math.isfinite(end)]:
            # A whole lot leaves nothing to chance, so it has no z.
            scores = [score_at(claim, sizes, [end]) for end in ends if n != claim.population]
            yield _boundary(claim, side, scores, list(map(estimate, ends)))

    early = sides(claim) if look + 1 < len(table.looks) else {}
    return (
        tuple(found for side, index in sides(claim).items() for found in facing(side, index)),
        tuple(found for side in early for found in facing(side, 0)),
    )


def _on_grid(table: GridTable, look: int) -> Pair:
    claim, sizes, decisions = table.claim, table.sizes[look], table.looks[look]
    statistics: dict[str, Statistic] = {"z": partial(scores_at, claim, sizes)}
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
            yield _boundary(claim, side, scores, list(map(short, _extent(effects.tolist()) or ())), rule)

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

    def __init__(self, look: Decisions, statistic: Statistic) -> None:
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
