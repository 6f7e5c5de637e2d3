"""Spending functions: the share of a risk that may be used by each look."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from statistics import NormalDist

from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief, text, texts
from .values import suggestion, typed_list, typed_number

# Each shape, with the range of its parameter if it has one.
_SHAPES = {
    "obrien-fleming": None,
    "pocock": None,
    "hwang-shih-decani": (-40, 40),
    "power": (Fraction(1, 100), 40),
    "haybittle-peto": None,
}
_HAYBITTLE_PETO_Z = 3.0
# However many interim looks there are, Haybittle-Peto bounds leave the rest of α to the last.
_HAYBITTLE_PETO_SHARE = 0.9
_SHARES = "shares"
_NORMAL = NormalDist()


@dataclass(frozen=True)
class Spending:
    """`numbers` is a shape's parameter, or the cumulative shares themselves."""

    shape: str = "obrien-fleming"
    numbers: tuple[Fraction, ...] = ()

    @classmethod
    def typed(cls, value: object, key: str) -> "Spending":
        if isinstance(value, (list, tuple)):
            shares = tuple(typed_number(share, key) for share in typed_list(value, key, 1, 1000))
            if shares[-1] != 1 or any(before > after for before, after in pairwise((Fraction(0), *shares))):
                raise BadInput(f"{key} must list cumulative shares that end in 1, such as [0.1, 0.4, 1]")
            return cls(_SHARES, shares)
        parts = re.fullmatch(r"([^()]*)(?:\(([^()]*)\))?\s*", value) if isinstance(value, str) else None
        shape = re.sub("[-_ –]+", "-", re.sub("['’]", "", parts[1].strip().lower())) if parts else ""
        if not parts or shape not in _SHAPES:
            raise BadInput(f"{key} cannot be {brief(value)}; {suggestion(shape, list(_SHAPES))}")
        if (allowed := _SHAPES[shape]) is None:
            if parts[2] is not None:
                raise BadInput(f"{key}: {shape} takes no parameter; remove the brackets")
            return cls(shape)
        if parts[2] is None or not allowed[0] <= (number := typed_number(parts[2], key)) <= allowed[1]:
            raise BadInput(
                f'{key}: give {shape} a parameter from {text(allowed[0])} to {allowed[1]}, as in "{shape}(2)"'
            )
        return cls(shape, (number,))

    @property
    def looks(self) -> int | None:
        """How many looks a list of shares is for."""
        return len(self.numbers) if self.shape == _SHARES else None

    @property
    def interim_z(self) -> float | None:
        """The z at which every interim look rejects, for bounds that fix it in place of the α spent."""
        return _HAYBITTLE_PETO_Z if self.shape == "haybittle-peto" else None

    def to_json(self) -> str | list[str]:
        if self.shape == _SHARES:
            return texts(self.numbers)
        return self.shape + "".join(f"({text(number)})" for number in self.numbers)

    def budgets(self, risk: float, information: Sequence[float]) -> list[float]:
        """The risk that may be spent by each look, given the share of the information that each has."""
        if self.shape == _SHARES:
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
