"""What has been observed, as the cumulative sums at each look, and reading it from typed counts."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate
from operator import add
from typing import Any, NamedTuple

from ...pipeline.procedures.normal_statistic.summaries import Summary
from ...pipeline.request.values import typed_number
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief
from ..files.selection import Selection
from ..notation import notation_of


class ObservedLook(NamedTuple):
    """Cumulative, for each arm. Sizes that were not given are taken to be the planned ones.

    A plan on t, k or a difference of means has `summaries`, or else that statistic as its one sum.
    """

    sizes: tuple[int, ...] | None
    sums: tuple[Fraction, ...]
    summaries: tuple[Summary, ...] = ()


class Observed(NamedTuple):
    """`taken` counts the outcomes in hand, where some may not yet make a look.

    `so_far` has those that belong to the coming look or to earlier ones, and `pending` is the number of its
    units that await their outcome. `read` says how a file was read, and `given` is the data as
    arguments of `stagecert decide`.
    """

    looks: list[ObservedLook]
    taken: tuple[int, ...] | None = None
    so_far: ObservedLook | None = None
    pending: int = 0
    read: str = ""
    given: str = ""


@dataclass(frozen=True)
class DataOptions:
    """`arm_names` are the plan's own names for x and y, and no choice of the caller's.

    With `as_reached`, the units in hand make a look, whatever their number.
    The plan has `looks_made` on record.
    """

    per_stage: bool = False
    event: str | None = None
    treatment: str | None = None
    column: str | None = None
    arm_column: str | None = None
    order_by: str | None = None
    selection: Selection = field(default_factory=Selection)
    arm_names: Sequence[str] | None = field(default=None, compare=False)
    as_reached: bool = field(default=False, compare=False)
    looks_made: int = field(default=0, compare=False)


def from_counts(counts: Sequence[object], claim: Claim, options: DataOptions) -> Observed:
    """Each look is a sum, or sum/size; for two arms, x's and y's joined by a comma or given as a pair."""
    looks, arms, per_stage = [], claim.arms, options.per_stage
    for number, typed in enumerate(counts, 1):
        what = f"look {number}"
        parts = typed_parts(typed)
        if len(parts) != arms:
            raise BadInput(f"{what} is {brief(typed)}; give {notation_of(claim).typed_as}")
        split = [part.split("/", 1) if isinstance(part, str) else [part] for part in parts]
        sizes = [typed_number(part[1], f"{what}: the size") for part in split if len(part) == 2]
        if len(sizes) not in (0, arms) or any(size.denominator != 1 or size < 1 for size in sizes):
            raise BadInput(f"{what} is {brief(typed)}; give each arm's size as a whole number, or none")
        looks.append(
            ObservedLook(tuple(map(int, sizes)) or None, tuple(typed_number(part[0], what) for part in split))
        )
    if per_stage and len({look.sizes is None for look in looks}) > 1:
        raise BadInput("with --per-stage, give the size at every look or at none")
    return Observed(list(accumulate(looks, _added)) if per_stage else looks)


def typed_parts(typed: object) -> Sequence[object]:
    """The parts of a value that may be a pair, given as a sequence or joined by a comma."""
    if isinstance(typed, str):
        return typed.split(",")
    return typed if isinstance(typed, tuple | list) else [typed]


def as_arguments(
    counts: Sequence[object], data: object, options: DataOptions, others: Mapping[str, Any]
) -> str:
    """The data as a shell takes them. `others` are further flags; one that is false or empty is left out."""
    words = [",".join(map(str, look)) if isinstance(look, tuple | list) else str(look) for look in counts]
    named = ("per_stage", "event", "treatment", "column", "arm_column", "order_by")
    for name, value in {"data": data, **{key: getattr(options, key) for key in named}, **others}.items():
        flag = f"--{name.replace('_', '-')}"
        if isinstance(value, Mapping):
            value = list(map("=".join, value.items()))
        values = value if isinstance(value, list | tuple) else [value]
        for each in filter(None, values):
            words += [flag] if each is True else [flag, str(each)]
    return shlex.join(words)


def _added(before: ObservedLook, look: ObservedLook) -> ObservedLook:
    sizes = tuple(map(add, before.sizes, look.sizes)) if before.sizes and look.sizes else None
    return ObservedLook(sizes, tuple(map(add, before.sums, look.sums)))
