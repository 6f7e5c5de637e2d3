"""The zones and the chain of the t proof, with settings so coarse that each error term is needed."""

import math
from fractions import Fraction
from itertools import cycle, pairwise
from types import SimpleNamespace

import pytest
from flint import arb
from one_sample_cases import claim_for, holds, limits, look, width
from scipy import stats

from stagecert.verify.arithmetic.balls import precision
from stagecert.verify.data import resource_limits
from stagecert.verify.data.errors import BadInput
from stagecert.verify.one_sample.families import family_of
from stagecert.verify.one_sample.student import chain as chains
from stagecert.verify.one_sample.student import zones as zoning
from stagecert.verify.one_sample.student.chain import Chain
from stagecert.verify.one_sample.student.law import Law
from stagecert.verify.one_sample.student.rules import Rule
from stagecert.verify.one_sample.student.step import Step
from stagecert.verify.one_sample.student.zones import FLAT, Zone, cut, window

from measured import ENDPOINTS

COARSE = Fraction(1, 100)
CONSTANT = [arb(1)] + [arb(0)] * 32


@pytest.fixture(autouse=True)
def _precise():
    with precision():
        yield


def chain_of(looks, effect=0, tolerance=COARSE):
    return Chain(looks, lambda look: arb(1), arb(effect), tolerance)


def ends_of(zone):
    return float(zone.start), float(zone.start + zone.length)


def tau(degrees, shift):
    return stats.nct(degrees, shift, scale=degrees**-0.5)


@pytest.mark.parametrize(("start", "end"), [(-9, 30), (-7, -0.5), (0.25, 0.5), (0, 4), (-0.5, 0)])
def test_zones_make_up_a_range_and_bound_its_probability(start, end):
    law, true = Law(3, arb(1)), tau(3, 1)
    zones = list(cut(law, arb(start), arb(end), True, arb(1e-6)))
    joints = [arb(start), *(at for zone in zones for at in (zone.start, zone.start + zone.length)), arb(end)]
    assert all(abs(a - b) < 1e-50 for a, b in zip(joints[::2], joints[1::2], strict=True))
    for zone in zones:
        low, high = ends_of(zone)
        assert zone.wrong and low < high and min(zone.side * low, zone.side * high) >= -1e-50
        assert zone.side in (-1, 1) and math.asinh(high) - math.asinh(low) <= 1.001
        mass, tails = true.cdf(high) - true.cdf(low), (law.at_least(arb(low)), law.at_most(arb(high)))
        assert mass <= float(zone.probability) == pytest.approx(min(map(float, tails)))
        zone.tighten(law, arb(1e-9))
        assert mass <= float(zone.probability) <= mass + float(min(tails)) / 90


def test_zones_make_up_a_range_whatever_joints_the_floats_choose(monkeypatch):
    joints = cycle([500, 7, -3, 2])
    floats = SimpleNamespace(asinh=math.asinh, ceil=math.ceil, sinh=lambda place: next(joints))
    monkeypatch.setattr(zoning, "math", floats)
    found = [ends_of(zone) for zone in cut(Law(3, arb(1)), arb(1), arb(100), True, arb(1))]
    assert [end for ends in found for end in ends] == pytest.approx([1, 1, 1, 2, 2, 7, 7, 100, 100, 100])


def test_an_empty_range_has_no_zones_and_one_that_may_not_be_has_one():
    law = Law(3, arb(1))
    assert not list(cut(law, arb(2), arb(1), True, arb(1))) and not list(
        cut(law, arb(1), arb(1), True, arb(1))
    )
    (zone,) = cut(law, arb(1, 2**-20), arb(1), False, arb(1))
    assert zone.length.contains(0) and zone.length.contains(2**-20) and not zone.wrong


@pytest.mark.parametrize("side", [-1, 1])
def test_a_zone_s_distances_hold_for_every_zone_in_its_balls(side):
    zone = Zone(side, arb(2 if side > 0 else -5, 0.25), arb(3, 0.125), True, arb(1), Rule(2, 2))
    near, far = (1.75, 5.375) if side > 0 else (1.625, 5.25)
    found = [zone.nearest, zone.farthest, zone.towards(side), zone.towards(-side)]
    assert list(map(float, found)) == pytest.approx([near, far, far, -near], abs=1e-6)


def test_a_zone_s_probability_is_lowered_only_to_the_integral_plus_its_error():
    """With two nodes, the rule alone falls short."""
    law, true, rule = Law(3, arb(0)), tau(3, 0), Rule(2, 2)
    zone = Zone(1, arb(1), arb(0.75), True, arb(0.5), rule)
    summed = sum(float(weight) * true.pdf(float(y)) for y, weight in zone.nodes())
    error = float(rule.error(arb(0.75), CONSTANT, law.masses(arb(0.5), arb(1))))
    zone.tighten(law, arb(1e-12))
    assert summed < true.cdf(1.75) - true.cdf(1) < float(zone.probability) == pytest.approx(summed + error)
    zone = Zone(1, arb(1), arb(9), True, arb(0.125), rule)
    zone.tighten(law, arb(1e-12))
    assert zone.probability == 0.125 and list(FLAT) == CONSTANT


