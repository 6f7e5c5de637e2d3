"""A spec states one claim, which is written back in one spelling. Anything unclear is refused."""

from fractions import Fraction

import pytest

from stagecert.verify.data.claim import Claim
from stagecert.verify.data.errors import BadInput
from stagecert.verify.data.measurements import check_t_looks, degrees_of_freedom, information, tolerance

from refusals import check_refused

F = Fraction
PAIR = {"family": "bernoulli", "theta0": "0.2", "theta1": "0.3", "alpha": "0.05", "beta": "0.1"}
ALONE = {"theta1": None, "beta": None}
NO_PAIR = {**ALONE, "theta0": None, "alpha": None}
GRADES = {**NO_PAIR, "zones": [["0.1", "0.2"], ["0.2", "0.4"]], "risks": ["0.1", "0.2", "0.3"]}
BOTH = {"alternative": "two-sided"}
STATED = {**BOTH, "power_sides": "stated"}
ARMS = {"family": "difference", "baseline": ["0", "1"]}
EVENTS = {"family": "rate-ratio", "exposure_ratio": ["1", "1"]}
LOT = {"family": "hypergeometric", "population": 10}
NORMAL = {"family": "normal", "sigma": "0.5"}
T = {"family": "one-sample-t"}
RAW = {**T, "theta0": "0", "theta1": "4", "reference": "1", "power_at": "3", "largest_sigma": "0.5"}
VARIABLES = {"family": "variables", "upper_limit": "0"}


def spec(changes):
    return {key: value for key, value in (PAIR | changes).items() if value is not None}


def read(changes):
    return Claim.from_json(spec(changes))


def test_a_claim_is_written_as_it_was_read():
    for changes in (
        *({}, {"theta1": "0.1"}, {"beta": None}, {"non_binding": True}, {"alpha": "0.00000001"}),
        *({**ALONE, "alternative": side} for side in ("greater", "less", "two-sided")),
        *(BOTH, {**BOTH, "theta1": "0.1"}, {**BOTH, "non_binding": True}, {**BOTH, "beta": None}),
        *(STATED, {**STATED, "theta1": "0.9"}, {**STATED, "theta1": "0.1"}),
        *(GRADES, GRADES | ARMS, GRADES | EVENTS),
        *(ARMS, {**ARMS, "baseline": ["0.2", "0.2"]}, {**ARMS, "power_baseline": ["0.7", "0.7"]}),
        *({**ARMS, "power_baseline": ends} for ends in (["0", "0.5"], ["0.5", "1"])),
        *(EVENTS, {**EVENTS, "exposure_ratio": ["0.5", "0.7"]}, {**EVENTS, "non_binding": True}),
        {**EVENTS, **ALONE, "alternative": "less", "exposure_ratio": ["1", "9"]},
        {**EVENTS, **BOTH, "family": "vaccine-efficacy"},
        *(LOT, LOT | BOTH, {**LOT, "population": 2}, {**LOT, "theta0": "0.25"}, LOT | GRADES),
        *(NORMAL, {**NORMAL, "family": "mean-difference"}, {"family": "life-test"}),
        *(T, RAW, {**RAW, "family": "two-sample-t"}, {**RAW, "reference": None, "theta1": "6"}),
        *(VARIABLES, {"family": "variables", "lower_limit": "3", "sigma": "2"}),
    ):
        assert read(changes).to_json() == spec(changes)


def test_a_claim_made_in_code_has_the_defaults_of_a_spec():
    assert Claim("bernoulli", ((F("0.2"), F("0.3")),), (F("0.05"), F("0.1"))) == read({})


def test_events_and_life_tests_name_the_family_that_they_are_proved_as():
    families = "rate-ratio", "vaccine-efficacy", "life-test", "poisson"
    proved_as = [read({"family": family}).space.reduces_to for family in families]
    assert proved_as == ["bernoulli", "bernoulli", "exponential", ""]


