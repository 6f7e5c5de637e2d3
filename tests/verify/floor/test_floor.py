"""The floor against the best decision after every history, and floors that must be refused."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest
from flint import arb

from stagecert.verify.arithmetic.balls import precision
from stagecert.verify.data import resource_limits
from stagecert.verify.data.certificate import Floor, Multiplier
from stagecert.verify.data.claim import Claim
from stagecert.verify.data.errors import BadInput
from stagecert.verify.data.plan import Plan, Span, Stage
from stagecert.verify.floor import proved_floor
from stagecert.verify.floor.one_count import _step_back
from stagecert.verify.one_sample.families import family_of

F = Fraction
RISKS = {"alpha": "0.1", "beta": "0.2"}
SPECS = {
    "bernoulli": {"theta0": "1/5", "theta1": "2/3", **RISKS},
    "hypergeometric": {"theta0": "0.2", "theta1": "0.7", "population": 10, **RISKS},
    "poisson": {"theta0": "0.2", "theta1": "1.5", **RISKS},
    "geometric": {"theta0": "1.1", "theta1": "1.6", **RISKS},
    "difference": {"theta0": "0", "theta1": "0.6", "baseline": ["0", "2/3"], **RISKS},
}
LOOKS = {"poisson": ((2,), (3,)), "geometric": ((2,), (3,)), "difference": ((1, 2), (3, 2), (4, 3))}


def claim_for(family, **changes):
    spec = {"family": family, **SPECS.get(family, {}), **changes}
    return Claim.from_json({key: value for key, value in spec.items() if value is not None})


def plan_for(looks):
    return Plan(tuple(Stage(sizes, ((), ())) for sizes in looks))


def floor_for(claim, prices=(31, 23), early_stopping="both"):
    points = claim.objective_points("average")
    multipliers = tuple(Multiplier(index, points[index], F(price)) for index, price in enumerate(prices))
    return Floor(F(0), "average", early_stopping, tuple((at, F(1, 2)) for at in points), multipliers)


def proved(claim, floor, looks=((2,), (5,))):
    with precision():
        return proved_floor(claim, plan_for(looks), floor)


@cache
def gains(family, theta, taken, total, units):
    """The probability of each gain in the sum. Sums without an end are cut off below 10⁻¹³."""
    if family == "poisson":
        return [math.exp(-units * theta) * float(units * theta) ** k / math.factorial(k) for k in range(28)]
    if family == "geometric":
        return [math.comb(units + k - 1, k) * float(theta**-units * (1 - 1 / theta) ** k) for k in range(40)]
    if family == "hypergeometric":
        left, marked = 10 - taken, min(max(int(10 * theta) - total, 0), 10 - taken)
        ways = [math.comb(marked, k) * math.comb(left - marked, units - k) for k in range(units + 1)]
        return [F(way, sum(ways)) for way in ways]
    return [math.comb(units, k) * theta**k * (1 - theta) ** (units - k) for k in range(units + 1)]


@cache
def least_lagrangian(family, risks, looks, floor):
    """The least of ASN + Σ price·(risk − limit), over plans that may use their whole history."""
    points = {at for at, _ in floor.weights} | {entry.at for entry in floor.multipliers}
    early = {"both": range(len(risks)), "accept": [0], "reject": range(1, len(risks))}[floor.early_stopping]

    def going_on(look, taken, sums, mass):
        units = [n - before for n, before in zip(looks[look], taken, strict=True)]
        cost = sum(units) * sum(weight * mass[at] for at, weight in floor.weights)
        steps = {
            at: [gains(family, *arm) for arm in zip(at, taken, sums, units, strict=True)] for at in points
        }
        for gain in itertools.product(*(range(len(arm)) for arm in steps[min(points)])):
            after = {at: mass[at] * math.prod(map(list.__getitem__, steps[at], gain)) for at in points}
            is_last = look + 1 == len(looks)
            choices = [
                sum(
                    price * after[at] for hypothesis, at, price in floor.multipliers if hypothesis != accepted
                )
                for accepted in (range(len(risks)) if is_last else early)
            ]
            if not is_last:
                choices.append(going_on(look + 1, looks[look], list(map(int.__add__, sums, gain)), after))
            cost += min(choices)
        return cost

    nothing = [0] * len(looks[0])
    allowed = sum(price * risks[hypothesis] for hypothesis, _, price in floor.multipliers)
    return going_on(0, nothing, nothing, dict.fromkeys(points, 1)) - allowed


def check_close_below(claim, floor, looks):
    best = least_lagrangian(claim.family, claim.risks, looks, floor)
    slack = 1e-11 if isinstance(best, float) else 0
    assert -slack <= best - proved(claim, floor, looks) < 1e-10


@pytest.mark.parametrize("early_stopping", ["both", "accept", "reject"])
@pytest.mark.parametrize("family", SPECS)
def test_the_floor_is_just_below_the_best_of_all_plans(family, early_stopping):
    claim = claim_for(family)
    check_close_below(
        claim, floor_for(claim, (31, 23), early_stopping), LOOKS.get(family, ((2,), (3,), (6,)))
    )


@pytest.mark.parametrize("prices", [(), (0, 5), ("1/3", "1/7"), (10**4, 10**4)], ids=str)
@pytest.mark.parametrize(
    ("family", "looks"),
    [
        ("bernoulli", ((3,),)),
        ("bernoulli", ((1,), (9,))),
        ("difference", ((1, 1),)),
        ("difference", ((1, 1), (60, 2))),
    ],
)
def test_prices_of_any_size_give_a_floor(family, looks, prices):
    claim = claim_for(family)
    check_close_below(claim, floor_for(claim, prices, "accept"), looks)


@pytest.mark.parametrize("family", ["bernoulli", "difference"])
def test_a_minimax_floor_of_three_hypotheses_may_use_any_points(family):
    zones = {"zones": [["0.1", "0.3"], ["0.5", "0.7"]], "risks": ["0.1", "0.2", "0.3"]}
    rates = {"baseline": ["0", "0.2"]} if family == "difference" else {}
    claim = Claim.from_json({"family": family, **zones, **rates})
    low, middle, high, end = (claim.point(F(theta)) for theta in ("0", "0.4", "0.8", "0.9"))
    multipliers = Multiplier(0, low, F(20)), Multiplier(1, middle, F(30)), Multiplier(2, high, F(25))
    floor = Floor(F(0), "minimax", "reject", ((middle, F(2, 3)), (end, F(1, 3)), (low, F(0))), multipliers)
    check_close_below(claim, floor, LOOKS.get(family, ((2,), (3,), (6,))))


@pytest.mark.parametrize(
    ("family", "looks"),
    [("bernoulli", ((400,), (402,))), ("difference", ((130, 1), (131, 2)))],
    ids=["1", "2"],
)
def test_a_floor_that_leaves_unlikely_outcomes_out_is_still_close(family, looks):
    claim = claim_for(
        family, **({"theta0": "0.5", "theta1": "0.55"} if family == "bernoulli" else {"theta1": "0.1"})
    )
    check_close_below(claim, floor_for(claim, (500, 400)), looks)


@pytest.mark.parametrize("later", [range(0, 3), range(5, 8), range(9, 12)], ids=str)
def test_a_step_back_counts_sums_outside_the_later_window_as_free(later):
    values, sums = dict(zip(later, (3, 50, 700), strict=True)), range(1, 9)
    with precision():
        found = _step_back(family_of(claim_for("bernoulli")), 2, sums, later, list(map(arb, values.values())))
    assert found == [sum(math.comb(2, k) * values.get(total + k, 0) for k in range(3)) for total in sums]


def test_a_cost_just_under_a_whole_unit_is_rounded_down():
    """With rates of 0 and 1 and one sure outcome, the only rounding is that of each price."""
    claim = claim_for("difference", baseline=["0", "0"])
    at = F(0), F(0)
    for price in (F(1, 3), F(2, 3), F(1, 7)):
        floor = replace(floor_for(claim), objective="minimax", weights=((at, F(1)),))
        multipliers = Multiplier(0, at, price), Multiplier(1, (F(3, 4), F(0)), F(100))
        check_close_below(claim, replace(floor, multipliers=multipliers), ((1, 1),))


def test_only_counts_with_a_claim_of_power_have_a_floor():
    for claim, reason in (
        (claim_for("normal", theta0="0", theta1="1", sigma="1", **RISKS), "only the discrete"),
        (claim_for("bernoulli", beta=None), "α alone"),
    ):
        with pytest.raises(BadInput, match=reason):
            proved(claim, floor_for(claim))


@pytest.mark.parametrize("look", [1, 2])
@pytest.mark.parametrize(("early_stopping", "barred"), [("accept", 1), ("reject", 0)])
def test_a_table_that_stops_where_the_floor_may_not_is_refused(early_stopping, barred, look):
    claim, some = claim_for("bernoulli"), (Span(0, 0),)
    floor = floor_for(claim, early_stopping=early_stopping)
    stages = [Stage((n,), tuple(() if index == barred else some for index in range(2))) for n in (1, 2)]
    stages.append(Stage((3,), (some, some)))
    with precision():
        assert proved_floor(claim, Plan(tuple(stages)), floor) == proved(claim, floor, ((1,), (2,), (3,)))
        stages[look - 1] = Stage((look,), (some, some))
        with pytest.raises(BadInput, match=f"accepts H{barred} at look {look}"):
            proved_floor(claim, Plan(tuple(stages)), floor)


@pytest.mark.parametrize("bad", [(0, "0.2", "-1e-9"), (0, "0.21", "1"), (1, "0.2", "1"), (1, "1.1", "1")])
def test_a_price_must_be_on_a_risk_that_the_claim_limits(bad):
    claim, (hypothesis, theta, price) = claim_for("bernoulli"), bad
    floor = floor_for(claim)
    multipliers = (*floor.multipliers, Multiplier(hypothesis, (F(theta),), F(price)))
    with pytest.raises(BadInput, match="each multiplier must"):
        proved(claim, replace(floor, multipliers=multipliers))


@pytest.mark.parametrize(
    ("objective", "weights", "reason"),
    [
        ("minimax", "0.5 1.001, 0.1 -0.001", "each weight must"),
        ("minimax", "0.5 0.5, 1.1 0.5", "each weight must"),
        ("minimax", "0.5 0.5, 0.1 0.501", "not those of the minimax"),
        ("minimax", "0.5 0.5, 0.1 0.499", "not those of the minimax"),
        ("average", "1/5 0.5, 0.5 0.5", "not those of the average"),
        ("average", "1/5 0.4, 2/3 0.6", "not those of the average"),
        ("average", "1/5 0.5, 2/3 0.5, 2/3 0.5", "not those of the average"),
        ("null", "2/3 1", "not those of the null"),
        ("alternative", "1/5 1", "not those of the alternative"),
    ],
)
def test_the_weights_must_be_those_of_the_objective(objective, weights, reason):
    claim = claim_for("bernoulli")
    listed = tuple(((F(theta),), F(weight)) for theta, weight in map(str.split, weights.split(",")))
    with pytest.raises(BadInput, match=reason):
        proved(claim, replace(floor_for(claim), objective=objective, weights=listed))


def test_minimax_weights_of_two_arms_must_lie_at_the_objectives_control_rate():
    claim = claim_for("difference")
    weights = ((F(1, 2), F(1, 3)), F(1, 2)), ((F(1, 2), F(1, 2)), F(1, 2))
    with pytest.raises(BadInput, match="not those of the minimax"):
        proved(claim, replace(floor_for(claim), objective="minimax", weights=weights), ((1, 1),))


@pytest.mark.parametrize(
    ("family", "looks", "work"),
    [("bernoulli", ((2,), (5,)), 2 * 6 * 4), ("difference", ((1, 2), (3, 2)), 4 * (2 * 3 + 4 * 3))],
)
def test_work_past_the_limit_is_refused(family, looks, work, monkeypatch):
    """One count pays for each look, sum and point. Two pay four times for each outcome."""
    claim = claim_for(family)
    monkeypatch.setattr(resource_limits, "WORK", work)
    assert proved(claim, floor_for(claim), looks) > 0
    monkeypatch.setattr(resource_limits, "WORK", work - 1)
    with pytest.raises(BadInput, match="operations, past the limit"):
        proved(claim, floor_for(claim), looks)


def test_many_points_add_to_the_work_of_two_arms(monkeypatch):
    claim = claim_for("difference")
    floor = floor_for(claim)
    floor = replace(floor, multipliers=floor.multipliers * 160)
    monkeypatch.setattr(resource_limits, "WORK", 5 * 4)
    proved(claim, floor, ((1, 1),))
    monkeypatch.setattr(resource_limits, "WORK", 5 * 4 - 1)
    with pytest.raises(BadInput, match="operations, past the limit"):
        proved(claim, floor, ((1, 1),))


def test_sums_past_ten_times_the_limit_on_counts_are_refused(monkeypatch):
    claim = claim_for("bernoulli")
    monkeypatch.setattr(resource_limits, "COUNT", 2)
    assert proved(claim, floor_for(claim), ((1,), (19,))) > 0
    with pytest.raises(BadInput, match="sums near"):
        proved(claim, floor_for(claim), ((1,), (20,)))
