"""The matrix of all outcomes encloses the exact risk, with every rounding error counted."""

import random
from fractions import Fraction

import numpy as np
import pytest

from stagecert.verify.arithmetic import fixed_point
from stagecert.verify.arithmetic.balls import precision
from stagecert.verify.arithmetic.fixed_point import ONE
from stagecert.verify.data import resource_limits
from stagecert.verify.data.errors import BadInput
from stagecert.verify.two_arms import proof
from stagecert.verify.two_arms.proof import Plane

from exact_tables import cover_of, exact_risk, grid, point_in, random_table, table, two_arm_claim

THIRD, HALF = Fraction(1, 3), Fraction(1, 2)
POINTS = [
    (THIRD, Fraction(2, 7)),
    (Fraction(9, 10), Fraction(2, 7)),
    (Fraction(0), THIRD),
    (HALF, Fraction(1)),
]


def go_on(*_):
    return None


def reject(*_):
    return 1


def enclosures(claim, plan, hypothesis, points):
    with precision():
        plane = Plane(claim, plan, hypothesis)
        plane.evaluate(points)
    return [plane.seen[at] for at in points]


@pytest.mark.parametrize("keys", [{}, {"non_binding": True}, {"alternative": "two-sided"}], ids=str)
@pytest.mark.parametrize("sizes", [[(3, 2)], [(1, 2), (3, 2), (4, 5)]], ids=len)
def test_the_exact_risk_of_any_table_is_enclosed(sizes, keys, monkeypatch):
    monkeypatch.setattr(proof, "_BATCH", 2)
    claim = two_arm_claim(**keys)
    plan = random_table(random.Random(0), claim, *sizes)
    for hypothesis in range(claim.hypotheses):
        for at, (lower, upper) in zip(POINTS, enclosures(claim, plan, hypothesis, POINTS), strict=True):
            assert lower <= exact_risk(claim, plan, hypothesis, at) <= upper < lower + Fraction(50, ONE)


@pytest.mark.parametrize("sizes", [(90, 1), (1, 90)])
def test_what_each_binomial_lacks_is_added_to_the_upper_end(sizes):
    claim = two_arm_claim()
    for lower, upper in enclosures(claim, table(claim, (*sizes, reject)), 0, POINTS):
        assert 1 - Fraction(90, ONE) < lower <= 1 <= upper


@pytest.mark.parametrize("arm", [1, -1])
def test_what_each_step_lacks_is_added_to_the_error(arm):
    claim = two_arm_claim()
    looks = [(*(n, 1)[::arm], decide) for n, decide in ((30, go_on), (50, go_on), (70, reject))]
    with precision():
        plane = Plane(claim, table(claim, *looks), 0)
        plane.evaluate(POINTS)
    assert plane.wrong.max() <= ONE <= plane.wrong.min() + plane.error
    assert all(upper >= 1 for _, upper in plane.seen.values())


def test_a_sample_that_has_stopped_cannot_end_wrong_later():
    claim, at = two_arm_claim(), (HALF, HALF)
    ((lower, _),) = enclosures(claim, table(claim, (1, 1, lambda *_: 0), (2, 2, reject)), 0, [at])
    assert lower == 0


def test_a_lower_end_just_under_a_whole_unit_is_rounded_down():
    claim, rate = two_arm_claim(), Fraction(1, 2**31)
    ((lower, upper),) = enclosures(claim, table(claim, (1, 1, lambda kx, ky: kx * ky)), 0, [(rate, rate)])
    assert lower <= rate**2 <= upper


def test_the_error_covers_a_whole_unit_lost_in_every_product(monkeypatch):
    """Steps from one unit to two are exact, so the products' roundings are all that is lost."""
    real = fixed_point.product
    monkeypatch.setattr(fixed_point, "product", lambda *both: np.maximum(real(*both) - 1, 0))
    claim = two_arm_claim()
    plan = table(claim, (1, 1, lambda kx, ky: 1 if kx == ky else None), (2, 2, reject))
    with precision():
        plane = Plane(claim, plan, 0)
    assert plane.wrong.min() + plane.error >= ONE
    at = Fraction(2**30 - 1, 2**31), Fraction(2**30 - 1, 2**31)
    ((lower, upper),) = enclosures(claim, table(claim, (1, 1, lambda kx, ky: kx * ky)), 0, [at])
    assert lower + Fraction(1, ONE) < at[0] * at[1] <= upper


def test_each_cell_bounds_the_risk_at_its_corners_and_inside():
    claim = two_arm_claim(baseline=["0.2", "0.4"])
    plan, paths = random_table(random.Random(1), claim, (1, 1), (2, 3)), grid("ab", "cd", "cd")
    for hypothesis, region in enumerate(claim.regions):
        with precision():
            bounds = Plane(claim, plan, hypothesis).bounds(cover_of(paths))
        for path, bound in zip(paths, bounds, strict=True):
            points = [point_in(claim, region, path, *shares) for shares in ((0, 0), (HALF, HALF), (1, 1))]
            largest = max(exact_risk(claim, plan, hypothesis, at) for at in points)
            assert largest <= bound < 2 * largest


def test_a_cell_of_one_point_is_bounded_by_the_upper_end_there():
    claim = two_arm_claim(theta1="0.25", alternative="two-sided", baseline=["1/3", "1/3"])
    plan = random_table(random.Random(1), claim, (1, 1), (2, 3))
    with precision():
        (bound,) = Plane(claim, plan, 0).bounds(cover_of([""], truncation=100))
    assert 0 <= bound - exact_risk(claim, plan, 0, (THIRD, THIRD)) < 1e-16


def test_cells_must_cover_the_region_and_one_too_wide_proves_nothing():
    claim = two_arm_claim()
    with precision():
        plane = Plane(claim, table(claim, (1, 1, lambda *_: 0)), 0)
        assert plane.bounds(cover_of([""])) == [1]
        with pytest.raises(BadInput, match="do not cover"):
            plane.bounds(cover_of(["a", "bc"]))


def test_work_past_the_limit_is_refused(monkeypatch):
    claim = two_arm_claim()
    plan = table(claim, (3, 1, reject))
    points = [(HALF, Fraction(k, 30)) for k in range(30)]
    monkeypatch.setattr(resource_limits, "WORK", 20 * resource_limits.control_work((3, 1)))
    with precision():
        plane = Plane(claim, plan, 0)
        with pytest.raises(BadInput, match="past the limit"):
            plane.evaluate(points[:21])
        plane.evaluate(points[:20])
        # Points that were evaluated cost nothing more.
        plane.evaluate(points)
        monkeypatch.setattr(resource_limits, "WORK", resource_limits.matrix_work([(3, 1)]) - 1)
        with pytest.raises(BadInput, match="past the limit"):
            Plane(claim, plan, 0)
