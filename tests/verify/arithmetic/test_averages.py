"""Weighted means that pass through doubles are never above the exact ones, and never far below."""

import numpy as np
import pytest

from stagecert.verify.arithmetic.averages import averages
from stagecert.verify.arithmetic.fixed_point import ONE


def check(weights, values):
    weights, values = np.array(weights, np.int64), np.array(values, np.int64)
    found = averages(weights, values)
    assert found.shape == (len(weights), values.shape[1])
    short = weights.astype(object) @ values.astype(object) - found.astype(object) * ONE
    assert 0 <= short.min() <= short.max() < (len(values) * 2**9 + 4) * ONE


def test_each_bit_of_a_weight_and_of_a_value_is_rounded_down():
    numbers = [number for bit in range(61) for number in (2**bit - 1, 2**bit, min(2**bit + 1, ONE))]
    check([[weight] for weight in numbers], [numbers])


@pytest.mark.parametrize("terms", [2, 50, 4096, 4097, 9000])
def test_random_means_are_rounded_down(terms):
    rng = np.random.default_rng(terms)
    check(rng.integers(0, ONE // terms, (2, terms)), rng.integers(0, ONE, (terms, 2)))


@pytest.mark.parametrize("terms", [4096, 4100, 8192, 20_000])
def test_no_sum_is_long_enough_for_a_double_to_round_it_up(terms):
    """The exact mean is just under a whole unit, and a sum past 2⁵³ would lose the bit that says so."""
    weights, values = [[(2**21 - 1) << 7] * terms], [[ONE]] * terms
    for place in (0, terms - 1):
        check(
            [[*weights[0][:place], (2**13 - 1) << 7, *weights[0][place + 1 :]]],
            [*values[:place], [2**40], *values[place + 1 :]],
        )


@pytest.mark.parametrize(("rows", "terms", "columns"), [(0, 2, 3), (2, 0, 3), (2, 3, 0)])
def test_an_empty_mean_is_0(rows, terms, columns):
    found = averages(np.ones((rows, terms), np.int64), np.ones((terms, columns), np.int64))
    assert found.shape == (rows, columns) and not found.any()


@pytest.mark.parametrize(
    ("weights", "values"),
    [([-1, 5], [1, 1]), ([1, 1], [-1, 5]), ([1, 1], [0, ONE + 1]), ([ONE // 2, ONE // 2 + 2**28], [1, 1])],
)
def test_numbers_that_could_overflow_are_refused(weights, values):
    with pytest.raises(OverflowError, match="are not"):
        averages(np.array([weights, [0, 0]]), np.array([values]).T)
