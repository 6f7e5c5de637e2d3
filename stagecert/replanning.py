"""Re-planning a stored plan, for `replan` and for `decide --replan`."""

from collections.abc import Sequence

from .flows import design as operations
from .flows.storage import Stored
from .flows.workspace import Workspace
from .pipeline.replanning.ending import Ending
from .pipeline.replanning.request import Replanning
from .readers.data.observed import Look
from .report import presenter
from .verify.data.artifact import Artifact
from .verify.data.errors import BadInput
from .verify.data.plan import Plan
from .verify.data.spaces import LIFE_TEST


def replanned(
    parent: Artifact, sizes: Sequence[object], last: bool, workspace: Workspace, budget: float
) -> Stored | None:
    """None if the parent has a rule for each of these looks already."""
    kind = Ending if parent.claim.family == LIFE_TEST else Replanning
    request = kind.checked(parent, sizes, last, workspace.store.descendants(parent.id))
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


def sizes_reached(looks: Sequence[Look], plan: Plan) -> list[tuple[int, ...]]:
    """A look with no size given is at the plan's, which is known only while every look has been."""
    sizes, planned = list[tuple[int, ...]](), [stage.sizes for stage in plan.stages]
    for number, look in enumerate(looks):
        if look.sizes is None and (sizes != planned[:number] or number >= len(planned)):
            raise BadInput(f"look {number + 1}: give its size too, as SUM/SIZE, since the looks have moved")
        sizes.append(look.sizes or planned[number])
    return sizes
