"""A design request: the claim, and the options that steer the search for a plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

from ...verify.data.artifact import LATER_KEYS
from ...verify.data.certificate import may_stop_early
from ...verify.data.claim import OBJECTIVES, Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import Json, text, texts
from ..formulation import formulation_of
from .keys import (
    KEYS,
    SIMON,
    check_keys,
    counted_looks,
    read_allocation,
    read_claim,
    read_early_stopping,
    read_method,
    read_ordered,
    read_progression,
    read_sizes,
    read_spending,
    read_stages,
    read_weight,
)
from .lots import typed_lot_size
from .other_side import with_other_side
from .sizes import Sizes, arm_sizes, information
from .spending import Spending
from .values import typed_choice, typed_count
from .words import typed_arm_names, typed_labels, typed_name

__all__ = ["KEYS", "SIMON", "Sizes", "Spec", "arm_sizes", "information"]

# What Simon's designs are, unless the spec says otherwise.
_SIMON_DEFAULTS = {"stages": 2, "objective": "null", "early_stopping": "accept"}
_FINEST = Fraction(1, 10**12)
TIES = ("likelihood-ratio", "midpoint", "overlap")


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
    # Whether power is on θ1's side alone because its mirror image cannot occur, and not by the user's choice.
    mirror_impossible: bool = field(default=False, compare=False)
    # What the user counts. It outlives a change to the working claim, so that messages keep the user's noun.
    counted_in: str = field(default="units", compare=False)

    @classmethod
    def from_mapping(cls, given: Mapping[str, object], name: str = "plan") -> "Spec":
        """Check a spec as typed. A number may be an int, Decimal, Fraction, float or string."""
        check_keys(given)
        claim = with_other_side(read_claim(given), given)
        method = read_method(given, claim)
        given = {**_SIMON_DEFAULTS, **given} if method in SIMON else given
        early_stopping, stops_by_look = read_early_stopping(given, claim)
        spending, futility_spending = (
            read_spending(given, key, method) for key in ("spending", "futility_spending")
        )
        formulation = formulation_of(claim)
        allocation = read_allocation(given, claim)
        sizes = read_sizes(given, claim, allocation)
        progression = read_progression(given)
        limits = typed_choice(given, "limits", formulation.limits)
        least, most = (
            typed_count(given[key], key, 1, 10**15) if key in given else None for key in ("min_n", "max_n")
        )
        spec = cls(
            name=typed_name(given.get("name", name)),
            claim=claim,
            stages=read_stages(
                given, claim, counted_looks(sizes, progression, stops_by_look, spending, futility_spending)
            ),
            sizes=sizes,
            progression=progression,
            limits="newcombe" if limits == "score" else limits,
            w=read_weight(given, limits),
            ties=typed_choice(given, "ties", TIES, formulation.ties),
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
            ordered=read_ordered(given),
            labels=typed_labels(given, claim),
            arm_names=typed_arm_names(given, claim),
            lot_size=typed_lot_size(given, claim),
            mirror_impossible=claim.stated_side_only and "power_sides" not in given,
            counted_in=formulation.counted_in,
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
            value = getattr(self, key)
            if isinstance(value, Spending):
                data[key] = value.to_json()
            elif value is not None:
                data[key] = list(value) if isinstance(value, tuple) else value
        if not formulation_of(self.claim).compares_arms:
            # The working claim of events in two arms has no arms to name.
            data.pop("arm_names", None)
        return data

    @property
    def unordered_by(self) -> list[str]:
        """The settings that let decisions go out of order. The paper's own recipe is left as it is."""
        settings = ["ordered = false"] if self.ordered is False else []
        if self.tuning == "bisection" and self.method == "confidence-limits":
            settings.append('tuning = "bisection"')
        return settings

    @property
    def is_ordered(self) -> bool:
        """Whether decisions must follow the evidence."""
        return self.claim.tests_null and not self.unordered_by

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


def _check_resolution(claim: Claim) -> None:
    """The search works in floats, so it must be able to tell each θ from its neighbours."""
    walls = [Fraction(end) for end in claim.space.theta if end is not None]
    values = sorted({*walls, *(end for zone in claim.zones for end in zone)})
    origin = formulation_of(claim).origin()
    for below, above in pairwise(values):
        if above - below < _FINEST * max(
            abs(below - origin), abs(above - origin), Fraction(claim.sample.lattice_step)
        ):
            raise BadInput(f"θ = {text(below)} and {text(above)} are too close to work with; move one")


def _check_sizes(spec: Spec) -> None:
    least = spec.min_n or 1
    if spec.sizes:
        formulation_of(spec.claim).check_looks(spec.sizes)
    if least > spec.claim.most_units:
        raise BadInput(
            f"min_n is above the {spec.claim.most_units:,} {spec.counted_in} possible here; lower it"
        )
    if spec.max_n and least > spec.max_n:
        raise BadInput(f"min_n ({least}) is above max_n ({spec.max_n}); lower min_n or raise max_n")
    if spec.sizes and (max(spec.sizes[0]) < least or max(spec.sizes[-1]) > spec.largest):
        raise BadInput("sizes must lie between min_n and max_n; remove those or change sizes")
    if spec.stages and not spec.sizes and least + spec.stages - 1 > spec.largest:
        raise BadInput(
            f"{spec.stages} stages do not fit between {least} and {spec.largest} {spec.counted_in}; "
            "use fewer stages, or widen min_n and max_n"
        )
