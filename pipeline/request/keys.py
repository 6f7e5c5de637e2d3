"""Reading each key of a spec as it was typed."""

import re
from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise

from ...verify.data.artifact import DESIGN_KEYS, LATER_KEYS
from ...verify.data.certificate import EARLY_STOPPING
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.measurements import MEASUREMENT_KEYS, T_FAMILIES, standardised
from ...verify.data.numbers import Json, brief, exact, text
from ...verify.data.spaces import SPACES
from ...verify.data.terms import ALTERNATIVES, CLAIM_KEYS, PAIR_KEYS, POWER_SIDES
from ..formulation import formulation_of
from .other_side import OTHER_SIDE
from .sizes import Sizes, arm_sizes
from .spending import Spending
from .values import check_no_thousands, suggestion, typed_choice, typed_count, typed_list, typed_number

KEYS = (*CLAIM_KEYS, *DESIGN_KEYS, *LATER_KEYS)
SIMON = ("simon-optimal", "simon-minimax")
METHODS = ("confidence-limits", "optimal", "spending", *SIMON)
_NO_HAZARD_RATIO = (
    "a hazard ratio from a log-rank test or a Cox model cannot be certified: that statistic depends on who "
    "is at risk at each event, and no exact proof of its error rates is known. What can be proved is a test "
    "on how the events split between the arms, if the rates are proportional and the time at risk on x over "
    'that on y stays within a range that you state. For that, set family = "rate-ratio" and '
    "exposure_ratio = [low, high]. The ratio drifts as events and drop-outs thin the arms, so this suits "
    "rare events"
)


def check_keys(given: Mapping[str, object]) -> None:
    check_not_hazard_ratio(given.get("family"))
    for key in given:
        if key not in (*KEYS, OTHER_SIDE):
            raise BadInput(f"unknown key {brief(key)}; {suggestion(str(key), KEYS)}")
    if "family" not in given:
        raise BadInput(f"missing family: add one of {', '.join(SPACES)}")


def read_claim(given: Mapping[str, object]) -> Claim:
    """Without `power_sides`, power is claimed on both sides, unless the mirror image of θ1 cannot occur."""
    keys = claim_keys(given)
    try:
        return Claim.from_json(keys)
    except BadInput:
        if keys.get("alternative") != "two-sided" or "power_sides" in keys:
            raise
    # Any other fault is raised again here.
    return Claim.from_json(keys | {"power_sides": "stated"})


def claim_keys(given: Mapping[str, object]) -> Json:
    def number(value: object, key: str) -> str:
        return text(typed_number(value, key))

    data: Json = {"family": typed_choice(given, "family", tuple(SPACES))}
    for key, value in given.items():
        if key in (*PAIR_KEYS, "sigma", *MEASUREMENT_KEYS):
            data[key] = number(value, key)
        elif key in ("baseline", "power_baseline", "exposure_ratio"):
            ends = typed_list(value, key, 2, 2) if isinstance(value, (list, tuple)) else [value, value]
            data[key] = [number(end, key) for end in ends]
        elif key == "risks":
            data[key] = [number(risk, key) for risk in typed_list(value, key, 0, 1000)]
        elif key == "zones":
            zones = (typed_list(zone, "each of zones", 2, 2) for zone in typed_list(value, key, 0, 1000))
            data[key] = [[number(end, key) for end in zone] for zone in zones]
        elif key == "population":
            data[key] = typed_count(value, key, 2, 10**15)
        elif key == "alternative":
            data[key] = typed_choice(given, key, ALTERNATIVES)
        elif key == "power_sides":
            data[key] = typed_choice(given, key, POWER_SIDES)
        elif key == "non_binding":
            data[key] = value
    if data["family"] in T_FAMILIES:
        raw = {key: exact(data[key], key) for key in MEASUREMENT_KEYS if key in data}
        theta1 = {"theta1": text(standardised(raw))} if raw.keys() & {"power_at", "largest_sigma"} else {}
        return {"theta0": "0", **theta1, **data}
    return data


def read_allocation(given: Mapping[str, object], claim: Claim) -> tuple[int, ...]:
    if claim.arms == 1:
        if "allocation" in given:
            raise BadInput(formulation_of(claim).why_no_allocation())
        return (1,)
    shares = typed_list(given.get("allocation", [1, 1]), "allocation (such as [2, 1])", 2, 2)
    on_x, on_y = (typed_number(share, "allocation") for share in shares)
    if min(on_x, on_y) <= 0 or max(on_x, on_y) > 100 * min(on_x, on_y):
        raise BadInput("allocation must be two positive numbers, neither over 100 times the other")
    return (on_x / on_y).limit_denominator(10**6).as_integer_ratio()


