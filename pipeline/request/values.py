"""Numbers, words and lists as users type them, with a suggestion for a word that is not known."""

import difflib
import numbers
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief, exact, items, text, whole

# What users of other tools type, where the nearest spelling would mislead.
_HINTS = {"p0": "theta0", "p1": "theta1", "looks": "stages", "power": "beta", "nmax": "max_n", "sd": "sigma"}


def typed_number(value: object, key: str) -> Fraction:
    """The decimal that was typed: 0.1 is 1/10, and "1/3" and "5%" are read too."""
    if isinstance(value, Fraction):
        return exact(text(value), key)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return exact(int(value), key)
    if isinstance(value, (float, Decimal)):
        value = str(value)
    if not isinstance(value, str):
        return exact(value, key)
    typed = value.strip().replace("−", "-")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", typed):
        # One comma and no point may be a decimal comma instead.
        decimal = f", or {typed.replace(',', '.')} if the comma marks the decimals"
        raise BadInput(
            f"{key} is {brief(value)}; write it without commas, as {typed.replace(',', '')}"
            + (decimal if typed.count(",") == 1 and "." not in typed else "")
        )
    if "," in typed:
        raise BadInput(f"{key} is {brief(value)}; write it with a decimal point and no commas")
    if typed.endswith("%"):
        return exact(typed[:-1].rstrip(), key) / 100
    return exact("/".join(part.strip() for part in typed.split("/")), key)


def check_no_thousands(looks: Sequence[object], largest: int = 0) -> None:
    """Refuse sizes that were split at a thousands comma, as 1,050 is into 1 and 050.

    Without a leading zero, both readings must be possible: the one number is no more than `largest`.
    """
    for before, after in pairwise(looks):
        typed = f"{before},{after}" if isinstance(before, str) and isinstance(after, str) else ""
        if re.fullmatch(r" *[1-9]\d{0,2},\d{3}", typed):
            joined = int(typed.replace(",", ""))
            if joined % 1000 < 100 or joined <= largest:
                raise BadInput(
                    f"{typed.strip()} could be one size or two, since commas part the looks; write {joined}, "
                    f'or for two looks "{joined // 1000}, {joined % 1000}"'
                )


def suggestion(word: str, known: Sequence[str]) -> str:
    word = word.strip().lower()
    hinted = [_HINTS[word]] if _HINTS.get(word) in known else []
    near = hinted or difflib.get_close_matches(word[:100], known, n=1, cutoff=0.5)
    if word.endswith("minimax") and "simon" in word:
        return 'set method = "simon-minimax"'
    if near == ["beta"] and word == "power":
        return "give beta, which is 1 − power"
    return f"did you mean {near[0]!r}?" if near else f"use one of {', '.join(known)}"


def typed_choice(
    given: Mapping[str, object], key: str, known: Sequence[str], default: str | None = None
) -> str:
    value = given.get(key, default or known[0])
    word = value.strip().lower().replace("_", "-").replace(" ", "-") if isinstance(value, str) else ""
    if word not in known:
        hint = "bernoulli" if key == "family" and word == "binomial" else word
        raise BadInput(f"{key} cannot be {brief(value)} here; {suggestion(hint, known)}")
    return word


def typed_list(value: object, key: str, least: int, most: int) -> list[object]:
    return items(list(value) if isinstance(value, tuple) else value, key, least, most)


def typed_count(value: object, key: str, low: int, high: int) -> int:
    number = typed_number(value, key)
    return whole(int(number) if number.denominator == 1 else text(number), key, low, high)
