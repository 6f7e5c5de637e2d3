"""Each way to bound a two-arm risk is sound, and is taken when docs/two-arm-proof.md says that it is."""

import itertools
import random
from fractions import Fraction

import pytest

from stagecert.verify.arithmetic.balls import precision
from stagecert.verify.data import resource_limits
from stagecert.verify.data.errors import BadInput
from stagecert.verify.two_arms import edge
from stagecert.verify.two_arms.edge import TwoArms
from stagecert.verify.two_arms.proof import Plane

from exact_tables import cover_of, exact_risk, grid, point_in, random_table, table, two_arm_claim

NARROW = {"baseline": ["0.3", "0.4"]}
GRADES = {"zones": [["-0.2", "-0.1"], ["0.1", "0.2"]], "risks": ["0.9"] * 3}
STRIPS, SQUARES = grid("ab", "ab"), grid("ab", "cd", "cd")
THIRD = Fraction(1, 3)


@pytest.fixture
def large(monkeypatch):
    """Every table counts as too large for the matrix."""
    monkeypatch.setattr(resource_limits, "UNITS_AN_ARM_ANY_TABLE", 0)
    monkeypatch.setattr(edge, "Plane", None)


def monotone(claim):
    low, high = claim.order[0], claim.order[-1]
    first = {-2: low, -1: low, 2: high}
    return table(
        claim, (2, 2, lambda kx, ky: first.get(kx - ky)), (3, 3, lambda kx, ky: high if kx > ky else low)
    )


def rejecting(claim, *outcomes):
    return table(claim, (2, 2, lambda *at: int(at in outcomes)))


def wedge(claim):
    """Two-sided, with an early acceptance of H0 and room to go on at each side of it."""
    first, last = {-2: 2, 0: 0, 2: 1}, {-3: 2, -2: 2, 2: 1, 3: 1}
    return table(
        claim, (2, 2, lambda kx, ky: first.get(kx - ky)), (3, 3, lambda kx, ky: last.get(kx - ky, 0))
    )


def bounds(claim, plan, hypothesis, paths, stated=None, way=TwoArms):
    with precision():
        return way(claim, plan, hypothesis).bounds(cover_of(paths, stated))


def largest_risks(claim, plan, hypothesis, paths):
    """In each cell, over its corners."""
    region, corners = claim.regions[hypothesis], list(itertools.product((0, 1), repeat=2))
    points = ([point_in(claim, region, path, *shares) for shares in corners] for path in paths)
    return [max(exact_risk(claim, plan, hypothesis, at) for at in cell) for cell in points]


def differing(paths):
    return [1 - Fraction(number, 1000) for number in range(len(paths))]


@pytest.mark.parametrize("keys", [{}, {"non_binding": True}, {"alternative": "two-sided"}], ids=str)
def test_the_exact_risk_at_a_point_is_enclosed_for_the_table_itself(keys):
    claim, points = two_arm_claim(**keys), [(THIRD, Fraction(2, 7)), (Fraction(1), THIRD)]
    plan = random_table(random.Random(0), claim, (1, 2), (3, 2))
    for hypothesis in range(claim.hypotheses):
        with precision():
            surface = TwoArms(claim, plan, hypothesis)
            for at in points:
                surface.evaluate([at])
        for at in points:
            lower, upper = surface.seen[at]
            assert lower <= exact_risk(claim, plan, hypothesis, at) <= upper < lower + 1e-14


@pytest.mark.parametrize("paths", [STRIPS, SQUARES], ids=["strips", "squares"])
@pytest.mark.parametrize("theta1", ["0.5", "-0.25"])
@pytest.mark.parametrize("hypothesis", [0, 1])
def test_a_monotone_table_is_bounded_closely_from_its_edge_alone(hypothesis, theta1, paths, monkeypatch):
    monkeypatch.setattr(edge, "Plane", None)
    claim = two_arm_claim(theta1=theta1, **NARROW)
    (bound,) = set(found := bounds(claim, monotone(claim), hypothesis, paths))
    largest = max(largest_risks(claim, monotone(claim), hypothesis, paths))
    assert len(found) == len(paths) and largest <= bound < 1.2 * largest


@pytest.mark.parametrize(("hypothesis", "near", "far"), [(0, "d", "c"), (1, "c", "d")])
def test_the_edge_is_cut_by_the_cells_that_touch_it(hypothesis, near, far):
    claim = two_arm_claim(**NARROW)
    paths = [far, *(near + path for path in STRIPS)]
    by_strips = bounds(claim, monotone(claim), hypothesis, STRIPS)
    assert set(bounds(claim, monotone(claim), hypothesis, paths)) == set(by_strips)


