"""Inference for two proportions, on the plan's own scale, with the control rate as a nuisance."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import numpy as np
from scipy.special import betaincinv, ndtri

from .....verify.data.claim import Claim
from .....verify.data.plan import Stage
from .....verify.data.terms import WHOLE_RANGE, Range
from ....analysis.inference.base import ROUNDING, Analysis, ConditionalPower, Inference, Ordering, Stop
from ....analysis.inference.order import Order
from ....analysis.inference.search import crossing, highest, ladder, peak
from ....evaluation.binomials import binomials, likely, shifted
from ....evaluation.evidence import TIE
from ....evaluation.laws import Array
from ....evaluation.tables import GO_ON, floats
from ..contrasts import contrast_of
from ..decisions import Decisions
from .paths import DEVIATIONS, Arrivals
from .tails import Beyond, Tail

# Berger and Boos's γ: the error allowed, over all looks, to the interval that confines py.
_CONFINING = 0.001
# A ratio whose log is past this is taken to be 0 or infinite.
_LOG_FAR = 18.0
# How many control rates a large plan's limit is first looked for at, and how often it may then be moved.
_FIRST_RATES = 9
_MOST_MOVES = 20


class TwoCounts(Analysis):
    def __init__(self, claim: Claim) -> None:
        super().__init__(claim)
        self.contrast, self._paths = contrast_of(claim), Arrivals()

    def infer(self, stop: Stop, level: float) -> Inference:
        claim, tail, self._paths = self.claim, (1 - level) / 2, Arrivals()
        rungs, estimate = self._ladder(stop), self._estimate(stop.sizes, stop.sums)
        # With one look there is no stopping rule to allow for, and the score alone orders the outcomes.
        alone = len(stop.planned) == 1
        low, high = (
            self._limit(self._frozen(stop, side, tail, rungs, alone), tail, rungs, alone) for side in (1, -1)
        )
        above, below = (self._frozen(stop, side, 0.5, rungs, alone) for side in (1, -1))

        def balance(theta: float) -> float:
            at = self._likeliest(theta, stop.sizes, stop.sums)
            return float(above.probabilities(*at)[0] - below.probabilities(*at)[0])

        ordering: Ordering = "stage-wise" if stop.monotone else "decision"
        return Inference(
            estimate,
            (low, high),
            level,
            "score" if alone else ordering,
            self._p_value(stop, rungs) if claim.tests_null else None,
            None if estimate is None else crossing(balance, 0, rungs, monotone=True),
            "nearly median-unbiased",
            "conservative",
        )

    def conditional_power(
        self, ahead: Sequence[Stage], sizes: tuple[int, ...], sums: tuple[Fraction, ...]
    ) -> ConditionalPower:
        def power(rates: Sequence[float]) -> float:
            alive, old, rejected = np.ones((1, 1)), [range(1)] * 2, 0.0
            taken = sizes
            for stage in ahead:
                new, steps, counts = [], [], []
                for arm, (rate, n) in enumerate(zip(rates, stage.sizes, strict=True)):
                    new.append(gains := likely(n - sizes[arm], rate, rate, DEVIATIONS))
                    steps.append(shifted(binomials(n - taken[arm], np.array([rate]))[0], old[arm], gains, 0))
                    counts.append(range(gains.start + int(sums[arm]), gains.stop + int(sums[arm])))
                on_x, on_y = map(np.ascontiguousarray, steps)
                alive, decisions = on_x @ alive @ on_y.T, Decisions.of(stage).within(*counts)
                rejected += float(alive.sum(where=decisions > 0))
                alive, old, taken = alive * (decisions == GO_ON), new, stage.sizes
            return min(rejected, 1.0)

        theta1 = self.claim.theta1
        if not all(sizes):
            return ConditionalPower(None if theta1 is None else power(floats(self.claim.point(theta1))), None)
        return ConditionalPower(
            None if theta1 is None else power(np.ravel(self._likeliest(float(theta1), sizes, sums)).tolist()),
            power([float(total / n) for total, n in zip(sums, sizes, strict=True)]),
        )

    def _estimate(self, sizes: Sequence[int], sums: Sequence[Fraction]) -> float | None:
        top, bottom = self._terms(*(total / n for total, n in zip(sums, sizes, strict=True)))
        if bottom:
            return float(top / bottom)
        return math.inf if top else None

    def _terms(self, px: Fraction, py: Fraction) -> tuple[Fraction, Fraction]:
        """θ, as a numerator and a denominator."""
        terms = {"ratio": (px, py), "odds-ratio": (px * (1 - py), py * (1 - px))}
        return terms.get(self.claim.family, (px - py, Fraction(1)))

    def _ladder(self, stop: Stop) -> list[float]:
        """Around the estimate, with half an event and half a non-event added to each arm."""
        rates = [(total + Fraction(1, 2)) / (n + 1) for total, n in zip(stop.sums, stop.sizes, strict=True)]
        top, bottom = self._terms(*rates)
        spreads = [float(rate * (1 - rate) / n) for rate, n in zip(rates, stop.sizes, strict=True)]
        if not self.claim.space.is_ratio:
            return ladder(float(top), math.sqrt(sum(spreads)), -1.0, 1.0)
        error = math.sqrt(sum(spread / rate**2 for spread, rate in zip(spreads, rates, strict=True)))
        logs = ladder(math.log(top / bottom), max(error, 1 / math.sqrt(sum(stop.sizes))), -_LOG_FAR, _LOG_FAR)
        return [0.0, *map(math.exp, logs[1:-1]), math.inf]

    def _score(self, theta: float, sizes: Sequence[int], kx: Array, ky: Array) -> Array:
        return self.contrast.score(theta, kx, np.array(float(sizes[0])), ky, np.array(float(sizes[1])))

    def _seen(self, theta: float, stop: Stop) -> float:
        return float(self._score(theta, stop.sizes, *map(np.array, floats(stop.sums))))

    def _likeliest(self, theta: float, sizes: Sequence[int], sums: Sequence[Fraction]) -> tuple[Array, Array]:
        kx, ky, nx, ny = (np.array([float(value)]) for value in (*sums, *sizes))
        py = np.clip(self.contrast.null_control(theta, kx, nx, ky, ny), 0, 1)
        return self.contrast.edge(theta, py), py

    def _tail(self, order: Order, theta: float, both_sides: bool = False) -> Tail:
        """With the score against this θ as the statistic."""
        side, seen = 0 if both_sides else order.side, self._seen(theta, order.stop)
        least = (side * seen if side else abs(seen)) - TIE
        return Tail(self._paths, order, Beyond(partial(self._score, theta), side, least))

    def _p_value(self, stop: Stop, rungs: Sequence[float]) -> float:
        """The tail's largest probability over H0; above a half, over the control rates that the data allow.

        A control rate of 0 or 1 gives a score of 0 for certain, and so a p-value of 1 to any lower score.
        The mix is valid. Let q be the tail's probability at the true rates, and h the half. For u < h + γ,
        p ≤ u implies q ≤ u. For any other u it implies q ≤ u − γ, unless py's interval has missed.
        """
        claim, null = self.claim, float(self.claim.theta0)
        tail = self._tail(Order.against_null(claim, stop), null, claim.two_sided)

        def largest(rates: Range) -> float:
            if stop.monotone or claim.two_sided:
                return self._largest(tail, null, rates, edge_only=claim.two_sided)[0]
            inside = (theta for theta in rungs[1:-1] if tail.order.side * (null - theta) > 0)
            return peak(
                lambda thetas: [self._largest(tail, theta, rates)[0] for theta in thetas],
                sorted([null, *inside]),
            )

        p_value, half = largest(claim.baseline), max(0.5, float(claim.risks[0]))
        if stop.hypothesis or p_value <= half or claim.two_sided or len(stop.planned) == 1:
            return p_value
        assert claim.regions[0].baseline
        first, last = claim.regions[0].baseline
        low, high = (min(max(end, first), last) for end in _confined(stop, _CONFINING / 2**stop.look))
        return min(max(largest((low, high)), half) + _CONFINING, 1.0)

    def _frozen(self, stop: Stop, side: int, level: float, rungs: Sequence[float], alone: bool) -> Tail:
        """Outcomes rank by their asymptotic score limit, so the order does not move with the θ tested."""
        order = Order.along_theta(self.claim, stop, side)
        if alone:
            order = order._replace(ranks=(0,) * len(order.ranks), end=0)
        limit = crossing(lambda theta: -side * self._seen(theta, stop), ndtri(level), rungs[::side], True)
        if limit == rungs[::side][0]:
            return Tail(self._paths, order)
        return self._tail(order, min(max(limit, rungs[1]), rungs[-2]))

    def _limit(self, tail: Tail, level: float, rungs: Sequence[float], alone: bool) -> float:
        claim, order = self.claim, tail.order
        stop, side = order.stop, order.side

        def limit(of: Tail, rates: Range, level: float) -> float:
            monotone = alone or stop.monotone
            if not of.is_small and (monotone or claim.two_sided):
                return self._moved_out(of, rates, level, rungs[::side], monotone)
            return crossing(lambda theta: self._largest(of, theta, rates)[0], level, rungs[::side], monotone)

        outermost = claim.order[-1 if side > 0 else 0]
        # Over every control rate, the certificate keeps the rejections on this side rare within H0.
        guarded = claim.tests_null and outermost != 0 and claim.baseline == WHOLE_RANGE
        if alone or (guarded and stop.hypothesis == outermost):
            return limit(tail, WHOLE_RANGE, level)
        error = min(_CONFINING, level / 10)
        found = limit(tail, _confined(stop, error / 2**stop.look), level - error)
        if not guarded:
            return found
        # Those rejections take no γ off their level, so other stops may miss only where room is left for it.
        last = stop._replace(stages=stop.planned, look=len(stop.planned), hypothesis=outermost)
        rejections = Tail(self._paths, Order.along_theta(claim, last, side))
        return side * min(side * found, side * limit(rejections, WHOLE_RANGE, level - error))

    def _moved_out(
        self, tail: Tail, within: Range, level: float, rungs: Sequence[float], monotone: bool
    ) -> float:
        """The limit at a few control rates, then at whichever is worst there, until none is above the level.

        That takes far fewer scans of every rate than a search with a scan at each θ.
        """

        def limit(rates: Array, monotone: bool) -> float:
            def probability(theta: float) -> float:
                first, last = self._controls(tail, theta, within)
                py = np.unique(np.clip(rates, first, last))
                return (
                    float(tail.probabilities(self.contrast.edge(theta, py), py).max())
                    if first <= last
                    else 0.0
                )

            return crossing(probability, level, rungs, monotone)

        side, seen = tail.order.side, tail.order.stop.sums[1] / tail.order.stop.sizes[1]
        found = limit(
            np.append(np.linspace(float(within[0]), float(within[1]), _FIRST_RATES), float(seen)), monotone
        )
        for _ in range(_MOST_MOVES):
            if found == rungs[0]:
                return found
            probability, py = self._largest(tail, rungs[-2] if found == rungs[-1] else found, within)
            if probability <= level * (1 + ROUNDING):
                return found
            before, found = found, limit(np.array([py]), monotone)
            if side * found >= side * before:
                break
        return crossing(lambda theta: self._largest(tail, theta, within)[0], level, rungs, monotone)

    def _controls(
        self, tail: Tail, theta: float, within: Range, edge_only: bool = False
    ) -> tuple[float, ...]:
        """The range of py in the region that lies from θ away from the tail."""
        exact, side = Fraction(theta), tail.order.side
        low = exact if edge_only or side <= 0 else None
        high = exact if edge_only or side > 0 else None
        return floats(self.claim.baselines(low, high, within))

    def _largest(
        self, tail: Tail, theta: float, within: Range, edge_only: bool = False
    ) -> tuple[float, float]:
        """The tail's probability along that region's edge, and the py that has it."""
        first, last = self._controls(tail, theta, within, edge_only)
        if first > last:
            return 0.0, first
        nx, ny = tail.sizes
        # Both arms' rates are stepped finely, since one may move much faster than the other.
        rates = np.append(_spaced(ny), self.contrast.edge(self.contrast.swapped(theta), _spaced(nx)))
        return highest(
            lambda py: tail.probabilities(self.contrast.edge(theta, np.array(py)), np.array(py)).tolist(),
            np.unique(np.clip(rates, first, last).round(14)).tolist(),
        )


def _spaced(n: int) -> Array:
    """Rates from 0 to 1, at most half a standard error apart."""
    rates: Array = np.sin(np.linspace(0, math.pi / 2, math.ceil(2 * math.pi * math.sqrt(n)) + 8)) ** 2
    return rates


def _confined(stop: Stop, error: float) -> Range:
    """Clopper and Pearson's interval for py."""
    ky, ny = int(stop.sums[1]), stop.sizes[1]
    low = betaincinv(ky, ny - ky + 1, error / 2) if ky else 0
    high = betaincinv(ky + 1, ny - ky, 1 - error / 2) if ky < ny else 1
    return Fraction(float(low)), Fraction(float(high))


def create(claim: Claim) -> Analysis:
    return TwoCounts(claim)