def test_other_spellings_are_the_same_claim():
    one_zone = {**NO_PAIR, "zones": [["0.2", "0.3"]], "risks": ["0.05", "0.1"]}
    for one, other in (
        ({"alternative": "greater", "non_binding": False}, {}),
        ({"alternative": "less", "theta1": "0.1"}, {"theta1": "0.1"}),
        ({**one_zone, "non_binding": True}, {"non_binding": True}),
        ({**one_zone, **EVENTS, "family": "vaccine-efficacy"}, {**EVENTS, "family": "vaccine-efficacy"}),
        ({**BOTH, "power_sides": "both"}, BOTH),
        (STATED | ALONE, BOTH | ALONE),
        ({"family": "difference"}, {**ARMS, "power_baseline": ["0", "1"]}),
        ({"family": "rate-ratio"}, EVENTS),
        ({**T, "reference": "0"}, T),
    ):
        assert read(one) == read(other)


@pytest.mark.parametrize(
    ("changes", "ends"),
    [
        ({}, "0.1 0.2 0.3"),
        ({"family": "poisson"}, "0.1 0.2 0.3"),
        ({"family": "difference"}, "0.1 0.2 0.3"),
        ({"family": "ratio"}, "2/15 0.2 0.3"),
        ({"family": "odds-ratio", "theta0": "3", "theta1": "2"}, "2 3 4.5"),
        ({"family": "rate-ratio"}, "2/15 0.2 0.3"),
        ({"family": "vaccine-efficacy"}, "3/35 0.2 0.3"),
        ({"power_sides": "stated"}, "0.2 0.2 0.3"),
    ],
)
def test_a_second_side_mirrors_the_first_and_a_ratio_on_the_log_scale(changes, ends):
    claim, (low, middle, high) = read(BOTH | changes), map(F, ends.split())
    assert claim.zones == ((low, middle), (middle, high))
    assert claim.risks == (F("0.05"), F("0.1"), 1 if "power_sides" in changes else F("0.1"))


@pytest.mark.parametrize(
    ("families", "low", "high"),
    [
        ("bernoulli hypergeometric variables", 0, 1),
        ("poisson exponential life-test ratio odds-ratio rate-ratio", 0, None),
        ("geometric", 1, None),
        ("difference", -1, 1),
        ("vaccine-efficacy", None, 1),
        ("normal mean-difference one-sample-t two-sample-t", None, None),
    ],
)
def test_a_hypothesis_lies_strictly_inside_its_familys_range(families, low, high):
    needs = {"hypergeometric": LOT, "variables": VARIABLES, "normal": NORMAL, "mean-difference": NORMAL}
    inside = {
        "theta0": -99 if low is None else f"{1000 * low + 1}/1000",
        "theta1": 99 if high is None else "0.999",
    }
    for family in families.split():
        keys = {**needs.get(family, {}), "family": family, **inside}
        assert read(keys).zones == (tuple(map(F, inside.values())),)
        wanted = "strictly between"
        if None in (low, high):
            wanted = "below" if low is None else "above"
        for key, end in (("theta0", low), ("theta1", high)):
            if end is not None:
                check_refused(f"{key} must be {wanted}", read, keys | {key: end})


