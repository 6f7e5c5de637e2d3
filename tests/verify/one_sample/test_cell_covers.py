"""Covers of a one-parameter region: what each cell proves, and which covers are refused."""

import json
from fractions import Fraction
from itertools import pairwise

import pytest
from one_sample_cases import claim_for
from scipy import stats

from stagecert.verify.arithmetic.balls import precision
from stagecert.verify.check import check_affordable, verify
from stagecert.verify.data import resource_limits
from stagecert.verify.data.certificate import Cover, Interval
from stagecert.verify.data.claim import Claim
from stagecert.verify.data.errors import BadInput
from stagecert.verify.data.numbers import text
from stagecert.verify.data.plan import Plan
from stagecert.verify.one_sample.proof import Line
from stagecert.verify.second_opinions import OPINIONS

import reference
from support import DATA, forged

FOLDER = DATA / "several-cells"
NAMES = sorted(path.stem for path in FOLDER.glob("*.json"))
NOT_COVERED = "H0: the cells do not cover the region from end to end"
TINY = Fraction(1, 10**70)
# It rejects one success in three, and three.
ODD = [{"n": 3, "accept": [[[0, 0], [2, 2]], [[1, 1], [3, 3]]]}]


@pytest.fixture(autouse=True)
def _main_proof_alone(monkeypatch):
    for family in OPINIONS:
        monkeypatch.setitem(OPINIONS, family, ())
    with precision():
        yield


def stored(name):
    data = json.loads((FOLDER / f"{name}.json").read_text())
    data["certificate"].pop("floor", None)
    return data, data["certificate"]["risks"][0]["cells"]


def refusal(data):
    verdict = verify(forged(data))
    assert verdict.verdict == "invalid"
    return verdict.reason


def line_of(claim, stages, hypothesis=0):
    return Line(claim, Plan.from_json({"stages": stages}, claim), hypothesis)


def bounds(line, joints, stated=1):
    joints = [None if end is None else Fraction(end) for end in joints]
    cells = tuple(Interval(low, high, Fraction(stated)) for low, high in pairwise(joints))
    return line.bounds(Cover((), Fraction(0), cells))


@pytest.mark.parametrize("name", NAMES)
def test_a_frozen_plan_with_several_cells_verifies(name):
    assert len(stored(name)[1]) >= 10
    assert verify((FOLDER / f"{name}.json").read_bytes()).certified


@pytest.mark.parametrize("name", ["bernoulli", "poisson", "hypergeometric", "exponential"])
def test_a_frozen_plan_s_cells_bound_its_risk_at_their_middles(name):
    data, cells = stored(name)
    for low, high, bound in cells[1::3]:
        middle = Fraction(high) if "population" in data["spec"] else (Fraction(low) + Fraction(high)) / 2
        assert reference.acceptance(data["spec"], data["plan"]["stages"], (middle,))[1] <= float(bound)


