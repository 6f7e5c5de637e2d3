"""Applying a plan to the data seen so far."""

from dataclasses import asdict, dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from .readers.data.observed import Look, Observed
from .readers.samples import reading_of
from .report import sentences
from .report.samples import view_of
from .verify.data.artifact import Artifact
from .verify.data.claim import Claim
from .verify.data.errors import BadInput
from .verify.data.numbers import Json, text, texts
from .verify.data.plan import Plan, Stage, support
from .verify.data.samples import Kind

if TYPE_CHECKING:
    from .pipeline.analysis.inference import Inference


@dataclass(frozen=True)
class Decision:
    """`look` is the last look used, counted from 1, and `take` the units that each arm needs for the next.

    `certain` is the hypothesis that the next look will accept whatever those units give, if there is one.
    `read` says how a data file was read; it is no part of the decision, or of its JSON.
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

    def to_json(self) -> Json:
        return {key: value for key, value in asdict(self).items() if key != "read"} | {
            "sums": texts(self.sums)
        }

    def __str__(self) -> str:
        lines = [self.message]
        if self.sums:
            seen = " and ".join(
                f"{text(total)} in {n:,} units" for total, n in zip(self.sums, self.sizes, strict=True)
            )
            lines.append(f"At look {self.look}{' on x and y' if self.sums[1:] else ''}: {seen}.")
        if found := self.inference:
            (low, high), level = found.interval, f"{100 * found.level:g}%"
            lines += [
                f"Estimate {found.estimate:.4g}; exact {level} interval {low:.4g} to {high:.4g}.",
                f"The interval allows for the stopping rule, by {found.ordering} ordering.",
            ]
            if found.p_value is not None:
                lines.append(f"One-sided p-value against H0: {found.p_value:.4g}.")
        lines += [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join([*lines, sentences.printable(self.read)] if self.read else lines)


def decide(artifact: Artifact, observed: Observed, level: float, overrule_futility: bool) -> Decision:
    return replace(_decide(artifact, observed, level, overrule_futility), read=observed.read)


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
            return _not_covered(artifact, observed.looks, number)
        _check_step(claim, state, look, stage)
        state = Decision("continue", "", number, stage.sizes, look.sums)
        if (accepted := stage.decision(look.sums)) is not None:
            return _accepted(claim, plan, observed, replace(state, hypothesis=accepted), level)
    so_far = observed.so_far or Look(state.sizes, state.sums or (Fraction(0),) * claim.arms)
    coming = plan.stages[state.look]
    take = tuple(n - held for n, held in zip(coming.sizes, so_far.sizes or (), strict=True))
    message = f"continue: take {view_of(claim).units_to_take(take)}, then make look {state.look + 1}"
    if observed.pending:
        message += f"\nOf those, {observed.pending:,} are in the file already, and await their outcome."
    if (certain := _certain(claim, coming, so_far.sums, take)) is not None:
        verb = f"{('accept', 'reject')[certain]} H0" if claim.hypotheses == 2 else f"accept H{certain}"
        message += f"\nThe outcome is already certain: look {state.look + 1} will {verb}, whatever they give."
    return replace(state, message=message, take=take, certain=certain)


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
                f"{what}: {n - taken:,} more units cannot take the count from {earlier} to {total}"
            )


def _accepted(claim: Claim, plan: Plan, observed: Observed, state: Decision, level: float) -> Decision:
    assert state.hypothesis is not None
    early_futility = claim.non_binding and state.hypothesis == 0 and state.look < len(plan.stages)
    warnings = []
    if len(observed.looks) > state.look or sum(observed.taken or ()) > sum(state.sizes):
        warnings.append(f"the plan stopped at look {state.look}; the data past that stop were not used.")
    if early_futility:
        warnings.append("this futility bound is non-binding; to go on past it, add --overrule-futility.")
    inference = None
    if claim.kind is Kind.ONE_COUNT:
        from .pipeline.analysis.inference import infer

        inference = infer(claim, plan, state.look, int(state.sums[0]), level)
    message = f"accept H{state.hypothesis}: {sentences.hypothesis(claim, state.hypothesis, baseline=False)}"
    return replace(state, action="accept", message=message, warnings=tuple(warnings), inference=inference)


def _not_covered(artifact: Artifact, looks: list[Look], number: int) -> Decision:
    planned = [stage.sizes for stage in artifact.plan.stages]
    used = [look.sizes or sizes for look, sizes in zip(looks, planned, strict=False)]
    used += [sizes for sizes in planned[len(used) :] if all(map(int.__gt__, sizes, used[-1]))]
    listed = ",".join(":".join(map(str, sizes)) for sizes in used[:30]) + (",..." if len(used) > 30 else "")
    message = (
        f"not covered: look {number} came at {sentences.sizes(used[number - 1])} units, but the certificate "
        f"is for {sentences.sizes(planned[number - 1])}, so it gives no decision.\n"
        "To certify the sizes really used, keep the rules of earlier looks and choose the rest without "
        "regard to the outcomes:\n"
        f"  stagecert export {artifact.id} --output used.csv    (then put in the sizes and their bounds)\n"
        f"  stagecert certify {artifact.id} --plan used.csv"
    )
    if number == 1:
        message += "\nAs no look has been made yet, a new design also serves:"
        message += f"\n  stagecert design {artifact.id} --sizes {listed}"
    return Decision("not-covered", message, number, used[number - 1])
