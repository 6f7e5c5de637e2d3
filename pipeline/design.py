"""The chain of stages, from a spec to an artifact that the verifier has certified."""

from collections.abc import Callable
from dataclasses import replace
from importlib.metadata import version

from ..verify.data.artifact import Artifact
from ..verify.data.certificate import Certificate, Cover
from ..verify.data.errors import BadInput, NoPlan
from ..verify.data.numbers import Json
from ..verify.data.plan import Plan
from .branch_and_bound import find_covers
from .evaluation.direction import without_wrong_way
from .evaluation.origin import centred, moved_plan, moved_point, origin_of
from .evaluation.reach import idle_looks
from .evaluation.screening import Suspect
from .evaluation.tables import floats
from .feasibility import check_possible, in_units, one_side_remedy
from .formulation import formulation_of, working_claim
from .methods import fixed_sample, method_of
from .methods.base import CUT_SHORT, Feedback, Proposal
from .methods.search import search_of
from .performance import measure
from .replanning.request import Replanning
from .request.lots import check_fits_lot
from .request.spec import Spec
from .runner import Runner
from .verification import Judged, judge


def design(spec: Spec, runner: Runner, on_certified: Callable[[Judged], None] | None = None) -> Judged:
    """Find and certify a plan, or raise NoPlan.

    With `on_certified`, the best plan of each round is certified and handed over, in case time runs out.
    That does not change the final plan.
    """
    check_request(spec)
    best, tried = _search(spec, spec, runner, on_certified)
    if best is None and (unordered := _unordered(spec)):
        runner.note("no ordered plan was found, so the search goes on among unordered ones")
        best, _ = _search(spec, unordered, runner, on_certified)
    if best is None:
        raise NoPlan(_why_no_plan(_working(spec), tried))
    return best


def _unordered(spec: Spec) -> Spec | None:
    """The request without the rules of order, unless it asked for them by name."""
    if spec.ordered or not spec.is_ordered:
        return None
    unordered = replace(spec, ordered=False)
    try:
        check_request(unordered)
    except NoPlan:
        return None
    return unordered


def _search(
    spec: Spec, searched: Spec, runner: Runner, on_certified: Callable[[Judged], None] | None
) -> tuple[Judged | None, bool]:
    """The best certified plan by the options of `searched`, and whether any candidate reached the proof."""
    method = method_of(replace(searched, claim=centred(spec.claim)))
    feedback, proved = Feedback(), dict[tuple[Plan, bool], Judged | list[Suspect]]()
    best, tried = None, False
    lifted = {} if searched is spec else {"ordered": False}
    # Sample sizes, progression and bisection on ζ, or another method's own stages, propose tables.
    for proposals, final in method.rounds(runner, feedback):
        if final:
            feedback.violations, tried = [], False
        for proposal in proposals if final or on_certified else ():
            # The verifier must see the very record that is stored, so a new note means a new proof.
            if (key := (proposal.plan, CUT_SHORT in proposal.record)) not in proved:
                noted = proposal._replace(record=proposal.record | lifted)
                proved[key] = _prove(spec, noted, runner, on_certified)
            outcome, tried = proved[key], True
            if isinstance(outcome, Judged):
                best, feedback.best = (outcome, proposal) if final else (best, feedback.best)
                break
            feedback.violations += outcome if final else []
    return best, tried


def check_request(spec: Spec) -> None:
    """Refuse at once what is not for its method, or what no search could deliver."""
    method_of(_working(spec)).check()
    check_possible(_working(spec))


def _working(spec: Spec) -> Spec:
    return replace(spec, claim=working_claim(spec.claim))


