"""Applying a stored plan to a study's data."""

from collections.abc import Sequence
from pathlib import Path

from ..deciding.decider import decider_of
from ..deciding.decision import Decision
from ..options import as_list, as_path
from ..pipeline.replanning.lineage import lineage_in
from ..readers.data.observed import DataOptions, Observed, as_arguments
from ..readers.data.sources import observe
from ..readers.files.selection import Selection
from ..report import sentences
from ..verify.data.artifact import Artifact
from .plans import LoadedPlan
from .replanning import replanned
from .requests import DecideRequest, Execution


def decide(plan: LoadedPlan, request: DecideRequest, execution: Execution) -> Decision:
    """Verify the plan and apply it to the data. `execution` is used only to re-plan."""
    observed = _observed(plan, request)
    parent = plan.certified()

    def at_sizes(sizes: Sequence[object]) -> Artifact:
        return (replanned(parent.artifact, sizes, request.last, execution) or parent).artifact

    decider = decider_of(parent.artifact.claim)(observed, request.level, request.overrule_futility)
    return decider.decide(parent.artifact, at_sizes if request.replan else None, request.last)


def _observed(plan: LoadedPlan, request: DecideRequest) -> Observed:
    artifact, lineage = plan.artifact, lineage_in(plan.artifact.design)
    options = DataOptions(
        per_stage=request.per_stage,
        event=request.event,
        treatment=request.treatment,
        column=request.column,
        arm_column=request.arm_column,
        order_by=request.order_by,
        selection=Selection.typed(request.sheet, request.where),
        arm_names=sentences.arms(artifact) if "arm_names" in artifact.spec else None,
        as_reached=request.replan,
        looks_made=lineage.used if lineage else 0,
    )
    file = None if request.data is None else as_path(request.data, "data as the path of a file")
    counts = as_list(request.counts)
    observed = observe(counts, file, artifact.claim, artifact.plan, options)
    # Data that the plan does not cover are answered with the request that would re-plan for them.
    others = {
        "level": request.level != DecideRequest.level and request.level,
        "overrule_futility": request.overrule_futility,
        "where": request.where,
        "sheet": request.sheet,
        "store": plan.store.root != Path(Execution.store) and plan.store.root,
    }
    return observed._replace(given=as_arguments(counts, request.data, options, others))
