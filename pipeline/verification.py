"""The one door to the verifier: it gets the text that will be stored, and nothing else."""

from dataclasses import dataclass, replace

from ..verify.check import check_affordable, combine, parts, verify_part
from ..verify.data.artifact import Artifact
from ..verify.data.certificate import Certificate
from ..verify.data.claim import Claim
from ..verify.data.errors import BadInput
from ..verify.data.numbers import Json
from ..verify.data.plan import Plan
from ..verify.data.verdict import Verdict
from .formulation import formulation_of
from .runner import VERIFICATION, Runner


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
        remedy = formulation_of(claim).why_costly(plan) or f"use {fewer}smaller sizes"
        raise BadInput(f"{error}; {remedy}") from None


def judge(artifact: Artifact, runner: Runner) -> Judged:
    """A floor that cannot be proved is left out; it need not cost the plan its certificate."""
    content, hypotheses = artifact.to_bytes().decode(), artifact.claim.bounded
    requests = [{"content": content, "part": part} for part in parts(artifact)]
    titles = [f"H{part}" if part < hypotheses else "the floor" for part in parts(artifact)]
    answers = runner.map(VERIFICATION, verify_part, requests, titles, _outcome)
    verdict = combine([Verdict.from_json(answer) for answer in answers])
    if verdict.reason.startswith("floor:"):
        runner.note(f"leaving out the {verdict.reason}")
        return judge(replace(artifact, certificate=Certificate(artifact.certificate.covers)), runner)
    return Judged(artifact, verdict)


def _outcome(answer: Json) -> str:
    if answer["verdict"] != "certified":
        return f"{answer['verdict']}: {answer['reason']}"
    if not answer["risks"]:
        return (
            "proved a floor of {floor} for objective {objective} and early_stopping {early_stopping}".format(
                floor=answer["floor"], **answer["floor_for"]
            )
        )
    (risk,) = answer["risks"]
    proofs = ", ".join(answer["proofs"])
    return f"proved the worst risk to lie from {risk['lower']} to {risk['upper']}, by {proofs}"