@pytest.mark.parametrize(("degrees", "shift"), [(1, 0), (9, -7), (400, 3)])
def test_a_window_leaves_out_no_more_than_is_allowed(degrees, shift):
    law = Law(degrees, arb(shift))
    low, high = window(law, arb(1e-4))
    assert all(1e-6 < float(tail) <= 1e-4 for tail in (law.at_most(low), law.at_least(high)))


@pytest.mark.parametrize(
    ("claim", "sizes", "theta", "degrees", "shift", "t"),
    [
        (claim_for("one-sample-t"), 9, "0.5", 8, 1.5, -1.25),
        (claim_for("two-sample-t"), (12, 6), "-0.5", 16, -1, -1.25),
        (claim_for("variables", upper_limit="4"), 9, "0.05", 8, 3 * stats.norm.ppf(0.05), -3.75),
    ],
)
def test_one_look_is_a_noncentral_t(claim, sizes, theta, degrees, shift, t):
    law, below = family_of(claim), stats.nct.cdf(t, degrees, shift)
    for classes, true in (("WR", below), ("RW", 1 - below), ("RG", 1 - below)):
        risk = law.risk([look(sizes, classes, "-1.25")], Fraction(theta))
        assert holds(risk, true, 1e-14) and width(risk) < 1e-9
    assert holds(law.risk([look(sizes, "WR", "0")], Fraction(1, 2) * (claim.family == "variables")), 0.5)


def test_a_reference_plan_with_several_looks():
    case = min(ENDPOINTS["t-tests"]["cases"], key=lambda case: abs(len(case["sizes"]) - 3))
    cuts = zip(case["sizes"], case["accept_at_or_below"], case["reject_at_or_above"], strict=True)
    looks = [
        look(n if isinstance(n, int) else tuple(n), "RGW", low or -999, high or 999) for n, low, high in cuts
    ]
    theta, true = list(case["chance_of_rejecting"].items())[-1]
    risk = chain_of(looks, float(theta), Fraction(1, 10**4)).risk()
    assert holds(risk, true, 1e-9) and width(risk) < 1e-4


@pytest.mark.parametrize(
    ("sizes", "tolerance"), [([4, 9], COARSE), ([(3, 3), (3, 12), (14, 14)], COARSE), ([3, 203], COARSE)]
)
def test_looks_that_never_stop_leave_a_noncentral_t(sizes, tolerance):
    looks = [*(look(n, "G") for n in sizes[:-1]), last := look(sizes[-1], "WRW", "-1", "2")]
    degrees, information = sum(last.sizes) - len(last.sizes), 1 / sum(1 / n for n in last.sizes)
    true = stats.nct(degrees, 0.125 * math.sqrt(information))
    risk = chain_of(looks, 0.125, tolerance).risk()
    assert holds(risk, true.cdf(-1) + true.sf(2)) and width(risk) < tolerance


def test_looks_after_one_that_always_stops_add_nothing():
    risk = chain_of([look(5, "RW", "1"), look(20, "GW", "0"), look(40, "W")]).risk()
    assert holds(risk, stats.t.sf(1, 4)) and width(risk) < COARSE


def test_a_middle_look_may_be_the_last_that_any_path_reaches():
    risk = chain_of([look(10, "G"), look(40, "RW", "1"), look(80, "W")]).risk()
    assert holds(risk, stats.t.sf(1, 39)) and width(risk) < COARSE


def test_zones_end_at_the_window_however_far_the_cuts_lie():
    near, far = chain_of([look(10, "W")]), chain_of([look(10, "RWR", -(10**9), 10**9)])
    assert list(map(ends_of, far.stages[0].zones)) == list(map(ends_of, near.stages[0].zones))


def test_the_tails_beyond_every_window_count_as_wrong(monkeypatch):
    """Every path ends wrong, and the windows are narrow and lopsided."""
    windows = {19: (arb(-0.5), arb(0.75)), 59: (arb(-0.375), arb(0.25))}
    monkeypatch.setattr(chains, "window", lambda law, allowed: windows[law.df])
    risk = chain_of([look(20, "G"), look(60, "W")], tolerance=Fraction(1, 10**5)).risk()
    tails = [(1 + float(end) ** 2) ** (-degrees / 2) for degrees, ends in windows.items() for end in ends]
    assert holds(risk, 1) and limits(risk)[0] < 1 - stats.t.sf(0.25 * math.sqrt(59), 59)
    assert width(risk) == pytest.approx(sum(tails), abs=1e-5)


def with_rules(chain, going_on, wrong):
    chain.lost, chain.accuracy = arb(0), arb(2) ** -60
    for stage in chain.stages:
        for zone in stage.zones:
            zone.rule = wrong if zone.wrong else going_on
    return chain


