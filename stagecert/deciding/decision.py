"""Applying a plan to the data seen so far."""

import math
from dataclasses import asdict, dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from ..pipeline.request.reduction import counted_in
from ..pipeline.request.summaries import orientation, placed, statistic_name
from ..readers.data.observed import Look, Observed
from ..readers.samples import reading_of
from ..report import findings, measured_findings, sentences
from ..report.chain import chain_words
from ..verify.data.artifact import Artifact
from ..verify.data.claim import Claim
from ..verify.data.errors import BadInput
from ..verify.data.numbers import Json, text, texts
from ..verify.data.plan import Plan, Stage, support
from ..verify.data.samples import Kind
from .not_covered import not_covered

if TYPE_CHECKING:
    from ..pipeline.analysis.inference import ConditionalPower, Inference
    from ..report.samples.base import Seen

# In z, how far outside the hypotheses a typed statistic draws a warning.
_FAR_OUT = 5


@dataclass(frozen=True)
class Decision:
    """`look` is the last look used, counted from 1, and `take` the units that each arm needs for the next.

    `certain` is the hypothesis that the next look will accept whatever those units give, if there is one.
    `conclusion` is `message` in the user's words, and `notes` say how to read the figures. `read` says how a
    data file was read, and `details` are the figures in words; neither is part of the decision or its JSON.
    `plan` is the id of the plan that decided, and `path` has the sizes and sums at each look that it used.
    For a plan on t, k or a difference of means, `sums` holds that statistic, and `measurements` its sources.
    """

    action: Literal["accept", "continue", "not-covered"]
    message: str
    look: int = 0
    sizes: tuple[int, ...] = ()
    sums: tuple[Fraction, ...] = ()
    hypothesis: int | None = None
    take: tuple[int, ...] = ()
    warnings: tuple[str, ...] = ()
    inference: "Inference | None" = None
    certain: int | None = None
    read: str = field(default="", compare=False)
    conclusion: str = ""
    conditional_power: "ConditionalPower | None" = None
    notes: tuple[str, ...] = ()
    details: tuple[str, ...] = field(default=(), compare=False, repr=False)
    plan: str = field(default="", compare=False)
    path: "tuple[Seen, ...]" = field(default=(), compare=False, repr=False)
    measurements: Json | None = field(default=None, compare=False)

    def to_json(self) -> Json:
        data = {key: value for key, value in asdict(self).items() if key not in ("read", "details", "path")}
        if not self.measurements:
            del data["measurements"]
        if found := data["inference"]:
            found |= {key: _finite(found[key]) for key in ("estimate", "adjusted_estimate")}
            found["interval"] = tuple(map(_finite, found["interval"]))
        return data | {"sums": texts(self.sums)}

    def __str__(self) -> str:
        lines = [self.conclusion or self.message, *self.details, *self.notes]
        lines += [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join([*lines, sentences.printable(self.read)] if self.read else lines)


def _finite(value: float | None) -> float | None:
    """JSON has no infinity."""
    return None if value is None or math.isinf(value) else value


def decide(artifact: Artifact, observed: Observed, level: float, overrule_futility: bool) -> Decision:
    made = _decide(artifact, observed, level, overrule_futility)
    if made.sums and artifact.claim.kind is Kind.STATISTIC:
        made = _with_measurements(artifact, observed.looks[: made.look], made)
    elif made.sums:
        used = zip(artifact.plan.stages, observed.looks[: made.look], strict=False)
        made = replace(
            made,
            details=(findings.seen(artifact, made.look, made.sizes, made.sums), *made.details),
            path=tuple((stage.sizes, look.sums) for stage, look in used),
        )
    return replace(
        made,
        read=observed.read,
        conclusion=made.conclusion or made.message,
        notes=(*made.notes, *(chain_words(artifact) if made.action != "not-covered" else ())),
        plan=artifact.id,
    )


def _with_measurements(artifact: Artifact, looks: list[Look], made: Decision) -> Decision:
    """The decision with its statistic as users know it. The path stays on the table's own scale."""
    from ..pipeline.evaluation.families.pivots import Pivot

    claim, arms, path, doubts = artifact.claim, looks[-1].summaries, [], []
    for number, (stage, look) in enumerate(zip(artifact.plan.stages, looks, strict=False), 1):
        value = look.statistic(claim, stage)
        path.append((stage.sizes, (orientation(claim) * value,)))
        ends = (float(end) for zone in claim.zones for end in zone)
        scores = [Pivot(claim).score(stage.sizes, float(path[-1][1][0]), end) for end in ends]
        if not look.summaries and max(min(scores), -max(scores)) > _FAR_OUT:
            doubts.append(
                f"{text(value)} at look {number} was read as the {statistic_name(claim)}, and is far from "
                "either hypothesis; a mean is typed with its name, as in n=20,mean=5.1,sd=1.2."
            )
    seen = measured_findings.seen(artifact, made.look, arms, value)
    raw = measured_findings.in_raw_units(artifact, arms, made.inference) if made.inference else ()
    return replace(
        made,
        sums=(value,),
        details=(seen, *made.details, *raw),
        warnings=(*made.warnings, *doubts),
        path=tuple(path),
        measurements=measured_findings.to_json(claim, arms, made.inference),
    )


def _decide(artifact: Artifact, observed: Observed, level: float, overrule_futility: bool) -> Decision:
    claim, plan = artifact.claim, artifact.plan
    if not 0 < level < 1:
        raise BadInput(f"the confidence level must be between 0 and 1, such as 0.95, not {level:g}")
    if overrule_futility:
        if not claim.non_binding:
            raise BadInput("this plan's futility bounds are binding; certify it with --non-binding first")
        plan = plan.without_futility()
    state = Decision("continue", "", 0, (0,) * claim.arms)
    for number, (look, stage) in enumerate(zip(observed.looks, plan.stages, strict=False), 1):
        if look.sizes not in (None, stage.sizes):
            return Decision("not-covered", not_covered(artifact, observed, number), number, look.sizes or ())
        if claim.kind is Kind.STATISTIC:
            look = Look(look.sizes, (placed(claim, stage, look.statistic(claim, stage)),))
        else:
            _check_step(claim, state, look, stage)
        state = Decision("continue", "", number, stage.sizes, look.sums)
        if (accepted := stage.decision(look.sums)) is not None:
            return _accepted(artifact, observed, replace(state, hypothesis=accepted), level)
    return _going_on(artifact, plan, observed, state)


def _going_on(artifact: Artifact, plan: Plan, observed: Observed, state: Decision) -> Decision:
    from ..pipeline.analysis.inference import conditional_power

    claim, coming, look = artifact.claim, plan.stages[state.look], state.look + 1
    so_far = observed.so_far or Look(state.sizes, state.sums or (Fraction(0),) * claim.arms)
    held = so_far.sizes or ()
    take = tuple(n - taken for n, taken in zip(coming.sizes, held, strict=True))
    if claim.kind is Kind.STATISTIC:
        # The outlook is from the last look, whatever units have come since.
        certain, held, so_far = None, state.sizes, Look(state.sizes, state.sums or (Fraction(0),))
    else:
        certain = _certain(claim, coming, so_far.sums, take)

    def worded(arms: tuple[str, str], outcome: str) -> str:
        words = f"continue: take {findings.units_to_take(take, arms)}, then make look {look}"
        if claim.exposure_ratio:
            words = f"continue: wait for {take[0]:,} more event{'s' * (take[0] != 1)}, then make look {look}"
        if observed.pending:
            words += f"\nOf those, {observed.pending:,} are in the file already, and await their outcome."
        return words + (f"\nThe outcome is already certain: {outcome}." if outcome else "")

    plain = theirs = ""
    if certain is not None:
        verb = f"{'reject' if certain else 'accept'} H0" if claim.tests_null else f"accept H{certain}"
        plain = f"look {look} will {verb}, whatever they give"
        theirs = f"whatever they give, look {look} will conclude: {sentences.conclusion(artifact, certain)}"
    power = conditional_power(claim, plan, state.look, held, so_far.sums)
    unused = sum(held) + sum(take) < coming.units
    futile = claim.non_binding and any(stage.accept[0] for stage in plan.stages[state.look : -1])
    return replace(
        state,
        message=worded(("x", "y"), plain),
        take=take,
        certain=certain,
        conclusion=worded(sentences.arms(artifact), theirs),
        conditional_power=power,
        details=findings.outlook(claim, power, held, futile) if power else (),
        notes=("The conditional power leaves out the units that make no look yet.",) * bool(unused and power),
    )


def _certain(claim: Claim, stage: Stage, sums: tuple[Fraction, ...], take: tuple[int, ...]) -> int | None:
    """The hypothesis that every outcome still within reach accepts, if there is one."""
    *first_arm, (least, most) = (
        tuple(None if end is None else total + end for end in support(claim, units))
        for total, units in zip(sums, take, strict=True)
    )
    rows = range(int(first_arm[0][0] or 0), int(first_arm[0][1] or 0) + 1) if first_arm else range(1)
    for hypothesis, spans in enumerate(stage.accept):
        covered = {
            row
            for low, high, row in spans
            if (low is None or (least is not None and low <= least))
            and (high is None or (most is not None and most <= high))
        }
        if covered.issuperset(rows):
            return hypothesis
    return None


def _check_step(claim: Claim, before: Decision, look: Look, stage: Stage) -> None:
    what = f"look {before.look + 1}"
    for total, earlier, n, taken in zip(
        look.sums, before.sums or [Fraction(0)] * 2, stage.sizes, before.sizes, strict=False
    ):
        if reading_of(claim).whole and total.denominator != 1:
            raise BadInput(f"{what}: the count must be a whole number, not {text(total)}")
        least, most = support(claim, n - taken)
        if least is not None and total - earlier < least:
            raise BadInput(
                f"{what}: the cumulative sum must be at least {text(earlier + least)}, not {text(total)}"
                + ("; if these are each stage's own sums, add --per-stage" if before.look else "")
            )
        if most is not None and total - earlier > most:
            raise BadInput(
                f"{what}: {n - taken:,} more {counted_in(claim)} cannot take the count from {earlier} to "
                f"{total}"
            )


def _accepted(artifact: Artifact, observed: Observed, state: Decision, level: float) -> Decision:
    from ..pipeline.analysis.inference import infer

    assert state.hypothesis is not None
    claim, plan = artifact.claim, artifact.plan
    early_futility = claim.non_binding and state.hypothesis == 0 and state.look < len(plan.stages)
    warnings = []
    if len(observed.looks) > state.look or sum(observed.taken or ()) > sum(state.sizes):
        warnings.append(f"the plan stopped at look {state.look}; the data past that stop were not used.")
    if early_futility:
        warnings.append("this futility bound is non-binding; to go on past it, add --overrule-futility.")
    found = infer(claim, plan, state.look, state.sums, level)
    if state.hypothesis and claim.theta1 is None:
        accepted = sentences.direction(claim, state.hypothesis)
    else:
        accepted = sentences.hypothesis(claim, state.hypothesis, baseline=False)
    return replace(
        state,
        action="accept",
        message=f"accept H{state.hypothesis}: {accepted}",
        warnings=tuple(warnings),
        inference=found,
        conclusion=sentences.conclusion(artifact, state.hypothesis),
        notes=findings.cautions(claim, found, state.hypothesis, early_futility),
        details=findings.inferred(artifact, found),
    )
