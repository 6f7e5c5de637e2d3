"""Numbers are read and written exactly, rounded in the direction asked, and refused past their limits."""

from decimal import Decimal
from fractions import Fraction

import pytest

from stagecert.verify.data import resource_limits
from stagecert.verify.data.numbers import brief, exact, fields, items, point, rounded, text, whole

from refusals import check_refused

F = Fraction


def test_each_spelling_of_a_number_is_read_exactly():
    spellings = {
        "0.1": F(1, 10),
        "-.5": F(-1, 2),
        "+2.": 2,
        "1/03": F(1, 3),
        "1e30": 10**30,
        "1E-30": F(1, 10**30),
    }
    spellings |= {7: 7, 1 - 10**80: 1 - 10**80, "9" * 80: 10**80 - 1}
    assert {spelling: exact(spelling, "x") for spelling in spellings} == spellings


def test_anything_else_is_refused():
    for value in (0.5, True, None, [1], "", "1/0", "1.5/2", " 1", "1_0", "nan", 10**80, -(10**80)):
        check_refused("x must be a number", exact, value, "x")
    check_refused("x is longer than", exact, "9" * 81, "x")
    for value in ("1e31", "1e-31"):
        check_refused(f"x is {value}; exponents", exact, value, "x")


def test_whole_numbers_and_lists_keep_within_both_ends():
    for size in (2, 3):
        assert whole(size, "x", 2, 3) == size and items([0] * size, "x", 2, 3) == [0] * size
    for value in (0, 4, 2.0, "2", True):
        check_refused("x must be a whole number from 1 to 3", whole, value, "x", 1, 3)
    for size in (1, 4):
        check_refused(f"x must have 2 to 3 entries, not {size}", items, [0] * size, "x", 2, 3)
    check_refused("x must be a list", items, "ab", "x", 2, 3)
    assert point(["0.5", 1], "x", 2) == (F(1, 2), 1)
    check_refused("x must have 2 entries", point, [1], "x", 2)


def test_an_object_has_its_required_keys_and_no_unknown_one():
    assert fields({"a": 1}, "x", {"a"}) == fields({"a": 1}, "x", {"a"}, {"b"}) == {"a": 1}
    assert fields({"a": 1, "b": 2}, "x", {"a"}, {"b"}) == {"a": 1, "b": 2}
    check_refused("x must be an object", fields, ["a"], "x", {"a"})
    check_refused("x lacks the key 'a'", fields, {"b": 2}, "x", {"a"}, {"b"})
    check_refused("x has the unknown key 'c'", fields, {"a": 1, "c": 2}, "x", {"a"}, {"b"})


def test_a_number_has_one_spelling_which_reads_back():
    for spelling in (
        "0",
        "100",
        "-3",
        "0.05",
        "-0.5",
        "12.125",
        "1/3",
        "-22/7",
        f"0.{'0' * 39}1",
        f"1/{2**41}",
    ):
        assert text(F(spelling)) == spelling


@pytest.mark.parametrize(
    ("value", "down", "up"),
    [
        (F(1, 3), "0.333333", "0.333334"),
        (F(-2, 3), "-0.666667", "-0.666666"),
        (F(1, 8), "0.125", "0.125"),
        (F(10**8, 7), "14285700", "14285800"),
        (F(1, 8) + F(1, 10**30), "0.125", "0.125001"),
        (F(1, 8) - F(1, 10**30), "0.124999", "0.125"),
        (F(1, 10**30), "0", "1e-20"),
    ],
)
def test_rounding_goes_one_way_to_six_digits_and_twenty_decimals(value, down, up):
    assert (rounded(value, up=False), rounded(value, up=True)) == (F(down), F(up))


def test_a_value_in_a_message_is_short_and_escaped():
    shown = [brief(value) for value in ([1], {}, 10**5000, 12, Decimal("0.5"), F(1, 3), "a\n", None)]
    assert shown == ["a list", "a table", "a very long number", "12", "0.5", "1/3", r"'a\n'", "None"]
    assert brief("a" * 48) == repr("a" * 48) and brief("a" * 49) == "'" + "a" * 46 + "..."


def test_work_may_reach_its_limit_but_not_pass_it():
    resource_limits.afford(2 * 10**8)
    check_refused("the proof would take", resource_limits.afford, 2 * 10**8 + 1)


def test_the_matrix_holds_4000_an_arm_and_fifty_million_outcomes():
    """That settles a plan's format, so it cannot change."""
    assert resource_limits.fits_matrix([(1, 1), (4000, 4000)])
    assert not resource_limits.fits_matrix([(1, 1), (2, 2), (3, 4001)]) and not resource_limits.fits_matrix(
        [(4001, 1)]
    )
    just_enough = [(999, 1999), *[(3999, 3999)] * 3]
    assert resource_limits.fits_matrix(just_enough) and not resource_limits.fits_matrix(
        [(0, 0), *just_enough]
    )
