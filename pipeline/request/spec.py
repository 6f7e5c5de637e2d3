"""A design request: the claim, and the options that steer the search for a plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from ...verify.data.artifact import DESIGN_KEYS, LATER_KEYS
from ...verify.data.certificate import EARLY_STOPPING, may_stop_early
from ...verify.data.claim import OBJECTIVES, Claim
from ...verify.data.errors import BadInput
from ...verify.data.measurements import MEASUREMENT_KEYS, T_FAMILIES, check_t_looks, standardised
from ...verify.data.numbers import Json, brief, exact, text, texts
from ...verify.data.samples import Kind
from ...verify.data.spaces import LIFE_TEST, SPACES
from ...verify.data.terms import ALTERNATIVES, CLAIM_KEYS, PAIR_KEYS
from .lots import typed_lot_size
from .origin import origin_of
from .reduction import OTHER_SIDE, check_not_hazard_ratio, counted_in, reworded, with_other_side
from .spending import Spending
from .values import suggestion, typed_choice, typed_count, typed_list, typed_number
from .words import typed_arm_names, typed_labels, typed_name

KEYS = (*CLAIM_KEYS, *DESIGN_KEYS, *LATER_KEYS)
SIMON = ("simon-optimal", "simon-minimax")
METHODS = ("confidence-limits", "optimal", "spending", *SIMON)
# What Simon's designs are, unless the spec says otherwise.
_SIMON_DEFAULTS = {"stages": 2, "objective": "null", "early_stopping": "accept"}
_FINEST = Fraction(1, 10**12)
TIES = ("likelihood-ratio", "midpoint", "overlap")
_FOR_A_SUM = ("exact", "chernoff", "normal"), "likelihood-ratio"
# Each kind of sample's confidence limits, the default first, and its way to settle ties.
_DEFAULTS: dict[Kind, tuple[tuple[str, ...], str]] = {
    Kind.ONE_COUNT: _FOR_A_SUM,
    Kind.ONE_MEASUREMENT: _FOR_A_SUM,
    Kind.TWO_COUNTS: (("newcombe", "score"), "overlap"),
    Kind.STATISTIC: (("exact",), "likelihood-ratio"),
}

Sizes = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Spec:
    """A checked request. `stages` is None for a fully sequential plan, and `w` is None for "auto".

    Where early stopping is given look by look, `early_stopping` is the one word that allows all of it. Keys
    that are None were not given, and stay out of the JSON, which identifies the request in a store.
    """

    name: str
    claim: Claim
    stages: int | None
    sizes: Sizes | None
    progression: str | tuple[Fraction, ...]
    limits: str
    w: Fraction | None
    ties: str
    tuning: str
    method: str
    objective: str
    min_n: int | None
    max_n: int | None
    early_stopping: str
    allocation: tuple[int, ...]
    stops_by_look: tuple[str, ...] | None = None
    spending: Spending | None = None
    futility_spending: Spending | None = None
    ordered: bool | None = None
    labels: tuple[str, ...] | None = None
    arm_names: tuple[str, ...] | None = None
    lot_size: int | None = None

    @classmethod
    def from_mapping(cls, given: Mapping[str, object], name: str = "plan") -> "Spec":
        """Check a spec as typed. A number may be an int, Decimal, Fraction, float or string."""
        _check_keys(given)
        claim = with_other_side(Claim.from_json(_claim_keys(given)), given)
        method = _method(given, claim)
        given = {**_SIMON_DEFAULTS, **given} if method in SIMON else given
        early_stopping, stops_by_look = _early_stopping(given, claim)
        spending, futility_spending = (
            _spending(given, key, method) for key in ("spending", "futility_spending")
        )
        known_limits, ties = _DEFAULTS[claim.kind]
        allocation = _allocation(given, claim)
        sizes = _sizes(given, claim, allocation)
        progression = _progression(given)
        limits = typed_choice(given, "limits", known_limits)
        least, most = (
            typed_count(given[key], key, 1, 10**15) if key in given else None for key in ("min_n", "max_n")
        )
        spec = cls(
            name=typed_name(given.get("name", name)),
            claim=claim,
            stages=_stages(
                given, claim, _counted_looks(sizes, progression, stops_by_look, spending, futility_spending)
            ),
            sizes=sizes,
            progression=progression,
            limits="newcombe" if limits == "score" else limits,
            w=_weight(given, limits),
            ties=typed_choice(given, "ties", TIES, ties),
            tuning=typed_choice(given, "tuning", ("search", "bisection")),
            method=method,
            objective=typed_choice(given, "objective", OBJECTIVES),
            min_n=least,
            max_n=most,
            early_stopping=early_stopping,
            allocation=allocation,
            stops_by_look=stops_by_look,
            spending=spending,
            futility_spending=futility_spending if claim.claims_power else None,
            ordered=_ordered(given),
            labels=typed_labels(given, claim),
            arm_names=typed_arm_names(given, claim),
            lot_size=typed_lot_size(given, claim),
        )
        _check_sizes(spec)
        _check_resolution(claim)
        return spec

    def to_json(self) -> Json:
        """Every key with its default filled in. `from_mapping` reads it back to an equal spec."""
        data: Json = {"name": self.name, **self.claim.to_json(), "stages": self.stages or "sequential"}
        if self.sizes:
            data["sizes"] = list(map(self.claim.sample.write_sizes, self.sizes))
        data["progression"] = (
            self.progression if isinstance(self.progression, str) else texts(self.progression)
        )
        data["limits"] = self.limits
        if self.limits == "normal":
            data["w"] = "auto" if self.w is None else text(self.w)
        for key in ("ties", "tuning", "method", "objective", "early_stopping", "min_n", "max_n"):
            if getattr(self, key) is not None:
                data[key] = getattr(self, key)
        if self.allocation[1:]:
            data["allocation"] = list(self.allocation)
        for key in LATER_KEYS:
            if (value := getattr(self, key)) is not None:
                data[key] = (
                    value.to_json()
                    if isinstance(value, Spending)
                    else list(value)
                    if isinstance(value, tuple)
                    else value
                )
        if self.claim.arms == 1 and not self.claim.exposure_ratio:
            # The working claim of events in two arms has no arms to name.
            data.pop("arm_names", None)
        return data

    @property
    def is_ordered(self) -> bool:
        """Whether decisions must follow the evidence. The paper's own recipe is left as it is."""
        papers = self.tuning == "bisection" and self.method == "confidence-limits"
        return self.claim.tests_null and self.ordered is not False and not papers

    def may_stop(self, look: int, hypothesis: int) -> bool:
        """Whether a look before the last, counted from 0, may accept this hypothesis."""
        word = (
            self.stops_by_look[min(look, len(self.stops_by_look) - 1)]
            if self.stops_by_look
            else self.early_stopping
        )
        return word != "none" and may_stop_early(word, hypothesis)

    @property
    def largest(self) -> int:
        """The most units that the larger arm may take."""
        return min(self.max_n or self.claim.most_units, self.claim.most_units)


