"""Outcomes exactly on a bound. They have probability 0, so no proof shows where they go."""

import pytest

import stagecert

from support import write

# α is so loose here that any table is certified, and its last bound draws a warning.
pytestmark = pytest.mark.filterwarnings("ignore:the last bound")
LIFE = "failures,reject,accept\n0,,2000\n1,300,3000\n2,3000,\n"


def certified(table, **keys):
    return stagecert.certify_plan(
        {"alpha": "0.9", **keys}, write("table.csv", table), direct=True, workers=1
    ).plan


def decided(plan, cases):
    return {looks: plan.decide(looks.split()).hypothesis for looks in cases}


@pytest.mark.parametrize(("side", "theta0"), [("less", 2000), ("greater", 1000)])
def test_a_life_test_decides_alike_whichever_hypothesis_is_h0(side, theta0):
    plan = certified(LIFE, family="life-test", theta0=theta0, alternative=side)
    accepts, rejects = (0, 1) if side == "less" else (1, 0)
    cases = {
        "1/300": rejects,
        "1/300.001": None,
        "0/2000": accepts,
        "0/1999.999": None,
        # A failure at the very time to accept counts if it rejects, and else comes too late.
        "1/400 2/3000": rejects,
        "1/400 1/3000 2/3000": rejects,
        "1/400 1/3000 2/3000.001": accepts,
        "1/400 1/3000 1/3000": accepts,
        "0/2000 1/2000": accepts,
    }
    assert decided(plan, cases) == cases
    assert "failure 1 came after 300 and before 2000" in plan.decide(["1/2000"]).warnings[0]
    assert not plan.decide(["0/350", "1/400", "2/3000"]).warnings
    assert plan.decide(["1/400", "1/3000", "1/3000"]).look == 2
    assert "failure 1 came after 300" in plan.decide(["0/300", "1/400"]).warnings[0]
    for failure, hypothesis in (("3000", rejects), ("3000.001", accepts)):
        log = write("log.csv", f"total time on test,status\n400,failed\n{failure},failed\n")
        assert plan.decide(data=log).hypothesis == hypothesis


@pytest.mark.parametrize(("side", "theta0"), [("greater", "0.05"), ("less", "0.2")])
@pytest.mark.parametrize("limit", ["upper_limit", "lower_limit"])
def test_a_k_on_a_cut_stops_and_on_a_shared_cut_accepts_the_lot(limit, side, theta0):
    keys = {"family": "variables", "theta0": theta0, "alternative": side, "sigma": 1, limit: 0}
    plan = certified("n,accept,reject\n5,2,0.5\n10,1.25,1.25\n", **keys)
    accepts, rejects = (0, 1) if side == "greater" else (1, 0)
    cases = {
        "2": accepts,
        "1.999": None,
        "0.5": rejects,
        "0.501": None,
        "1 1.25": accepts,
        "1 1.249": rejects,
    }
    assert decided(plan, cases) == cases
    mean = 1.25 if limit == "lower_limit" else -1.25
    assert plan.decide([f"n={n},mean={mean}" for n in (5, 10)]).hypothesis == accepts


@pytest.mark.parametrize(
    ("keys", "table", "cases"),
    [
        (
            {"family": "normal", "theta0": 0, "sigma": 1, "alternative": "greater"},
            "n,accept,reject\n4,0,5\n9,4,4\n",
            {"0": 0, "0.001": None, "5": 1, "4.999": None, "1 4": 1, "1 3.999": 0},
        ),
        (
            {"family": "exponential", "theta0": 2, "alternative": "less"},
            "n,accept,reject\n3,6,1\n7,7,7\n",
            {"6": 0, "1": 1, "2 7": 1, "2 7.001": 0},
        ),
        (
            {"family": "mean-difference", "theta0": 0, "sigma": 1, "alternative": "two-sided"},
            "nx,ny,reject\n8,8,1\n",
            {"1": 1, "0.999": 0, "-1": 2, "-0.999": 0},
        ),
    ],
    ids=["normal", "exponential", "two-sided"],
)
def test_a_sum_on_a_cut_stops_and_a_shared_end_rejects_h0(keys, table, cases):
    assert decided(certified(table, **keys), cases) == cases
