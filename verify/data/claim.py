"""The claim: which hypotheses are tested, over which regions, and at which risks."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from .errors import BadInput
from .measurements import MEASUREMENT_KEYS
from .numbers import Json, Point, text, texts
from .samples import Kind, Sample
from .spaces import SPACES, Space
from .terms import NO_LIMIT, WHOLE_RANGE, Range, read_terms

__all__ = ["NO_LIMIT", "OBJECTIVES", "Claim", "Range", "Region"]

OBJECTIVES = ("average", "null", "alternative", "minimax")


@dataclass(frozen=True)
class Region:
    """Where one hypothesis is true: low ≤ θ ≤ high, with None for the end of the parameter space.

    For two arms, `baseline` is the range of py in which the region has points.
    """

    low: Fraction | None
    high: Fraction | None
    baseline: Range | None = None


@dataclass(frozen=True)
class Claim:
    """Zones ascend. `descending` means that H1 lies below H0.

    A `two_sided` H0 is the point between two zones; H1 lies on theta1's side, and H2 on the other. A risk
    that is not claimed has NO_LIMIT. Without a theta1, the zones have no width. With `stated_side_only`,
    power is claimed on theta1's side alone: the other zone has no width, and H2's risk is not proved.
    """

    family: str
    zones: tuple[Range, ...]
    risks: tuple[Fraction, ...]
    descending: bool = False
    baseline: Range = WHOLE_RANGE
    power_baseline: Range | None = None
    population: int | None = None
    sigma: Fraction | None = None
    non_binding: bool = False
    two_sided: bool = False
    exposure_ratio: Range | None = None
    reference: Fraction | None = None
    power_at: Fraction | None = None
    largest_sigma: Fraction | None = None
    upper_limit: Fraction | None = None
    lower_limit: Fraction | None = None
    stated_side_only: bool = False

    @property
    def space(self) -> Space:
        return SPACES[self.family]

    @property
    def sample(self) -> Sample:
        return self.space.sample

    @property
    def kind(self) -> Kind:
        return self.sample.kind

    @property
    def arms(self) -> int:
        return self.sample.arms

    @property
    def estimates_sigma(self) -> bool:
        return self.kind is Kind.STATISTIC and self.sigma is None

    @property
    def hypotheses(self) -> int:
        return len(self.risks)

    @property
    def most_units(self) -> int:
        return min(self.space.most_units, self.population or self.space.most_units)

    @property
    def order(self) -> tuple[int, ...]:
        """The hypotheses from low θ to high."""
        if self.two_sided:
            return (1, 0, 2) if self.descending else (2, 0, 1)
        return (1, 0) if self.descending else tuple(range(self.hypotheses))

    @property
    def places(self) -> tuple[int, ...]:
        """Each hypothesis's place in `order`."""
        return tuple(map(self.order.index, range(self.hypotheses)))

    @property
    def tests_null(self) -> bool:
        """Whether H0 is rejected or not, as opposed to a choice among several grades."""
        return self.hypotheses == 2 or self.two_sided

    @property
    def theta0(self) -> Fraction:
        return self.zones[0][self.two_sided or self.descending]

    @property
    def theta1(self) -> Fraction | None:
        theta = self.zones[0][0] if self.descending else self.zones[-1][1]
        return None if theta == self.theta0 else theta

    @property
    def bounded(self) -> int:
        """How many hypotheses, from H0 on, have a region over which their risk is proved."""
        if self.theta1 is None:
            return 1
        return 2 if self.stated_side_only else self.hypotheses

    @property
    def claims_power(self) -> bool:
        return self.risks[1] != NO_LIMIT

    @cached_property
    def ends(self) -> tuple[Range, ...]:
        """The zones, widened in a finite lot to the nearest θ that whole units can give."""
        if (lot := self.population) is None:
            return self.zones
        return tuple(
            (Fraction(math.floor(low * lot), lot), Fraction(math.ceil(high * lot), lot))
            for low, high in self.zones
        )

    @cached_property
    def regions(self) -> tuple[Region, ...]:
        """One region for each hypothesis."""
        lows = [None, *(high for _, high in self.ends)]
        highs = [*(low for low, _ in self.ends), None]
        return tuple(
            self._region(index, lows[place], highs[place]) for index, place in enumerate(self.places)
        )

    def _region(self, hypothesis: int, low: Fraction | None, high: Fraction | None) -> Region:
        return Region(low, high)

    def baselines(self, low: Fraction | None, high: Fraction | None, within: Range) -> Range:
        """The py in a range at which some px in [0, 1] gives low ≤ θ ≤ high; reversed if there are none."""
        assert self.space.control
        first = within[0] if high is None else max(within[0], self.space.control(high, Fraction(0)))
        last = within[1] if low is None else min(within[1], self.space.control(low, Fraction(1)))
        return first, last

    def treated(self, theta: Fraction, py: Fraction) -> Fraction:
        """The px that gives θ at this py, kept within [0, 1]."""
        assert self.space.treated
        return min(max(self.space.treated(theta, py), Fraction(0)), Fraction(1))

    def admits(self, at: Point) -> bool:
        """Whether the family has a distribution at this point."""
        if len(at) != 1:
            return False
        low, high = self.space.theta
        if self.population and (at[0] * self.population).denominator != 1:
            return False
        # A measurement has no distribution at the end of its space, such as a mean life of 0.
        if not self.sample.lattice_step and at[0] in (low, high):
            return False
        return _between(low, at[0], high)

    def contains(self, hypothesis: int, at: Point) -> bool:
        """Whether the hypothesis is true at this point."""
        region = self.regions[hypothesis]
        return self.admits(at) and _between(region.low, at[0], region.high)

    def point(self, theta: Fraction) -> Point:
        """Where the objective is taken for θ."""
        return (theta,)

    def on_objective_line(self, at: Point) -> bool:
        """Whether a point counts for `minimax`."""
        return True

    def objective_points(self, objective: str) -> tuple[Point, ...]:
        """The points over which an objective other than `minimax` averages the ASN."""
        thetas = [end for zone in self.ends for end in zone][:: -1 if self.descending else 1]
        null = thetas[self.two_sided]
        edges = thetas[-2:] if self.stated_side_only else thetas
        chosen = {"average": edges, "null": [null], "alternative": thetas[-1:]}[objective]
        return tuple(self.point(theta) for theta in chosen)

    def to_json(self) -> Json:
        """The claim's keys of a spec, in the one spelling that the id is taken from."""
        data: Json = {"family": self.family}
        if self.tests_null:
            stated = {"theta0": self.theta0, "theta1": self.theta1, "alpha": self.risks[0]}
            stated["beta"] = self.risks[1] if self.claims_power else None
            data |= {key: text(value) for key, value in stated.items() if value is not None}
            if self.two_sided or self.theta1 is None:
                side = "less" if self.descending else "greater"
                data["alternative"] = "two-sided" if self.two_sided else side
            if self.stated_side_only:
                data["power_sides"] = "stated"
        else:
            data |= {"zones": [texts(zone) for zone in self.zones], "risks": texts(self.risks)}
        data |= self._rates_to_json()
        if self.exposure_ratio:
            data["exposure_ratio"] = texts(self.exposure_ratio)
        if self.population:
            data["population"] = self.population
        if self.sigma:
            data["sigma"] = text(self.sigma)
        data |= {key: text(value) for key in MEASUREMENT_KEYS if (value := getattr(self, key)) is not None}
        if self.non_binding:
            data["non_binding"] = True
        return data

    def _rates_to_json(self) -> Json:
        return {}

    def _check_regions(self) -> None:
        if self.two_sided and not self.admits((self.theta0,)):
            raise BadInput(
                "a two-sided H0 is one lot, so theta0 × population must be a whole number; move theta0"
            )
        if any(below[1] > above[0] for below, above in pairwise(self.ends)):
            raise BadInput(
                "no whole number of units in this population lies between two of the zones; part them"
            )

    @classmethod
    def from_json(cls, spec: Json) -> "Claim":
        """Read and check the claim's keys of a spec. Other keys are left to the caller."""
        family, terms = read_terms(spec)
        claim = (TwoRateClaim if SPACES[family].treated else Claim)(family, **terms)
        claim._check_regions()
        return claim