def read_sizes(given: Mapping[str, object], claim: Claim, allocation: tuple[int, ...]) -> Sizes | None:
    if "sizes" not in given:
        return None
    looks, typed = [], typed_list(given["sizes"], "sizes", 1, claim.sample.most_stages)
    check_no_thousands(typed)
    for look in typed:
        if claim.arms == 2 and isinstance(look, (list, tuple)):
            pair = typed_list(look, "each of sizes", 2, 2)
            looks.append(tuple(typed_count(n, "each of sizes", 1, claim.most_units) for n in pair))
        else:
            looks.append(arm_sizes(allocation, typed_count(look, "each of sizes", 1, claim.most_units)))
    if any(before == after or any(map(int.__gt__, before, after)) for before, after in pairwise(looks)):
        raise BadInput("sizes are cumulative and must increase from look to look")
    return tuple(looks)


def read_progression(given: Mapping[str, object]) -> str | tuple[Fraction, ...]:
    value = given.get("progression")
    if not isinstance(value, (list, tuple)):
        return typed_choice(given, "progression", ("arithmetic", "geometric"))
    if "sizes" in given:
        raise BadInput("sizes and a progression of fractions both fix the looks; keep one")
    shares = tuple(typed_number(share, "progression") for share in typed_list(value, "progression", 1, 1000))
    if shares[-1] != 1 or any(before >= after for before, after in pairwise((Fraction(0), *shares))):
        raise BadInput("progression must list increasing fractions that end in 1, such as [0.25, 0.5, 1]")
    return shares


def read_method(given: Mapping[str, object], claim: Claim) -> str:
    """A spending function, or a claim of α alone, can only mean one method."""
    spends = "spending" in given or "futility_spending" in given or not claim.claims_power
    return typed_choice(given, "method", METHODS, "spending" if spends else None)


def read_spending(given: Mapping[str, object], key: str, method: str) -> Spending | None:
    if method == "spending":
        spending = Spending.typed(given[key], key) if key in given else Spending()
        if spending.interim_z and key != "spending":
            raise BadInput(f"{spending.shape} bounds are for efficacy alone; choose another {key}")
        return spending
    if key in given:
        raise BadInput(f'{key} belongs to method = "spending"; set that, or remove it')
    return None


def read_early_stopping(given: Mapping[str, object], claim: Claim) -> tuple[str, tuple[str, ...] | None]:
    """A stored spec has a list as `stops_by_look`, beside the one word that its floor is for."""
    listed = given.get("early_stopping")
    listed = listed if isinstance(listed, (list, tuple)) else given.get("stops_by_look")
    if listed is None:
        return typed_choice(
            given, "early_stopping", EARLY_STOPPING, "both" if claim.claims_power else "reject"
        ), None
    entries = typed_list(listed, "early_stopping (an entry for each look but the last)", 1, 1000)
    words = tuple(
        typed_choice({"early_stopping": word}, "early_stopping", (*EARLY_STOPPING, "none"))
        for word in entries
    )
    used = set(words) - {"none"}
    return used.pop() if len(used) == 1 else "both", words


def read_ordered(given: Mapping[str, object]) -> bool | None:
    if not isinstance(value := given.get("ordered"), bool | None):
        raise BadInput(f"ordered must be true or false, not {brief(value)}")
    return value


def counted_looks(
    sizes: Sizes | None,
    progression: str | tuple[Fraction, ...],
    stops_by_look: tuple[str, ...] | None,
    *spending: Spending | None,
) -> dict[str, int]:
    """The number of looks that each list implies, by its key."""
    counts = {
        "sizes": sizes and len(sizes),
        "progression": None if isinstance(progression, str) else len(progression),
        "early_stopping": stops_by_look and len(stops_by_look) + 1,
        "spending": spending[0] and spending[0].looks,
        "futility_spending": spending[1] and spending[1].looks,
    }
    return {key: count for key, count in counts.items() if isinstance(count, int)}


def read_stages(given: Mapping[str, object], claim: Claim, listed: dict[str, int]) -> int | None:
    formulation = formulation_of(claim)
    default = formulation.default_stages if claim.claims_power or "max_n" in given else 1
    value = given.get("stages", next(iter(listed.values()), default))
    stages = None
    if isinstance(value, str) and value.strip()[:1].isalpha():
        typed_choice(given, "stages", ("sequential",))
        formulation.check_sequential()
    else:
        stages = typed_count(value, "stages", 1, claim.sample.most_stages)
    for key, count in listed.items():
        if stages != count:
            other = "stages is" if "stages" in given else f"{next(iter(listed))} gives"
            raise BadInput(
                f"{other} {brief(value)} but {key} lists {count} looks; remove stages or match them"
            )
    return stages


def read_weight(given: Mapping[str, object], limits: str) -> Fraction | None:
    if "w" in given and limits != "normal":
        raise BadInput('w is the weight of the one-sample normal limits; set limits = "normal" or remove w')
    value = given.get("w", 1)
    if isinstance(value, str) and value.strip().lower() == "auto":
        return None
    weight = typed_number(value, 'w (or "auto")')
    if not 0 <= weight <= 1:
        raise BadInput(f'w must be from 0 to 1, or "auto", not {text(weight)}')
    return weight


def check_not_hazard_ratio(family: object) -> None:
    if re.fullmatch(r"hazard(ratio)?|hr|logrank|cox", re.sub("[^a-z]", "", str(family)[:50].lower())):
        raise BadInput(_NO_HAZARD_RATIO)
