"""A stored plan, and everything that can be done with one."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from .cautions import wrong_way_caution
from .comparing.comparison import Comparison, comparer_of
from .deciding.decider import decider_of
from .deciding.decision import Decision
from .flows.storage import Stored
from .flows.store import history
from .flows.store.folders import Store
from .listing import Listing, Place, listing
from .pipeline.replanning.lineage import lineage_in
from .pipeline.request.values import typed_number
from .readers.data.observed import DataOptions, Observed, as_arguments, typed_parts
from .readers.data.sources import observe
from .readers.files.selection import Selection, Where
from .readers.files.text import naming, read_file
from .readers.tables.formats import is_surely_table, table_csv
from .report import rectifying, sentences, terminal
from .report.operating import with_further_figures
from .report.sections import chain_words, sections_of
from .verify.data.artifact import Artifact
from .verify.data.claim import Claim
from .verify.data.errors import BadInput, NoPlan, NotCertified
from .verify.data.numbers import Json, Point
from .verify.data.plan import Plan
from .verify.data.verdict import Risk, Verdict

if TYPE_CHECKING:
    from .pipeline.evaluation.oc import OperatingPoint


class StoredPlan:
    """A well-formed plan.json. Get one from `load_plan` or from a result's `plan`."""

    def __init__(
        self, path: Path, artifact: Artifact, store: Store, verdict: Verdict | None = None, study: str = ""
    ) -> None:
        self.path, self._artifact, self._store, self._known = path, artifact, store, verdict
        self._study = study

    @property
    def id(self) -> str:
        return self._artifact.id

    @property
    def name(self) -> str:
        return self._artifact.name

    @property
    def parent(self) -> str | None:
        """The id of the plan that this one was re-planned from."""
        lineage = lineage_in(self._artifact.design)
        return lineage.parent if lineage else None

    @property
    def sizes(self) -> list[tuple[int, ...]]:
        """Each arm's cumulative size at each look."""
        return [stage.sizes for stage in self._artifact.plan.stages]

    def oc(self, at: Iterable[object] = ()) -> "list[OperatingPoint]":
        """Acceptance chances, ASN and stopping chances at each θ or (px, py), or else the zones' ends."""
        return oc_at(
            self._artifact.claim,
            self._artifact.plan,
            at,
            sentences.labels(self._artifact),
            rectifying.lot_size(self._artifact),
        )

    def decide(
        self,
        counts: Sequence[object] = (),
        *,
        data: Place | None = None,
        per_stage: bool = False,
        event: str | None = None,
        treatment: str | None = None,
        column: str | None = None,
        level: float = 0.95,
        overrule_futility: bool = False,
        arm_column: str | None = None,
        sheet: str | None = None,
        where: Where = (),
        order_by: str | None = None,
        replan: bool = False,
        last: bool = False,
        direct: bool = False,
        progress: Callable[[str], None] | None = None,
    ) -> Decision:
        """Verify the plan, and apply it to the cumulative sum at each look so far, or to a data file.

        A plan on t, k or a difference of means takes that statistic, or text such as "n=20,mean=5.1,sd=1.2".

        With `replan`, looks at other sizes first get a plan of their own, as from `replan_plan`, and the
        decision names it in `plan`. `last` says that the study ends at the latest look.
        """
        if last and not replan:
            raise BadInput("--last changes the plan's last look, so it needs --replan")
        options = DataOptions(
            per_stage, event, treatment, column, arm_column, order_by, Selection.typed(sheet, where)
        )
        observed = self._observed(counts, data, options, replan)
        typed = {
            "level": level != 0.95 and level,
            "overrule_futility": overrule_futility,
            "where": where,
            "sheet": sheet,
            "store": self._store.root != Path("artifacts") and self._store.root,
        }
        observed = observed._replace(given=as_arguments(counts, data, options, typed))
        parent = self._certified()

        def at_sizes(sizes: Sequence[object]) -> Artifact:
            return self._replanned(parent, sizes, last, direct, progress).artifact

        decider = decider_of(parent.artifact.claim)(observed, level, overrule_futility)
        return decider.decide(parent.artifact, at_sizes if replan else None, last)

    def compare(self) -> Comparison:
        """The ASN across θ beside the fixed sample and Wald's SPRT at the same attained risks."""
        return comparer_of(self._artifact).compare()

    def report(self, decision: Decision | None = None) -> str:
        """The self-contained HTML report. The plan is verified first; a refuted one shows where it breaks.

        With one of this plan's decisions, it opens with the study so far.
        """
        if decision and decision.action == "not-covered":
            raise NoPlan(decision.message)
        if decision and decision.plan != self.id:
            raise BadInput(f"that decision is by plan {decision.plan}; load that plan for its report")
        return self._page(standalone=True, decision=decision)

    def export(self) -> str:
        """The table as CSV that `certify_plan` reads back."""
        return table_csv(self._artifact.claim, self._artifact.plan)

    def to_json(self) -> Json:
        """What `show --json` prints. The risks are as the file states them."""
        stored = self._artifact.to_json()
        sections = sections_of(self._artifact)
        stated = {"risks": [risk.to_json() for risk in self._stated_risks()]}
        figures, recorded = sections.unverified_figures()
        by_look = sections.figures_json(figures)
        # In a listing, `looks` is their number.
        by_look["by_look"], by_look["figures_from"] = by_look.pop("looks"), "file" if recorded else "table"
        return {
            **self._listing.to_json(),
            **{key: stored[key] for key in ("id", "spec", "design", "plan")},
            **stated,
            **by_look,
            **rectifying.to_json(self._artifact),
        }

    def __str__(self) -> str:
        artifact, sections = self._artifact, sections_of(self._artifact)
        broken = any(risk.lower > risk.limit for risk in self._stated_risks())
        status = "REFUTED: do not use this plan" if broken else f"Last verification: {self._listing.status}"
        if not broken and self._listing.verdict != "certified":
            status += "; run stagecert verify before you rely on it"
        figures, recorded = sections.unverified_figures()
        parts = [
            f"{sentences.printable(self.name)} ({self.id})\n{status}",
            "\n".join(f"Warning: {words}." for words in wrong_way_caution(artifact)),
            "\n".join(chain_words(artifact)),
            terminal.risks_text(artifact, self._stated_risks(), "Risks as the file states them"),
            terminal.figures_text(artifact, figures, whole=True, recorded=recorded),
            "\n".join(sections.recorded_cost()),
            "\n".join(rectifying.words(artifact)),
            terminal.plan_text(artifact, whole=True),
        ]
        return "\n\n".join(filter(None, parts))

    def __repr__(self) -> str:
        return f"<StoredPlan {self.name!r} {self.id}>"

    def _repr_html_(self) -> str:
        return self._page(standalone=False)

    def _observed(
        self, counts: Sequence[object], data: Place | None, options: DataOptions, as_reached: bool
    ) -> Observed:
        artifact, lineage = self._artifact, lineage_in(self._artifact.design)
        options = replace(
            options,
            arm_names=sentences.arms(artifact) if "arm_names" in artifact.spec else None,
            as_reached=as_reached,
            looks_made=lineage.used if lineage else 0,
        )
        return observe(counts, None if data is None else Path(data), artifact.claim, artifact.plan, options)

    def _replanned(
        self,
        parent: Stored,
        sizes: Sequence[object],
        last: bool,
        direct: bool,
        progress: Callable[[str], None] | None,
    ) -> Stored:
        from .flows.workspace import Workspace
        from .replanning import replanned

        with Workspace(self._store, direct, None, None, progress or (lambda message: None)) as workspace:
            return replanned(parent.artifact, sizes, last, workspace, math.inf) or parent

    def _certified(self) -> Stored:
        if not self._verdict.certified:
            raise NotCertified(f"{self.path} is {self._verdict.verdict}: {self._verdict.reason}")
        return Stored(self._named(), self._verdict, self.path)

    def _named(self) -> Artifact:
        """Under the name by which it was asked for, since one plan can serve several studies."""
        return replace(self._artifact, spec={**self._artifact.spec, "name": self._study or self.name})

    def _as_parent(self) -> Artifact:
        """A child is proved whole, so its parent is not verified again if the history has it as certified."""
        return self._named() if self._listing.verdict == "certified" else self._certified().artifact

    def _page(self, standalone: bool, decision: Decision | None = None) -> str:
        from .report.page import Study, page

        if self._verdict.verdict not in ("certified", "refuted"):
            raise NotCertified(f"{self.path} is invalid: {self._verdict.reason}")
        return page(
            self._artifact,
            self._verdict,
            standalone,
            Study(decision.path, str(decision).splitlines()) if decision else None,
        )

    @cached_property
    def _verdict(self) -> Verdict:
        from .verify.check import verify_artifact

        return self._known or verify_artifact(self._artifact)

    @cached_property
    def _listing(self) -> Listing:
        place = self._store.holding(self.path)
        return listing(self._store, self.path, history.latest(self._store).get(place) if place else None)

    def _stated_risks(self) -> list[Risk]:
        covers, limits = self._artifact.certificate.covers, self._artifact.claim.risks
        return [Risk(i, limits[i], cover.lower, cover.upper, cover.witness) for i, cover in enumerate(covers)]