@dataclass(frozen=True)
class TwoRateClaim(Claim):
    """A point is (px, py), and each region lies between two curves over a range of control rates."""

    def _region(self, hypothesis: int, low: Fraction | None, high: Fraction | None) -> Region:
        baseline = self.power_baseline if hypothesis and self.power_baseline else self.baseline
        return Region(low, high, self.baselines(low, high, baseline))

    def admits(self, at: Point) -> bool:
        return len(at) == 2 and all(0 <= rate <= 1 for rate in at)

    def contains(self, hypothesis: int, at: Point) -> bool:
        region = self.regions[hypothesis]
        assert region.baseline
        if not (self.admits(at) and _between(region.baseline[0], at[1], region.baseline[1])):
            return False
        low, high = (None if end is None else self.treated(end, at[1]) for end in (region.low, region.high))
        return _between(low, at[0], high)

    def point(self, theta: Fraction) -> Point:
        """At the middle of the range of control rates."""
        within = self.power_baseline or self.baseline
        first, last = self.baselines(theta, theta, within)
        middle = sum(within, Fraction(0)) / 2
        py = middle if first <= middle <= last else (first + last) / 2
        return self.treated(theta, py), py

    def on_objective_line(self, at: Point) -> bool:
        """Any px, at the objective's baseline."""
        return any(at[1] == py for _, py in self.objective_points("average"))

    def _rates_to_json(self) -> Json:
        power = {"power_baseline": texts(self.power_baseline)} if self.power_baseline else {}
        return {"baseline": texts(self.baseline), **power}

    def _check_regions(self) -> None:
        key = "power_baseline" if self.power_baseline else "baseline"
        for theta in (end for zone in self.zones for end in zone):
            first, last = self.baselines(theta, theta, self.power_baseline or self.baseline)
            if first > last:
                remedy = "change one"
                if self.two_sided and theta not in (self.theta0, self.theta1):
                    remedy = 'it is the mirror image of theta1, so set power_sides = "stated"'
                raise BadInput(f"θ = {text(theta)} puts px outside [0, 1] at every py in {key}; {remedy}")


def _between(low: Fraction | int | None, value: Fraction, high: Fraction | int | None) -> bool:
    return (low is None or low <= value) and (high is None or value <= high)
