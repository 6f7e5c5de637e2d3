"""Re-planning a stored plan for the sizes that a study reached."""

from collections.abc import Sequence
from dataclasses import replace

from ..flows import design as operations
from ..flows.storage_stage import Stored
from ..pipeline.replanning.request import Replanning
from ..procedures import procedure_of
from ..report import presenter
from ..verify.data.artifact import Artifact
from .plans import LoadedPlan
from .requests import Execution
from .results import JobResult, result_of


def replan(plan: LoadedPlan, sizes: Sequence[object], last: bool, execution: Execution) -> JobResult:
    """Prove and store the plan for these cumulative sizes. With `last`, the study ends at the latest."""
    # A child is proved whole, so its parent is not verified again if the history has it as certified.
    parent = plan.named() if plan.listing.verdict == "certified" else plan.certified().artifact
    looks = sizes.split(",") if isinstance(sizes, str) else sizes
    stored = replanned(parent, looks, last, execution) or replace(plan.certified(), reused=True)
    return result_of(None, stored, plan.store)


def replanned(parent: Artifact, sizes: Sequence[object], last: bool, execution: Execution) -> Stored | None:
    """The stored child, or None if the parent has a rule for each of these looks already."""
    replanning: type[Replanning] = procedure_of(parent.claim).replanning
    with execution.workspace() as workspace:
        request = replanning.checked(parent, sizes, last, workspace.store.descendants(parent.id))
        if request.changes_nothing:
            return None
        workspace.store.prepare()
        return workspace.run(
            "replan",
            parent.name,
            {"plan": parent.id, "sizes": list(map(list, request.sizes)), "last": request.ends},
            lambda runner: operations.replan(request, workspace.store, runner, presenter, execution.budget),
            lambda stored: "",
        )
