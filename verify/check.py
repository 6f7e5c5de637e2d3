"""The verifier's entry point. Every figure is computed again, and anything short of a proof is refused."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Protocol

from .arithmetic.balls import Enclosure, precision
from .data.artifact import Artifact
from .data.certificate import Cover
from .data.claim import Claim
from .data.errors import BadInput
from .data.numbers import Json, Point, rounded, text, texts
from .data.plan import Plan
from .data.samples import Kind
from .data.verdict import FloorFor, Outcome, Risk, Verdict
from .floor import proved_floor
from .one_sample.proof import Line
from .reduction import reduced, reduced_claim, stated_point
from .second_opinions import cross_check
from .second_opinions.case import Case
from .two_arms.edge import TwoArms

_WORST_FIRST: tuple[Outcome, ...] = ("refuted", "invalid", "undecided", "certified")
_SHORT_BITS = 4000
# Whatever stops a computation, the plan is not proved.
_FAILURES = (ArithmeticError, AssertionError, LookupError, MemoryError, RuntimeError, TypeError, ValueError)


class Surface(Protocol):
    """One hypothesis's risk as a function of the parameter."""

    seen: dict[Point, Enclosure]

    def __init__(self, claim: Claim, plan: Plan, hypothesis: int) -> None: ...

    @staticmethod
    def check_affordable(claim: Claim, plan: Plan) -> None: ...

    def evaluate(self, points: Sequence[Point]) -> None: ...

    def bounds(self, cover: Cover) -> list[Fraction]: ...


_SURFACES: dict[Kind, type[Surface]] = {
    Kind.ONE_COUNT: Line,
    Kind.ONE_MEASUREMENT: Line,
    Kind.TWO_COUNTS: TwoArms,
    Kind.STATISTIC: Line,
}


def verify(content: bytes) -> Verdict:
    """Judge the content of a stored plan.json."""
    try:
        artifact = Artifact.from_bytes(content)
    except _FAILURES as error:
        return Verdict("invalid", reason=_cause(error))
    return verify_artifact(artifact)


def verify_artifact(artifact: Artifact) -> Verdict:
    """A stored plan claims to be proved, so one that is undecided is invalid."""
    verdict = combine([check_part(artifact, part) for part in parts(artifact)])
    return replace(verdict, verdict="invalid") if verdict.verdict == "undecided" else verdict


def check_affordable(claim: Claim, plan: Plan) -> None:
    """Refuse a plan whose proof would pass the limit on work, whatever its certificate."""
    _SURFACES[claim.kind].check_affordable(reduced_claim(claim), plan)


def parts(artifact: Artifact) -> range:
    """The proofs that can run side by side: one for each hypothesis, then the floor if there is one."""
    return range(artifact.claim.bounded + (artifact.certificate.floor is not None))


def check_part(artifact: Artifact, part: int) -> Verdict:
    claim = artifact.claim
    refused = Verdict("invalid", artifact.id, non_binding=claim.non_binding)
    if artifact.plan.undecided(claim):
        return replace(refused, reason="the last stage is open: some outcomes get no decision")
    try:
        with precision():
            if part < claim.bounded:
                return _check_risk(reduced(artifact), part, refused, claim)
            return _check_floor(reduced(artifact), refused)
    except _FAILURES as error:
        what = f"H{part}" if part < claim.bounded else "floor"
        return replace(refused, reason=f"{what}: {_cause(error)}")


def verify_part(request: Json) -> Json:
    """`check_part` from and to plain JSON, for a worker."""
    return check_part(Artifact.from_bytes(request["content"].encode()), request["part"]).to_json()


def combine(verdicts: Sequence[Verdict]) -> Verdict:
    """The verdict on all of `parts`: the worst of theirs. A proof is named if it ran for every risk."""
    worst = min(verdicts, key=lambda verdict: _WORST_FIRST.index(verdict.verdict))
    of_risks = [verdict.proofs for verdict in verdicts if verdict.floor is None]
    proofs = [name for name in of_risks[0] if all(name in others for others in of_risks)]
    floor, floor_for = (verdicts[-1].floor, verdicts[-1].floor_for) if worst.certified else (None, None)
    proofs += [] if floor is None else ["floor"]
    risks = tuple(risk for verdict in verdicts for risk in verdict.risks)
    return replace(worst, risks=risks, proofs=tuple(proofs), floor=floor, floor_for=floor_for)