@pytest.mark.parametrize("paths", [STRIPS, SQUARES], ids=["strips", "squares"])
def test_a_risk_that_peaks_away_from_the_edge_is_bounded(paths):
    claim = two_arm_claim(alpha="0.99", **NARROW)
    plan = rejecting(claim, (0, 0), (0, 1))
    found, largest = bounds(claim, plan, 0, paths), largest_risks(claim, plan, 0, paths)
    assert max(largest) > 2 * exact_risk(claim, plan, 0, claim.point(claim.theta0))
    assert all(risk <= bound for risk, bound in zip(largest, found, strict=True))


@pytest.mark.parametrize("paths", [STRIPS, SQUARES], ids=["strips", "squares"])
def test_a_region_between_two_edges_is_bounded_cell_by_cell(paths):
    claim = two_arm_claim(**GRADES, **NARROW)
    plan = random_table(random.Random(2), claim, (2, 2))
    assert bounds(claim, plan, 1, paths) == bounds(claim, plan, 1, paths, way=Plane)


def test_the_matrix_is_used_where_the_edge_cannot_confirm_the_certificate():
    claim = two_arm_claim(**NARROW)
    plan, uneven = monotone(claim), rejecting(claim, (1, 1))
    rejects_early = table(claim, (2, 2, lambda *at: 1 if at == (1, 1) else None), (3, 3, lambda *_: 0))
    (by_edge,) = set(bounds(claim, plan, 0, STRIPS))
    under, strict = by_edge - Fraction(1, 10**9), two_arm_claim(alpha="0.1", **NARROW)
    assert set(bounds(claim, plan, 0, STRIPS, [by_edge, 1, 1, 1])) == {by_edge}
    for case in (
        (claim, plan, 0, STRIPS, [1, under, 1, 1]),
        (strict, plan, 0, STRIPS, None),
        (claim, plan, 0, SQUARES, differing(SQUARES)),
        (claim, uneven, 0, SQUARES, None),
        (claim, rejects_early, 0, SQUARES, None),
    ):
        assert bounds(*case) == bounds(*case, way=Plane)


def test_points_that_the_matrix_evaluates_are_kept_with_the_earlier_ones():
    claim, witness = two_arm_claim(**NARROW), (Fraction(1, 7), THIRD)
    with precision():
        surface = TwoArms(claim, monotone(claim), 0)
        surface.evaluate([witness])
        surface.bounds(cover_of(SQUARES, differing(SQUARES)))
    assert witness in surface.seen and len(surface.seen) > len(SQUARES)


@pytest.mark.parametrize("paths", [["a"], ["ad", "bd"], ["ac", "bc"], ["d"], ["a", "a", "b"]], ids=str)
def test_cells_that_miss_part_of_the_region_are_refused_even_if_they_cover_the_edge(paths, large):
    claim = two_arm_claim(**NARROW)
    with pytest.raises(BadInput, match="do not cover"):
        bounds(claim, monotone(claim), 0, paths)


@pytest.mark.parametrize("paths", [[""], ["a", "b"]], ids=str)
def test_a_piece_of_the_edge_that_is_too_wide_proves_nothing(paths, large):
    claim = two_arm_claim()
    assert set(bounds(claim, monotone(claim), 0, paths)) == {1}


def test_a_peak_between_two_points_of_the_edge_is_bounded_at_the_last_looks_sizes(large):
    claim = two_arm_claim(baseline=["0.35", "0.65"], theta1="0.2")
    plan = table(claim, (1, 1, lambda *_: None), (24, 24, lambda kx, ky: int(kx >= 12 > ky)))
    peak = exact_risk(claim, plan, 0, (Fraction(1, 2), Fraction(1, 2)))
    assert 2 * exact_risk(claim, plan, 0, claim.baseline[:1] * 2) < peak <= min(bounds(claim, plan, 0, [""]))


def test_a_large_table_keeps_the_bound_of_its_edge_even_above_the_limit(large):
    claim, strict = two_arm_claim(**NARROW), two_arm_claim(alpha="0.1", **NARROW)
    assert bounds(strict, monotone(claim), 0, STRIPS) == bounds(claim, monotone(claim), 0, STRIPS)


@pytest.mark.parametrize("hypothesis", range(3))
def test_a_large_two_sided_table_is_bounded_from_the_edge_or_cell_by_cell(hypothesis, large):
    claim = two_arm_claim(theta1="0.25", alternative="two-sided", **NARROW)
    paths = grid("ab", "cd", "cd", "cd")
    largest = largest_risks(claim, wedge(claim), hypothesis, paths)
    by_cell = bounds(claim, wedge(claim), hypothesis, paths, differing(paths))
    assert all(risk <= bound < 1.6 * risk + 0.03 for risk, bound in zip(largest, by_cell, strict=True))
    (by_edge,) = set(bounds(claim, wedge(claim), hypothesis, STRIPS))
    assert max(largest) <= by_edge < 1.2 * max(largest)


