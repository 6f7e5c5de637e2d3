"""A stored plan, as the Python API offers it. Each method calls the service."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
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
    """A well-formed plan.json. Get one from `load_plan` or from a result's `plan`.

    It prints as `stagecert show` prints it, and displays in a notebook as its report.

    Examples:
        >>> plan = stagecert.load_plan("pilot")
        >>> plan.name, plan.sizes, plan.parent
        ('pilot', [(6,), (12,)], None)
    """

    def __init__(self, plan: LoadedPlan) -> None:
        self._plan = plan

    @property
    def path(self) -> Path:
        """The plan's file."""
        return self._plan.path

    @path.setter
    def path(self, path: Path) -> None:
        self._plan = replace(self._plan, path=path)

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
        """Compute the plan's operating characteristics.

        Args:
            at: Each θ, or (px, py) for two proportions. By default, the ends of the hypotheses.

        Returns:
            For each point, its `at`; `accept`, the probability of accepting each hypothesis; `asn`;
            `stop[look][hypothesis]`; `undecided`; and `to_json()`. They are floats, and not proved.

        Raises:
            BadInput: A point is not a possible value of the parameter.

        Examples:
            >>> [round(point.accept[1], 3) for point in stagecert.load_plan("pilot").oc([0.2, 0.5])]
            [0.076, 0.808]
        """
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
        """Verify the plan, and apply it to a study's data so far.

        Args:
            counts: One value for each look so far, never for each unit.
                It is the cumulative sum, such as 3, or "3/13" with its size; a pair for two arms;
                "FAILURES/TIME" for a life test. A plan on t, k or a difference of means takes that
                statistic, or text such as "n=20,mean=5.1,sd=1.2".
            data: A CSV, TSV or xlsx file with a row a unit or a row a stage, in place of `counts`.
            per_stage: Sums, means and sizes are each stage's own, not cumulative.
            event: The outcome in the file that the plan counts, such as "fail".
            treatment: The file's label for arm x.
            column: The column that holds the outcomes.
            level: The confidence level of the interval after a stop.
            overrule_futility: Go on past non-binding futility bounds.
            arm_column: The column that holds the arms.
            sheet: The sheet of a workbook.
            where: Read only the rows that fit each "COLUMN=VALUE", or a mapping of columns to values.
            order_by: The column that gives the order of sampling, or "file".
            replan: If the looks came at other sizes, first prove and store a plan for them, as
                `replan_plan` does. The decision names it in `plan`.
            last: With `replan`, the study ends at the latest look.
            direct: Re-plan without Prefect.
            workers: The number of local processes for re-planning. By default, one a core.
            dask: The address of a Dask scheduler that is to run those tasks instead.
            timeout: Seconds for re-planning.
            progress: Called with each line of news while re-planning.

        Returns:
            The decision. Without `replan`, its action is "not-covered" if a look came at another size.

        Raises:
            BadInput: The data or an argument cannot be used.
            NotCertified: The plan fails verification.
            NoPlan: Re-planning found no plan.
            OutOfTime: The timeout ended before re-planning did.
            StagecertError: The store, server or cluster cannot be used for re-planning.

        Examples:
            >>> plan = stagecert.load_plan("pilot")
            >>> plan.decide([2]).message
            'continue: take 6 more, then make look 2'
            >>> plan.decide(["2/7"]).action
            'not-covered'
            >>> plan.decide(["2/7"], replan=True, direct=True).action
            'continue'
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
        """Compare the plan with the fixed-sample test, and with Wald's SPRT at the same attained risks.

        Returns:
            The ASN of each across θ, and their largest sizes.

        Examples:
            >>> comparison = stagecert.load_plan("pilot").compare()
            >>> round(max(comparison.plan_asn), 1), comparison.fixed_sample
            (10.9, 12)
        """
        return service.compare(self._plan)

    def report(self, decision: Decision | None = None) -> str:
        """Verify the plan, and make its report. That of a refuted plan shows where it breaks.

        Args:
            decision: One of this plan's decisions. The report then opens with the study so far.

        Returns:
            A self-contained HTML page.

        Raises:
            BadInput: The decision is by another plan.
            NoPlan: The decision is "not-covered".
            NotCertified: The plan is neither certified nor refuted.

        Examples:
            >>> plan = stagecert.load_plan("pilot")
            >>> "The study so far" in plan.report(plan.decide([2]))
            True
        """
        return service.report(self._plan, decision)

    def export(self) -> str:
        """Give the plan's table.

        Returns:
            CSV text that `certify_plan` reads back to the same plan.

        Examples:
            >>> stagecert.load_plan("pilot").export().splitlines()
            ['n,accept,reject', '6,0,4', '12,4,5']
        """
        return service.export(self._plan)

    def to_json(self) -> Json:
        """Give the plan and its figures, without verifying it.

        Returns:
            What `stagecert show --json` prints. The risks are as the file states them.

        Examples:
            >>> stagecert.load_plan("pilot").to_json()["largest"]
            12
        """
        return service.show_json(self._plan)

    def __str__(self) -> str:
        return service.show_text(self._plan)

    def __repr__(self) -> str:
        return f"<StoredPlan {self.name!r} {self.id}>"

    def _repr_html_(self) -> str:
        return service.report(self._plan, standalone=False)
