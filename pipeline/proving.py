"""Stages 3 and 4 for one plan: branch and bound finds a certificate, and the verifier judges it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..verify.artifact import Artifact
from ..verify.certificate import Cover
from ..verify.check import check_affordable, combine, parts, verify_part
from ..verify.claim import Claim
from ..verify.errors import BadInput
from ..verify.numbers import Json
from ..verify.plan import Plan
from ..verify.verdict import Verdict
from .line_cover import cover_line
from .origin import moved_cover
from .plane_cover import cover_plane
from .runner import BRANCH_AND_BOUND, VERIFICATION, Runner
from .tables import GridTable, SumTable, table_of


@dataclass(frozen=True)
class Judged:
    """An artifact, and what the verifier made of exactly its bytes."""

    artifact: Artifact
    verdict: Verdict


def check_provable(claim: Claim, plan: Plan) -> None:
    """Refuse at once a table from elsewhere that the verifier would not take on."""
    try:
        check_affordable(claim, plan)
    except BadInput as error:
        fewer = "fewer looks or " if len(plan.stages) > 1 else ""
        raise BadInput(f"{error}; use {fewer}smaller sizes") from None


def find_covers(claim: Claim, plan: Plan, runner: Runner, stop_at_violation: bool) -> tuple[Cover, ...]:
    """One task for each hypothesis and each part of its region."""
    common = {"claim": claim.to_json(), "plan": plan.to_json(claim), "stop_at_violation": stop_at_violation}
    requests: list[Json] = [
        {**common, "hypothesis": hypothesis, "part": part}
        for hypothesis, region in enumerate(claim.regions)
        for part in ("ab" if region.baseline and region.baseline[0] < region.baseline[1] else [""])
    ]
    found: list[list[Cover]] = [[] for _ in claim.regions]
    for request, answer in zip(
        requests, runner.map(BRANCH_AND_BOUND, branch_and_bound, requests), strict=True
    ):
        found[request["hypothesis"]].append(Cover.from_json(answer, "a cover", claim))
    return tuple(map(_joined, found))


def branch_and_bound(request: Json) -> Json:
    claim = Claim.from_json(request["claim"])
    table = table_of(claim, Plan.from_json(request["plan"], claim))
    if isinstance(table, GridTable):
        return cover_plane(
            table, request["hypothesis"], request["part"], request["stop_at_violation"]
        ).to_json()
    assert isinstance(table, SumTable)
    cover = cover_line(table, request["hypothesis"], request["stop_at_violation"])
    return moved_cover(cover, table.origin).to_json()


def judge(artifact: Artifact, runner: Runner) -> Judged:
    """The verifier gets the text that will be stored, and nothing else."""
    content = artifact.to_bytes().decode()
    answers = runner.map(
        VERIFICATION, verify_part, [{"content": content, "part": part} for part in parts(artifact)]
    )
    return Judged(artifact, combine([Verdict.from_json(answer) for answer in answers]))


def _joined(covers: Sequence[Cover]) -> Cover:
    patches = tuple(patch for cover in covers for patch in cover.patches)
    return replace(max(covers, key=lambda cover: cover.lower), patches=patches)
