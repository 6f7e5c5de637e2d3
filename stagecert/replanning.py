"""Re-planning a stored plan, for `replan` and for `decide --replan`."""

from collections.abc import Sequence

from .flows import design as operations
from .flows.storage import Stored
from .flows.workspace import Workspace
from .pipeline.replanning.request import Replanning
from .procedures import procedure_of
from .report import presenter
from .verify.data.artifact import Artifact


def replanned(
    parent: Artifact, sizes: Sequence[object], last: bool, workspace: Workspace, budget: float
) -> Stored | None:
    """None if the parent has a rule for each of these looks already."""
    replanning: type[Replanning] = procedure_of(parent.claim).replanning
    request = replanning.checked(parent, sizes, last, workspace.store.descendants(parent.id))
    if request.changes_nothing:
        return None
    workspace.store.prepare()
    return workspace.run(
        "replan",
        parent.name,
        {"plan": parent.id, "sizes": list(map(list, request.sizes)), "last": request.ends},
        lambda runner: operations.replan(request, workspace.store, runner, presenter, budget),
        lambda stored: "",
    )
