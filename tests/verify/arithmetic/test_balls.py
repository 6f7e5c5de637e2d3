"""A ball's ends hold every value in it."""

from fractions import Fraction

import pytest
from flint import arb, ctx

from stagecert.verify.arithmetic.balls import ball, ends, precision, probability_above
from stagecert.verify.data.errors import BadInput

TINY = Fraction(1, 2**300)


@pytest.mark.parametrize("value", [Fraction(1, 3), Fraction(-1, 3), TINY, -TINY, 1 - TINY, 0, 7], ids=float)
def test_the_ends_hold_the_value_to_55_digits(value):
    with precision():
        lower, upper = ends(ball(value))
    assert lower <= value <= upper < lower + Fraction(1, 10**55)


def test_the_ends_of_a_wide_ball_hold_all_of_it():
    with precision():
        lower, upper = ends(arb(0.5, 0.25))
        assert Fraction(3, 4) <= probability_above(arb(0.5, 0.25)) < 0.7501
    assert 0.2499 < lower <= Fraction(1, 4) and Fraction(3, 4) <= upper < 0.7501


@pytest.mark.parametrize("value", ["nan", "inf", "1e200", "-1e200", "0 +/- 1e200"])
def test_a_ball_that_says_nothing_has_no_ends(value):
    with precision(), pytest.raises(BadInput, match="could not be computed"):
        ends(arb(value))


@pytest.mark.parametrize("value", ["nan", "inf", "1e200", "1.5", "1", "0.9 +/- 0.2"])
def test_a_probability_that_may_reach_1_is_bounded_by_1(value):
    with precision():
        assert probability_above(arb(value)) == 1


def test_the_precision_is_put_back():
    before = ctx.prec
    with precision():
        assert ctx.prec > before
    assert ctx.prec == before
