"""Sums over the counts of pass/fail units, in exact integers or polynomials."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any


def weighed(terms: Sequence[Any], hit: Any, miss: Any) -> Any:
    """Σ terms[k]·hitᵏ·missⁿ⁻ᵏ for k from 0 to n. Halving keeps the factors of each product alike in size."""
    if len(terms) == 1:
        return terms[0]
    half = len(terms) // 2
    lower, upper = weighed(terms[:half], hit, miss), weighed(terms[half:], hit, miss)
    return lower * miss ** (len(terms) - half) + upper * hit**half


def odds(rate: Fraction) -> tuple[int, int]:
    """rate and 1 − rate, times their denominator."""
    return rate.numerator, rate.denominator - rate.numerator
