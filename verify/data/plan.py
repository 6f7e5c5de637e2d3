"""The plan: a table that says, at each look, which outcomes accept which hypothesis."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from . import resource_limits
from .claim import Claim
from .errors import BadInput
from .measurements import check_t_looks
from .numbers import Json, fields, items
from .samples import Span, Sum, Support

__all__ = ["Plan", "Span", "Stage", "Sum", "gaps", "support"]


@dataclass(frozen=True)
class Stage:
    """One look: the cumulative size of each arm, and the spans that accept each hypothesis."""

    sizes: tuple[int, ...]
    accept: tuple[tuple[Span, ...], ...]

    @property
    def units(self) -> int:
        return sum(self.sizes)

    def decision(self, outcome: Sequence[Sum]) -> int | None:
        """The hypothesis accepted at (sum,) or (kx, ky), or None to continue.

        Continuous spans may share an end, which goes to the later hypothesis. Plans by variables and life
        tests settle that case themselves; see docs/artifact.md.
        """
        row, total = outcome[0] if len(outcome) == 2 else 0, outcome[-1]
        for hypothesis in reversed(range(len(self.accept))):
            for low, high, at in self.accept[hypothesis]:
                if at == row and (low is None or low <= total) and (high is None or total <= high):
                    return hypothesis
        return None

    def rows(self) -> dict[int, list[tuple[Span, int]]]:
        """Each row's spans in ascending order, with the hypothesis that each accepts."""
        rows = defaultdict(list)
        for hypothesis, spans in enumerate(self.accept):
            for span in spans:
                rows[span.row].append((span, hypothesis))
        return {row: sorted(found, key=lambda entry: _position(entry[0])) for row, found in rows.items()}


@dataclass(frozen=True)
class Plan:
    stages: tuple[Stage, ...]

    def to_json(self, claim: Claim) -> Json:
        return {
            "stages": [
                {
                    "n": claim.sample.write_sizes(stage.sizes),
                    "accept": [list(map(claim.sample.write_span, spans)) for spans in stage.accept],
                }
                for stage in self.stages
            ]
        }

    @classmethod
    def from_json(cls, data: object, claim: Claim) -> "Plan":
        """Read a well-formed table, with its spans sorted and merged. It need not be closed."""
        entries = items(fields(data, "plan", {"stages"})["stages"], "stages", 1, claim.sample.most_stages)
        stages = [_stage(entry, f"stage {number}", claim) for number, entry in enumerate(entries, 1)]
        for number, (before, after) in enumerate(pairwise(stages), 2):
            if after.units <= before.units or any(map(int.__lt__, after.sizes, before.sizes)):
                raise BadInput(f"stage {number}: n is cumulative and must grow, with no arm shrinking")
        if claim.estimates_sigma:
            check_t_looks([stage.sizes for stage in stages])
        return cls(tuple(stages))

    def without_futility(self) -> "Plan":
        """The plan of someone who ignores every early acceptance of H0."""
        early = (Stage(stage.sizes, ((), *stage.accept[1:])) for stage in self.stages[:-1])
        return Plan((*early, self.stages[-1]))

    def stages_for(self, claim: Claim, hypothesis: int) -> tuple[Stage, ...]:
        """The stages that a risk is proved on. A non-binding α ignores every early acceptance of H0."""
        return (self.without_futility() if claim.non_binding and hypothesis == 0 else self).stages

    def undecided(self, claim: Claim) -> list[Span]:
        """The outcomes that the last stage leaves open. A closed plan has none."""
        return gaps(self.stages[-1], claim)


def support(claim: Claim, n: int) -> Support:
    """The least and the greatest sum of n units."""
    low, high = claim.space.unit
    return None if low is None else low * n, None if high is None else high * n


def gaps(stage: Stage, claim: Claim) -> list[Span]:
    """The outcomes at which a stage continues. For continuous sums the ends are not included."""
    least, most = support(claim, stage.sizes[-1])
    step = claim.sample.lattice_step
    rows, found = stage.rows(), []
    for row in claim.sample.rows(stage.sizes):
        start: Sum | None = least
        for span, _ in rows.get(row, []):
            if span.low is not None and span.low != start:
                found.append(Span(start, span.low - step, row))
            if span.high is None or span.high == most:
                break
            start = span.high + step
        else:
            found.append(Span(start, most, row))
    return found


def _position(span: Span) -> tuple[int, bool, Sum]:
    return span.row, span.low is not None, span.low or 0


def _stage(data: object, what: str, claim: Claim) -> Stage:
    entry = fields(data, what, {"n", "accept"})
    sizes = claim.sample.read_sizes(entry["n"], f"{what}: n", claim.most_units)
    ends = support(claim, sizes[-1])
    step = claim.sample.lattice_step
    accept = []
    for spans in items(entry["accept"], f"{what}: accept", claim.hypotheses, claim.hypotheses):
        read = (
            claim.sample.read_span(span, what, sizes, ends)
            for span in items(spans, f"{what}: accept", 0, resource_limits.CELLS)
        )
        accept.append(_merged(read, step, what))
    stage = Stage(sizes, tuple(accept))
    for row in stage.rows().values():
        for (below, _), (above, _) in pairwise(row):
            _check_apart(below, above, step, what)
    return stage


def _check_apart(below: Span, above: Span, step: int, what: str) -> None:
    if below.high is None or above.low is None or above.low < below.high + step:
        raise BadInput(f"{what}: two ranges overlap, so an outcome would have two decisions")


def _merged(spans: Iterable[Span], step: int, what: str) -> tuple[Span, ...]:
    merged: list[Span] = []
    for span in sorted(spans, key=_position):
        if merged and (last := merged[-1]).row == span.row:
            _check_apart(last, span, step, what)
            if last.high is not None and span.low == last.high + step:
                merged[-1] = last._replace(high=span.high)
                continue
        merged.append(span)
    return tuple(merged)
