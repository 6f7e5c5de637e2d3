"""A test of H0 as a statistician reads it, look by look. Plain data, so that a record of it is read quickly.

These are floats, and no part of any proof.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from ...verify.data.artifact import Artifact
from ...verify.data.errors import BadInput
from ...verify.data.numbers import Json, exact, items, point, text, texts, whole
from ...verify.data.plan import Plan

# A record of more looks than this keeps an even spread of them.
MOST_RECORDED = 100
Extent = tuple[float, float]


class Rule(NamedTuple):
    """A threshold on "z" or "mid-p" that gives a decision to just the outcomes that the table gives it to."""

    statistic: str
    at_least: bool
    value: Fraction


class Boundary(NamedTuple):
    """The outcomes that only just get a decision, on the `side` of θ0 where H0 is rejected: 1 or −1.

    z is signed so that large rejects, but in a two-sided test it rises with θ. None is undefined.
    """

    side: int
    z: Extent | None
    p: Extent | None
    effect: Extent | None
    rule: Rule | None = None

    def to_json(self) -> Json:
        extents = {key: (ends := getattr(self, key)) and list(ends) for key in ("z", "p", "effect")}
        rule = self.rule and self.rule._asdict() | {"value": text(self.rule.value)}
        return {"side": self.side, **extents, "rule": rule}

    @classmethod
    def from_json(cls, data: Json) -> "Boundary":
        z, p, effect = (_extent(data[key]) for key in ("z", "p", "effect"))
        rule = None
        if (given := data["rule"]) is not None:
            if given["statistic"] not in ("z", "mid-p"):
                raise BadInput("a rule is on z or on mid-p")
            rule = Rule(given["statistic"], given["at_least"] is True, exact(given["value"], "a rule"))
        return cls(whole(data["side"], "side", -1, 1), z, p, effect, rule)


class LookFigures(NamedTuple):
    """`look` counts from 1. `alpha` and `power` are cumulative. The last look has no futility boundary."""

    look: int
    sizes: tuple[int, ...]
    efficacy: tuple[Boundary, ...]
    futility: tuple[Boundary, ...]
    alpha: float
    power: float | None

    def to_json(self) -> Json:
        sides = {key: [each.to_json() for each in getattr(self, key)] for key in ("efficacy", "futility")}
        return self._asdict() | {"sizes": list(self.sizes), **sides}

    @classmethod
    def from_json(cls, data: Json, plan: Plan) -> "LookFigures":
        look = whole(data["look"], "look", 1, len(plan.stages))
        efficacy, futility = (
            tuple(map(Boundary.from_json, items(data[key], key, 0, 2))) for key in ("efficacy", "futility")
        )
        power = None if data["power"] is None else _finite(data["power"])
        return cls(look, plan.stages[look - 1].sizes, efficacy, futility, _finite(data["alpha"]), power)


class PowerCurve(NamedTuple):
    """The power of a two-arm plan at one θ, by control rate."""

    theta: Fraction
    rates: tuple[Fraction, ...]
    power: tuple[float, ...]

    def to_json(self) -> Json:
        return {"theta": text(self.theta), "rates": texts(self.rates), "power": list(self.power)}

    @classmethod
    def from_json(cls, data: Json) -> "PowerCurve":
        power = tuple(map(_finite, items(data["power"], "power", 1, 50)))
        return cls(exact(data["theta"], "theta"), point(data["rates"], "rates", len(power)), power)


class Figures(NamedTuple):
    """A plan's figures, look by look.

    `early_stop` is the probability under H0 of stopping before the last look. `ordering_violation` says how
    decisions fail to follow the evidence, and is empty if they follow it.
    """

    looks: tuple[LookFigures, ...]
    early_stop: float
    curve: PowerCurve | None
    ordering_violation: str

    def spread(self, most: int) -> "Figures":
        """With at most this many looks, the first and the last among them."""
        if (count := len(self.looks)) <= most:
            return self
        return self._replace(looks=tuple(self.looks[i * (count - 1) // (most - 1)] for i in range(most)))

    def to_json(self) -> Json:
        return {
            "looks": [look.to_json() for look in self.looks],
            "early_stop": self.early_stop,
            "power_by_control_rate": self.curve and self.curve.to_json(),
            "disorder": self.ordering_violation,
        }


def recorded(artifact: Artifact) -> Figures | None:
    """What the design record says, which anyone may have written. None if it has nothing that makes sense."""
    data = artifact.design
    try:
        looks = items(data["looks"], "looks", 1, MOST_RECORDED)
        return Figures(
            tuple(LookFigures.from_json(look, artifact.plan) for look in looks),
            _finite(data["early_stop"]),
            PowerCurve.from_json(data["power_by_control_rate"])
            if artifact.claim.sample.coordinates == 2
            else None,
            str(data["disorder"])[:300],
        )
    except (BadInput, LookupError, TypeError, ValueError, ArithmeticError):
        return None


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise BadInput("a figure must be finite")
    return float(value)


def _extent(value: object) -> Extent | None:
    if value is None:
        return None
    low, high = map(_finite, items(value, "a range", 2, 2))
    return low, high


def short(value: float) -> float:
    """The last digits of a float differ between machines, and would clutter a record."""
    return float(f"{value:.6g}") + 0.0
