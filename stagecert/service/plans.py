"""Opening a stored plan, for the jobs that work on one."""

from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path

from ..flows.storage_stage import Stored
from ..flows.store import history
from ..flows.store.folders import Store
from ..options import check_not_a_table
from ..pipeline.replanning.lineage import lineage_in
from ..readers.files.text import naming, read_file
from ..verify.data.artifact import Artifact
from ..verify.data.errors import BadInput, NotCertified
from ..verify.data.verdict import Verdict
from .listing import Listing, listing
from .requests import Place


@dataclass(frozen=True)
class LoadedPlan:
    """A well-formed plan.json. Unless its verdict is `known`, it is verified when that is first needed.

    `study` is the name by which it was asked for, if not its own, since one plan can serve several studies.
    """

    path: Path
    artifact: Artifact
    store: Store
    known: Verdict | None = None
    study: str = ""

    @cached_property
    def verdict(self) -> Verdict:
        from ..verify.check import verify_artifact

        return self.known or verify_artifact(self.artifact)

    @cached_property
    def listing(self) -> Listing:
        place = self.store.holding(self.path)
        return listing(self.store, self.path, history.latest(self.store).get(place) if place else None)

    def named(self) -> Artifact:
        """The artifact, under its study's name."""
        return replace(self.artifact, spec={**self.artifact.spec, "name": self.study or self.artifact.name})

    def certified(self) -> Stored:
        """The plan with its proof. Raises NotCertified if that fails."""
        if not self.verdict.certified:
            raise NotCertified(f"{self.path} is {self.verdict.verdict}: {self.verdict.reason}")
        return Stored(self.named(), self.verdict, self.path)


def load(plan: Place, store: Place) -> LoadedPlan:
    """Open a plan by its path, id, unique start of an id, or name, without verifying it."""
    # An id may be all digits.
    if not isinstance(plan, str | PathLike | int):
        raise BadInput(f"give the plan's path, id or name, not a {type(plan).__name__}")
    opened = Store(Path(store))
    path = opened.find(str(plan))
    check_not_a_table(path)
    try:
        with naming(path):
            artifact = Artifact.from_bytes(read_file(path))
    except BadInput as error:
        raise NotCertified(str(error)) from None
    study = str(plan) if plan != artifact.name and plan in opened.names(path) else ""
    return LoadedPlan(path, artifact, opened, study=study)


def parent_of(artifact: Artifact) -> str | None:
    """The id of the plan that this one was re-planned from."""
    lineage = lineage_in(artifact.design)
    return lineage.parent if lineage else None
