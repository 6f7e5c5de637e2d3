"""What a plan decides on the data seen so far."""

import math
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from ..report import sentences
from ..verify.data.numbers import Json, texts

if TYPE_CHECKING:
    from ..pipeline.analysis.inference import ConditionalPower, Inference
    from ..report.view import Seen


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
