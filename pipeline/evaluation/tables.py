"""Plans in the form that floats compute with: spans of one number, or grids for two counts."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from ...verify.data.ceilings import UNITS_AN_ARM_ANY_TABLE
from ...verify.data.claim import Claim
from ...verify.data.numbers import Point
from ...verify.data.plan import Plan, Span, Stage, Sum
from ..request.origin import centred, moved_plan, moved_point, origin_of
from ..request.spec import Sizes
from .binomials import binomials, convolved, extended, likely, shifted
from .decisions import GO_ON as GO_ON
from .decisions import Decisions
from .families import distribution_of
from .families.base import Array, Distribution, Law, Look
from .families.pivots import PivotLaw, proof_tolerance

At = tuple[float, ...]
_DEVIATIONS = 8
# In a large plan, a step to more counts than this on an arm is quicker as a Fourier transform.
_MOST_MULTIPLIED = 300


class Table(ABC):
    """Its claim, its sums and the points given to it are all measured from `origin`."""

    def __init__(self, claim: Claim, sizes: Sizes, origin: Fraction = Fraction(0)) -> None:
        self.claim, self.sizes, self.origin = claim, sizes, origin
        self._stops: dict[At, Array] = {}

    @classmethod
    @abstractmethod
    def of(cls, claim: Claim, plan: Plan) -> "Table": ...

    @abstractmethod
    def _compute_stops(self, at: At) -> Array: ...

    @abstractmethod
    def _without_futility(self) -> "Table": ...

    @abstractmethod
    def _stages(self) -> list[Stage]: ...

    def stops(self, at: At) -> Array:
        """The chance of stopping at each stage (rows) with each hypothesis (columns)."""
        if at not in self._stops:
            self._stops[at] = self._compute_stops(at)
        return self._stops[at]

    def asn(self, at: At) -> float:
        """The expected units, of both arms together. Paths that end undecided take the last size."""
        units = self._units
        return float(units[-1] - self.stops(at).sum(axis=1) @ (units[-1] - units))

    def risk(self, hypothesis: int, at: At) -> float:
        accepted = self.for_risk(hypothesis).stops(at).sum(axis=0).tolist()
        return float(sum(accepted[:hypothesis] + accepted[hypothesis + 1 :]))

    def for_risk(self, hypothesis: int) -> "Table":
        """The table that this hypothesis's risk is taken on."""
        return self._non_binding if self.claim.non_binding and hypothesis == 0 else self

    def from_zero(self, at: Point) -> Point:
        """One of the table's points as the user knows it."""
        return moved_point(at, self.origin)

    def plan(self) -> Plan:
        return Plan.from_json(Plan(tuple(self._stages())).to_json(self.claim), self.claim)

    @cached_property
    def _units(self) -> Array:
        return np.array([sum(look) for look in self.sizes], float)

    @cached_property
    def _non_binding(self) -> "Table":
        return self._without_futility()


class SpanTable(Table):
    """Each look observes one number, and decides by the span that it lies in. A look's n counts every arm."""

    family: Law
    # How far the verifier's figures may lie from the true risks, beyond rounding.
    tolerance = 0.0

    def __init__(self, claim: Claim, sizes: Sizes, looks: Sequence[Look], origin: Fraction) -> None:
        super().__init__(claim, sizes, origin)
        self.looks = tuple(looks)

    @abstractmethod
    def with_looks(self, looks: Sequence[Look]) -> "SpanTable":
        """Other spans, at the same sizes."""

    def _compute_stops(self, at: At) -> Array:
        return self.family.stops(self.looks, at[0])

    def _without_futility(self) -> Table:
        early = [Look(n, tuple(span for span in spans if span[2])) for n, spans in self.looks[:-1]]
        return self.with_looks([*early, self.looks[-1]])

    def _stages(self) -> list[Stage]:
        def end(value: float) -> Sum | None:
            return None if math.isinf(value) else self.family.boundary(value)

        return [
            Stage(
                sizes,
                tuple(
                    tuple(
                        Span(end(low), end(high)) for low, high, accepted in spans if accepted == hypothesis
                    )
                    for hypothesis in range(self.claim.hypotheses)
                ),
            )
            for sizes, (_, spans) in zip(self.sizes, self.looks, strict=True)
        ]


class SumTable(SpanTable):
    family: Distribution

    def __init__(self, claim: Claim, looks: Sequence[Look], origin: Fraction = Fraction(0)) -> None:
        super().__init__(claim, tuple((look.n,) for look in looks), looks, origin)
        self.family = distribution_of(claim)

    @classmethod
    def of(cls, claim: Claim, plan: Plan) -> "SumTable":
        origin = origin_of(claim)
        return cls(centred(claim), list(map(look_of, moved_plan(plan, -origin).stages)), origin)

    def with_looks(self, looks: Sequence[Look]) -> "SumTable":
        return SumTable(self.claim, looks, self.origin)