def test_the_error_of_each_wrong_zone_s_rule_widens_the_ball():
    rule, law = Rule(2, 2), Law(8, arb(0))
    chain = with_rules(chain_of([look(9, "RWRWR", "-5", "-3", "1", "3")]), None, rule)
    risk, true = chain.risk(), stats.t.sf(1, 8) - stats.t.sf(5, 8)
    errors = [
        rule.error(arb(2 / math.sqrt(8)), CONSTANT, law.masses(zone.probability, arb(nearest / math.sqrt(8))))
        for zone, nearest in zip(chain.stages[0].zones, (3, 1), strict=True)
    ]
    assert holds(risk, true) and abs(float(risk) - true) > 1e-4
    assert float(risk.rad()) == pytest.approx(float(sum(errors)))


def test_a_later_wrong_zone_s_error_allows_for_the_earlier_looks_roughness():
    rule, looks = Rule(2, 2), [look(10, "RGR", "0", "1"), look(40, "RWR", "1", "2")]
    chain = with_rules(chain_of(looks), Rule(8, 14, 2), rule)
    (zone,), unit = chain.stages[1].zones, arb(39).rsqrt()
    error = rule.error(unit, Step((10,), (40,)).sizes, Law(39, arb(0)).masses(zone.probability, unit))
    assert float(chain.risk().rad()) == pytest.approx(float(error), rel=1e-4)


@pytest.mark.parametrize("side", [-1, 1])
def test_the_error_of_each_rule_that_goes_on_is_carried_to_the_next_look(side):
    """Zones go on at both sides of 0. The wrong one is on one side, and far from one of them."""
    low, high = sorted((side * Fraction(1, 2), side * 1))
    looks = [look(10, "RGRGR", "-4", "-3", "0", "1"), look(40, "RWR", low, high)]
    rule, step = Rule(2, 2, 3), Step((10,), (40,))
    risk = with_rules(chain_of(looks), rule, Rule(8, 14)).risk()
    true = with_rules(chain_of(looks), Rule(8, 14, 2), Rule(8, 14)).risk()
    # Each source is seen from its nearest end, against the target's end that lies most its way.
    errors = [
        rule.error(arb(1) / 3, CONSTANT, step.masses(arb(nearest), arb(float(towards) / math.sqrt(39))))
        for nearest, towards in ((1, -low), (0, high))
    ]
    assert risk.contains(true) and abs(float(risk) - float(true)) > 1000 * width(true)
    mass = stats.t.sf(0.5, 39) - stats.t.sf(1, 39)
    assert float(risk.rad()) == pytest.approx(float(sum(errors)) * mass, rel=1e-4)


def test_a_middle_look_s_error_allows_for_the_roughness_of_the_step_into_it():
    looks = [look(10, "RGR", "0", "1"), look(40, "RGR", "0", "1"), look(80, "RWR", "0", "1")]
    chain, rule = with_rules(chain_of(looks), Rule(8, 14, 2), Rule(8, 14)), Rule(2, 2, 4)
    chain.stages[1].zones[0].rule = rule
    masses = Step((40,), (80,)).masses(arb(0), arb(79).rsqrt())
    error = rule.error(arb(39).rsqrt(), Step((10,), (40,)).sizes, masses)
    assert float(chain.risk().rad()) == pytest.approx(float(error) * (0.5 - stats.t.sf(1, 79)), rel=1e-3)


def test_a_probability_of_reaching_a_look_is_kept_between_0_and_1():
    looks = [look(3, "G"), look(40, "RWR", "0", "1")]
    risk = with_rules(chain_of(looks), Rule(2, 2), Rule(8, 14)).risk()
    assert limits(risk) == pytest.approx((0, 0.5 - stats.t.sf(1, 39)), abs=1e-6)


def test_the_work_is_refused_while_it_is_planned_and_before_it_is_done(monkeypatch):
    looks = [look(5, "GW", "2"), look(10, "RW", "2")]
    chain = chain_of(looks, tolerance=Fraction(1, 10**5))
    monkeypatch.setattr(resource_limits, "WORK", chain.work - 1)
    with pytest.raises(BadInput, match="operations, past the limit"):
        chain.risk()
    monkeypatch.setattr(resource_limits, "WORK", chain.spent - 1)
    with pytest.raises(BadInput, match="operations, past the limit"):
        chain_of(looks, tolerance=Fraction(1, 10**5))


def test_the_counted_work_covers_the_kernel_s_evaluations():
    chain = chain_of([look(5 * k, "GW", "2") for k in (1, 2, 3)], tolerance=Fraction(1, 10**6))
    pairs = sum(
        sum(zone.rule.size for zone in before.going_on) * sum(zone.rule.size for zone in after.zones)
        for before, after in pairwise(chain.stages)
    )
    assert 5 * pairs < chain.work < 20 * pairs


def test_a_table_of_very_many_ranges_is_refused_before_its_zones_are_planned(monkeypatch):
    planned = []
    monkeypatch.setattr(Zone, "tighten", lambda zone, *_: planned.append(zone))
    monkeypatch.setattr(resource_limits, "WORK", 50_000)
    for ranges, most in ((100, 30), (3_000, 0)):
        planned.clear()
        with pytest.raises(BadInput, match="operations, past the limit"):
            chain_of([look(10, "RW" * ranges, *(Fraction(k, ranges) for k in range(1, 2 * ranges)))])
        assert most / 3 <= len(planned) <= most
