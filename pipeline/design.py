"""The whole pipeline, from a spec to an artifact that the verifier has certified."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib.metadata import version
from typing import NamedTuple

from ..verify.artifact import Artifact
from ..verify.certificate import Certificate
from ..verify.errors import BadInput, NoPlan
from ..verify.numbers import Json
from ..verify.plan import Plan
from .bisection import Candidate, first_and_last
from .origin import centred, moved_plan, moved_point, origin_of
from .performance import fixed_sample, measure, size_bound
from .progression import looks
from .proving import Judged, find_covers, judge
from .rules import Tuning, rule_for
from .runner import PROGRESSION, SAMPLE_SIZES, Runner
from .sample_sizes import check_possible, in_units
from .screening import Suspect
from .spec import Spec
from .tables import floats
from .tuning import search

_MOST_TRIES = 6
_MOST_SEARCHES = 4


class Proposal(NamedTuple):
    """Its plan is measured from the claim's origin, as the whole search is."""

    plan: Plan
    record: Json


def design(spec: Spec, runner: Runner, on_certified: Callable[[Judged], None] | None = None) -> Judged:
    """Find and certify a plan, or raise NoPlan.

    With `on_certified`, the best plan of each round is certified and handed over, in case time runs out.
    That does not change the final plan.
    """
    check_possible(spec)
    near, origin = replace(spec, claim=centred(spec.claim)), origin_of(spec.claim)
    judged: dict[Plan, Judged | None] = {}
    violations: list[Suspect] = []

    def first_certified(proposals: Iterator[Proposal]) -> Judged | None:
        for proposal in proposals:
            if proposal.plan not in judged:
                result = judged[proposal.plan] = _prove(spec, proposal, runner, violations)
                if result and on_certified:
                    on_certified(result)
            if judged[proposal.plan]:
                return judged[proposal.plan]
        return None

    best, suspects = None, list[Suspect]()
    for _ in range(_MOST_SEARCHES):
        candidates: list[Candidate] = []
        for candidates in search(near, runner, suspects):
            if candidates:
                runner.note(f"best confidence-limit plan so far: ASN {candidates[0].objective:.2f}")
            if on_certified:
                first_certified(_proposals(near, candidates[:1], runner))
        violations.clear()
        judged = {plan: result for plan, result in judged.items() if result}
        best = first_certified(_proposals(near, candidates[:_MOST_TRIES], runner))
        if best or not violations:
            break
        suspects += violations
    if spec.method == "optimal":
        from .optimal.search import optimise

        proposals: list[Proposal] = []
        for ranked in optimise(near, runner, moved_plan(best.artifact.plan, -origin) if best else None):
            proposals = [Proposal(plan, {"method": "optimal"}) for _, plan in ranked[:_MOST_TRIES]]
            if ranked:
                runner.note(f"best optimised plan so far: ASN {ranked[0][0]:.2f}")
            if on_certified:
                first_certified(iter(proposals[:1]))
        best = first_certified(iter(proposals)) or best
    if best is None:
        raise NoPlan(_why_no_plan(spec, tried=bool(judged)))
    return best


def certify(spec: Spec, plan: Plan, runner: Runner) -> Judged:
    """Prove or refute a closed plan from elsewhere, whatever its shape."""
    claim = spec.claim
    if plan.undecided(claim):
        raise BadInput("the plan's last stage must decide every outcome")
    spec = replace(
        spec,
        stages=len(plan.stages),
        sizes=None,
        progression="arithmetic",
        min_n=None,
        max_n=None,
        early_stopping="both",
    )
    covers = find_covers(claim, plan, runner, stop_at_violation=False)
    valid = all(cover.upper <= limit for cover, limit in zip(covers, claim.risks, strict=True))
    record, floor = measure(spec, plan, runner, valid)
    return _judge(
        Artifact(spec.to_json(), claim, plan, Certificate(covers, floor), {"method": "imported", **record}),
        runner,
    )


def find_sizes(request: Json) -> Json:
    """A job for stage 1."""
    first, last = first_and_last(
        Spec.from_mapping(request["spec"]), Tuning.from_json(request["tuning"]), request["share"]
    )
    return {"first": first, "last": last}


def build_table(request: Json) -> Json:
    """A job for stage 2."""
    spec = Spec.from_mapping(request["spec"])
    table = rule_for(spec, Tuning.from_json(request["tuning"])).table(
        looks(spec, request["first"], request["last"])
    )
    return table.plan().to_json(spec.claim)


def _proposals(spec: Spec, candidates: list[Candidate], runner: Runner) -> Iterator[Proposal]:
    for candidate in candidates:
        common = {"spec": spec.to_json(), "tuning": candidate.tuning.to_json()}
        (sizes,) = runner.map(SAMPLE_SIZES, find_sizes, [{**common, "share": candidate.share}])
        (table,) = runner.map(PROGRESSION, build_table, [{**common, **sizes}])
        record: Json = {"method": "confidence-limits", "tuning": common["tuning"]}
        if spec.stages is None and (bound := size_bound(spec, candidate.tuning)):
            record["size_bound"] = round(bound, 3)
        yield Proposal(Plan.from_json(table, spec.claim), record)


def _prove(spec: Spec, proposal: Proposal, runner: Runner, violations: list[Suspect]) -> Judged | None:
    claim, origin = spec.claim, origin_of(spec.claim)
    plan = moved_plan(proposal.plan, origin)
    covers = find_covers(claim, plan, runner, stop_at_violation=True)
    if failed := [
        hypothesis for hypothesis, cover in enumerate(covers) if cover.upper > claim.risks[hypothesis]
    ]:
        violations += [
            (hypothesis, floats(moved_point(covers[hypothesis].witness, -origin))) for hypothesis in failed
        ]
        runner.note(f"branch and bound rejects a candidate on H{failed[0]}")
        return None
    record, floor = measure(spec, plan, runner)
    result = _judge(
        Artifact(spec.to_json(), claim, plan, Certificate(covers, floor), proposal.record | record), runner
    )
    if not result.verdict.certified:
        runner.note(f"the verifier refuses a candidate: {result.verdict.reason}")
    return result if result.verdict.certified else None


def _judge(artifact: Artifact, runner: Runner) -> Judged:
    """A floor that cannot be proved is left out; it need not cost the plan its certificate."""
    artifact = replace(artifact, design={**artifact.design, "version": version("stagecert")})
    result = judge(artifact, runner)
    if result.verdict.reason.startswith("floor:"):
        runner.note(f"leaving out the {result.verdict.reason}")
        return judge(replace(artifact, certificate=Certificate(artifact.certificate.covers)), runner)
    return result


def _why_no_plan(spec: Spec, tried: bool) -> str:
    if tried:
        fewer = "" if spec.stages == 1 else "fewer stages or "
        return f"no candidate could be proved within the verifier's limits; try {fewer}a wider gap"
    fixed = fixed_sample(spec)
    needs = f" (a fixed sample needs {in_units(fixed)})" if fixed else ""
    other = ', or try method = "optimal"' if spec.method != "optimal" else ""
    if spec.sizes:
        return f"no plan with these sizes meets the risks{needs}; raise the last of sizes{other}"
    if spec.max_n:
        return f"no plan within max_n = {spec.max_n:,} meets the risks{needs}; raise max_n{other}"
    remedy = 'set tuning = "search"' if spec.tuning != "search" else "change ties, or allow larger risks"
    if spec.claim.arms == 1 and spec.limits != "exact":
        remedy = 'set limits = "exact"'
    return f"no plan with these limits meets the risks{needs}; {remedy}{other}"