class StatisticTable(SpanTable):
    family: PivotLaw

    def __init__(self, claim: Claim, sizes: Sizes, looks: Sequence[Look]) -> None:
        super().__init__(claim, sizes, looks, Fraction(0))
        self.family, self.tolerance = PivotLaw(claim, sizes), proof_tolerance(claim, sizes)

    @classmethod
    def of(cls, claim: Claim, plan: Plan) -> "StatisticTable":
        return cls(claim, tuple(stage.sizes for stage in plan.stages), list(map(look_of, plan.stages)))

    def with_looks(self, looks: Sequence[Look]) -> "StatisticTable":
        return StatisticTable(self.claim, self.sizes[: len(looks)], looks)


class GridTable(Table):
    """Two counts. A look is given as runs, or as a grid[kx, ky] of the hypothesis accepted or GO_ON."""

    def __init__(self, claim: Claim, looks: Sequence[Array | Decisions]) -> None:
        sizes = (
            look.sizes if isinstance(look, Decisions) else (len(look) - 1, look.shape[1] - 1)
            for look in looks
        )
        super().__init__(claim, tuple(sizes))
        self._given = list(looks)

    @classmethod
    def of(cls, claim: Claim, plan: Plan) -> "GridTable":
        return cls(claim, list(map(Decisions.of, plan.stages)))

    @cached_property
    def looks(self) -> list[Decisions]:
        return [look if isinstance(look, Decisions) else Decisions.of_grid(look) for look in self._given]

    @cached_property
    def grids(self) -> list[Array]:
        """Every outcome, so only for a small table."""
        return [look.grid if isinstance(look, Decisions) else look for look in self._given]

    def _compute_stops(self, at: At) -> Array:
        """Only the likely outcomes are followed: the paper's truncation."""
        stops = np.zeros((len(self.sizes), self.claim.hypotheses))
        alive, taken = np.ones((1, 1)), (0, 0)
        large = max(self.sizes[-1]) > UNITS_AN_ARM_ANY_TABLE
        for stage, (sizes, look) in enumerate(zip(self.sizes, self._given, strict=True)):
            rows, columns = map(_likely, at, sizes)
            if large and stage and max(len(rows), len(columns)) > _MOST_MULTIPLIED:
                alive = convolved(alive, *map(_gains, at, taken, sizes))[: len(rows), : len(columns)]
            else:
                on_x, on_y = map(_step, at, taken, sizes)
                alive = on_x @ alive @ on_y.T
            if isinstance(look, Decisions):
                window = look.within(rows, columns)
            else:
                window = look[rows.start : rows.stop, columns.start : columns.stop]
            for hypothesis in range(self.claim.hypotheses):
                stops[stage, hypothesis] = alive.sum(where=window == hypothesis)
            alive *= window == GO_ON
            taken = sizes[0], sizes[1]
        return np.maximum(stops, 0)

    def wrong_given_totals(self, hypothesis: int) -> Array:
        """The chance of a wrong decision given both full samples' counts. It does not depend on the rates."""
        table = self.for_risk(hypothesis)
        assert isinstance(table, GridTable)
        alive, wrong = np.ones(table.grids[0].shape), np.zeros(table.grids[0].shape)
        for stage, grid in enumerate(table.grids):
            if stage:
                nx, ny = self.sizes[stage]
                alive, wrong = (extended(extended(given.T, ny).T, nx) for given in (alive, wrong))
            wrong += alive * ((grid != GO_ON) & (grid != hypothesis))
            alive *= grid == GO_ON
        return wrong

    def _without_futility(self) -> Table:
        early = (
            look.without_futility() if isinstance(look, Decisions) else np.where(look == 0, GO_ON, look)
            for look in self._given[:-1]
        )
        return GridTable(self.claim, [*early, self._given[-1]])

    def _stages(self) -> list[Stage]:
        return [look.stage(self.claim.hypotheses) for look in self.looks]


def look_of(stage: Stage) -> Look:
    ranges = tuple(
        (-math.inf if low is None else float(low), math.inf if high is None else float(high), accepted)
        for (low, high, _), accepted in stage.rows().get(0, [])
    )
    return Look(stage.units, ranges)


def floats(point: Sequence[Fraction]) -> At:
    return tuple(map(float, point))


@lru_cache(maxsize=512)
def _likely(rate: float, n: int) -> range:
    return likely(n, rate, rate, _DEVIATIONS)


@lru_cache(maxsize=128)
def _step(rate: float, before: int, after: int) -> Array:
    """The matrix that leads to one arm's likely counts at a look from those of the look before."""
    old, new = _likely(rate, before), _likely(rate, after)
    return np.ascontiguousarray(shifted(binomials(after - before, np.array([rate]))[0], old, new, 0))


def _gains(rate: float, before: int, after: int) -> Array:
    """That step on a circle that just holds the new counts. What wraps round it is as rare as what is cut."""
    from scipy.fft import next_fast_len

    old, new, gains = (_likely(rate, n) for n in (before, after, after - before))
    length = next_fast_len(max(len(old), len(new)), real=True)
    places = (np.array(gains) + old.start - new.start) % length
    return np.bincount(places, binomials(after - before, np.array([rate]), gains)[0], length)
