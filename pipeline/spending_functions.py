"""Spending functions: the share of a risk that may be used by each look."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from statistics import NormalDist

_HAYBITTLE_PETO_Z = 3.0
# However many interim looks there are, Haybittle-Peto bounds leave the rest of α to the last.
_HAYBITTLE_PETO_SHARE = 0.9
LISTED_SHARES = "shares"
_NORMAL = NormalDist()


@dataclass(frozen=True)
class SpendingFunction:
    """`numbers` is a shape's parameter, or the cumulative shares themselves."""

    shape: str = "obrien-fleming"
    numbers: tuple[Fraction, ...] = ()

    @property
    def looks(self) -> int | None:
        """How many looks a list of shares is for."""
        return len(self.numbers) if self.shape == LISTED_SHARES else None

    @property
    def interim_z(self) -> float | None:
        """The z at which every interim look rejects, for bounds that fix it in place of the α spent."""
        return _HAYBITTLE_PETO_Z if self.shape == "haybittle-peto" else None

    def budgets(self, risk: float, information: Sequence[float]) -> list[float]:
        """The risk that may be spent by each look, given the share of the information that each has."""
        if self.shape == LISTED_SHARES:
            return [risk * float(share) for share in self.numbers]
        return [min(self._spent(risk, share), risk) if share < 1 else risk for share in information]

    def _spent(self, risk: float, share: float) -> float:
        if self.shape == "obrien-fleming":
            return math.erfc(-_NORMAL.inv_cdf(risk / 2) / math.sqrt(2 * share))
        if self.interim_z:
            return risk * _HAYBITTLE_PETO_SHARE
        if self.shape == "pocock":
            return risk * math.log1p((math.e - 1) * share)
        number = float(self.numbers[0])
        if self.shape == "power":
            return risk * math.pow(share, number)
        return risk * (math.expm1(-number * share) / math.expm1(-number) if number else share)
