"""What a plan costs, in words. No proof covers a file's design record, so it is redone or marked."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from ..pipeline.formulation import counted_in
from ..verify.data import resource_limits
from ..verify.data.artifact import Artifact
from ..verify.data.claim import OBJECTIVES, Claim
from ..verify.data.numbers import Json, point, text
from ..verify.data.verdict import FloorFor, Verdict
from .sentences import place
from .terms import terms_of

_STOPS = {
    "both": "",
    "accept": " that stops early only for futility",
    "reject": " that stops early only to reject H0",
}
_WORTH_A_HINT = 3  # per cent
# Whoever chose another method had a reason to.
_DEFAULT_METHOD = (None, "confidence-limits")
NONSENSE = (LookupError, TypeError, ValueError, ArithmeticError)


def sample_numbers(artifact: Artifact, verdict: Verdict, hint: bool) -> list[str]:
    """For a verified plan. The sample numbers of one that was read from a file are worked out again."""
    claim, objective, figures = artifact.claim, _objective(artifact), artifact.design
    if artifact.from_file:
        from ..pipeline.evaluation.model import table_of
        from ..pipeline.evaluation.oc import asn_figures

        figures = asn_figures(table_of(claim, artifact.plan), objective)
    lines = _sample_numbers(artifact, figures, objective)
    if verdict.floor and verdict.floor > 0 and verdict.floor_for:
        gap = max(math.ceil(1000 * (figures["objective"] / verdict.floor - 1)) / 10, 0.1)
        lines.append(
            f"{proved_floor(claim, verdict.floor, verdict.floor_for)} "
            f"This plan is within {gap:g}% of the best possible among those."
        )
        if hint and gap >= _WORTH_A_HINT and artifact.spec.get("method") in _DEFAULT_METHOD:
            looks = "" if "sizes" in artifact.spec else ", and also moves the looks"
            lines.append(f'Designing with method = "optimal" may save much of that{looks}.')
    mark = "As the file records it, unproved: " if artifact.from_file else ""
    return lines + [mark + line for line in _yardsticks(artifact)]


def recorded_sample_numbers(artifact: Artifact) -> list[str]:
    """For a file that was only read. A record that makes no sense says nothing."""
    lines = []
    with suppress(*NONSENSE):
        lines += _sample_numbers(artifact, artifact.design, _objective(artifact))
    return lines + _yardsticks(artifact)


def as_recorded(artifact: Artifact, costs: Sequence[str]) -> list[str]:
    """Costs from the file's record, with its lower bound on the ASN, marked as unproved."""
    lines = list(costs)
    if floor := artifact.certificate.floor:
        condition = _condition(FloorFor(floor.objective, floor.early_stopping))
        lines.append(f"A floor of {text(floor.value)} is stated {condition}; stagecert verify checks it.")
    return lines and [
        "Costs as the file records them, unproved:",
        *(f"  {line}" for line in lines),
    ]


def proved_floor(claim: Claim, value: Fraction, floor_for: FloorFor) -> str:
    return (
        f"Proved floor {_condition(floor_for)}: no valid plan with these looks"
        f"{_STOPS[floor_for.early_stopping]} has its {_measure(claim, floor_for.objective)} "
        f"below {text(value)}."
    )


def fixed_sample(artifact: Artifact) -> int:
    """The units, of both arms together, in the smallest one-look test on record; 0 if there is none."""
    recorded, stages = artifact.design.get("fixed_sample"), artifact.plan.stages
    if not isinstance(recorded, list) or len(recorded) != artifact.claim.arms:
        return 0
    if not all(type(n) is int and 0 < n <= resource_limits.UNITS for n in recorded):
        return 0
    units: int = sum(recorded)
    return min(units, stages[0].units) if len(stages) == 1 and _states_valid(artifact) else units


def _states_valid(artifact: Artifact) -> bool:
    covers = zip(artifact.certificate.covers, artifact.claim.risks, strict=False)
    return all(cover.upper <= limit for cover, limit in covers)


def _objective(artifact: Artifact) -> str:
    objective = artifact.spec.get("objective")
    return str(objective) if objective in OBJECTIVES else OBJECTIVES[0]


def _condition(floor_for: FloorFor) -> str:
    return f'for objective = "{floor_for.objective}" and early_stopping = "{floor_for.early_stopping}"'


def _measure(claim: Claim, objective: str) -> str:
    if objective == "minimax":
        return f"largest ASN{terms_of(claim).objective_line()}"
    if objective == "average":
        return "mean ASN over the hypotheses' edges"
    return f"ASN at {place(claim.objective_points(objective)[0], claim)}"


def _size(claim: Claim, units: int) -> str:
    return f"{units:,} {counted_in(claim)}{terms_of(claim).all_arms()}"


def _sample_numbers(artifact: Artifact, figures: Json, objective: str) -> list[str]:
    claim = artifact.claim
    if len(artifact.plan.stages) == 1:
        return [f"The plan always takes {_size(claim, artifact.plan.stages[0].units)}."]
    at_ends = "; ".join(
        f"{entry['asn']:,.2f} at {place(point(entry['at'], 'a point', claim.sample.coordinates), claim)}"
        for entry in figures["asn"]
    )
    # A two-arm ASN is scanned along the objective's baseline alone.
    peak = f"The {_measure(claim, 'minimax')} is {figures['largest_asn']['asn']:,.2f}"
    mean = ""
    if objective != "minimax" and claim.theta1 is not None:
        mean = f"The {_measure(claim, objective)} is {figures['objective']:,.2f}. "
    return [
        f"Average sample number (ASN){terms_of(claim).all_arms()}: {at_ends}.",
        f"{mean}{peak}.",
        f"The plan never takes more than {_size(claim, artifact.plan.stages[-1].units)}.",
    ]


def _yardsticks(artifact: Artifact) -> list[str]:
    lines, largest = list[str](), artifact.plan.stages[-1].units
    if fixed := fixed_sample(artifact):
        # A plan that uses the order of its units can end sooner than any table of their totals.
        beaten = largest < fixed and _states_valid(artifact)
        test = "the smallest one-look table found takes" if beaten else "a fixed sample needs"
        lines.append(f"For comparison, {test} {_size(artifact.claim, fixed)}.")
    with suppress(*NONSENSE):
        bound = artifact.design["size_bound"]
        lines.append(f"Theorem 1 bounds the size by {bound:,.1f}; it is in fact {largest:,}.")
    return lines
