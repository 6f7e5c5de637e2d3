"""The user's own words: a plan's name, and what to call its decisions and its arms."""

import unicodedata
from collections.abc import Mapping

from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief
from ..formulation import formulation_of
from .values import typed_list

NAME_LENGTH = 200
_LABEL_LENGTH = 60


def typed_name(value: object, key: str = "name", length: int = NAME_LENGTH) -> str:
    if not isinstance(value, str) or not value.strip() or len(value) > length:
        raise BadInput(f"{key} must be text of 1 to {length} characters in quotes, not {brief(value)}")
    if any(
        ord(letter) < 32 or 127 <= ord(letter) < 160 or 0xD800 <= ord(letter) < 0xE000 for letter in value
    ):
        raise BadInput(f"{key} must be one line of text, without control characters")
    return " ".join(unicodedata.normalize("NFC", value).split())


def typed_labels(given: Mapping[str, object], claim: Claim) -> tuple[str, ...] | None:
    """One for each hypothesis that a look can accept. A two-sided test may have one for both rejections."""
    if (value := given.get("labels")) is None:
        return None
    if isinstance(value, Mapping) and claim.tests_null:
        value = _in_order(value, "labels", ("accept", "reject"))
    what = "labels (one for each decision, H0's first)"
    least = 2 if claim.tests_null else claim.hypotheses
    return _distinct(typed_list(value, what, least, claim.hypotheses), "labels")


def typed_arm_names(given: Mapping[str, object], claim: Claim) -> tuple[str, ...] | None:
    if (value := given.get("arm_names")) is None:
        return None
    if not formulation_of(claim).compares_arms:
        raise BadInput(f"arm_names belongs to the two-arm families, not to {claim.family}; remove it")
    if isinstance(value, Mapping):
        value = _in_order(value, "arm_names", ("x", "y"))
    return _distinct(typed_list(value, "arm_names (the treatment's, then the control's)", 2, 2), "arm_names")


def _in_order(table: Mapping[object, object], key: str, names: tuple[str, ...]) -> list[object]:
    if set(table) != set(names):
        raise BadInput(f"{key} must be a list, or a table with just the keys {' and '.join(names)}")
    return [table[name] for name in names]


def _distinct(values: list[object], key: str) -> tuple[str, ...]:
    words = tuple(typed_name(value, f"each of {key}", _LABEL_LENGTH) for value in values)
    if len({word.casefold() for word in words}) < len(words):
        raise BadInput(f"two of {key} are the same; make them differ")
    return words
