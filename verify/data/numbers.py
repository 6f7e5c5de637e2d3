"""Exact numbers as text, and checked access to parsed JSON."""

import re
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import Any

from . import resource_limits
from .errors import BadInput

Json = dict[str, Any]
Point = tuple[Fraction, ...]

_DECIMAL = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE](?P<exponent>[+-]?[0-9]+))?")
_RATIO = re.compile(r"[+-]?[0-9]+/0*[1-9][0-9]*")


def brief(value: object) -> str:
    """A value as it may appear in a message: short, with control characters escaped."""
    if isinstance(value, (list, dict)):
        return "a list" if isinstance(value, list) else "a table"
    if isinstance(value, int) and value.bit_length() > 200:
        return "a very long number"
    shown = str(value) if isinstance(value, (Decimal, Fraction)) else repr(value)
    return shown if len(shown) <= 50 else shown[:47] + "..."


def exact(value: object, what: str) -> Fraction:
    """Read an integer, a decimal string or "a/b". A float is refused: it is not what was typed."""
    if type(value) is int and abs(value) < 10**resource_limits.NUMBER_LENGTH:
        return Fraction(value)
    if isinstance(value, str):
        if len(value) > resource_limits.NUMBER_LENGTH:
            raise BadInput(f"{what} is longer than the limit of {resource_limits.NUMBER_LENGTH} characters")
        decimal = _DECIMAL.fullmatch(value)
        if decimal and abs(int(decimal["exponent"] or 0)) > resource_limits.EXPONENT:
            raise BadInput(f"{what} is {value}; exponents are limited to ±{resource_limits.EXPONENT}")
        if decimal or _RATIO.fullmatch(value):
            return Fraction(value)
    raise BadInput(f'{what} must be a number such as "0.05" or "1/3", not {brief(value)}')


def whole(value: object, what: str, low: int, high: int) -> int:
    if type(value) is not int or not low <= value <= high:
        raise BadInput(f"{what} must be a whole number from {low:,} to {high:,}, not {brief(value)}")
    return value


def items(value: object, what: str, least: int, most: int) -> list[Any]:
    if not isinstance(value, list):
        raise BadInput(f"{what} must be a list, not {brief(value)}")
    if not least <= len(value) <= most:
        wanted = f"{least:,}" if least == most else f"{least:,} to {most:,}"
        raise BadInput(f"{what} must have {wanted} entries, not {len(value):,}")
    return value


def fields(value: object, what: str, required: set[str], optional: set[str] | None = None) -> Json:
    """A JSON object with just these keys: an unknown one might change what the rest means."""
    if not isinstance(value, dict):
        raise BadInput(f"{what} must be an object, not {brief(value)}")
    if missing := required - value.keys():
        raise BadInput(f"{what} lacks the key {min(missing)!r}")
    if unknown := value.keys() - required - (optional or set()):
        raise BadInput(f"{what} has the unknown key {brief(min(unknown))}")
    return value


def point(value: object, what: str, coordinates: int) -> Point:
    return tuple(exact(entry, what) for entry in items(value, what, coordinates, coordinates))


def text(value: Fraction | int) -> str:
    """The exact value: a decimal where one is short enough to read back, else "a/b"."""
    top, bottom = value.numerator, value.denominator
    if 10**40 % bottom:
        return f"{top}/{bottom}"
    units, decimals = divmod(abs(top) * 10**40 // bottom, 10**40)
    return f"{'-' if top < 0 else ''}{units}.{decimals:040d}".rstrip("0").rstrip(".")


def texts(values: Point) -> list[str]:
    return [text(value) for value in values]


def rounded(value: Fraction, *, up: bool, digits: int = 6) -> Fraction:
    """Round in one direction to some significant digits, and to at most 20 decimals."""
    context = Context(prec=digits, rounding=ROUND_CEILING if up else ROUND_FLOOR)
    scaled = value.numerator * 10**20
    coarse = -(-scaled // value.denominator) if up else scaled // value.denominator
    return Fraction(context.divide(Decimal(coarse), Decimal(10**20)))
