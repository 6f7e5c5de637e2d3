"""A job's result, as the Python API offers it."""

from dataclasses import dataclass
from html import escape

from . import service
from .plans import StoredPlan
from .service import JobResult


@dataclass(frozen=True)
class Result(JobResult):
    """The outcome of designing, certifying, re-planning, verifying or auditing one plan.

    It prints as the command prints it, and displays in a notebook as the plan's report.

    Attributes:
        name: The name of the spec or the plan.
        path: The plan's file, or None if nothing was stored.
        exit_code: The command's: 0 certified, 1 refuted or invalid, 2 bad input, 3 no plan or out of time.
        timed_out: This is the best plan so far of a design that was cut short.
        reused: A stored plan answered the request, so none was searched for.
        follows_rule: From `verify_plan`: whether the table is the one that its recorded limits and ζ define,
            or None if it records none. The verdict does not rest on this.
        read: How an imported table was read.
        notes: What was done to the store or to the looks.

    Examples:
        >>> result = stagecert.verify_plan("pilot")
        >>> result.verdict, result.exit_code, result.plan.name
        ('certified', 0, 'pilot')
    """

    @property
    def plan(self) -> StoredPlan:
        """The plan itself. Raises NotCertified if none was stored, or if this result is an audit's."""
        return StoredPlan(service.plan_of(self))

    def _repr_html_(self) -> str:
        if self.path and self._artifact and self.verdict in ("certified", "refuted"):
            return service.report(service.plan_of(self), standalone=False)
        return f"<pre>{escape(str(self))}</pre>"


def public(result: JobResult) -> Result:
    return Result(**vars(result))