def _prove(
    spec: Spec, proposal: Proposal, runner: Runner, on_certified: Callable[[Judged], None] | None
) -> Judged | list[Suspect]:
    """The certified plan, or the points at which it breaks a limit."""
    origin = origin_of(spec.claim)
    plan, record = _without_idle_looks(spec, moved_plan(proposal.plan, origin), proposal.record)
    # A re-planned table must keep the looks that were used, whatever they do.
    if record["method"] != "replanned":
        plan = search_of(spec.claim).finished(plan)
        plan = without_wrong_way(spec.claim, plan)
    # Branch and bound, in parallel.
    covers = find_covers(spec.claim, plan, runner, stop_at_violation=True)
    if failed := _failed(spec, covers):
        runner.note(f"branch and bound rejects a candidate on H{failed[0]}")
        witnesses = [formulation_of(spec.claim).working_point(cover.witness) for cover in covers]
        return [(index, floats(moved_point(witnesses[index], -origin))) for index in failed]
    # Performance, then verification. The caller stores what is certified.
    judged = judge(_measured(spec, plan, covers, record, runner), runner)
    if not judged.verdict.certified:
        runner.note(f"the verifier refuses a candidate: {judged.verdict.reason}")
        return []
    if on_certified:
        on_certified(judged)
    return judged


def certify(spec: Spec, plan: Plan, runner: Runner) -> Judged:
    """Prove or refute a closed plan from elsewhere, whatever its shape."""
    if plan.undecided(spec.claim):
        raise BadInput("the plan's last stage must decide every outcome")
    spec = replace(
        spec,
        stages=len(plan.stages),
        sizes=None,
        progression="arithmetic",
        min_n=None,
        max_n=None,
        early_stopping="both",
        stops_by_look=None,
    )
    covers = find_covers(spec.claim, plan, runner, stop_at_violation=False)
    return judge(_measured(spec, plan, covers, {"method": "imported"}, runner), runner)


def replan(request: Replanning, runner: Runner) -> Judged:
    """The plan for the sizes reached, through the same proof as any other."""
    for spec, plan, record in request.candidates(runner):
        if isinstance(outcome := _prove(spec, Proposal(plan, record), runner, None), Judged):
            return outcome
    raise NoPlan(f"no {request.sought} could be proved within the verifier's limits")


def _without_idle_looks(spec: Spec, plan: Plan, record: Json) -> tuple[Plan, Json]:
    """Looks that the user placed, one by one or after every unit, stay: their data are given by look."""
    if spec.sizes or spec.stops_by_look or not spec.stages or not (idle := idle_looks(spec.claim, plan)):
        return plan, record
    kept = Plan(tuple(stage for look, stage in enumerate(plan.stages) if look not in idle))
    return kept, record | {"dropped_looks": [list(plan.stages[look].sizes) for look in idle]}


def _failed(spec: Spec, covers: tuple[Cover, ...]) -> list[int]:
    return [index for index, cover in enumerate(covers) if cover.upper > spec.claim.risks[index]]


def _measured(spec: Spec, plan: Plan, covers: tuple[Cover, ...], record: Json, runner: Runner) -> Artifact:
    check_fits_lot(spec.lot_size, plan)
    figures, floor = measure(spec, plan, runner, valid=not _failed(spec, covers))
    record = {**record, **figures, "version": version("stagecert")}
    return Artifact(spec.to_json(), spec.claim, plan, Certificate(covers, floor), record)


def _why_no_plan(spec: Spec, tried: bool) -> str:
    if tried and spec.claim.estimates_sigma and spec.stages != 1:
        # A wider gap would shorten the steps between looks, which are what makes such a proof costly.
        return "no candidate could be proved within the verifier's limits; try fewer stages"
    if tried:
        fewer = "" if spec.stages == 1 else "fewer stages or "
        return f"no candidate could be proved within the verifier's limits; try {fewer}a wider gap"
    if not spec.claim.claims_power:
        return "no outcome at these sizes is rare enough under H0 to reject it; raise them, or raise alpha"
    fixed = fixed_sample(spec)
    needs = f" (a fixed sample needs {in_units(fixed, spec.counted_in)})" if fixed else ""
    other = ', or try method = "optimal"' if spec.method == "confidence-limits" else ""
    other += one_side_remedy(spec)
    if spec.sizes:
        return f"no plan with these sizes meets the risks{needs}; raise the last of sizes{other}"
    if spec.max_n:
        return f"no plan within max_n = {spec.max_n:,} meets the risks{needs}; raise max_n{other}"
    return f"no plan meets the risks{needs}; {method_of(spec).remedy()}{other}"