REFUSED = {
    "family must be one of": [{"family": "binomial"}, {"family": ["bernoulli"]}, {"family": None}],
    "the hypergeometric family needs the key population": [{"family": "hypergeometric"}],
    "the normal family needs the key sigma; add it; if σ": [{"family": "normal"}],
    "the mean-difference family needs": [{"family": "mean-difference"}],
    "population belongs to the hypergeometric family, not": [{"population": 10}],
    "sigma belongs to the normal family (and to": [{"sigma": "1"}, {**T, "sigma": "1"}],
    "baseline belongs": [{"baseline": ["0", "1"]}],
    "power_baseline belongs": [{"power_baseline": ["0", "1"]}],
    "power_sides belongs": [{"power_sides": "stated"}, {"power_sides": "both", "alternative": "greater"}],
    "power_sides must be one of": [{**BOTH, "power_sides": "one"}],
    "the one-sample-t family tests one H0": [GRADES | T],
    "give either": [
        *({**GRADES, key: PAIR[key]} for key in [*PAIR][1:]),
        GRADES | BOTH,
        {"risks": []},
        {"zones": []},
    ],
    "missing zones:": [{**GRADES, "zones": None}],
    "missing risks:": [{**GRADES, "risks": None}],
    "missing theta0, alpha:": [NO_PAIR],
    "missing theta1: give theta0": [{"theta1": None, "alternative": "less"}],
    "missing theta1: give it": [ALONE],
    "alternative must be one of": [{"alternative": "up"}],
    "theta0 and theta1 are equal": [{"theta1": "1/5"}],
    'alternative is "less"': [{"alternative": "less"}],
    'alternative is "greater"': [{"alternative": "greater", "theta1": "0.1"}],
    'with power_sides = "both"': [{**BOTH, "theta1": "0.4"}],
    "alpha must be at least": [{"alpha": "1"}, {"alpha": "0.99e-8"}],
    "beta must be at least": [{"beta": "0"}],
    "zones must ascend": [
        {**GRADES, "zones": [["0.1", "0.2"], ["0.3", "0.4"], last]}
        for last in (["0.5", "0.5"], ["0.6", "0.5"], ["0.35", "0.5"])
    ],
    "zones must have 1 to 9 entries": [{**GRADES, "zones": []}, {**GRADES, "zones": [[]] * 10}],
    "each of zones must have 2 entries": [{**GRADES, "zones": [["0.1"]]}],
    "risks (one more than zones) must have 3 entries": [{**GRADES, "risks": ["0.1"] * 2}],
    "non_binding needs two": [{**GRADES, "non_binding": True}],
    "power_baseline needs two": [{**GRADES, **ARMS, "power_baseline": ["0", "0.5"]}],
    "non_binding must be true or false": [{"non_binding": 1}],
    "population must be a whole number from 2 to 1,000,000,000, not": [{**LOT, "population": 1}],
    "a two-sided H0 is one lot": [{**LOT, **BOTH, "theta0": "0.25"}],
    "no whole number of units": [{**LOT, **GRADES, "zones": [["0.1", "0.22"], ["0.28", "0.4"]]}],
    "sigma must be above 0": [{**NORMAL, "sigma": "0"}, {**NORMAL, "sigma": "-1"}],
    "sigma must be a number": [{**NORMAL, "sigma": 0.5}],
    "baseline must be [low": [
        {**ARMS, "baseline": ends} for ends in (["-0.1", 1], [0, "1.1"], ["0.5", "0.4"])
    ],
    "power_baseline must have 2 entries": [{**ARMS, "power_baseline": ["0.5"]}],
    "power_baseline must lie inside": [
        {**ARMS, "baseline": ["0.2", "0.6"], "power_baseline": ends}
        for ends in (["0.1", "0.5"], ["0.3", "0.7"])
    ],
    "θ = 0.3 puts px outside [0, 1] at every py in baseline; change": [
        {**ARMS, "baseline": ["0.71", "1"]},
        {**ARMS, **BOTH, "baseline": ["0.71", "1"]},
        {**ARMS, **GRADES, "zones": [["0.1", "0.2"], ["0.3", "0.4"]], "baseline": ["0.71", "1"]},
    ],
    "θ = 0.3 puts px outside [0, 1] at every py in power_baseline; it is the mirror": [
        {**ARMS, **BOTH, "theta1": "0.1", "power_baseline": ["0.71", "1"]}
    ],
    "a life test accepts or rejects": [{"family": "life-test", **BOTH}],
    "every stop of a life test": [{"family": "life-test", "non_binding": True}],
    "exposure_ratio belongs": [{"exposure_ratio": ["1", "1"]}],
    "exposure_ratio must have 2 entries": [{**EVENTS, "exposure_ratio": ["1"]}],
    "exposure_ratio must be a number": [{**EVENTS, "exposure_ratio": ["1", "a"]}],
    "exposure_ratio must be above 0": [{**EVENTS, "exposure_ratio": ends} for ends in ([0, 1], [2, 1])],
    "a range for exposure_ratio needs one side": [{**EVENTS, **BOTH, "exposure_ratio": ["1", "1.01"]}],
    "state three or more grades as ratios": [{**GRADES, "family": "vaccine-efficacy"}],
    "with exposure_ratio from": [
        {**EVENTS, "exposure_ratio": ["2", "3"]},
        {**EVENTS, "exposure_ratio": ["0.2", "0.4"]},
        {"family": "vaccine-efficacy", "exposure_ratio": ["7", "8"]},
    ],
    "reference belongs": [{"reference": "0"}],
    "upper_limit belongs": [{**T, "upper_limit": "1"}],
    "a variables plan is for one": [{"family": "variables"}, {**VARIABLES, "lower_limit": "-1"}],
    "a variables plan tests one side": [VARIABLES | BOTH],
    "power_at and largest_sigma settle": [
        {**RAW, "theta0": "1"},
        {**RAW, "theta1": "3"},
        {**RAW, **ALONE, **BOTH},
    ],
    "power in raw units needs both": [{**RAW, "power_at": None}, {**RAW, "largest_sigma": None}],
    "largest_sigma must be above 0": [{**RAW, "largest_sigma": "0"}, {**RAW, "largest_sigma": "-1"}],
    "power_at equals the reference": [{**RAW, "power_at": "1"}],
}


