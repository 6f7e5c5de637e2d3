"""What re-planning is asked: checked before any work, and as plain JSON for its job."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import ClassVar

from ...verify.data.artifact import Artifact, plan_id
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import Json
from ...verify.data.plan import Plan, Stage
from ..formulation import formulation_of
from ..request.sizes import ArmSizes
from ..request.spec import Spec, information
from ..request.values import check_no_thousands, typed_count
from ..runner import REPLANNING, Runner
from .lineage import KEY, Lineage, kept_looks, lineage_in, lineage_violation


@dataclass(frozen=True)
class Replanning:
    """With `ends`, the final size is the study's last look. `spends` is for a plan by spending.

    `settled` has the rules of the first looks, which cannot change. `two_stage` is the rule that takes the
    place of a Simon design whose first look has moved.
    """

    parent: Artifact
    spec: Spec
    original: Plan
    spends: bool
    sizes: list[ArmSizes]
    ends: bool
    settled: tuple[Stage, ...] = field(default=(), kw_only=True)
    two_stage: Plan | None = field(default=None, kw_only=True)
    # For the message if none can be proved.
    sought: ClassVar[str] = "plan for these sizes"

    @classmethod
    def checked(
        cls, parent: Artifact, typed: Sequence[object], last: bool, descendants: Iterable[Artifact] = ()
    ) -> "Replanning":
        """Check the sizes as typed. A look that a descendant of the parent has used keeps its rule."""
        claim = parent.claim
        if not claim.tests_null:
            raise BadInput(
                "a plan with zones and risks cannot be re-planned: a last look at a given size can keep one "
                "risk for sure, and this plan names none to come first. Design it again with --sizes before "
                "any look is made"
            )
        check_no_thousands(typed, 2 * max(parent.plan.stages[-1].sizes))
        sizes = [_look(look, number, parent) for number, look in enumerate(typed, 1)]
        if not 0 < len(sizes) < claim.sample.most_stages + last:
            raise BadInput(f"give the sizes of 1 to {claim.sample.most_stages - 1:,} looks")
        if any(before == after or any(map(int.__gt__, before, after)) for before, after in pairwise(sizes)):
            raise BadInput("the sizes are cumulative, and must grow from look to look")
        formulation_of(claim).check_looks(sizes)
        spec, original, spends = _original(parent)
        planned = information(original.stages[-1].sizes)
        first_is_last = (last and len(sizes) == 1) or information(sizes[0]) >= planned

        def is_last(plan: Artifact) -> bool:
            return last or information(sizes[-1]) >= _last_size(original, _recorded_two_stage(plan))

        basis = _furthest_along(parent, descendants, sizes, is_last)
        settled = basis.plan.stages[: kept_looks(basis, sizes, is_last(basis))]
        two_stage = _recorded_two_stage(basis)
        if not (settled or spends or first_is_last or lineage_in(parent.design)):
            # It loads NumPy, which bad input need not wait for.
            from ..methods.search import search_of

            two_stage = search_of(claim).two_stage_rule(spec, original, sizes[0][0])
            settled = two_stage.stages[:1] if two_stage else ()
        planned = _last_size(original, two_stage)
        if past := [look for look, reached in enumerate(sizes[:-1], 1) if information(reached) >= planned]:
            size = "the planned last size"
            if two_stage and planned < information(original.stages[-1].sizes):
                size = f"{two_stage.stages[-1].sizes[0]}, the last size for this first look"
            raise BadInput(f"look {past[0]} reached {size}, so it was the last; leave out the rest")
        ends = last or information(sizes[-1]) >= planned
        request = cls(parent, spec, original, spends, sizes, ends, settled=settled, two_stage=two_stage)
        request._check_used()
        return request

    @property
    def kept(self) -> int:
        return kept_looks(self.parent, self.sizes, self.ends)

    @property
    def changes_nothing(self) -> bool:
        return self.kept == len(self.sizes)

    def candidates(self, runner: Runner) -> Iterator[tuple[Spec, Plan, Json]]:
        """New specs with their tables and design records, each leaving more room for its proof."""
        # These load NumPy, which a request that changes nothing need not wait for.
        from ..thresholds.budgets import SAFETY_FACTORS
        from .rules import replan_looks

        for safety_factor in SAFETY_FACTORS:
            job = {**self.to_json(), "safety_factor": safety_factor}
            (answer,) = runner.map(
                REPLANNING, replan_looks, [job], ["rules for the sizes reached"], _replanned
            )
            spec = Spec.from_mapping(answer["spec"])
            yield spec, Plan.from_json(answer["plan"], spec.claim), self.record(spec.claim, answer["top_up"])

    def record(self, claim: Claim, top_up: Sequence[int]) -> Json:
        """A child carries the original, so that re-planning it again needs no other file."""
        before = lineage_in(self.parent.design)
        lost = self.spec.claim.risks[1] if claim != self.spec.claim else None
        chain = (*(before.chain if before else ()), self.parent.id)
        lineage = Lineage(chain, len(self.sizes), tuple(top_up), lost)
        record = {**lineage.to_json(), "original": self._original_json()}
        if self.two_stage:
            record["two_stage"] = self.two_stage.to_json(self.spec.claim)
        return {"method": "replanned", KEY: record}

    def to_json(self) -> Json:
        return {
            **self._original_json(),
            "plan": (self.two_stage or self.original).to_json(self.spec.claim),
            "kept": Plan(self.settled).to_json(self.spec.claim),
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


def _look(typed: object, number: int, parent: Artifact) -> ArmSizes:
    claim = parent.claim
    given = typed.split(":") if isinstance(typed, str) else typed
    arms = given if isinstance(given, list | tuple) else [given]
    if len(arms) != claim.arms:
        raise BadInput(
            f"look {number}: give {('one size', 'the size of each arm, as in 51:46')[claim.arms - 1]}"
        )
    return tuple(typed_count(n, f"look {number}: the size", 1, claim.most_units) for n in arms)


def _last_size(original: Plan, two_stage: Plan | None) -> float:
    """The information from which a look is the last."""
    return min(information(plan.stages[-1].sizes) for plan in (original, two_stage or original))


def _recorded_two_stage(plan: Artifact) -> Plan | None:
    try:
        return Plan.from_json(plan.design[KEY]["two_stage"], plan.claim)
    except (BadInput, LookupError, TypeError):
        return None


def _furthest_along(
    parent: Artifact,
    descendants: Iterable[Artifact],
    sizes: list[ArmSizes],
    is_last: Callable[[Artifact], bool],
) -> Artifact:
    """The plan that has used most of these looks. An earlier release may have given them other rules."""
    basis, most = parent, kept_looks(parent, sizes, is_last(parent))
    for plan in descendants:
        lineage = lineage_in(plan.design)
        used = min(kept_looks(plan, sizes, is_last(plan)), lineage.used if lineage else 0)
        if used > most and not lineage_violation(plan, parent):
            basis, most = plan, used
    return basis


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


def _replanned(answer: Json) -> str:
    spec = answer["spec"]
    return (
        f"the last look is at {spec['sizes'][-1]}, and β is {'kept' if spec.get('beta') else 'not claimed'}"
    )