def load_plan(plan: Place, *, store: Place = "artifacts") -> StoredPlan:
    """Open a plan by its path, id, unique start of an id, or name. Opening does not verify it.

    The name of a re-planned study leads to its latest plan.
    """
    opened = Store(Path(store))
    path = opened.find(str(plan))
    if is_surely_table(path):
        raise BadInput(
            f"{path} is a table, not a certified plan; run stagecert certify SPEC --plan {path}, "
            "then give the name or id that it prints"
        )
    try:
        with naming(path):
            artifact = Artifact.from_bytes(read_file(path))
    except BadInput as error:
        raise NotCertified(str(error)) from None
    study = str(plan) if plan != artifact.name and plan in opened.names(path) else ""
    return StoredPlan(path, artifact, opened, study=study)


def oc_at(
    claim: Claim, plan: Plan, at: Iterable[object], labels: Sequence[str] = (), lot_size: int | None = None
) -> "list[OperatingPoint]":
    from .pipeline.evaluation.oc import operating

    points = [_point(typed) for typed in ([at] if isinstance(at, str) else at)]
    found = operating(claim, plan, points or list(dict.fromkeys(claim.objective_points("average"))))
    found = list(with_further_figures(claim, plan, found, lot_size))
    return [replace(point, decisions=sentences.decisions(claim, labels)) for point in found]


def _point(typed: object) -> Point:
    return tuple(typed_number(part, "--at") for part in typed_parts(typed))
