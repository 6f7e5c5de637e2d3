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
    """What a plan decides on the data seen so far. It prints as `stagecert decide` prints it.

    For a life test, `sizes` has the failures and `sums` the total time on test. On a continue it also has
    `accept_at`, the time at which it accepts if nothing more fails, and `run_on`, the time until then.

    Attributes:
        action: "accept" at any stop, even one that rejects H0 or a lot: `hypothesis` says what is accepted.
            Otherwise "continue", or "not-covered" if the certificate is for other sizes.
        message: The decision in words, by hypothesis.
        look: The last look used, counted from 1.
        sizes: Each arm's cumulative size at that look.
        sums: Each arm's cumulative sum there; for a plan on t, k or a difference of means, that statistic.
        hypothesis: The hypothesis accepted at a stop. In a test of H0, 1 or 2 means that H0 is rejected.
        take: The units that each arm needs for the next look.
        warnings: What is doubtful about the data or the stop.
        inference: After a stop, the `estimate`, with the `adjusted_estimate`, `interval` and `p_value` that
            allow for the stopping rule. They are computed in floats, not proved.
        certain: The hypothesis that the next look will accept whatever its units give, if there is one.
        read: How a data file was read. It is not in the JSON.
        conclusion: `message` in the user's words.
        conditional_power: On a continue, the probability of going on to reject H0, under `theta1` and under
            the `estimate`.
        notes: How to read the figures.
        details: The figures in words. They are not in the JSON.
        plan: The id of the plan that decided.
        path: The sizes and sums at each look used. They are not in the JSON.
        measurements: The figures from which a t, k or difference of means was worked out.

    Examples:
        >>> decision = stagecert.load_plan("pilot").decide([2, 6])
        >>> decision.action, decision.hypothesis, round(decision.inference.p_value, 3)
        ('accept', 1, 0.03)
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
        """Give the decision as plain data.

        Returns:
            What `stagecert decide --json` prints. An infinite or undefined figure is None.

        Examples:
            >>> stagecert.load_plan("pilot").decide([2, 6]).to_json()["sums"]
            ['6']
        """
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
