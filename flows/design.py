"""Designing, certifying or re-planning one plan and storing it. A flow and a direct run both call these."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from ..verify.data.errors import NoPlan, OutOfTime
from ..verify.data.numbers import Json
from ..verify.data.plan import Plan
from .storage_stage import Presenter, Stored, keep, still_certified
from .store.folders import Store
from .tasks.direct import DirectRunner
from .tasks.journal import Journal

if TYPE_CHECKING:
    from ..pipeline.replanning.request import Replanning
    from ..pipeline.request.spec import Spec
    from ..pipeline.verification import Judged


def design(
    spec: "Spec", store: Store, runner: DirectRunner, presenter: Presenter, budget: float, reuse: bool
) -> Stored:
    """The stages, as their tasks are named. `pipeline.design.design` chains all but the last.

    bisection         tunes ζ for each shape of plan, and ranks the candidates
    sample-sizes      finds the first and the last look of the best
    progression       spaces the looks between them, and builds the table
    optimisation      improves on that table, if the method is "optimal"
    spending          takes the place of those four, if the method is "spending"
    branch-and-bound  bounds the risk over each whole hypothesis, or sends the search back
    performance       works out the ASN and the floor
    verification      proves the risks from the very bytes that will be stored
    storage           keeps the plan, its report and a record in the history
    """
    if reuse and (earlier := still_certified(spec, store, runner)):
        return earlier
    journal = _begin(spec, {}, store, runner, budget)
    judged, unfinished = _bisection_to_verification(spec, runner, journal)
    stored = keep(judged, "design", store, runner, presenter, answers=not unfinished)
    if not unfinished:
        journal.discard()
    return replace(stored, unfinished=unfinished)


def certify(
    spec: "Spec", plan: Plan, store: Store, runner: DirectRunner, presenter: Presenter, budget: float
) -> Stored:
    """For a table from elsewhere: branch-and-bound, performance, verification and storage."""
    from ..pipeline.design import certify
    from ..pipeline.methods.effort import proof_effort

    journal = _begin(spec, plan.to_json(spec.claim), store, runner, budget)
    runner.forecast(*proof_effort(spec.claim, [stage.sizes for stage in plan.stages]))
    judged = certify(spec, plan, runner)
    if judged.verdict.verdict == "invalid":
        # The table itself is well formed, so it is the proof that fell short.
        judged = replace(judged, verdict=replace(judged.verdict, verdict="undecided"))
    stored = keep(judged, "certify", store, runner, presenter, answers=False)
    journal.discard()
    return stored


def replan(
    request: "Replanning", store: Store, runner: DirectRunner, presenter: Presenter, budget: float
) -> Stored:
    """For the sizes that a study reached: re-planning, then the same stages as for a table."""
    from ..pipeline.design import replan
    from ..pipeline.methods.effort import replan_effort

    journal = _begin(request.spec, request.to_json(), store, runner, budget)
    runner.forecast(*replan_effort(request.spec.claim, [stage.sizes for stage in request.original.stages]))
    stored = keep(replan(request, runner), "replan", store, runner, presenter, answers=False)
    journal.discard()
    return stored


def is_heavy(spec: "Spec") -> bool:
    """Whether a design is sure to be worth starting workers for."""
    searches_two_arms = spec.claim.arms == 2 and spec.method != "spending" and spec.stages != 1
    return searches_two_arms or spec.method == "optimal" or not spec.stages


def _begin(spec: "Spec", table: Json, store: Store, runner: DirectRunner, budget: float) -> Journal:
    runner.journal = Journal(store, {"spec": spec.to_json(), "table": table})
    runner.budget = budget
    runner.heavy = not table and is_heavy(spec)
    if finished := runner.journal.finished():
        runner.progress(f"resuming: {finished} finished tasks of an earlier run are on record")
    return runner.journal


def _bisection_to_verification(spec: "Spec", runner: DirectRunner, journal: Journal) -> "tuple[Judged, str]":
    """The certified plan, and why the search was cut short, if it was."""
    from ..pipeline.design import design
    from ..pipeline.methods.effort import design_effort

    runner.forecast(*design_effort(spec))
    so_far: list[Judged] = []
    try:
        return design(spec, runner, so_far.append if runner.budget < math.inf else None), ""
    except OutOfTime as error:
        if not so_far:
            raise OutOfTime(f"{error} before any plan was certified; run again to resume") from None
        best = min(so_far, key=lambda found: found.artifact.design["objective"])
        return best, f"{error}; this is the best certified plan so far. Run again to resume"
    except NoPlan:
        journal.discard()
        raise
