"""The outcome of designing, certifying, re-planning, verifying or auditing one plan."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

from ..flows.storage_stage import Stored
from ..flows.store.folders import Store
from ..pipeline.analysis.figures import Figures
from ..pipeline.request.spec import Spec
from ..report import rectifying, terminal
from ..report.cost import proved_floor
from ..report.sections import chain_words, sections_of, trusted
from ..report.sentences import printable, reason
from ..verify.data.artifact import Artifact
from ..verify.data.errors import NoPlan, NotCertified
from ..verify.data.numbers import Json
from ..verify.data.verdict import Risk, Verdict
from .caveats import dropped, power_sides, warn_of_table, warn_of_wrong_way
from .plans import LoadedPlan, parent_of


@dataclass(frozen=True)
class JobResult:
    """What came of one job on one plan. `stagecert.Result` extends it, and documents its fields."""

    name: str
    path: Path | None
    exit_code: int
    _verdict: Verdict = field(repr=False)
    _store: Store = field(repr=False, compare=False)
    _artifact: Artifact | None = field(default=None, repr=False)
    _fresh: bool = field(default=False, repr=False)
    timed_out: bool = False
    reused: bool = False
    follows_rule: bool | None = None
    read: str = ""
    notes: tuple[str, ...] = ()
    _figures: Figures | None = field(default=None, repr=False)

    @property
    def id(self) -> str | None:
        """The plan's id, or None if there is no well-formed plan."""
        return self._verdict.id

    @property
    def verdict(self) -> str:
        """One of certified, refuted, undecided and invalid."""
        return self._verdict.verdict

    @property
    def certified(self) -> bool:
        """Whether the whole claim is proved."""
        return self._verdict.certified

    @property
    def reason(self) -> str:
        """Why the plan is not certified, or why its design was cut short; otherwise empty."""
        return self._verdict.reason

    @property
    def risks(self) -> tuple[Risk, ...]:
        """The proved bounds on each hypothesis's risk, H0's first."""
        return self._verdict.risks

    @property
    def proofs(self) -> tuple[str, ...]:
        """The names of the proofs that ran."""
        return self._verdict.proofs

    @property
    def floor(self) -> Fraction | None:
        """Proved: no valid plan with the same looks, within `floor_for`, has a lower objective."""
        return self._verdict.floor

    @property
    def floor_for(self) -> dict[str, str] | None:
        """The `objective` and the `early_stopping` that `floor` is for."""
        condition: dict[str, str] | None = self._verdict.to_json()["floor_for"]
        return condition

    @property
    def parent(self) -> str | None:
        """The id of the plan that this one was re-planned from."""
        return parent_of(self._artifact) if self._artifact else None

    def to_json(self) -> Json:
        """Give the result as plain data.

        Returns:
            What the command prints with `--json`. Exact numbers are strings.

        Examples:
            >>> stagecert.verify_plan("pilot").to_json()["risks"][0]["limit"]
            '0.1'
        """
        data = {
            "id": self.id,
            "path": self.path and str(self.path),
            "name": self.name,
            **self._verdict.to_json(),
        }
        data |= {"timed_out": self.timed_out, "reused": self.reused, "follows_rule": self.follows_rule}
        data |= {"read": self.read, "notes": list(self.notes), "parent": self.parent}
        if self._artifact and self._fresh:
            data |= sections_of(self._artifact).figures_json(self._figures)
            data["design"] = self._artifact.design
            data |= rectifying.to_json(self._artifact)
        return data

    def headline(self) -> str:
        """Sum the result up in one line.

        Returns:
            The name, the id and the verdict, with its reason if there is one.

        Examples:
            >>> stagecert.verify_plan("pilot").headline()
            'pilot (e623ac1e5986943a): certified'
        """
        known = f" ({self.id})" if self.id else ""
        state = self.verdict if self.certified else self.verdict.upper()
        why = reason(self._artifact.claim, self._verdict) if self._artifact else self.reason
        rest = ", unchanged" if self.reused else ""
        if why:
            rest = f": {why}"
        return printable(f"{self.name or self.path}{known}: {state}{rest}")

    def __str__(self) -> str:
        parts = [self.headline() + (f"\n{printable(self.path)}" if self.path else "")]
        parts.append("\n".join(map(printable, filter(None, (self.read, *self.notes)))))
        if (artifact := self._artifact) and self.risks and self.verdict != "invalid":
            parts.append("\n".join(chain_words(artifact)))
            if self._fresh:
                parts.append(terminal.plan_text(artifact, whole=False))
            parts.append(terminal.risks_text(artifact, self.risks, "Proved risks"))
            parts[-1] += f"\nProofs: {', '.join(self.proofs)}."
            if self._fresh:
                parts.append(terminal.figures_text(artifact, self._figures, whole=False))
                parts.append("\n".join(sections_of(artifact).cost(self._verdict)))
                parts.append("\n".join(rectifying.words(artifact)))
            elif self.floor is not None and (floor_for := self._verdict.floor_for):
                parts[-1] += f"\n{proved_floor(artifact.claim, self.floor, floor_for)}"
        if self.follows_rule is not None:
            which = "the one" if self.follows_rule else "NOT the one"
            parts.append(f"Apart from the verdict: the table is {which} that its limits and ζ define.")
        return "\n\n".join(filter(None, parts))


def plan_of(result: JobResult) -> LoadedPlan:
    """The plan that a job stored or verified. Raises NotCertified if there is none."""
    if not (result.path and result._artifact):
        raise NotCertified(f"{result.name} has no stored plan: {result.reason}")
    return LoadedPlan(result.path, result._artifact, result._store, result._verdict)


def result_of(spec: Spec | None, stored: Stored, store: Store) -> JobResult:
    """The result for a plan just proved, with its warnings. A study under way has no spec to advise on."""
    late = bool(stored.unfinished)
    verdict = replace(stored.verdict, reason=stored.unfinished) if late else stored.verdict
    code = NoPlan.exit_code if late else verdict.exit_code
    figures = trusted(stored.artifact)
    name = (spec or stored.artifact).name
    warn_of_wrong_way(name, stored.artifact)
    if spec:
        warn_of_table(spec, stored.artifact, figures)
    return JobResult(
        name,
        stored.path,
        code,
        verdict,
        store,
        stored.artifact,
        True,
        late,
        stored.reused,
        notes=(
            *stored.notes,
            *dropped(stored.artifact),
            *_not_optimised(stored.artifact),
            *(power_sides(spec, stored.artifact) if spec else ()),
        ),
        _figures=figures,
    )


def _not_optimised(artifact: Artifact) -> list[str]:
    """From this run's own record, since a file's could say anything."""
    why = None if artifact.from_file else artifact.design.get("not_optimised")
    return [f"This is the best plan found, and may not be the optimal one: {why}."] if why else []
