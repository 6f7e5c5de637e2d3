"""Covering each hypothesis's region with cells, which become the certificate."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from ...verify.data.certificate import Cover
from ...verify.data.claim import Claim
from ...verify.data.numbers import Json, text
from ...verify.data.plan import Plan
from ...verify.data.samples import Kind
from ..evaluation.samples import table_of
from ..evaluation.tables import SpanTable
from ..request.origin import moved_cover
from ..request.reduction import stated_cover, working_claim
from ..runner import BRANCH_AND_BOUND, Runner
from .one_sample import cover_line
from .two_arms import cover_plane, parts_of


def _cover_spans(claim: Claim, plan: Plan, hypothesis: int, root: str, stop_at_violation: bool) -> Cover:
    table = table_of(claim, plan)
    assert isinstance(table, SpanTable)
    return moved_cover(cover_line(table, hypothesis, root, stop_at_violation), table.origin)


# From a plan, a hypothesis, the path of a part of its region, and whether to stop at a violation.
_COVERS: dict[Kind, Callable[[Claim, Plan, int, str, bool], Cover]] = {
    Kind.ONE_COUNT: _cover_spans,
    Kind.ONE_MEASUREMENT: _cover_spans,
    Kind.TWO_COUNTS: cover_plane,
    Kind.STATISTIC: _cover_spans,
}


def find_covers(claim: Claim, plan: Plan, runner: Runner, stop_at_violation: bool) -> tuple[Cover, ...]:
    """One task for each hypothesis and each part of its region."""
    common = {"claim": claim.to_json(), "plan": plan.to_json(claim), "stop_at_violation": stop_at_violation}
    requests: list[Json] = []
    titles = []
    for hypothesis in range(claim.bounded):
        paths = parts_of(claim, plan, hypothesis)
        requests += [{**common, "hypothesis": hypothesis, "part": path} for path in paths]
        titles += [f"H{hypothesis}, part {part} of {len(paths)}" for part in range(1, len(paths) + 1)]
    answers = runner.map(BRANCH_AND_BOUND, branch_and_bound, requests, titles, _outcome)
    found: list[list[Cover]] = [[] for _ in range(claim.bounded)]
    for request, answer in zip(requests, answers, strict=True):
        found[request["hypothesis"]].append(Cover.from_json(answer, "a cover", claim))
    return tuple(map(_joined, found))


def branch_and_bound(request: Json) -> Json:
    claim = Claim.from_json(request["claim"])
    job = request["hypothesis"], request["part"], request["stop_at_violation"]
    cover = _COVERS[claim.kind](working_claim(claim), Plan.from_json(request["plan"], claim), *job)
    return stated_cover(claim, cover).to_json()


def _outcome(answer: Json) -> str:
    bound, cells = text(max(Fraction(cell[-1]) for cell in answer["cells"])), len(answer["cells"])
    return (
        f"{cells:,} cell{'s' * (cells != 1)} with a bound of {bound}, yet to be verified; the largest risk "
        f"found is {answer['lower']}, at {', '.join(answer['witness'])}"
    )


def _joined(covers: Sequence[Cover]) -> Cover:
    patches = tuple(patch for cover in covers for patch in cover.patches)
    return replace(max(covers, key=lambda cover: cover.lower), patches=patches)
