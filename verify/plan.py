"""The plan: a table that says, at each look, which outcomes accept which hypothesis."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from . import ceilings
from .claim import Claim
from .errors import BadInput
from .numbers import Json, exact, fields, items, text, whole

Sum = int | Fraction


class Span(NamedTuple):
    """Sums from low to high, both included; None is unbounded. For two arms they are ky, at kx = row."""

    low: Sum | None
    high: Sum | None
    row: int = 0

    @property
    def columns(self) -> slice:
        """The span as a slice of a row of bounded whole counts."""
        assert self.low is not None and self.high is not None
        return slice(int(self.low), int(self.high) + 1)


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

        Continuous spans may share an end, which goes to the later hypothesis.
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
        def written(span: Span) -> list[object]:
            if claim.space.continuous:
                return [None if end is None else text(end) for end in span[:2]]
            return [span.row, span.low, span.high] if claim.arms == 2 else [span.low, span.high]

        return {
            "stages": [
                {
                    "n": list(stage.sizes) if claim.arms == 2 else stage.sizes[0],
                    "accept": [[written(span) for span in spans] for spans in stage.accept],
                }
                for stage in self.stages
            ]
        }

    @classmethod
    def from_json(cls, data: object, claim: Claim) -> "Plan":
        """Read a well-formed table, with its spans sorted and merged. It need not be closed."""
        entries = items(fields(data, "plan", {"stages"})["stages"], "stages", 1, claim.space.most_stages)
        stages = [_stage(entry, f"stage {number}", claim) for number, entry in enumerate(entries, 1)]
        for number, (before, after) in enumerate(pairwise(stages), 2):
            if after.units <= before.units or any(map(int.__lt__, after.sizes, before.sizes)):
                raise BadInput(f"stage {number}: n is cumulative and must grow from stage to stage")
        return cls(tuple(stages))

    def without_futility(self) -> "Plan":
        """The plan of someone who ignores every early acceptance of H0."""
        early = (Stage(stage.sizes, ((), *stage.accept[1:])) for stage in self.stages[:-1])
        return Plan((*early, self.stages[-1]))

    def undecided(self, claim: Claim) -> list[Span]:
        """The outcomes that the last stage leaves open. A closed plan has none."""
        return gaps(self.stages[-1], claim)


def support(claim: Claim, n: int) -> tuple[int | None, int | None]:
    """The least and the greatest sum of n units."""
    low, high = claim.space.unit
    return None if low is None else low * n, None if high is None else high * n


def gaps(stage: Stage, claim: Claim) -> list[Span]:
    """The outcomes at which a stage continues. For continuous sums the ends are not included."""
    least, most = support(claim, stage.sizes[-1])
    step = 0 if claim.space.continuous else 1
    rows, found = stage.rows(), []
    for row in range(stage.sizes[0] + 1 if claim.arms == 2 else 1):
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
    listed = items(entry["n"], f"{what}: n", 2, 2) if claim.arms == 2 else [entry["n"]]
    sizes = tuple(whole(n, f"{what}: n", 1, claim.most_units) for n in listed)
    step = 0 if claim.space.continuous else 1
    accept = []
    for spans in items(entry["accept"], f"{what}: accept", claim.hypotheses, claim.hypotheses):
        read = (
            _span(span, what, sizes, claim) for span in items(spans, f"{what}: accept", 0, ceilings.CELLS)
        )
        accept.append(_merged(read, step, what))
    stage = Stage(sizes, tuple(accept))
    for row in stage.rows().values():
        for (below, _), (above, _) in pairwise(row):
            _check_apart(below, above, step, what)
    return stage


def _span(data: object, what: str, sizes: tuple[int, ...], claim: Claim) -> Span:
    entry = items(data, f"{what}: a range", claim.arms + 1, claim.arms + 1)
    row = whole(entry[0], f"{what}: kx", 0, sizes[0]) if claim.arms == 2 else 0
    least, most = support(claim, sizes[-1])

    def end(value: object, default: int | None) -> Sum | None:
        if value is None:
            return default
        if not claim.space.continuous:
            return whole(value, f"{what}: a range's end", least or 0, most or ceilings.COUNT)
        read = exact(value, f"{what}: a range's end")
        if least is not None and read < least:
            raise BadInput(f"{what}: the sum cannot be {text(read)}")
        return read

    low, high = end(entry[-2], least), end(entry[-1], most)
    if low is not None and high is not None and (low > high or (low == high and claim.space.continuous)):
        raise BadInput(f"{what}: the range from {text(low)} to {text(high)} is empty")
    return Span(low, high, row)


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
