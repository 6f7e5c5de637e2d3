"""Applying a life test to readings, each the failures so far and the total time on test.

Failures between two readings came at unknown times. Where one of them could have stopped the test, it is
taken not to have, and a warning says so.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from ...deciding.decider import Decider, Replan
from ...deciding.decision import Decision
from ...deciding.wrong_way import right_way
from ...pipeline.procedures.life_test.rows import NEVER, Times, rows_of
from ...readers.data.observed import Observed
from ...readers.files.sheet import counted
from ...report import findings, sentences
from ...report.sections import chain_words
from ...verify.data.artifact import Artifact
from ...verify.data.errors import BadInput
from ...verify.data.numbers import Json, text
from .data import Reading

_MOST_LISTED = 4
_EXACTLY = "To settle it, give each failure's total time on test with --data"


@dataclass(frozen=True)
class LifeDecision(Decision):
    """`sizes` has the failures, and `sums` the total time on test, at the stop or else at the latest reading.

    With no more failures, the test accepts at the total time `accept_at`, after `run_on` more.
    """

    accept_at: Fraction | None = None
    run_on: Fraction | None = None

    def to_json(self) -> Json:
        times = {"accept_at": self.accept_at, "run_on": self.run_on}
        return super().to_json() | {key: None if time is None else text(time) for key, time in times.items()}


class LifeDecider(Decider):
    def decide(self, artifact: Artifact, replan: Replan | None, last: bool) -> Decision:
        if self.overrule_futility:
            raise BadInput("every stop of a life test is binding; leave out --overrule-futility")
        apply = partial(_apply, observed=self.observed, level=self.level)
        made = right_way(artifact, apply)
        if not (replan and last and made.action == "continue"):
            return made
        return right_way(replan(made.sums), partial(apply, went_on=True))


def _apply(artifact: Artifact, observed: Observed, level: float, went_on: bool = False) -> Decision:
    """Follow the readings to a stop. `went_on` says that no time to accept was passed before the latest."""
    readings = [Reading((look.sizes or (0,))[0], look.sums[0]) for look in observed.looks]
    rows, path, assumed = rows_of(artifact.claim, artifact.plan), [Reading(0, Fraction(0))], list[str]()
    made = None
    for index, now in enumerate(readings):
        before, following = path[-1], readings[index + 1 : index + 2]
        passed = range(before.failures + 1, min(now.failures, len(rows) - 1) + 1)
        fatal = next((count for count in passed if now.time <= rows[count].reject), None)
        if fatal is None and now.failures >= len(rows) - 1:
            fatal = _last_failure(rows, now, went_on)
        assumed += _assumptions(rows, before, now, fatal)
        if fatal is not None:
            made = _rejected(artifact, Reading(fatal, now.time), fatal == now.failures, before, level)
        elif now.time >= (due := rows[now.failures].accept) and not _fails_on_the_line(rows, now, following):
            made = _stopped(artifact, Reading(now.failures, max(Fraction(due), before.time)), True, level)
        path.append(Reading(made.sizes[0], made.sums[0]) if made else now)
        if made:
            if readings[-1] != path[-1] and fatal in (None, now.failures):
                late = f"the test stopped at {_state(path[-1])}; the data past that stop were not used."
                made = replace(made, warnings=(*made.warnings, late))
            break
    made = made or _going_on(artifact, rows, path[-1])
    if assumed:
        if len(assumed) > _MOST_LISTED:
            assumed[_MOST_LISTED:] = [f"and so on for {len(assumed) - _MOST_LISTED:,} more"]
        doubt = (
            "readings do not show when each failure came. This assumes that the test had not stopped "
            f"already: {'; '.join(assumed)}. {_EXACTLY}."
        )
        made = replace(made, warnings=(doubt, *made.warnings))
    return replace(
        made,
        look=len(path) - 1,
        read=observed.read,
        notes=(*made.notes, *chain_words(artifact)),
        plan=artifact.id,
        path=tuple(((failures,), (time,)) for failures, time in path[1:]),
    )


def _state(reading: Reading) -> str:
    return f"{counted(reading.failures, 'failure')} in a total time of {text(reading.time)}"


def _last_failure(rows: Sequence[Times], now: Reading, went_on: bool) -> int:
    last = len(rows) - 1
    if not went_on:
        raise BadInput(
            f"the test cannot reach {_state(now)}: it rejects if failure {last} comes by "
            f"{text(Fraction(rows[last].reject))}, and else accepts. {_EXACTLY}"
        )
    return last


def _fails_on_the_line(rows: Sequence[Times], now: Reading, following: Sequence[Reading]) -> bool:
    """A failure at the very time to accept still counts, if it rejects."""
    return any(
        now.time == time <= rows[now.failures + 1].reject and n > now.failures for n, time in following
    )


def _assumptions(rows: Sequence[Times], before: Reading, now: Reading, fatal: int | None) -> Iterator[str]:
    """What must be true of each failure between two readings, beyond what they show."""
    for count in range(before.failures + 1, (fatal or now.failures) + 1):
        earliest, latest = rows[count].reject, rows[count - 1].accept
        # An earlier rejection would change no rejection.
        limits = (
            [f"after {text(Fraction(earliest))}"]
            if earliest and before.time <= earliest and not fatal
            else []
        )
        # A failure at the very time to accept comes too late, unless it rejects.
        if before.time < latest <= now.time and not (fatal and latest == now.time):
            limits.append(f"before {text(Fraction(latest))}")
        if limits:
            yield f"failure {count} came {' and '.join(limits)}"


def _rejected(artifact: Artifact, stop: Reading, timed: bool, before: Reading, level: float) -> Decision:
    made = _stopped(artifact, stop, False, level if timed else None)
    if not timed:
        note = (
            f"The test stopped at failure {stop.failures}, by this time. Estimates need that failure's own."
        )
    elif before.time < stop.time:
        note = (
            f"These figures take the test to have stopped at failure {stop.failures}, at {text(stop.time)}."
        )
    else:
        return made
    return replace(made, notes=(note, *made.notes))


def _stopped(artifact: Artifact, stop: Reading, accepted: bool, level: float | None) -> Decision:
    from ...pipeline.procedures.life_test.inference import after_life_test

    claim = artifact.claim
    hypothesis = claim.order[accepted]
    found = after_life_test(claim, artifact.plan, *stop, accepted, level) if level else None
    bare = hypothesis and claim.theta1 is None
    return LifeDecision(
        "accept",
        f"accept H{hypothesis}: {(sentences.direction if bare else sentences.hypothesis)(claim, hypothesis)}",
        sizes=(stop.failures,),
        sums=(stop.time,),
        hypothesis=hypothesis,
        inference=found,
        conclusion=sentences.conclusion(artifact, hypothesis),
        notes=findings.caveats(claim, found, hypothesis, False) if found else (),
        details=(f"At the stop: {_state(stop)}.", *(findings.inferred(artifact, found) if found else ())),
    )


def _going_on(artifact: Artifact, rows: Sequence[Times], now: Reading) -> Decision:
    from ...pipeline.analysis.inference import conditional_power

    claim, plan, accept, reject = (
        artifact.claim,
        artifact.plan,
        rows[now.failures][1],
        rows[now.failures + 1][0],
    )
    due = None if accept == NEVER else Fraction(accept)
    words = "continue: run on to the next failure, as the test cannot accept before it"
    if due is not None:
        words = (
            f"continue: run on for {text(due - now.time)} more; with no further failure, accept at a total "
            f"time of {text(due)}"
        )
    if reject > now.time:
        when = "" if reject == NEVER else f" at or before {text(Fraction(reject))}"
        words += f"\nAnother failure{when} rejects."
    behind = sum(stage.units <= now.failures for stage in plan.stages)
    power = conditional_power(claim, plan, behind, (now.failures,), (now.time,))
    return LifeDecision(
        "continue",
        words,
        sizes=(now.failures,),
        sums=(now.time,),
        conclusion=words,
        conditional_power=power,
        details=(f"So far: {_state(now)}.", *(findings.outlook(claim, power, (), False) if power else ())),
        accept_at=due,
        run_on=None if due is None else due - now.time,
    )
