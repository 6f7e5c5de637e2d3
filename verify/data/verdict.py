"""What the verifier concludes."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from .numbers import Json, Point, text, texts
from .terms import NO_LIMIT

Outcome = Literal["certified", "refuted", "undecided", "invalid"]
EXIT_CODES = {"certified": 0, "refuted": 1, "invalid": 1, "undecided": 3}


@dataclass(frozen=True)
class Risk:
    """Proved bounds on the probability of a wrong decision, at its largest over one hypothesis's region.

    lower ≤ the risk at `witness` ≤ the largest risk over the hypothesis's region ≤ upper.

    Attributes:
        hypothesis: The hypothesis that is true: 0 for H0.
        limit: The most that is claimed. It is 1 for a risk that is reported but not claimed.
        lower: A lower bound on the risk at `witness`.
        upper: An upper bound on the risk over the whole region.
        witness: A point of the region: (θ,), or (px, py).
        exact: The risk at the witness as a rational, where that was computed and is short.

    Examples:
        >>> alpha = stagecert.verify_plan("pilot").risks[0]
        >>> round(float(alpha.upper), 4), alpha.upper <= alpha.limit
        (0.0762, True)
    """

    hypothesis: int
    limit: Fraction
    lower: Fraction
    upper: Fraction
    witness: Point
    exact: Fraction | None = None

    def to_json(self) -> Json:
        """Give the risk as plain data.

        Returns:
            One item of `risks` in a command's JSON. Exact numbers are strings.

        Examples:
            >>> stagecert.verify_plan("pilot").risks[0].to_json()["witness"]
            ['0.2']
        """
        return {
            "hypothesis": self.hypothesis,
            "limit": None if self.limit == NO_LIMIT else text(self.limit),
            "lower": text(self.lower),
            "upper": text(self.upper),
            "witness": texts(self.witness),
            **({} if self.exact is None else {"exact": text(self.exact)}),
        }

    @classmethod
    def from_json(cls, data: Json) -> "Risk":
        """Read a risk back from plain data, without checking it.

        Args:
            data: What `to_json` gave.

        Returns:
            The risk.

        Examples:
            >>> risk = stagecert.verify_plan("pilot").risks[0]
            >>> stagecert.Risk.from_json(risk.to_json()) == risk
            True
        """
        limit, lower, upper = (Fraction(data[key] or NO_LIMIT) for key in ("limit", "lower", "upper"))
        witness = tuple(map(Fraction, data["witness"]))
        exact = Fraction(data["exact"]) if "exact" in data else None
        return cls(data["hypothesis"], limit, lower, upper, witness, exact)


class FloorFor(NamedTuple):
    """A floor holds for this objective, and only among plans that keep to this `early_stopping`."""

    objective: str
    early_stopping: str


@dataclass(frozen=True)
class Verdict:
    """`proofs` names the proofs that ran. `floor` is the proved floor under the objective, if any."""

    verdict: Outcome
    id: str | None = None
    reason: str = ""
    risks: tuple[Risk, ...] = ()
    proofs: tuple[str, ...] = ()
    floor: Fraction | None = None
    non_binding: bool = False
    floor_for: FloorFor | None = None

    @property
    def certified(self) -> bool:
        return self.verdict == "certified"

    @property
    def exit_code(self) -> int:
        return EXIT_CODES[self.verdict]

    def to_json(self) -> Json:
        return {
            "id": self.id,
            "verdict": self.verdict,
            "reason": self.reason,
            "risks": [risk.to_json() for risk in self.risks],
            "proofs": list(self.proofs),
            "floor": None if self.floor is None else text(self.floor),
            "floor_for": self.floor_for._asdict() if self.floor is not None and self.floor_for else None,
            "non_binding": self.non_binding,
        }

    @classmethod
    def from_json(cls, data: Json) -> "Verdict":
        """Read a verdict that `to_json` wrote, such as one sent back by a worker."""
        risks = tuple(map(Risk.from_json, data["risks"]))
        floor = None if data["floor"] is None else Fraction(data["floor"])
        proofs, floor_for = tuple(data["proofs"]), data["floor_for"] and FloorFor(**data["floor_for"])
        return cls(
            data["verdict"], data["id"], data["reason"], risks, proofs, floor, data["non_binding"], floor_for
        )
