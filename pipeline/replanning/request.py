"""What re-planning is asked: checked before any work, and as plain JSON for its job."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...verify.data.artifact import Artifact, plan_id
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.measurements import check_t_looks
from ...verify.data.numbers import Json
from ...verify.data.plan import Plan
from ..request.spec import Spec, information
from ..request.values import typed_count
from .lineage import KEY, Lineage, kept_looks, lineage_in

Look = tuple[int, ...]


@dataclass(frozen=True)
class Replanning:
    """With `ends`, the final size is the study's last look. `spends` is for a plan by spending."""

    parent: Artifact
    spec: Spec
    original: Plan
    spends: bool
    sizes: list[Look]
    ends: bool

    @classmethod
    def checked(cls, parent: Artifact, typed: Sequence[object], last: bool) -> "Replanning":
        claim = parent.claim
        if not claim.tests_null:
            raise BadInput(
                "a plan with zones and risks cannot be re-planned: a last look at a given size can keep one "
                "risk for sure, and this plan names none to come first. Design it again with --sizes before "
                "any look is made"
            )
        sizes = [_look(look, number, parent) for number, look in enumerate(typed, 1)]
        if not 0 < len(sizes) < claim.sample.most_stages + last:
            raise BadInput(f"give the sizes of 1 to {claim.sample.most_stages - 1:,} looks")
        if any(before == after or any(map(int.__gt__, before, after)) for before, after in pairwise(sizes)):
            raise BadInput("the sizes are cumulative, and must grow from look to look")
        if claim.estimates_sigma:
            check_t_looks(sizes)
        spec, original, spends = _original(parent)
        planned = information(original.stages[-1].sizes)
        if past := [look for look, reached in enumerate(sizes[:-1], 1) if information(reached) >= planned]:
            raise BadInput(
                f"look {past[0]} reached the planned last size, so it was the last; leave out the rest"
            )
        request = cls(parent, spec, original, spends, sizes, last or information(sizes[-1]) >= planned)
        request._check_used()
        return request

    @property
    def kept(self) -> int:
        return kept_looks(self.parent, self.sizes, self.ends)

    @property
    def changes_nothing(self) -> bool:
        return self.kept == len(self.sizes)

    def record(self, claim: Claim, top_up: Sequence[int]) -> Json:
        """A child carries the original, so that re-planning it again needs no other file."""
        before = lineage_in(self.parent.design)
        lost = self.spec.claim.risks[1] if claim != self.spec.claim else None
        chain = (*(before.chain if before else ()), self.parent.id)
        lineage = Lineage(chain, len(self.sizes), tuple(top_up), lost)
        return {"method": "replanned", KEY: {**lineage.to_json(), "original": self._original_json()}}

    def to_json(self) -> Json:
        kept = Plan(self.parent.plan.stages[: self.kept]).to_json(self.spec.claim)
        return {
            **self._original_json(),
            "kept": kept,
            "sizes": list(map(list, self.sizes)),
            "ends": self.ends,
        }

    def _original_json(self) -> Json:
        return {
            "spec": self.spec.to_json(),
            "plan": self.original.to_json(self.spec.claim),
            "spends": self.spends,
        }

    def _check_used(self) -> None:
        lineage = lineage_in(self.parent.design)
        if lineage and self.kept < min(lineage.used, len(self.sizes)):
            made = self.parent.plan.stages[self.kept].sizes
            role = "the last" if self.kept + 1 == len(self.parent.plan.stages) else "not the last"
            raise BadInput(
                f"plan {self.parent.id} has look {self.kept + 1} on record at {':'.join(map(str, made))}, as "
                f"{role}, and a look that was used cannot change. If that record is a mistake, or this is "
                f"another study, start from the original plan, {lineage.chain[0]}"
            )


def _look(typed: object, number: int, parent: Artifact) -> Look:
    claim = parent.claim
    arms = (
        typed.split(":") if isinstance(typed, str) else typed if isinstance(typed, list | tuple) else [typed]
    )
    if len(arms) != claim.arms:
        raise BadInput(
            f"look {number}: give {('one size', 'the size of each arm, as in 51:46')[claim.arms - 1]}"
        )
    return tuple(typed_count(n, f"look {number}: the size", 1, claim.most_units) for n in arms)


def _original(parent: Artifact) -> tuple[Spec, Plan, bool]:
    if (lineage := lineage_in(parent.design)) is None:
        return Spec.from_mapping(parent.spec), parent.plan, parent.design.get("method") == "spending"
    try:
        record = parent.design[KEY]["original"]
        spec = Spec.from_mapping({**record["spec"], "name": parent.name})
        plan = Plan.from_json(record["plan"], spec.claim)
        same = {**spec.claim.to_json(), "beta": None} == {**parent.claim.to_json(), "beta": None}
        if same and plan_id(spec.claim, plan) == lineage.chain[0]:
            return spec, plan, record["spends"] is True
    except (BadInput, LookupError, TypeError):
        pass
    raise BadInput(
        f"plan {parent.id} has a damaged copy of its original; re-plan from {lineage.chain[0]} itself"
    )
