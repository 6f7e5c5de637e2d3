"""A stored plan, as the Python API offers it. Each method calls the service."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from . import service
from .comparing.comparison import Comparison
from .deciding.decision import Decision
from .service import DecideRequest, Execution, LoadedPlan, Place, Progress, Where
from .verify.data.numbers import Json

if TYPE_CHECKING:
    from .pipeline.evaluation.oc import OperatingPoint


class StoredPlan:
    """A well-formed plan.json. Get one from `load_plan` or from a result's `plan`."""

    def __init__(self, plan: LoadedPlan) -> None:
        self._plan = plan

    @property
    def path(self) -> Path:
        """The plan's file."""
        return self._plan.path

    @property
    def id(self) -> str:
        """The hash of the claim and the table, which names the plan's folder."""
        return self._plan.artifact.id

    @property
    def name(self) -> str:
        """The name in the plan's spec."""
        return self._plan.artifact.name

    @property
    def parent(self) -> str | None:
        """The id of the plan that this one was re-planned from."""
        return service.parent_of(self._plan.artifact)

    @property
    def sizes(self) -> list[tuple[int, ...]]:
        """Each arm's cumulative size at each look."""
        return [stage.sizes for stage in self._plan.artifact.plan.stages]

    def oc(self, at: Iterable[object] = ()) -> "list[OperatingPoint]":
        """Acceptance chances, ASN and stopping chances at each θ or (px, py), or else the zones' ends."""
        return service.oc(self._plan, at)

    def decide(
        self,
        counts: Sequence[object] = (),
        *,
        data: Place | None = None,
        per_stage: bool = False,
        event: str | None = None,
        treatment: str | None = None,
        column: str | None = None,
        level: float = 0.95,
        overrule_futility: bool = False,
        arm_column: str | None = None,
        sheet: str | None = None,
        where: Where = (),
        order_by: str | None = None,
        replan: bool = False,
        last: bool = False,
        direct: bool = False,
        workers: int | None = None,
        dask: str | None = None,
        timeout: float | None = None,
        progress: Progress | None = None,
    ) -> Decision:
        """Verify the plan, and apply it to the cumulative sum at each look so far, or to a data file.

        A plan on t, k or a difference of means takes that statistic, or text such as "n=20,mean=5.1,sd=1.2".

        With `replan`, looks at other sizes first get a plan of their own, as from `replan_plan`, and the
        decision names it in `plan`. `last` says that the study ends at the latest look.
        """
        request = DecideRequest(
            counts=counts,
            data=data,
            per_stage=per_stage,
            event=event,
            treatment=treatment,
            column=column,
            arm_column=arm_column,
            order_by=order_by,
            sheet=sheet,
            where=where,
            level=level,
            overrule_futility=overrule_futility,
            replan=replan,
            last=last,
        )
        execution = Execution(self._plan.store.root, direct, workers, dask, timeout, progress)
        return service.decide(self._plan, request, execution)

    def compare(self) -> Comparison:
        """The ASN across θ beside the fixed sample and Wald's SPRT at the same attained risks."""
        return service.compare(self._plan)

    def report(self, decision: Decision | None = None) -> str:
        """The self-contained HTML report. The plan is verified first; a refuted one shows where it breaks.

        With one of this plan's decisions, it opens with the study so far.
        """
        return service.report(self._plan, decision)

    def export(self) -> str:
        """The table as CSV that `certify_plan` reads back."""
        return service.export(self._plan)

    def to_json(self) -> Json:
        """What `show --json` prints. The risks are as the file states them."""
        return service.show_json(self._plan)

    def __str__(self) -> str:
        return service.show_text(self._plan)

    def __repr__(self) -> str:
        return f"<StoredPlan {self.name!r} {self.id}>"

    def _repr_html_(self) -> str:
        return service.report(self._plan, standalone=False)