def test_a_two_sided_null_is_its_own_edge_for_any_table(large):
    claim = two_arm_claim(theta1="0.25", alternative="two-sided", **NARROW)
    first = {-2: 2, 2: 1}
    plan = table(claim, (2, 2, lambda kx, ky: first.get(kx - ky, 0)))
    (bound,) = set(bounds(claim, plan, 0, SQUARES))
    largest = max(largest_risks(claim, plan, 0, STRIPS))
    assert largest <= bound < 1.1 * largest


@pytest.mark.parametrize(("alpha", "is_broken"), [("0.3", True), ("0.4", False)])
def test_the_worst_corner_that_breaks_the_limit_is_enclosed_so_that_it_can_refute(alpha, is_broken, large):
    claim = two_arm_claim(alpha=alpha, baseline=["0.1", "0.5"])
    with precision():
        surface = TwoArms(claim, monotone(claim), 0)
        surface.bounds(cover_of(grid("ab", "ab", "ab")))
    rates = [Fraction(k, 20) for k in range(2, 11)]
    worst = max(((py, py) for py in rates), key=lambda at: exact_risk(claim, monotone(claim), 0, at))
    assert list(surface.seen) == ([worst] if is_broken else [])


def test_a_corner_outside_the_region_is_not_taken_to_refute(large):
    """Near 0 the corners are moved, and the curved edge of an odds ratio has corners on both sides."""
    claim = two_arm_claim("odds-ratio", theta0="3", theta1="9", alpha="0.01", baseline=["0.2", "0.4"])
    with precision():
        surface = TwoArms(claim, monotone(claim), 0)
        surface.bounds(cover_of(STRIPS))
    (at,) = surface.seen
    assert claim.contains(0, at)


@pytest.mark.parametrize(
    ("first", "last", "look"),
    [
        ({(1, 1): 1}, {}, 1),
        ({(1, 1): 0}, {}, 1),
        ({}, {(0, 3): 1}, 2),
    ],
)
def test_a_large_table_that_is_not_monotone_is_refused_at_its_first_such_look(first, last, look, large):
    claim = two_arm_claim()
    plan = table(
        claim, (2, 2, lambda *at: first.get(at)), (3, 3, lambda *at: last.get(at, int(at[0] > at[1])))
    )
    for hypothesis in range(2):
        with pytest.raises(BadInput, match=f"not monotone: at look {look},"):
            TwoArms(claim, plan, hypothesis)


def test_a_large_two_sided_table_must_reject_past_each_rejection(large):
    claim = two_arm_claim(alternative="two-sided")
    TwoArms.check_affordable(claim, wedge(claim))
    with pytest.raises(BadInput, match="not monotone: at look 1,"):
        TwoArms.check_affordable(claim, table(claim, (2, 2, lambda kx, ky: 2 if ky - kx == 1 else 0)))


def test_a_large_table_cannot_prove_a_hypothesis_between_two_others(large):
    claim = two_arm_claim(**GRADES)
    with pytest.raises(BadInput, match=r"H1 lies between two others.* or 50,000,000 outcomes"):
        TwoArms.check_affordable(claim, table(claim, (2, 2, lambda kx, ky: (kx > ky) + (kx >= ky))))


def test_a_table_of_too_many_ranges_is_refused(monkeypatch):
    claim = two_arm_claim()
    plan = table(claim, (2, 2, lambda kx, _: kx % 2))
    monkeypatch.setattr(resource_limits, "RANGES", 3)
    TwoArms.check_affordable(claim, plan)
    monkeypatch.setattr(resource_limits, "RANGES", 2)
    with pytest.raises(BadInput, match="has 3 ranges, past the limit"):
        TwoArms.check_affordable(claim, plan)


def test_the_band_of_a_large_table_is_sized_along_its_whole_edge_beforehand(large, monkeypatch):
    claim, probed = two_arm_claim(theta0="0.1", baseline=["0.2", "0.7"]), []
    monkeypatch.setattr(edge.band, "check_affordable", lambda _, points: probed.extend(points))
    TwoArms(claim, monotone(claim), 0)
    rates = sorted(py for _, py in probed)
    assert all(px - py == Fraction(1, 10) for px, py in probed)
    assert (rates[0], rates[-1]) == claim.baseline
    assert max(above - below for below, above in itertools.pairwise(rates)) < 0.01
