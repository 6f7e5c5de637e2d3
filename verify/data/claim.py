"""The claim: which hypotheses are tested, over which regions, and at which risks."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from . import ceilings
from .errors import BadInput
from .numbers import Json, Point, brief, exact, items, text, texts, whole
from .samples import Kind, Sample
from .spaces import SPACES, Space

Range = tuple[Fraction, Fraction]
WHOLE_RANGE = (Fraction(0), Fraction(1))
PAIR_KEYS = ("theta0", "theta1", "alpha", "beta")
CLAIM_KEYS = (
    *("family", *PAIR_KEYS, "zones", "risks"),
    *("baseline", "power_baseline", "population", "sigma", "non_binding"),
)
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
    """Zones ascend. `descending` means theta0 > theta1, so that H0 is the upper region."""

    family: str
    zones: tuple[Range, ...]
    risks: tuple[Fraction, ...]
    descending: bool = False
    baseline: Range = WHOLE_RANGE
    power_baseline: Range | None = None
    population: int | None = None
    sigma: Fraction | None = None
    non_binding: bool = False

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
    def hypotheses(self) -> int:
        return len(self.risks)

    @property
    def most_units(self) -> int:
        return min(self.space.most_units, self.population or self.space.most_units)

    @property
    def order(self) -> tuple[int, ...]:
        """The hypotheses from low θ to high. The order is its own inverse."""
        return (1, 0) if self.descending else tuple(range(self.hypotheses))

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
        return tuple(self._region(index, lows[place], highs[place]) for index, place in enumerate(self.order))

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
        if not self.sample.apart and at[0] == low:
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
        chosen = {"average": thetas, "null": thetas[:1], "alternative": thetas[-1:]}[objective]
        return tuple(self.point(theta) for theta in chosen)

    def to_json(self) -> Json:
        """The claim's keys of a spec, in the one spelling that the id is taken from."""
        data: Json = {"family": self.family}
        if self.hypotheses == 2:
            thetas = self.zones[0][:: -1 if self.descending else 1]
            data |= dict(zip(PAIR_KEYS, texts((*thetas, *self.risks)), strict=True))
        else:
            data |= {"zones": [texts(zone) for zone in self.zones], "risks": texts(self.risks)}
        data |= self._rates_to_json()
        if self.population:
            data["population"] = self.population
        if self.sigma:
            data["sigma"] = text(self.sigma)
        if self.non_binding:
            data["non_binding"] = True
        return data

    def _rates_to_json(self) -> Json:
        return {}

    def _check_regions(self) -> None:
        if any(below[1] > above[0] for below, above in pairwise(self.ends)):
            raise BadInput(
                "no whole number of units in this population lies between two of the zones; part them"
            )

    @classmethod
    def from_json(cls, spec: Json) -> "Claim":
        """Read and check the claim's keys of a spec. Other keys are left to the caller."""
        family = spec.get("family")
        if not isinstance(family, str) or family not in SPACES:
            raise BadInput(f"family must be one of {', '.join(SPACES)}; it is {brief(family)}")
        _check_keys(spec, family)
        zones, risks, descending = _hypotheses(spec, SPACES[family])
        baseline = _rates(spec.get("baseline", ["0", "1"]), "baseline")
        power = _rates(spec["power_baseline"], "power_baseline") if "power_baseline" in spec else None
        lot = (
            whole(spec["population"], "population", 2, ceilings.POPULATION) if "population" in spec else None
        )
        sigma = exact(spec["sigma"], "sigma") if "sigma" in spec else None
        if sigma is not None and sigma <= 0:
            raise BadInput(f"sigma must be above 0, not {text(sigma)}")
        non_binding = spec.get("non_binding", False)
        if not isinstance(non_binding, bool):
            raise BadInput(f"non_binding must be true or false, not {brief(non_binding)}")
        if power and not baseline[0] <= power[0] <= power[1] <= baseline[1]:
            raise BadInput("power_baseline must lie inside baseline; widen baseline or move power_baseline")
        if len(risks) > 2 and (power or non_binding):
            raise BadInput(f"{'power_baseline' if power else 'non_binding'} needs two hypotheses; remove it")
        power = None if power == baseline else power
        made = TwoRateClaim if SPACES[family].treated else Claim
        claim = made(family, zones, risks, descending, baseline, power, lot, sigma, non_binding)
        claim._check_regions()
        return claim


