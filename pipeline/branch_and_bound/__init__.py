"""Covering each hypothesis's region with cells, which become the certificate."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ...verify.data.certificate import Cover
from ...verify.data.claim import Claim
from ...verify.data.numbers import Json, text
from ...verify.data.plan import Plan
from ..formulation import formulation_of, working_claim
from ..methods.search import search_of
from ..runner import BRANCH_AND_BOUND, Runner


def find_covers(claim: Claim, plan: Plan, runner: Runner, stop_at_violation: bool) -> tuple[Cover, ...]:
    """One task for each hypothesis and each part of its region."""
    common = {"claim": claim.to_json(), "plan": plan.to_json(claim), "stop_at_violation": stop_at_violation}
    requests: list[Json] = []
    titles = []
    for hypothesis in range(claim.bounded):
        paths = search_of(claim).parts(plan, hypothesis)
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
    cover = search_of(working_claim(claim)).cover(Plan.from_json(request["plan"], claim), *job)
    return formulation_of(claim).stated_cover(cover).to_json()


def _outcome(answer: Json) -> str:
    bound, cells = text(max(Fraction(cell[-1]) for cell in answer["cells"])), len(answer["cells"])
    cover = "1 cell" if cells == 1 else f"{cells:,} cells"
    return (
        f"{cover} with a bound of {bound}, yet to be verified; the largest risk "
        f"found is {answer['lower']}, at {', '.join(answer['witness'])}"
    )


def _joined(covers: Sequence[Cover]) -> Cover:
    patches = tuple(patch for cover in covers for patch in cover.patches)
    return replace(max(covers, key=lambda cover: cover.lower), patches=patches)
