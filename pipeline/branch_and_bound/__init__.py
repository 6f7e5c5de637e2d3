"""Covering each hypothesis's region with cells, which become the certificate."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ...verify.data.certificate import Cover
from ...verify.data.claim import Claim
from ...verify.data.numbers import Json, text
from ...verify.data.plan import Plan
from ...verify.data.samples import Kind
from ..evaluation.samples import table_of
from ..request.origin import moved_cover
from ..request.reduction import stated_cover, working_claim
from ..runner import BRANCH_AND_BOUND, Runner
from .one_sample import cover_line
from .two_arms import cover_plane

# From a table, a hypothesis, the path of a part of its region, and whether to stop at a violation.
_COVERS: dict[Kind, Callable[[Any, int, str, bool], Cover]] = {
    Kind.ONE_COUNT: cover_line,
    Kind.ONE_MEASUREMENT: cover_line,
    Kind.TWO_COUNTS: cover_plane,
    Kind.STATISTIC: cover_line,
}


def find_covers(claim: Claim, plan: Plan, runner: Runner, stop_at_violation: bool) -> tuple[Cover, ...]:
    """One task for each hypothesis and each part of its region."""
    common = {"claim": claim.to_json(), "plan": plan.to_json(claim), "stop_at_violation": stop_at_violation}
    requests: list[Json] = []
    titles = []
    for hypothesis, region in enumerate(claim.regions[: claim.bounded]):
        paths = ["a", "b"] if region.baseline and region.baseline[0] < region.baseline[1] else [""]
        requests += [{**common, "hypothesis": hypothesis, "part": path} for path in paths]
        titles += [f"H{hypothesis}, part {part} of {len(paths)}" for part in range(1, len(paths) + 1)]
    answers = runner.map(BRANCH_AND_BOUND, branch_and_bound, requests, titles, _outcome)
    found: list[list[Cover]] = [[] for _ in range(claim.bounded)]
    for request, answer in zip(requests, answers, strict=True):
        found[request["hypothesis"]].append(Cover.from_json(answer, "a cover", claim))
    return tuple(map(_joined, found))


def branch_and_bound(request: Json) -> Json:
    claim = Claim.from_json(request["claim"])
    table = table_of(working_claim(claim), Plan.from_json(request["plan"], claim))
    cover = _COVERS[claim.kind](table, request["hypothesis"], request["part"], request["stop_at_violation"])
    return stated_cover(claim, moved_cover(cover, table.origin)).to_json()


def _outcome(answer: Json) -> str:
    bound, cells = text(max(Fraction(cell[-1]) for cell in answer["cells"])), len(answer["cells"])
    return (
        f"{cells:,} cell{'s' * (cells != 1)} with a bound of {bound}, yet to be verified; the largest risk "
        f"found is {answer['lower']}, at {', '.join(answer['witness'])}"
    )


def _joined(covers: Sequence[Cover]) -> Cover:
    patches = tuple(patch for cover in covers for patch in cover.patches)
    return replace(max(covers, key=lambda cover: cover.lower), patches=patches)
