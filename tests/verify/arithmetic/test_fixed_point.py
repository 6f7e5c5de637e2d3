"""Fixed-point probabilities are the exact ones rounded down, in units of 2⁻⁶⁰."""

from fractions import Fraction
from math import comb

import numpy as np
import pytest

from stagecert.verify.arithmetic import fixed_point
from stagecert.verify.arithmetic.balls import precision
from stagecert.verify.arithmetic.fixed_point import ONE, Distribution

# A rate this near a short binary fraction puts probabilities just under whole units.
NUDGE = Fraction(1, 2**250)


def check_rounded_down(found, exact):
    kept = dict(zip(found.counts, map(int, found.probabilities), strict=True))
    assert kept.keys() <= set(range(len(exact)))
    for count, probability in enumerate(exact):
        assert 0 <= probability * 2**60 - kept.get(count, 0) < 1.01
    assert found.lacking == 2**60 - sum(kept.values())
    assert min(kept.values()) > 0


@pytest.mark.parametrize(
    ("n", "rate"),
    [
        *((n, Fraction(rate)) for n in (1, 2, 7, 150) for rate in ("0", "1/100", "1/3", "1/2", "9/10", "1")),
        *((n, Fraction(k, 4) + way * NUDGE) for n in (1, 2) for k in (1, 2, 3) for way in (1, -1)),
    ],
)
def test_a_binomial_distribution_is_rounded_down(n, rate):
    with precision():
        found = fixed_point.binomial(n, rate)
    check_rounded_down(found, [comb(n, k) * rate**k * (1 - rate) ** (n - k) for k in range(n + 1)])


def exact_step(before, after, j):
    ways = [comb(before, k) * comb(after - before, j - k) if k <= j else 0 for k in range(before + 1)]
    return [Fraction(way, comb(after, j)) for way in ways]


@pytest.mark.parametrize(("before", "after"), [(1, 1), (1, 2), (3, 3), (2, 7), (6, 7), (3, 8), (90, 200)])
def test_a_hypergeometric_distribution_is_rounded_down(before, after):
    for j in range(0, after + 1, 1 + after // 9):
        with precision():
            check_rounded_down(fixed_point.hypergeometric(before, after, j), exact_step(before, after, j))


def test_a_step_back_has_a_row_for_each_later_count_and_lacks_what_its_worst_row_does():
    with precision():
        step = fixed_point.earlier(4, 11)
    exact = [[int(probability * ONE) for probability in exact_step(4, 11, j)] for j in range(12)]
    assert step.shape == (12, 5) and 0 <= (exact - step).min() <= (exact - step).max() <= 1
    assert fixed_point.lacking(step) == max(ONE - sum(row) for row in step.tolist()) > 0


def test_distributions_are_stacked_by_their_counts():
    rows = [Distribution(2, [5, 6, 7]), Distribution(4, [8, 9]), Distribution(9, [1])]
    assert fixed_point.reach(rows) == range(2, 10)
    for counts in (range(start, stop) for start in range(11) for stop in range(start, 12)):
        expected = [
            [dict(enumerate(probabilities, first)).get(k, 0) for k in counts] for first, probabilities in rows
        ]
        assert fixed_point.stacked(rows, counts).tolist() == expected


def test_ranges_are_intersected_and_located():
    for one, other in [(range(2, 7), range(4, 9)), (range(4, 9), range(2, 7)), (range(2, 4), range(6, 9))]:
        assert list(fixed_point.common(one, other)) == [k for k in one if k in other]
    assert range(3, 20)[fixed_point.within(range(5, 9), range(3, 20))] == range(5, 9)


@pytest.mark.parametrize(("row", "columns"), [([0, 0, 3, 0, 4, 0], [2, 3, 4]), ([5], [0]), ([0, 0], [])])
def test_the_occupied_columns_run_from_the_first_entry_to_the_last(row, columns):
    matrix = np.array([row, [0] * len(row)])
    assert list(range(len(row))[fixed_point.occupied(matrix)]) == columns


def exact_product(left, right):
    return left.astype(object) @ right.astype(object) // 2**60


@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (3, 4), (150, 3), (2, 1500)])
def test_a_product_is_the_exact_one_rounded_down(rows, columns):
    """Bands of zeros, which are skipped, lie differently in each block."""
    rng = np.random.default_rng(0)
    left, right = rng.integers(0, ONE // 6, (rows, 6)), rng.integers(0, ONE + 1, (6, columns))
    left[:50, :2], left[50:100], left[100:, 5:] = 0, 0, 0
    right[0], right[1, :800], right[5, 600:], right[3] = 0, 0, 0, ONE
    assert (fixed_point.product(left, right) == exact_product(left, right)).all()
    assert not fixed_point.product(left, 0 * right).any()


def test_a_product_of_three_loses_less_than_two_units():
    rng = np.random.default_rng(1)
    left, middle, right = (rng.integers(0, ONE // 5, shape) for shape in ((2, 3), (3, 5), (4, 5)))
    exact = left.astype(object) @ middle.astype(object) @ right.T.astype(object)
    lost = exact - fixed_point.sandwich(left, middle, right).astype(object) * ONE**2
    assert 0 <= lost.min() <= lost.max() < 2 * ONE**2
