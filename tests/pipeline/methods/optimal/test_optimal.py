"""Optimal plans against published ones, and the floor against brute force."""

import itertools
import json
import tomllib
from fractions import Fraction

import pytest

import stagecert

import reference
from support import DATA, EXAMPLES, PHASE_2, SMALL, designed, frozen

SIMON = [
    case
    for case in json.loads((DATA / "published.json").read_text())["cases"]
    if case["kind"] == "simon" and case["input"]["criterion"] == "optimal"
]
KIEFER_WEISS = json.loads((DATA / "kiefer-weiss.json").read_text())["rows"]
SEQUENTIAL = {"family": "bernoulli", "stages": "sequential", "objective": "minimax", "method": "optimal"}


def example(name):
    return tomllib.loads((EXAMPLES / f"{name}.toml").read_text())


@pytest.mark.outside
@pytest.mark.parametrize("early_stopping", ["both", "accept"])
@pytest.mark.parametrize("case", SIMON, ids=lambda case: case["id"])
def test_two_looks_are_never_worse_than_simons(case, early_stopping):
    given = case["input"]
    stages = [
        {"n": given["n1"], "accept": [[[0, given["r1"]]], []]},
        {"n": given["n"], "accept": [[[0, given["r"]]], [[given["r"] + 1, None]]]},
    ]
    stops = reference.stopping_outcomes(PHASE_2, stages, [given["p0"]])
    simons = sum(mass * stages[look - 1]["n"] for (look, _), mass in stops.items())
    keys = {"theta0": given["p0"], "theta1": given["p1"], "alpha": given["alpha"], "beta": given["beta"]}
    ours = designed(
        PHASE_2, **keys, stages=2, objective="null", method="optimal", early_stopping=early_stopping
    )
    assert ours.design["objective"] <= simons + 1e-6


# The longer rows are left to the benchmarks.
@pytest.mark.outside
@pytest.mark.parametrize(
    ("row", "risk"),
    [
        (row, risk)
        for row in KIEFER_WEISS
        for risk in (0.05, 0.01)
        if abs(row["alpha"] / risk - 1) < 0.1 and row["maxN"] < 200
    ],
    ids=lambda value: f"{value['th0']}-{value['th1']}" if isinstance(value, dict) else value,
)
def test_kiefer_weiss_plans_are_matched_within_one_percent(row, risk):
    ours = designed(
        SEQUENTIAL, theta0=row["th0"], theta1=row["th1"], alpha=risk, beta=risk, max_n=row["maxN"]
    )
    assert ours.design["largest_asn"]["asn"] <= 1.01 * row["ASNKW"]


@pytest.mark.parametrize(
    ("keys", "target"),
    [
        ({**example("phase-2"), "max_n": 53}, 19.0),
        ({**example("lot-acceptance"), "max_n": 172}, 82.5),
        ({**example("two-arm"), "max_n": 150, "ordered": False}, 163),
        # rpact's spending design, with the same looks, takes 184.5 and breaks both risks.
        ({**example("two-arm"), "sizes": [43, 86, 129], "ordered": False}, 184.5),
        ({**PHASE_2, **SEQUENTIAL, "max_n": 40}, 21.41),
        ({**SEQUENTIAL, "theta0": 0.01, "theta1": 0.05, "alpha": 0.05, "beta": 0.1, "max_n": 150}, 98.63),
    ],
    ids=lambda value: "" if isinstance(value, dict) else value,
)
def test_the_objective_meets_its_target(keys, target):
    result = stagecert.design_plan({**keys, "method": "optimal"}, direct=True)
    assert result.floor <= result.to_json()["design"]["objective"] <= target
    assert max(result.plan.sizes[-1]) <= keys.get("max_n", 129)
    assert "of the best possible among those" in str(result)


@pytest.mark.parametrize(
    "name",
    ["poisson", "geometric", "hypergeometric", "normal", "exponential", "odds-ratio", "three-hypotheses"],
)
def test_optimal_is_never_worse_than_confidence_limits(name):
    plain = frozen(name)
    assert designed(plain["spec"], method="optimal").design["objective"] <= plain["design"]["objective"]


@pytest.mark.afresh
def test_optimal_is_deterministic_and_honours_the_constraints():
    keys = {**SMALL, "method": "optimal", "stages": 3, "min_n": 4, "max_n": 9, "early_stopping": "reject"}
    first, second = designed(keys), designed(keys)
    assert first.to_bytes() == second.to_bytes()
    assert first.plan.stages[0].units >= 4 and first.plan.stages[-1].units <= 9
    assert not any(stage.accept[0] for stage in first.plan.stages[:-1])


@pytest.mark.parametrize("objective", ["average", "null", "alternative", "minimax"])
def test_no_valid_plan_with_the_same_looks_goes_below_the_floor(objective):
    keys = {"family": "bernoulli", "theta0": "0.2", "theta1": "0.8", "alpha": "0.16", "beta": "0.16"}
    artifact = designed(keys, sizes=[2, 4], method="optimal", objective=objective)
    thetas, values = [Fraction(k, 10) for k in (2, 5, 8)], []
    for early, late in itertools.product(
        itertools.product((0, 1, None), repeat=3), itertools.product((0, 1), repeat=5)
    ):
        stages = [
            {
                "n": len(labels) - 1,
                "accept": [[[k, k] for k, label in enumerate(labels) if label == i] for i in (0, 1)],
            }
            for labels in (early, late)
        ]
        (null, null_asn), (_, middle_asn), (other, other_asn) = (
            reference.enumerated(stages, p) for p in thetas
        )
        if max(null[1], other[0]) <= Fraction(16, 100):
            asn = {"null": null_asn, "alternative": other_asn, "average": (null_asn + other_asn) / 2}
            values.append(asn.get(objective, max(null_asn, middle_asn, other_asn)))
    assert 2 < artifact.certificate.floor.value <= min(values)
    assert artifact.design["objective"] == pytest.approx(float(min(values)), abs=1e-5)


def test_a_wasteful_confidence_limit_plan_gets_a_hint():
    result = stagecert.design_plan({**PHASE_2, "tuning": "bisection"}, direct=True)
    assert 'method = "optimal" may save' in str(result)
