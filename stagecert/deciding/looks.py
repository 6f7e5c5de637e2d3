"""Applying a boundary table, look by look."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ..pipeline.formulation import counted_in
from ..readers.data.observed import Observed, ObservedLook
from ..readers.notation import notation_of
from ..report import findings, sentences
from ..report.sections import chain_words
from ..report.terms import terms_of
from ..verify.data.artifact import Artifact
from ..verify.data.claim import Claim
from ..verify.data.errors import BadInput
from ..verify.data.numbers import text
from ..verify.data.plan import Plan, Stage, support
from .decider import Decider, Replan
from .decision import Decision
from .not_covered import not_covered
from .wrong_way import right_way


class LookDecider(Decider):
    """For a table on cumulative sums, unless a subclass says otherwise."""

    def decide(self, artifact: Artifact, replan: Replan | None, last: bool) -> Decision:
        made, looks = right_way(artifact, self._apply), self.observed.looks
        ends_here = last and made.look == len(looks)
        if not (replan and looks) or (made.action != "not-covered" and not ends_here):
            return made
        child = replan(_sizes_reached(looks, artifact.plan))
        # What is in hand towards the coming look was counted for the parent's.
        observed = self.observed._replace(so_far=None, pending=0)
        return right_way(child, type(self)(observed, self.level, self.overrule_futility)._apply)

    def _on_table(
        self, claim: Claim, before: Decision, look: ObservedLook, stage: Stage
    ) -> tuple[Fraction, ...]:
        """What the stage's boundaries are compared with. Raises BadInput for data that cannot occur."""
        _check_step(claim, before, look, stage)
        return look.sums

    def _in_hand(
        self, claim: Claim, stage: Stage, state: Decision, so_far: ObservedLook, take: tuple[int, ...]
    ) -> tuple[ObservedLook, int | None]:
        """The data that the conditional power starts from, and the hypothesis that is certain, if any."""
        return so_far, _certain(claim, stage, so_far.sums, take)

    def _to_do(self, take: Sequence[int], arms: Sequence[str]) -> str:
        """What must happen before the next look."""
        names = [f" on {arm}" for arm in arms] if take[1:] else [""]
        return "take " + " and ".join(f"{n:,} more{name}" for n, name in zip(take, names, strict=True))

    def _with_data(self, artifact: Artifact, looks: list[ObservedLook], made: Decision) -> Decision:
        """The decision with its path, and with a sentence on the data at its look."""
        seen = terms_of(artifact.claim).seen(made.look, made.sizes, made.sums, sentences.arms(artifact))
        path = tuple(
            (stage.sizes, look.sums) for stage, look in zip(artifact.plan.stages, looks, strict=False)
        )
        return replace(made, details=(seen, *made.details), path=path)

    def _apply(self, artifact: Artifact) -> Decision:
        made = self._walk(artifact)
        if made.sums:
            made = self._with_data(artifact, self.observed.looks[: made.look], made)
        return replace(
            made,
            read=self.observed.read,
            conclusion=made.conclusion or made.message,
            notes=(*made.notes, *(chain_words(artifact) if made.action != "not-covered" else ())),
            plan=artifact.id,
        )

    def _walk(self, artifact: Artifact) -> Decision:
        claim, plan, observed = artifact.claim, artifact.plan, self.observed
        if self.overrule_futility:
            if not claim.non_binding:
                raise BadInput("this plan's futility bounds are binding; certify it with --non-binding first")
            plan = plan.without_futility()
        state = Decision("continue", "", 0, (0,) * claim.arms)
        for number, (look, stage) in enumerate(zip(observed.looks, plan.stages, strict=False), 1):
            if look.sizes not in (None, stage.sizes):
                return Decision(
                    "not-covered", not_covered(artifact, observed, number), number, look.sizes or ()
                )
            state = Decision("continue", "", number, stage.sizes, self._on_table(claim, state, look, stage))
            if (accepted := stage.decision(state.sums)) is not None:
                return _accepted(artifact, observed, replace(state, hypothesis=accepted), self.level)
        return self._going_on(artifact, plan, state)

    def _going_on(self, artifact: Artifact, plan: Plan, state: Decision) -> Decision:
        from ..pipeline.analysis.inference import conditional_power

        claim, coming, look = artifact.claim, plan.stages[state.look], state.look + 1
        so_far = self.observed.so_far or ObservedLook(state.sizes, state.sums or (Fraction(0),) * claim.arms)
        take = tuple(n - taken for n, taken in zip(coming.sizes, so_far.sizes or (), strict=True))
        so_far, certain = self._in_hand(claim, coming, state, so_far, take)
        held = so_far.sizes or ()

        def worded(arms: tuple[str, str], outcome: str) -> str:
            words = f"continue: {self._to_do(take, arms)}, then make look {look}"
            if pending := self.observed.pending:
                words += f"\nOf those, {pending:,} are in the file already, and await their outcome."
            return words + (f"\nThe outcome is already certain: {outcome}." if outcome else "")

        plain = theirs = ""
        if certain is not None:
            verb = f"accept H{certain}"
            if claim.tests_null and certain:
                verb = "reject H0"
            plain = f"look {look} will {verb}, whatever they give"
            conclusion = sentences.conclusion(artifact, certain)
            theirs = f"whatever they give, look {look} will conclude: {conclusion}"
        power = conditional_power(claim, plan, state.look, held, so_far.sums)
        notes = []
        if power and sum(held) + sum(take) < coming.units:
            notes.append("The conditional power leaves out the units that make no look yet.")
        futile = claim.non_binding and any(stage.accept[0] for stage in plan.stages[state.look : -1])
        return replace(
            state,
            message=worded(sentences.UNNAMED, plain),
            take=take,
            certain=certain,
            conclusion=worded(sentences.arms(artifact), theirs),
            conditional_power=power,
            details=findings.outlook(claim, power, held, futile) if power else (),
            notes=tuple(notes),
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
        notes=findings.caveats(claim, found, state.hypothesis, early_futility),
        details=findings.inferred(artifact, found),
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


def _check_step(claim: Claim, before: Decision, look: ObservedLook, stage: Stage) -> None:
    what = f"look {before.look + 1}"
    for total, earlier, n, taken in zip(
        look.sums, before.sums or [Fraction(0)] * 2, stage.sizes, before.sizes, strict=False
    ):
        if notation_of(claim).whole and total.denominator != 1:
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


def _sizes_reached(looks: Sequence[ObservedLook], plan: Plan) -> list[tuple[int, ...]]:
    """A look with no size given is at the plan's, which is known only while every look has been."""
    sizes, planned = list[tuple[int, ...]](), [stage.sizes for stage in plan.stages]
    for number, look in enumerate(looks):
        if look.sizes is None and (sizes != planned[:number] or number >= len(planned)):
            raise BadInput(f"look {number + 1}: give its size too, as SUM/SIZE, since the looks have moved")
        sizes.append(look.sizes or planned[number])
    return sizes
