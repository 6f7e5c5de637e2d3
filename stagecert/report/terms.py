"""The words in which a procedure's claim and results are stated. Shared sentences are built from them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar

from ..procedures import procedure_of
from ..verify.data.claim import Claim
from ..verify.data.numbers import text

PARTIES = ("producer's risk", "consumer's risk")


class Terms(ABC):
    # What is done at a low θ and at a high one, if the decisions have names of their own.
    actions: ClassVar[tuple[str, ...]] = ()
    in_per_cent: ClassVar[bool] = False
    # The heading and the first number of the stages that stopping probabilities are listed by.
    stage_heading: ClassVar[str] = "Look"
    first_stage: ClassVar[int] = 1

    def __init__(self, claim: Claim) -> None:
        self.claim = claim

    # The claim.

    @abstractmethod
    def parameter(self, arms: tuple[str, str]) -> str:
        """What θ is, given the names of the treatment and the control."""

    @abstractmethod
    def statistic(self) -> str:
        """What the table's numbers are."""

    @abstractmethod
    def assumption(self) -> str:
        """What the proof takes the data to be."""

    def theta(self, value: Fraction) -> str:
        return f"{text(100 * value)}%" if self.in_per_cent else text(value)

    def raw_null(self) -> str:
        """H0 in the units of the data, if θ is standardised."""
        return ""

    def raw_units(self) -> list[str]:
        """Sentences on H0 and then on the power in the units of the data, if θ is standardised."""
        return []

    def parties(self) -> tuple[str, ...]:
        """Whose risks α and β are, if the claim settles that."""
        return ()

    def suits_sampling(self) -> bool:
        """Whether the plan could be one for acceptance sampling, though the claim does not say so."""
        return self.claim.arms == 1 and not self.parties()

    def unchecked(self) -> list[str]:
        """Sentences on assumptions that real data may well break."""
        return []

    def scope(self) -> list[str]:
        """Sentences on what else the certificate is limited to."""
        return []

    # The boundaries and the costs.

    def at_looks(self, looks: Sequence[int]) -> str:
        """Names some looks, which are counted from 1."""
        return f"look {looks[0]:,}" + (f" and {len(looks) - 1:,} more" if looks[1:] else "")

    def why_fewer_looks(self) -> str:
        """Why a design may have fewer looks than were asked for, if the proof limits them."""
        return ""

    def z_name(self) -> str:
        return f"the score z against θ = {self.theta(self.claim.theta0)}"

    def all_arms(self) -> str:
        """What follows a number of units."""
        return ", both arms together" if self.claim.arms == 2 else ""

    def objective_line(self) -> str:
        """Where the largest ASN is looked for, if not everywhere."""
        return ""

    # The results.

    def seen(self, look: int, sizes: Sequence[int], sums: Sequence[Fraction], arms: tuple[str, str]) -> str:
        """A sentence on the cumulative sums at a look."""
        counts = " and ".join(f"{text(total)} in {n:,} units" for total, n in zip(sums, sizes, strict=True))
        on = f" on {' and '.join(arms)}" if sums[1:] else ""
        return f"At look {look}{on}: {counts}."

    def estimand(self, arms: tuple[str, str]) -> str:
        """What follows "Estimate of", if θ needs naming there."""
        return ""

    def estimate_unit(self) -> str:
        """What follows the name of an estimate or an interval."""
        return ""

    def estimate(self, value: float, digits: int) -> str:
        return f"{value:.{digits}g}".replace("inf", "infinity")

    def inference_notes(self) -> list[str]:
        return []

    def rejection(self) -> str:
        """The outcome whose probability the conditional power is."""
        return "reject H0"

    def conditional_power_notes(self, at_theta1: bool, held: Sequence[int]) -> list[str]:
        """`at_theta1` says that one is given at θ1, and `held` are the sizes that it starts from."""
        return []


def terms_of(claim: Claim) -> Terms:
    terms: type[Terms] = procedure_of(claim).terms
    return terms(claim)
