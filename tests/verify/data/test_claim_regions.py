"""Where each hypothesis is true, against the definitions of the contrasts."""

import itertools
from fractions import Fraction

import pytest

from stagecert.verify.data.claim import Claim

F = Fraction
PAIR = {"theta0": "0.4", "theta1": "0.6", "alpha": "0.05", "beta": "0.1"}
BOTH = {"alternative": "two-sided"}
ALONE = {"theta1": None, "beta": None}
GRADES = {**dict.fromkeys(PAIR), "zones": [["0.1", "0.3"], ["0.5", "0.8"]], "risks": ["0.1"] * 3}
TENTHS = [F(k, 10) for k in range(11)]


def read(family="bernoulli", **changes):
    spec = {"family": family, **PAIR, **changes}
    return Claim.from_json({key: value for key, value in spec.items() if value is not None})


@pytest.mark.parametrize(
    ("changes", "tenths", "order", "bounded"),
    [
        ({}, [(0, 4), (6, 10)], (0, 1), 2),
        ({"theta1": "0.1"}, [(4, 10), (0, 1)], (1, 0), 2),
        ({"beta": None}, [(0, 4), (6, 10)], (0, 1), 2),
        ({**ALONE, "alternative": "greater"}, [(0, 4)], (0, 1), 1),
        ({**ALONE, "alternative": "less"}, [(4, 10)], (1, 0), 1),
        (ALONE | BOTH, [(4, 4)], (2, 0, 1), 1),
        (BOTH, [(4, 4), (6, 10), (0, 2)], (2, 0, 1), 3),
        ({**BOTH, "theta1": "0.1"}, [(4, 4), (0, 1), (7, 10)], (1, 0, 2), 3),
        ({**BOTH, "power_sides": "stated"}, [(4, 4), (6, 10)], (2, 0, 1), 2),
        ({**BOTH, "power_sides": "stated", "theta1": "0.1"}, [(4, 4), (0, 1)], (1, 0, 2), 2),
        (GRADES, [(0, 1), (3, 5), (8, 10)], (0, 1, 2), 3),
    ],
)
def test_each_region_holds_its_ends_and_nothing_beyond(changes, tenths, order, bounded):
    claim = read(**changes)
    assert (claim.order, claim.bounded) == (order, bounded)
    assert claim.claims_power == ("beta" not in changes or "zones" in changes)
    for hypothesis, (low, high) in enumerate(tenths):
        assert [k for k in range(-1, 12) if claim.contains(hypothesis, (F(k, 10),))] == [
            *range(low, high + 1)
        ]


def test_a_region_in_a_lot_ends_at_its_last_whole_number_of_units():
    claim = read("hypergeometric", population=10, theta0="0.29", theta1="0.61")
    assert [(region.low, region.high) for region in claim.regions] == [(None, F("0.2")), (F("0.7"), None)]
    assert claim.admits((F("0.2"),)) and not claim.admits((F("0.25"),))


def test_a_count_has_the_ends_of_its_range_and_a_measurement_does_not():
    zero, one = (F(0),), (F(1),)
    assert read("poisson").admits(zero) and not read("poisson").admits((F(-1, 9),))
    assert read("exponential").admits(one) and not read("exponential").admits(zero)
    variables = read("variables", upper_limit="1")
    assert not (
        variables.admits(zero) or variables.admits(one) or read().admits(zero * 2) or read().admits(())
    )
    assert not any(map(read("difference").admits, (zero, zero * 3, (F(1, 2), F(-1, 9)), (F(10, 9), F(1, 2)))))


# Each has the sign of the contrast less θ.
EXCESS = {
    "difference": lambda px, py, theta: px - py - theta,
    "ratio": lambda px, py, theta: px - theta * py,
    "odds-ratio": lambda px, py, theta: px * (1 - py) - theta * py * (1 - px),
}


@pytest.mark.parametrize(
    "rates", [{}, {"baseline": ["0.1", "0.9"], "power_baseline": ["0.3", "0.5"]}], ids=len
)
@pytest.mark.parametrize(
    ("family", "theta0", "theta1"),
    [
        ("difference", "-0.2", "0.3"),
        ("difference", "0.2", "-0.4"),
        ("ratio", "0.5", "2"),
        ("odds-ratio", "3", "0.5"),
    ],
)
def test_a_two_arm_region_holds_just_the_rates_with_such_a_contrast(family, theta0, theta1, rates):
    claim, way = read(family, theta0=theta0, theta1=theta1, **rates), 1 if F(theta0) < F(theta1) else -1
    for hypothesis, key, theta, side in ((0, "baseline", theta0, -way), (1, "power_baseline", theta1, way)):
        first, last = map(F, rates.get(key, (0, 1)))
        inside = [
            (px, py)
            for px, py in itertools.product(TENTHS, repeat=2)
            if first <= py <= last and side * EXCESS[family](px, py, F(theta)) >= 0
        ]
        assert [at for at in itertools.product(TENTHS, repeat=2) if claim.contains(hypothesis, at)] == inside
        assert claim.regions[hypothesis].baseline == (
            min(py for _, py in inside),
            max(py for _, py in inside),
        )
        assert not claim.contains(hypothesis, (F(side * 2), F("0.4")))


@pytest.mark.parametrize("family", EXCESS)
def test_each_rate_follows_from_the_other_and_the_contrast(family):
    claim, theta, rate = read(family), F(2, 7), F(3, 11)
    assert EXCESS[family](claim.treated(theta, rate), rate, theta) == 0
    assert claim.space.control(theta, claim.treated(theta, rate)) == rate


def test_an_edge_follows_the_side_of_the_square():
    assert [read("difference").treated(F(theta), F(1, 2)) for theta in ("-0.7", "0.7")] == [0, 1]


@pytest.mark.parametrize(
    ("changes", "average", "null", "alternative"),
    [
        ({}, [4, 6], 4, 6),
        ({"theta1": "0.1"}, [4, 1], 4, 1),
        (BOTH, [2, 4, 4, 6], 4, 6),
        ({**BOTH, "power_sides": "stated", "theta1": "0.1"}, [4, 1], 4, 1),
        (GRADES, [1, 3, 5, 8], 1, 8),
    ],
)
def test_an_objective_is_taken_at_the_ends_of_the_zones(changes, average, null, alternative):
    claim = read(**changes)
    for objective, tenths in (("average", average), ("null", [null]), ("alternative", [alternative])):
        assert claim.objective_points(objective) == tuple((F(k, 10),) for k in tenths)
    assert claim.on_objective_line((F(1, 7),))


@pytest.mark.parametrize(
    ("rates", "theta", "py"),
    [
        ({}, "0.1", "0.5"),
        ({}, "0.5", "0.5"),
        ({}, "-0.5", "0.5"),
        ({}, "0.6", "0.2"),
        ({}, "-0.6", "0.8"),
        ({"baseline": ["0.1", "0.3"]}, "0.1", "0.2"),
        ({"power_baseline": ["0.1", "0.3"]}, "0.1", "0.2"),
    ],
)
def test_a_two_arm_objective_is_at_the_middle_control_rate_or_else_amid_the_possible_ones(rates, theta, py):
    assert read("difference", **rates).point(F(theta)) == (F(py) + F(theta), F(py))


def test_minimax_counts_any_treated_rate_at_the_objectives_control_rates():
    claim = read("difference")
    assert [py for py in TENTHS if claim.on_objective_line((F(1, 7), py))] == [F("0.2"), F("0.5")]
