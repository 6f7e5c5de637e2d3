"""What a threshold plan needs from a procedure."""

import math
from abc import ABC, abstractmethod
from collections.abc import Container, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...verify.data.claim import Claim
from ...verify.data.plan import Stage
from ..evaluation.evidence import score_at
from ..evaluation.laws import Array
from ..evaluation.tables import At, Table
from ..formulation import null_value
from ..request.sizes import ArmSizes
from ..request.spec import Sizes

# Past this many units an arm, memory counts: nothing is cached, and shares keep seven digits.
LARGE = 1200
# The lowest and the highest value of the statistic, both included, and the hypothesis accepted.
Stops = tuple[tuple[float, float, int], ...]


class Paths(ABC):
    """The paths that are still going at a look, at `count` parameter points. They never change."""

    sizes: ArmSizes
    count: int

    @abstractmethod
    def advanced(self, stops: Stops, sizes: ArmSizes) -> "Paths":
        """Those that these stops leave, at the next look."""

    @abstractmethod
    def probability(self, low: float, high: float) -> Array:
        """At each point, that of being here with the statistic in this range."""

    @abstractmethod
    def under(self, stage: Stage) -> "tuple[Paths, Stops]":
        """The same paths and a table's own rule for this look, in terms that fit each other."""

    def worst(self, probabilities: Array) -> float:
        return float(probabilities.max())


class Scale(ABC):
    """The statistic rises with θ, and thresholds on it are whole multiples of `step`.

    `gap` parts one range from the next, and `room` is the share of a limit that its proof needs left over.
    """

    name: str
    step: float
    gap: float
    room: float
    is_coarse = False

    def __init__(self, claim: Claim, last: ArmSizes, as_reached: bool) -> None:
        """`as_reached` means that the sizes are a study's real ones, and not in the planned ratio."""
        self.claim, self.last = claim, last

    @abstractmethod
    def on_edge(self, hypothesis: int, sizes: ArmSizes, density: float = 6) -> Paths:
        """At a first look, where the hypothesis's risk is worst. `density` is in points a standard error."""

    @abstractmethod
    def at(self, points: Sequence[At], sizes: ArmSizes) -> Paths: ...

    @abstractmethod
    def value(self, sizes: ArmSizes, z: float) -> float:
        """The statistic at this score z against H0's edge, or near it."""

    def score(self, sizes: ArmSizes, value: float) -> float:
        """The inverse of `value`."""
        return score_at(self.claim, sizes, [value])

    @abstractmethod
    def extent(self, sizes: ArmSizes) -> tuple[float, float]:
        """The values outside which no threshold is looked for."""

    @abstractmethod
    def table(self, sizes: Sequence[ArmSizes], stops: Sequence[Stops]) -> Table: ...

    def coarsened(self) -> "Scale":
        """One that is far quicker and follows only the likeliest peaks of a risk, or else this one."""
        return self

    def last_room(self, sizes: Sizes) -> float:
        """`room` at the last look, where the whole plan's sizes are known."""
        return self.room

    def stage(self, sizes: ArmSizes, rule: "Cuts | Stage") -> Stage:
        return rule if isinstance(rule, Stage) else self.table([sizes], [rule.stops(self)]).plan().stages[0]

    def filled(
        self,
        paths: Paths,
        cuts: "Cuts",
        spent: dict[int, Array],
        budgets: dict[int, float],
        weakest: dict[int, float],
    ) -> "Cuts | Stage":
        """The rule, rejecting any further outcomes that the budgets allow, down to `weakest` on each side."""
        return cuts

    def shaped(
        self, paths: Paths, rule: "Cuts | Stage", like: Stage, spent: Array, beta: float
    ) -> "Cuts | Stage":
        """A one-sided rule, with its futility bound in the shape of another look's and within this budget."""
        return rule

    def against_h1(self, paths: Paths, cuts: "Cuts", spent: Array, beta: float) -> "Cuts | Stage":
        """A one-sided ordered rule, with its futility bound on the score against H1's edge, within β."""
        return cuts

    def eased(self, share: float, whole: float) -> float:
        """The budget with which a threshold spends about this share of a whole risk, on average."""
        return share

    def threshold_at(self, sizes: ArmSizes, side: int, z: float) -> float:
        """The nearest threshold past which the statistic, taken as a z, is at least this on this side."""
        return side * math.ceil(side * self.value(sizes, side * z) / self.step - 1e-9) * self.step

    def significant(self, sizes: ArmSizes, side: int, z: float) -> float:
        """The nearest threshold past which every outcome has at least this score z on this side."""
        return self.threshold_at(sizes, side, z)

    def past_null(self, sizes: ArmSizes, side: int) -> float:
        """The nearest threshold past which every outcome's estimate lies strictly on this side of θ0."""
        steps = null_value(self.claim, sizes, side) / Fraction(str(self.step))
        return side * (math.floor(side * steps) + 1) * self.step

    def can_reject(self, sizes: ArmSizes, side: int) -> bool:
        """Whether a fixed sample of these sizes could reject H0 on this side."""
        return True

    def mirrored(self, sizes: ArmSizes, threshold: float) -> float:
        """The threshold with the opposite score z."""
        if math.isinf(threshold):
            return -threshold
        return round(self.value(sizes, -self.score(sizes, threshold)) / self.step) * self.step

    def outward(self, paths: Paths, side: int, spent: Array, budget: float, guess: float) -> float:
        """The widest tail on one side whose probability, with what is spent, is in budget at every point.

        It is given by its inner end, which is infinite if no tail is.
        """
        inner, outer = (round(side * end / self.step) for end in self.extent(paths.sizes)[::side])
        failing, passing, kept = inner - 1, outer + 1, spent
        probe = min(max(round(side * guess / self.step), inner), outer)
        stride = max(round(abs(self.value(paths.sizes, 0.04) - self.value(paths.sizes, 0)) / self.step), 1)
        while passing - failing > 1:
            # Only what lies between the probe and the last tail that passed has to be added up.
            end = math.inf if passing > outer else passing * self.step - self.gap
            total = kept + paths.probability(*sorted((side * probe * self.step, side * end)))
            if paths.worst(total) <= budget:
                passing, kept, probe = probe, total, probe - stride
            else:
                failing, probe = probe, probe + stride
            stride *= 2
            if not failing < probe < passing:
                probe = (failing + passing) // 2
        return side * (math.inf if passing > outer else passing * self.step)


class Cuts(NamedTuple):
    """One look's rule: reject H0 at or past `lower` or `upper`, and accept it within `accept`."""

    lower: float = -math.inf
    upper: float = math.inf
    accept: tuple[float, float] = (math.inf, -math.inf)

    def stops(self, scale: Scale) -> Stops:
        order = scale.claim.order
        low, high = max(self.accept[0], self.lower + scale.gap), min(self.accept[1], self.upper - scale.gap)
        return (
            *([(-math.inf, self.lower, order[0])] if self.lower > -math.inf else []),
            *([(low, high, 0)] if low < high + scale.gap else []),
            *([(self.upper, math.inf, order[-1])] if self.upper < math.inf else []),
        )


EVERYTHING = (-math.inf, math.inf)


def probability_of(paths: Paths, stops: Stops, hypotheses: Container[int]) -> Array:
    """Of accepting one of these at this look."""
    probabilities = (paths.probability(low, high) for low, high, accepted in stops if accepted in hypotheses)
    return sum(probabilities, np.zeros(paths.count))


def wrong(paths: Paths, stops: Stops, hypothesis: int) -> Array:
    return probability_of(paths, stops, {accepted for *_, accepted in stops} - {hypothesis})