@dataclass(frozen=True)
class TwoRateClaim(Claim):
    """A point is (px, py), and each region lies between two curves over a range of control rates."""

    def _region(self, hypothesis: int, low: Fraction | None, high: Fraction | None) -> Region:
        baseline = self.power_baseline if hypothesis == 1 and self.power_baseline else self.baseline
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
                raise BadInput(f"θ = {text(theta)} puts px outside [0, 1] at every py in {key}; change one")


def _between(low: Fraction | int | None, value: Fraction, high: Fraction | int | None) -> bool:
    return (low is None or low <= value) and (high is None or value <= high)


def _check_keys(spec: Json, family: str) -> None:
    for key, owner in (("population", "hypergeometric"), ("sigma", "normal")):
        if family == owner and key not in spec:
            raise BadInput(f"the {owner} family needs the key {key}; add it")
        if family != owner and key in spec:
            raise BadInput(f"{key} belongs to the {owner} family, not to {family}; remove it")
    for key in ("baseline", "power_baseline"):
        if key in spec and not SPACES[family].treated:
            raise BadInput(f"{key} belongs to the two-arm families, not to {family}; remove it")
    several = "zones" in spec or "risks" in spec
    if several and any(key in spec for key in PAIR_KEYS):
        raise BadInput("give either theta0, theta1, alpha and beta, or zones and risks, not both")
    if missing := [key for key in (("zones", "risks") if several else PAIR_KEYS) if key not in spec]:
        raise BadInput(
            f"missing {', '.join(missing)}: give theta0, theta1, alpha and beta, or zones and risks"
        )


def _hypotheses(spec: Json, space: Space) -> tuple[tuple[Range, ...], tuple[Fraction, ...], bool]:
    if "zones" not in spec:
        null, alternative = (_theta(spec[key], key, space) for key in ("theta0", "theta1"))
        if null == alternative:
            raise BadInput("theta0 and theta1 are equal; no test can tell them apart, so move one")
        risks = (_risk(spec["alpha"], "alpha"), _risk(spec["beta"], "beta"))
        return ((min(null, alternative), max(null, alternative)),), risks, null > alternative
    zones: list[Range] = []
    for zone in items(spec["zones"], "zones", 1, ceilings.HYPOTHESES - 1):
        low, high = (_theta(end, "each end in zones", space) for end in items(zone, "each of zones", 2, 2))
        if low >= high or (zones and low < zones[-1][1]):
            raise BadInput("zones must ascend without overlap, each as [low, high] with low below high")
        zones.append((low, high))
    limits = items(spec["risks"], "risks (one more than zones)", len(zones) + 1, len(zones) + 1)
    return tuple(zones), tuple(_risk(limit, "each of risks") for limit in limits), False


def _theta(value: object, key: str, space: Space) -> Fraction:
    theta, (low, high) = exact(value, key), space.theta
    if (low is not None and theta <= low) or (high is not None and theta >= high):
        wanted = f"above {low}" if high is None else f"strictly between {low} and {high}"
        raise BadInput(f"{key} must be {wanted} in this family, not {text(theta)}")
    return theta


def _risk(value: object, key: str) -> Fraction:
    risk = exact(value, key)
    if not ceilings.SMALLEST_RISK <= risk < 1:
        least = text(ceilings.SMALLEST_RISK)
        raise BadInput(f'{key} must be at least {least} and below 1 (such as 0.05 or "5%"), not {text(risk)}')
    return risk


def _rates(value: object, key: str) -> Range:
    low, high = (exact(end, key) for end in items(value, key, 2, 2))
    if not 0 <= low <= high <= 1:
        raise BadInput(f"{key} must be [low, high] within 0 and 1, not [{text(low)}, {text(high)}]")
    return low, high
