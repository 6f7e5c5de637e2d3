"""A life test that must end early, at a total time that was chosen independently of its failures."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar

from ....verify.data.artifact import Artifact
from ....verify.data.claim import NO_LIMIT
from ....verify.data.errors import BadInput, NoPlan
from ....verify.data.numbers import Json, text
from ....verify.data.plan import Plan
from ...evaluation.direction import without_wrong_way
from ...replanning.lineage import KEY, Lineage, lineage_in
from ...replanning.request import Replanning
from ...request.spec import Spec
from ...request.values import typed_number
from ...runner import Runner
from .rows import ended, longest, rows_of

# Floats must leave the proof this much of a risk.
_ROOM = 1 - 1e-7


@dataclass(frozen=True)
class Ending(Replanning):
    time: Fraction
    sought: ClassVar[str] = "test that ends at this time"

    @classmethod
    def checked(
        cls, parent: Artifact, typed: Sequence[object], last: bool, descendants: Iterable[Artifact] = ()
    ) -> "Ending":
        if not last or len(typed) != 1:
            raise BadInput(
                "a life test has no sizes to miss, and may be read at any time. To end it early, give its "
                "total time on test as the one size, with no commas, and with --last"
            )
        if (time := typed_number(typed[0], "the total time on test")) <= 0:
            raise BadInput("the total time on test must be above 0")
        request = cls(parent, Spec.from_mapping(parent.spec), parent.plan, False, [], True, time)
        if (lineage := lineage_in(parent.design)) and not request.changes_nothing:
            raise BadInput(
                f"plan {parent.id} has its end on record, and that cannot change. If the record is a "
                f"mistake, or this is another test, start from the original plan, {lineage.chain[0]}"
            )
        return request

    @property
    def changes_nothing(self) -> bool:
        return self.time >= longest(self.parent.claim, self.parent.plan)

    def to_json(self) -> Json:
        return {**self._original_json(), "time": text(self.time)}

    def candidates(self, runner: Runner) -> Iterator[tuple[Spec, Plan, Json]]:
        """Yield the one plan that ends at `time`. Earlier stops stand, and the end spends the rest of α."""
        from ...evaluation.model import table_of

        claim, rows = self.spec.claim, rows_of(self.spec.claim, self.original)

        def holds(plan: Plan, hypothesis: int) -> bool:
            edge = claim.objective_points("average")[hypothesis]
            return (
                table_of(claim, plan).risk(hypothesis, (float(edge[0]),)) <= claim.risks[hypothesis] * _ROOM
            )

        def ends_right_way(plan: Plan) -> bool:
            end = Plan(plan.stages[-1:])
            return without_wrong_way(claim, end) == end

        least = max((failures for failures, row in enumerate(rows) if row.accept <= self.time), default=0) + 1
        plans = (
            ended(claim, self.original, self.time, failures)
            for failures in range(least, len(rows))[:: 1 if claim.descending else -1]
        )
        sound = (plan for plan in plans if holds(plan, 0) and ends_right_way(plan))
        if (plan := next(sound, None)) is None:
            raise NoPlan(f"no test that ends at a total time of {text(self.time)} can keep α; run it longer")
        lost = claim.risks[1] if claim.claims_power and not holds(plan, 1) else None
        spec = replace(
            self.spec,
            claim=replace(claim, risks=(claim.risks[0], NO_LIMIT)) if lost else claim,
            stages=len(plan.stages),
            sizes=tuple(stage.sizes for stage in plan.stages),
            progression="arithmetic",
            min_n=None,
            max_n=None,
            stops_by_look=None,
            spending=None,
            futility_spending=None,
        )
        lineage = Lineage((self.parent.id,), len(plan.stages), (), lost)
        yield spec, plan, {"method": "replanned", KEY: lineage.to_json()}