DAMAGE = {
    "first dropped": lambda cells: cells[1:],
    "inner dropped": lambda cells: cells[:3] + cells[4:],
    "last dropped": lambda cells: cells[:-1],
    "repeated": lambda cells: cells[:4] + cells[3:],
    "exchanged": lambda cells: [cells[0], cells[2], cells[1], *cells[3:]],
    "there and back": lambda cells: [*cells[:3], [cells[2][1], cells[2][0], "1"], *cells[2:]],
    "joined at no θ": lambda cells: [[None, None, "1"], *cells],
    "past the edge": lambda cells: [*cells, [cells[-1][1], None, "1"]],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("name", ["poisson", "hypergeometric", "exponential", "one-sample-t"])
def test_cells_that_do_not_join_from_end_to_end_are_refused(name, damage):
    data, cells = stored(name)
    cells[:] = DAMAGE[damage](cells)
    assert refusal(data) == NOT_COVERED


def test_a_gap_cannot_hide_a_peak():
    """The risk at 0.15 is twice the limit, and those on both sides of the gap are within it."""
    assert stats.poisson.pmf([1, 2], 1.5).sum() > 0.5
    data, _ = stored("poisson")
    data["spec"]["alpha"] = "0.25"
    data["plan"]["stages"] = [{"n": 10, "accept": [[[0, 0], [3, 17]], [[1, 2], [18, None]]]}]
    data["certificate"]["risks"] = [
        {"witness": ["1"], "lower": "0", "cells": [[None, "0.01", "1"], ["0.99", "1", "1"]]},
        {"witness": ["2.5"], "lower": "0", "cells": [["2.5", None, "1"]]},
    ]
    assert refusal(data) == NOT_COVERED
    data["certificate"]["risks"][0]["cells"].insert(1, ["0.01", "0.99", "1"])
    assert refusal(data) == "H0: the cells bound the risk by 1, not by 0.25"


@pytest.mark.parametrize("place", [0, 5, -1])
@pytest.mark.parametrize("name", ["bernoulli", "geometric", "hypergeometric", "normal"])
def test_a_cell_that_understates_its_bound_is_named(name, place):
    data, cells = stored(name)
    cells[place][2] = text(Fraction(cells[place][2]) * Fraction("0.9999"))
    assert f"H0: cell {place % len(cells) + 1} understates its bound" in refusal(data)


@pytest.mark.parametrize(
    ("name", "joint"), [("hypergeometric", "0.001"), ("poisson", "-1"), ("exponential", "0")]
)
def test_cells_may_join_only_where_the_family_has_a_distribution(name, joint):
    data, cells = stored(name)
    cells[:1] = [[None, joint, "1"], [joint, cells[0][1], "1"]]
    assert refusal(data) == "H0: a cell ends at a θ that the family does not have"


def test_each_kind_of_cell_against_its_closed_form():
    """Below 0.1 any success counts as wrong. An inner cell takes its larger end, on either side of a peak."""

    def inner(low, high):
        growth = (high * (1 - low) / (low * (1 - high))) ** (3 * (high - low) / 4)
        return max(3 * p * (1 - p) ** 2 + p**3 for p in (low, high)) * growth

    found = bounds(line_of(claim_for("bernoulli", "0.6", "0.9"), ODD), [None, "0.1", "0.5", "0.5", "0.6"])
    assert found == pytest.approx([1 - 0.9**3, inner(0.1, 0.5), 0.5, inner(0.5, 0.6)], abs=1e-12)
    found = bounds(line_of(claim_for("bernoulli", "0.1", "0.6"), ODD, 1), ["0.6", "0.7", None])
    growth = (0.7 * 0.4 / (0.6 * 0.3)) ** 0.075
    assert found == pytest.approx([(0.4**3 + 3 * 0.36 * 0.4) * growth, 1 - 0.7**3], abs=1e-12)


def test_a_bound_rests_on_the_upper_end_of_each_ball():
    stages = [{"n": 3, "accept": [[[0, 2]], [[3, 3]]]}]
    line = line_of(claim_for("bernoulli", "1/3", "0.9"), stages)
    assert all(0 < bound - Fraction(1, 27) < 1e-50 for bound in bounds(line, [None, "1/3", "1/3"]))
    line = line_of(claim_for("bernoulli", "1/3", "0.9"), stages)
    line.family.window = lambda theta, units: range(3 if theta == Fraction(1, 3) else 2)
    found = bounds(line, [None, "0.3", "1/3"])
    assert float(found[0]) == pytest.approx(0.3**3 + 3 * 0.3**2 * 0.7) and found[1] > found[0]


@pytest.mark.parametrize(
    ("claim", "stages", "joints", "risk"),
    [
        (claim_for("bernoulli", "1/3"), [{"n": 3, "accept": [[[0, 2]], [[3, 3]]]}], [None, "1/3"], "1/27"),
        (claim_for("bernoulli", "1/3"), ODD, [None, "1/3"], "19/27"),
        (claim_for("bernoulli", "1/3"), ODD, [None, "1/3", "1/3"], "13/27"),
        (claim_for("hypergeometric", "2/7", population=7), ODD, [None, "1/7", "2/7"], "4/7"),
        (claim_for("hypergeometric", "4/7", "6/7", population=7), ODD, [None, "3/7", "4/7"], "19/35"),
    ],
)
def test_a_stated_bound_that_equals_the_risk_is_settled_exactly(claim, stages, joints, risk):
    """The last cell is outer, or one point, or two neighbouring lots."""
    risk = Fraction(risk)
    for stated in (risk, risk - TINY):
        assert bounds(line_of(claim, stages), joints, stated)[-1] == risk


def test_the_ends_alone_never_settle_a_cell_with_points_inside():
    """This cell holds a peak of the risk, and is so short that its growth is within a tie's reach."""
    stages, gap = [{"n": 2, "accept": [[[0, 0], [2, 2]], [[1, 1]]]}], Fraction(1, 10**12)
    joints, half = [None, Fraction(1, 2) - gap, Fraction(1, 2) + gap], Fraction(1, 2)
    line = line_of(claim_for("bernoulli", text(joints[-1]), "0.9"), stages)
    assert bounds(line, joints, half - 2 * gap**2)[-1] >= half


def test_a_tie_keeps_the_ball_s_end_where_there_is_no_exact_risk():
    claim, stages = claim_for("geometric", "3", "9"), [{"n": 1, "accept": [[[1, 2]], [[3, None]]]}]
    (found,) = bounds(line_of(claim, stages), [None, "3"], "4/9")
    assert 0 < found - Fraction(4, 9) < 1e-20


def test_the_work_of_all_points_together_is_refused_before_any_is_done(monkeypatch):
    claim, points = claim_for("bernoulli"), [(Fraction(k, 10),) for k in (1, 2, 3)]
    line = line_of(claim, ODD)
    each = line.family.work(line.looks, Fraction(1, 10))
    monkeypatch.setattr(resource_limits, "WORK", 2 * each)
    with pytest.raises(BadInput, match="operations, past the limit"):
        line.evaluate(points)
    assert not line.seen
    # A point counts once, and not again when it has been seen.
    line.evaluate(points[:2] * 2)
    line.evaluate(points)
    assert float(line.seen[points[2]].upper) == pytest.approx(3 * 0.3 * 0.49 + 0.027)


def test_the_work_of_an_envelope_is_counted_too(monkeypatch):
    line = line_of(claim_for("bernoulli"), ODD)
    line.evaluate([(Fraction("0.2"),)])
    monkeypatch.setattr(resource_limits, "WORK", 0)
    with pytest.raises(BadInput, match="operations, past the limit"):
        bounds(line, [None, "0.2"])


def test_a_table_is_affordable_if_both_edges_of_each_region_are(monkeypatch):
    keys = {"family": "bernoulli", "zones": [["0.1", "0.2"], ["0.5", "0.6"]], "risks": ["0.5"] * 3}
    claim = Claim.from_json(keys)
    line = line_of(claim, stages := [{"n": 3, "accept": [[[0, 0]], [[1, 2]], [[3, 3]]]}])
    plan, each = Plan.from_json({"stages": stages}, claim), line.family.work(line.looks, Fraction(1, 2))
    monkeypatch.setattr(resource_limits, "WORK", 2 * each)
    check_affordable(claim, plan)
    monkeypatch.setattr(resource_limits, "WORK", 2 * each - 1)
    with pytest.raises(BadInput, match="operations, past the limit"):
        check_affordable(claim, plan)
