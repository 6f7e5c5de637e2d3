"""What a procedure's plans do at a parameter point, in floats."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import ClassVar, NamedTuple

from ...verify.data.claim import Claim
from ...verify.data.numbers import Point
from ...verify.data.plan import Plan
from ..procedures import create_part
from ..request.spec import Spec
from .tables import At, Table


class ZoneScale(NamedTuple):
    """How far apart a zone's ends lie, and one unit's deviation at each."""

    distance: float
    deviations: list[float]


class Reach(NamedTuple):
    """Whether some path can stop at a look, and whether some path can pass it."""

    stopping: bool
    going_on: bool


class Model(ABC):
    table: ClassVar[type[Table]]
    # Points across a zone at which a minimax objective is weighed.
    peak_points: ClassVar[int]
    # The largest fixed sample for which Wald's SPRT is worked out as a yardstick.
    largest_sprt: ClassVar[int] = 0

    def __init__(self, claim: Claim) -> None:
        self.claim = claim

    def nearest(self, theta: Fraction) -> Fraction:
        """The nearest θ that the family has."""
        return theta

    @abstractmethod
    def at(self, theta: Fraction) -> Point:
        """The point for θ, at the objective's baseline. It may lie outside the space."""

    @abstractmethod
    def between(self, low: Fraction, high: Fraction, theta: Fraction) -> Point:
        """The point for θ on the straight line through those for a zone's ends."""

    @abstractmethod
    def check_point(self, plan: Plan, at: Point) -> None:
        """Refuse, with the reason, a point of the wrong shape or one that is too costly."""

    @abstractmethod
    def screened_points(self, hypothesis: int) -> list[At]:
        """A few points at which the hypothesis's risk is likeliest to be broken."""

    @abstractmethod
    def priced_points(self, hypothesis: int, theta: Fraction, size: float) -> list[Point]:
        """The points on one edge of a region whose risks bind the objective of a plan of this size."""

    @abstractmethod
    def scale(self, zone: int, allocation: Sequence[int]) -> ZoneScale:
        """Where the zone's ends are hardest to tell apart."""

    @abstractmethod
    def score(self, sizes: Sequence[int], sums: Sequence[Fraction | float]) -> float:
        """The score z of one outcome against H0's edge."""

    @abstractmethod
    def reach(self, plan: Plan, passing: Plan) -> Iterator[Reach]:
        """For each look, whether the paths that `passing` lets through can meet a stop of `plan`."""

    @abstractmethod
    def ordering_violations(self, table: Table) -> Iterator[str]:
        """Each way in which a table's decisions do not follow the evidence, in words."""

    def edge_peaks(self, table: Table) -> Iterator[tuple[int, float, At]]:
        """For each hypothesis with a nuisance parameter, the largest risk found along it, and its place."""
        return iter(())

    def as_one_sum(self) -> tuple[Claim, Callable[[At], At]]:
        """The claim on one sum whose SPRT is the yardstick for this one, and the way to its points."""
        return self.claim, lambda at: at

    def check_separated(self) -> None:
        """Refuse hypotheses that no finite plan can tell apart."""
        return

    def obstacle(self, spec: Spec, needed: float, allowed: int) -> str:
        """Why a plan of about `needed` units could not be proved, to go before a remedy; or nothing."""
        return ""


def model_of(claim: Claim) -> Model:
    model: Model = create_part("model", claim)
    return model


def table_of(claim: Claim, plan: Plan) -> Table:
    return model_of(claim).table.of(claim, plan)