def arm_sizes(allocation: Sequence[int], larger: int) -> tuple[int, ...]:
    """Each arm's size when the larger arm has this many units; the smaller is rounded up."""
    return tuple(-(-larger * share // max(allocation)) for share in allocation)


def information(look: Sequence[float]) -> float:
    """n, or for two arms nx·ny/(nx + ny)."""
    return 1 / sum(1 / n for n in look)


def _check_keys(given: Mapping[str, object]) -> None:
    check_not_hazard_ratio(given.get("family"))
    for key in given:
        if key not in (*KEYS, OTHER_SIDE):
            raise BadInput(f"unknown key {brief(key)}; {suggestion(str(key), KEYS)}")
    if "family" not in given:
        raise BadInput(f"missing family: add one of {', '.join(SPACES)}")


def _claim_keys(given: Mapping[str, object]) -> Json:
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
        elif key == "non_binding":
            data[key] = value
    if data["family"] in T_FAMILIES:
        raw = {key: exact(data[key], key) for key in MEASUREMENT_KEYS if key in data}
        theta1 = {"theta1": text(standardised(raw))} if raw.keys() & {"power_at", "largest_sigma"} else {}
        return {"theta0": "0", **theta1, **data}
    return data


def _allocation(given: Mapping[str, object], claim: Claim) -> tuple[int, ...]:
    if claim.arms == 1:
        if "allocation" in given and claim.exposure_ratio:
            raise BadInput("give the allocation as exposure_ratio: 2 for twice the time at risk on x as on y")
        if "allocation" in given:
            raise BadInput(f"allocation belongs to the two-arm families, not to {claim.family}; remove it")
        return (1,)
    shares = typed_list(given.get("allocation", [1, 1]), "allocation (such as [2, 1])", 2, 2)
    on_x, on_y = (typed_number(share, "allocation") for share in shares)
    if min(on_x, on_y) <= 0 or max(on_x, on_y) > 100 * min(on_x, on_y):
        raise BadInput("allocation must be two positive numbers, neither over 100 times the other")
    return (on_x / on_y).limit_denominator(10**6).as_integer_ratio()


def _sizes(given: Mapping[str, object], claim: Claim, allocation: tuple[int, ...]) -> Sizes | None:
    if "sizes" not in given:
        return None
    looks = []
    for look in typed_list(given["sizes"], "sizes", 1, claim.sample.most_stages):
        if claim.arms == 2 and isinstance(look, (list, tuple)):
            pair = typed_list(look, "each of sizes", 2, 2)
            looks.append(tuple(typed_count(n, "each of sizes", 1, claim.most_units) for n in pair))
        else:
            looks.append(arm_sizes(allocation, typed_count(look, "each of sizes", 1, claim.most_units)))
    if any(before == after or any(map(int.__gt__, before, after)) for before, after in pairwise(looks)):
        raise BadInput("sizes are cumulative and must increase from look to look")
    return tuple(looks)


def _progression(given: Mapping[str, object]) -> str | tuple[Fraction, ...]:
    value = given.get("progression")
    if not isinstance(value, (list, tuple)):
        return typed_choice(given, "progression", ("arithmetic", "geometric"))
    if "sizes" in given:
        raise BadInput("sizes and a progression of fractions both fix the looks; keep one")
    shares = tuple(typed_number(share, "progression") for share in typed_list(value, "progression", 1, 1000))
    if shares[-1] != 1 or any(before >= after for before, after in pairwise((Fraction(0), *shares))):
        raise BadInput("progression must list increasing fractions that end in 1, such as [0.25, 0.5, 1]")
    return shares


def _method(given: Mapping[str, object], claim: Claim) -> str:
    """A spending function, or a claim of α alone, can only mean one method."""
    spends = "spending" in given or "futility_spending" in given or not claim.claims_power
    return typed_choice(given, "method", METHODS, "spending" if spends else None)


def _spending(given: Mapping[str, object], key: str, method: str) -> Spending | None:
    if method == "spending":
        return Spending.typed(given[key], key) if key in given else Spending()
    if key in given:
        raise BadInput(f'{key} belongs to method = "spending"; set that, or remove it')
    return None


def _early_stopping(given: Mapping[str, object], claim: Claim) -> tuple[str, tuple[str, ...] | None]:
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


def _ordered(given: Mapping[str, object]) -> bool | None:
    if not isinstance(value := given.get("ordered"), bool | None):
        raise BadInput(f"ordered must be true or false, not {brief(value)}")
    return value


def _counted_looks(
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


def _stages(given: Mapping[str, object], claim: Claim, listed: dict[str, int]) -> int | None:
    value = given.get(
        "stages", next(iter(listed.values()), 5 if claim.claims_power or "max_n" in given else 1)
    )
    if claim.family == LIFE_TEST and value != 1 and not listed:
        value = given.get("stages", "sequential")
    stages = None
    if isinstance(value, str) and value.strip()[:1].isalpha():
        typed_choice(given, "stages", ("sequential",))
        if claim.kind is Kind.STATISTIC:
            raise BadInput(
                f'stages = "sequential" is not for the {claim.family} family; give a number of looks'
            )
        if claim.arms == 2:
            raise BadInput('stages = "sequential" is for one sample; give two arms a number of looks')
    else:
        stages = typed_count(value, "stages", 1, claim.sample.most_stages)
    for key, count in listed.items():
        if stages != count:
            other = "stages is" if "stages" in given else f"{next(iter(listed))} gives"
            raise BadInput(
                f"{other} {brief(value)} but {key} lists {count} looks; remove stages or match them"
            )
    return stages


def _weight(given: Mapping[str, object], limits: str) -> Fraction | None:
    if "w" in given and limits != "normal":
        raise BadInput('w is the weight of the one-sample normal limits; set limits = "normal" or remove w')
    value = given.get("w", 1)
    if isinstance(value, str) and value.strip().lower() == "auto":
        return None
    weight = typed_number(value, 'w (or "auto")')
    if not 0 <= weight <= 1:
        raise BadInput(f'w must be from 0 to 1, or "auto", not {text(weight)}')
    return weight


def _check_resolution(claim: Claim) -> None:
    """The search works in floats, so it must be able to tell each θ from its neighbours."""
    walls = [Fraction(end) for end in claim.space.theta if end is not None]
    values = sorted({*walls, *(end for zone in claim.zones for end in zone)})
    origin = origin_of(claim)
    for below, above in pairwise(values):
        if above - below < _FINEST * max(
            abs(below - origin), abs(above - origin), Fraction(claim.sample.apart)
        ):
            raise BadInput(f"θ = {text(below)} and {text(above)} are too close to work with; move one")


def _check_sizes(spec: Spec) -> None:
    least = spec.min_n or 1
    if spec.sizes and spec.claim.estimates_sigma:
        check_t_looks(spec.sizes)
    if least > spec.claim.most_units:
        words = f"min_n is above the {spec.claim.most_units:,} units possible here; lower it"
        raise BadInput(reworded(spec.claim, words))
    if spec.max_n and least > spec.max_n:
        raise BadInput(f"min_n ({least}) is above max_n ({spec.max_n}); lower min_n or raise max_n")
    if spec.sizes and (max(spec.sizes[0]) < least or max(spec.sizes[-1]) > spec.largest):
        raise BadInput("sizes must lie between min_n and max_n; remove those or change sizes")
    if spec.stages and not spec.sizes and least + spec.stages - 1 > spec.largest:
        raise BadInput(
            f"{spec.stages} stages do not fit between {least} and {spec.largest} {counted_in(spec.claim)}; "
            "use fewer stages, or widen min_n and max_n"
        )