def test_a_claim_that_is_unclear_or_cannot_be_proved_is_refused_with_its_reason():
    for reason, cases in REFUSED.items():
        for changes in cases:
            check_refused(reason, read, changes)


def test_the_information_and_the_degrees_of_freedom_are_those_of_a_t_test():
    assert (information([7]), degrees_of_freedom([7])) == (7, 6)
    assert (information([3, 6]), degrees_of_freedom([3, 6])) == (2, 7)


def test_looks_with_sigma_unknown_leave_a_degree_of_freedom_and_add_five_units():
    check_t_looks([(2,), (7,)])
    check_t_looks([(1, 2), (3, 5)])
    check_refused("look 1 needs at least 2", check_t_looks, [(1,), (7,)])
    check_refused("look 1 needs at least 3", check_t_looks, [(1, 1)])
    check_refused("look 3 adds 4 units", check_t_looks, [(2, 2), (5, 5), (7, 7)])
    check_refused("look 2 adds 1 unit,", check_t_looks, [(2,), (3,)])


def test_only_a_missing_sigma_points_to_the_t_families():
    with pytest.raises(BadInput, match=r"needs the key population; add it$"):
        Claim.from_json({**PAIR, "family": "hypergeometric"})


def test_the_tolerance_with_sigma_unknown_is_as_documented():
    def width(*sizes, limit="0.01"):
        return tolerance([F("0.2"), F(limit)], [(n,) for n in sizes], estimates_sigma=True)

    for step, digits in zip(range(5, 14), (3, 3, 4, 4, 5, 5, 5, 6, 6), strict=True):
        assert width(30, 30 + step, 90) == F(1, 100) / 10**digits
    assert (width(30), width(30, limit="0.0005")) == (F("1e-9"), F("5e-10"))
    assert (width(30, limit="1e-8"), width(10**5, 2 * 10**5, 3 * 10**5, limit="1e-8")) == (
        F("2e-10"),
        F("5e-10"),
    )
    assert tolerance([F("0.2")], [(30,)], estimates_sigma=False) == 0
