"""Reading the terms of a claim from a spec, strictly."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

from . import resource_limits
from .errors import BadInput
from .measurements import MEASUREMENT_KEYS, read_measurement_terms
from .numbers import Json, brief, exact, items, text, whole
from .reducible import reducible_terms
from .samples import Kind
from .spaces import SPACES, Space

Range = tuple[Fraction, Fraction]
WHOLE_RANGE = (Fraction(0), Fraction(1))
# No probability is above 1, so this limit claims nothing.
NO_LIMIT = Fraction(1)
PAIR_KEYS = ("theta0", "theta1", "alpha", "beta")
ALTERNATIVES = ("greater", "less", "two-sided")
POWER_SIDES = ("both", "stated")
NO_SIDE = 'missing theta1: give it, or say which side rejects with alternative = "greater" or "less"'
CLAIM_KEYS = (
    *("family", *PAIR_KEYS, "alternative", "power_sides", "zones", "risks"),
    *("baseline", "power_baseline", "population", "sigma", "non_binding"),
    *("exposure_ratio", *MEASUREMENT_KEYS),
)
# The families that need each key, and those that may have it too.
_OWNERS = {"population": (("hypergeometric",), ()), "sigma": (("normal", "mean-difference"), ("variables",))}


def read_terms(spec: Json) -> tuple[str, dict[str, Any]]:
    """The family, and the other fields of its claim."""
    family = spec.get("family")
    if not isinstance(family, str) or family not in SPACES:
        raise BadInput(f"family must be one of {', '.join(SPACES)}; it is {brief(family)}")
    _check_keys(spec, family)
    terms = (_grades if "zones" in spec else _test_of_null)(spec, SPACES[family])
    terms |= read_measurement_terms(spec, family)
    terms |= reducible_terms(spec, family, terms)
    baseline = _rates(spec.get("baseline", ["0", "1"]), "baseline")
    power = _rates(spec["power_baseline"], "power_baseline") if "power_baseline" in spec else None
    if "population" in spec:
        terms["population"] = whole(spec["population"], "population", 2, resource_limits.POPULATION)
    if "sigma" in spec:
        terms["sigma"] = exact(spec["sigma"], "sigma")
        if terms["sigma"] <= 0:
            raise BadInput(f"sigma must be above 0, not {text(terms['sigma'])}")
    non_binding = spec.get("non_binding", False)
    if not isinstance(non_binding, bool):
        raise BadInput(f"non_binding must be true or false, not {brief(non_binding)}")
    if power and not baseline[0] <= power[0] <= power[1] <= baseline[1]:
        raise BadInput("power_baseline must lie inside baseline; widen baseline or move power_baseline")
    if len(terms["zones"]) > 1 and "zones" in spec and (power or non_binding):
        raise BadInput(
            f"{'power_baseline' if power else 'non_binding'} needs two hypotheses, or "
            'alternative = "two-sided"; remove it'
        )
    power = None if power == baseline else power
    return family, terms | {"baseline": baseline, "power_baseline": power, "non_binding": non_binding}


def _check_keys(spec: Json, family: str) -> None:
    for key, (needing, allowing) in _OWNERS.items():
        if family in needing and key not in spec:
            unknown = "; if σ is not known, use one-sample-t or two-sample-t" if key == "sigma" else ""
            raise BadInput(f"the {family} family needs the key {key}; add it{unknown}")
        if family not in (*needing, *allowing) and key in spec:
            first, *others = (*needing, *allowing)
            also = f" (and to {' and '.join(others)})" if others else ""
            raise BadInput(f"{key} belongs to the {first} family{also}, not to {family}; remove it")
    for key in ("baseline", "power_baseline"):
        if key in spec and not SPACES[family].treated:
            raise BadInput(f"{key} belongs to the families of two proportions, not to {family}; remove it")
    if "power_sides" in spec and spec.get("alternative") != "two-sided":
        raise BadInput('power_sides belongs to a test with alternative = "two-sided"; set that, or remove it')
    several = "zones" in spec or "risks" in spec
    if several and SPACES[family].sample.kind is Kind.STATISTIC:
        raise BadInput(f"the {family} family tests one H0; give theta0, theta1, alpha and beta, not zones")
    if several and any(key in spec for key in (*PAIR_KEYS, "alternative")):
        raise BadInput("give either theta0, theta1, alpha and beta, or zones and risks, not both")
    needed = ("zones", "risks") if several else ("theta0", "alpha", *(["theta1"] if "beta" in spec else []))
    if missing := [key for key in needed if key not in spec]:
        raise BadInput(
            f"missing {', '.join(missing)}: give theta0, theta1, alpha and beta, or zones and risks"
        )


def _test_of_null(spec: Json, space: Space) -> dict[str, Any]:
    side = spec.get("alternative")
    if "alternative" in spec and side not in ALTERNATIVES:
        raise BadInput(f"alternative must be one of {', '.join(ALTERNATIVES)}, not {brief(side)}")
    null = other = _theta(spec["theta0"], "theta0", space)
    if "theta1" in spec:
        if (other := _theta(spec["theta1"], "theta1", space)) == null:
            raise BadInput("theta0 and theta1 are equal; no test can tell them apart, so move one")
        if side == ("greater" if other < null else "less"):
            raise BadInput(
                f'alternative is "{side}", but theta1 lies on the other side of theta0; change one'
            )
    elif side is None:
        raise BadInput(NO_SIDE)
    risks = [_risk(spec["alpha"], "alpha"), _risk(spec["beta"], "beta") if "beta" in spec else NO_LIMIT]
    ends = [null, other]
    if (power_sides := spec.get("power_sides", "both")) not in POWER_SIDES:
        raise BadInput(f"power_sides must be one of {', '.join(POWER_SIDES)}, not {brief(power_sides)}")
    # Without a theta1 there is no power on either side, so the two claims are the same.
    stated_side_only = power_sides == "stated" and other != null
    if stated_side_only:
        ends.append(null)
        risks.append(NO_LIMIT)
    elif side == "two-sided":
        mirrored = text(mirror_image(space, null, other))
        ends.append(_theta(mirrored, 'with power_sides = "both", theta1 mirrored about theta0', space))
        risks.append(risks[1])
    return {
        "zones": tuple(pairwise(sorted(ends))),
        "risks": tuple(risks),
        "descending": other < null or side == "less",
        "two_sided": side == "two-sided",
        "stated_side_only": stated_side_only,
    }


def mirror_image(space: Space, theta0: Fraction, theta1: Fraction) -> Fraction:
    """The θ as far from theta0 as theta1 is, on the other side. Ratios are mirrored on the log scale."""
    if ratio := space.rate_ratio:
        return ratio(ratio(theta0) ** 2 / ratio(theta1))
    return theta0**2 / theta1 if space.is_ratio else 2 * theta0 - theta1


def _grades(spec: Json, space: Space) -> dict[str, Any]:
    zones: list[Range] = []
    for zone in items(spec["zones"], "zones", 1, resource_limits.HYPOTHESES - 1):
        low, high = (_theta(end, "each end in zones", space) for end in items(zone, "each of zones", 2, 2))
        if low >= high or (zones and low < zones[-1][1]):
            raise BadInput("zones must ascend without overlap, each as [low, high] with low below high")
        zones.append((low, high))
    limits = items(spec["risks"], "risks (one more than zones)", len(zones) + 1, len(zones) + 1)
    return {"zones": tuple(zones), "risks": tuple(_risk(limit, "each of risks") for limit in limits)}


def _theta(value: object, key: str, space: Space) -> Fraction:
    theta, (low, high) = exact(value, key), space.theta
    if (low is not None and theta <= low) or (high is not None and theta >= high):
        wanted = f"above {low}" if high is None else f"strictly between {low} and {high}"
        wanted = f'below {high} (such as 0.3 or "30%")' if low is None else wanted
        raise BadInput(f"{key} must be {wanted} in this family, not {text(theta)}")
    return theta


def _risk(value: object, key: str) -> Fraction:
    risk = exact(value, key)
    if not resource_limits.SMALLEST_RISK <= risk < 1:
        least = text(resource_limits.SMALLEST_RISK)
        raise BadInput(f'{key} must be at least {least} and below 1 (such as 0.05 or "5%"), not {text(risk)}')
    return risk


def _rates(value: object, key: str) -> Range:
    low, high = (exact(end, key) for end in items(value, key, 2, 2))
    if not 0 <= low <= high <= 1:
        raise BadInput(f"{key} must be [low, high] within 0 and 1, not [{text(low)}, {text(high)}]")
    return low, high
