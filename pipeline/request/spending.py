"""A spending function as a spec spells it."""

import re
from fractions import Fraction
from itertools import pairwise

from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief, text, texts
from ..spending_functions import LISTED_SHARES, SpendingFunction
from .values import suggestion, typed_list, typed_number

# Each shape, with the range of its parameter if it has one.
_SHAPES = {
    "obrien-fleming": None,
    "pocock": None,
    "hwang-shih-decani": (-40, 40),
    "power": (Fraction(1, 100), 40),
    "haybittle-peto": None,
}


class Spending(SpendingFunction):
    @classmethod
    def typed(cls, value: object, key: str) -> "Spending":
        if isinstance(value, (list, tuple)):
            shares = tuple(typed_number(share, key) for share in typed_list(value, key, 1, 1000))
            if shares[-1] != 1 or any(before > after for before, after in pairwise((Fraction(0), *shares))):
                raise BadInput(f"{key} must list cumulative shares that end in 1, such as [0.1, 0.4, 1]")
            return cls(LISTED_SHARES, shares)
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

    def to_json(self) -> str | list[str]:
        if self.shape == LISTED_SHARES:
            return texts(self.numbers)
        return self.shape + "".join(f"({text(number)})" for number in self.numbers)
