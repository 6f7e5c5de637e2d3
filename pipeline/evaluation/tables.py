"""Plans in the form that floats compute with, and what tables of spans on one number share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from ...verify.data.claim import Claim
from ...verify.data.numbers import Point
from ...verify.data.plan import Plan, Span, Stage, Sum
from ..request.spec import Sizes
from .laws import Array, Law, Look
from .origin import moved_point

At = tuple[float, ...]
# In place of a hypothesis, for an outcome at which a look does not stop.
GO_ON = -1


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
        """The probability of stopping at each stage (rows) with each hypothesis (columns)."""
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

    def rejects_wrong_way(self) -> bool:
        """Whether a screen should pass this candidate over for a rejection against its own estimate."""
        return False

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
    # What a look observes, for messages.
    observes = "outcome"

    def __init__(self, claim: Claim, sizes: Sizes, looks: Sequence[Look], origin: Fraction) -> None:
        super().__init__(claim, sizes, origin)
        self.looks = tuple(looks)

    @abstractmethod
    def with_looks(self, looks: Sequence[Look]) -> "SpanTable":
        """Other spans, at the same sizes."""

    @abstractmethod
    def estimate(self, look: int, value: float) -> float:
        """The plain estimate of θ, from the value observed at a look, counted from 0."""

    def describe_boundary(self, n: int, value: float) -> str:
        return "its boundary"

    def proof_slack(self, hypothesis: int) -> tuple[float, float]:
        """The room that the verifier needs beside a risk, and the part that it can spare at more work."""
        return 0.0, 0.0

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


def look_of(stage: Stage) -> Look:
    ranges = tuple(
        (-math.inf if low is None else float(low), math.inf if high is None else float(high), accepted)
        for (low, high, _), accepted in stage.rows().get(0, [])
    )
    return Look(stage.units, ranges)


def floats(point: Sequence[Fraction]) -> At:
    return tuple(map(float, point))
