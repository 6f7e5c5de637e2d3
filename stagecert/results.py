"""A job's result, as the Python API offers it."""

from dataclasses import dataclass
from html import escape

from . import service
from .plans import StoredPlan
from .service import JobResult


@dataclass(frozen=True)
class Result(JobResult):
    """The outcome of designing, certifying, re-planning, verifying or auditing one plan."""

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