def _cause(error: Exception) -> str:
    if isinstance(error, BadInput):
        return str(error)
    return f"the verifier could not finish ({type(error).__name__}); please report this plan"


def _check_risk(artifact: Artifact, hypothesis: int, refused: Verdict, stated: Claim) -> Verdict:
    claim, cover = artifact.claim, artifact.certificate.covers[hypothesis]
    limit, witness = claim.risks[hypothesis], cover.witness
    if not claim.contains(hypothesis, witness):
        raise BadInput("the witness is outside the region")
    surface = _SURFACES[claim.kind](claim, artifact.plan, hypothesis)
    surface.evaluate([witness])
    try:
        # Outward rounding can take the bound on a certain error just past 1.
        bounds = [min(bound, Fraction(1)) for bound in surface.bounds(cover)]
        fault = _misstatement(cover, bounds, surface.seen[witness].lower)
    except BadInput as error:
        bounds, fault = [Fraction(1)], str(error)
    if surface.seen[witness].lower <= limit:
        # A changed table may break its limit at some other point that was evaluated.
        broken = [
            at for at, risk in surface.seen.items() if risk.lower > limit and claim.contains(hypothesis, at)
        ]
        witness = max(broken, key=lambda at: (surface.seen[at].lower, at), default=witness)
    lower, upper = max(surface.seen[witness].lower, Fraction(0)), max(bounds)
    proofs, exact = cross_check(Case(claim, artifact.plan, hypothesis, witness, surface.seen[witness], upper))
    witness = stated_point(stated, hypothesis, witness)
    risk = _reported(hypothesis, limit, lower if exact is None else exact, upper, witness, exact)

    outcome: Outcome
    if max(lower, exact or 0) > limit:
        place = ", ".join(texts(witness))
        outcome, reason = (
            "refuted",
            f"the risk at {place} is at least {text(risk.lower)}, above {text(limit)}",
        )
    elif fault:
        outcome, reason = "invalid", fault
    elif upper > limit:
        outcome, reason = "undecided", f"the cells bound the risk by {text(risk.upper)}, not by {text(limit)}"
    else:
        outcome, reason = "certified", ""
    reason = reason and f"H{hypothesis}: {reason}"
    return replace(refused, verdict=outcome, reason=reason, risks=(risk,), proofs=("cell-cover", *proofs))


def _misstatement(cover: Cover, bounds: list[Fraction], lower: Fraction) -> str:
    stated = [cell.bound for cell in cover.intervals] + [cell.bound for cell in cover.patches]
    for number, (claimed, proved) in enumerate(zip(stated, bounds, strict=True), 1):
        if proved > claimed:
            found = text(rounded(proved, up=True))
            return f"cell {number} understates its bound: it gives {text(claimed)}, and the proof {found}"
    if cover.lower > max(lower, Fraction(0)):
        return f"the stated lower bound {text(cover.lower)} is above the risk proved at the witness"
    return ""


def _reported(
    hypothesis: int, limit: Fraction, lower: Fraction, upper: Fraction, witness: Point, exact: Fraction | None
) -> Risk:
    """Round outward, but never across the limit where digits can avoid it."""
    low, high = rounded(lower, up=False), rounded(upper, up=True)
    if low <= limit < lower:
        low = rounded(lower, up=False, digits=20)
    short = exact is not None and exact.denominator.bit_length() <= _SHORT_BITS
    return Risk(
        hypothesis,
        limit,
        low,
        min(high, limit) if upper <= limit else high,
        witness,
        exact if short else None,
    )


def _check_floor(artifact: Artifact, refused: Verdict) -> Verdict:
    floor = artifact.certificate.floor
    assert floor
    if any(artifact.spec.get(key) != getattr(floor, key) for key in ("objective", "early_stopping")):
        raise BadInput("it is not for the spec's objective and early_stopping")
    proved = proved_floor(artifact.claim, artifact.plan, floor)
    if proved < floor.value:
        raise BadInput(f"{text(floor.value)} is stated, but only {text(rounded(proved, up=False))} is proved")
    floor_for = FloorFor(floor.objective, floor.early_stopping)
    return replace(refused, verdict="certified", floor=floor.value, floor_for=floor_for)
