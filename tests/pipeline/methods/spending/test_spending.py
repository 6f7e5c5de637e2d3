"""Error spending, Simon's designs, and claims of α alone or of two sides."""

import json
import math
import tomllib
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import norm

from stagecert import BadInput
from stagecert.pipeline.evaluation.model import table_of
from stagecert.pipeline.procedures.two_proportions.evidence import score_grid
from stagecert.pipeline.procedures.two_proportions.mid_p import mid_p_grid
from stagecert.pipeline.request.spec import Spec
from stagecert.pipeline.request.spending import Spending
from stagecert.verify.check import verify

import reference
from support import DATA, EXAMPLES, PHASE_2, as_printed, designed

RPACT = json.loads((DATA / "endpoints.json").read_text())["spending"]["cases"]
SIMON = [
    case["input"]
    for case in json.loads((DATA / "published.json").read_text())["cases"]
    if case["kind"] == "simon" and case["input"]["criterion"] != "admissible"
]
TWO_ARM = tomllib.loads((EXAMPLES / "two-arm.toml").read_text()) | {"method": "spending"}
EFFICACY = {"method": "spending", "early_stopping": "reject"}


def risks(artifact):
    return verify(artifact.to_bytes()).risks


def rejecting(artifact):
    return [stage.accept[1][0].low for stage in artifact.plan.stages]


@pytest.mark.outside
@pytest.mark.parametrize("case", RPACT, ids=range(len(RPACT)))
def test_normal_plans_match_rpact(case):
    keys = {key: case[key] for key in case.keys() - {"reject_z", "accept_z", "inflation"}}
    stops = "both" if "accept_z" in case else "reject"
    artifact = designed(keys, family="normal", sigma=10, theta0=0, theta1=1, stages=3, early_stopping=stops)
    stages = artifact.plan.stages
    deviations = [10 * math.sqrt(stage.units) for stage in stages]
    assert np.divide(rejecting(artifact), deviations).tolist() == pytest.approx(case["reject_z"], abs=0.01)
    for stage, deviation, z in zip(stages, deviations, case.get("accept_z", ()), strict=False):
        assert stage.accept[0][0].high / deviation == pytest.approx(z, abs=0.01)
    assert stages[-1].units / artifact.design["fixed_sample"][0] == pytest.approx(
        case["inflation"], abs=0.002
    )


@pytest.mark.parametrize(
    ("changes", "last"),
    [
        (EFFICACY, (126, 126)),
        ({"non_binding": True}, (132, 132)),
        (EFFICACY | {"spending": "Pocock"}, (145, 145)),
        (EFFICACY | {"allocation": [2, 1]}, (190, 95)),
        (EFFICACY | {"theta0": -0.1, "theta1": 0, "power_baseline": 0.8, "stages": 2}, (342, 342)),
    ],
)
def test_two_arm_sizes_and_one_threshold_a_look(changes, last):
    artifact = designed(TWO_ARM | changes)
    assert artifact.plan.stages[-1].sizes == last
    table = table_of(artifact.claim, artifact.plan)
    for sizes, grid in zip(table.sizes, table.grids, strict=True):
        z = mid_p_grid(*sizes) if "allocation" in changes else score_grid(artifact.claim, sizes)
        assert z[grid != 1].max() < z[grid == 1].min()
        assert z[grid == 0].max(initial=-np.inf) < z[grid != 0].min()


def test_the_budget_is_kept_at_every_control_rate_and_none_is_left():
    artifact = designed(TWO_ARM | EFFICACY, sizes=[20, 40, 60], theta1=0.35, spending="pocock")
    table, rates = table_of(artifact.claim, artifact.plan), np.linspace(0.002, 0.5, 499)
    budgets = 0.025 * np.log1p((math.e - 1) * np.array([1, 2, 3]) / 3)

    def spent():
        return np.max([table._compute_stops((py, py))[:, 1].cumsum() for py in rates], axis=0)

    assert (spent() <= budgets).all()
    for look, (sizes, grid) in enumerate(zip(table.sizes, table.grids, strict=True)):
        z, kept = score_grid(artifact.claim, sizes), grid.copy()
        grid[z >= z[grid != 1].max() - 1e-4] = 1
        assert spent()[look] > budgets[look] * (1 - 2e-4)
        grid[:] = kept


def test_the_example_trial():
    artifact = designed(tomllib.loads((EXAMPLES / "trial.toml").read_text()))
    assert (artifact.to_json()["format"], artifact.plan.stages[-1].sizes) == (1, (132, 132))


def test_one_arm():
    artifact = designed(PHASE_2 | EFFICACY, stages=3)
    assert ([stage.units for stage in artifact.plan.stages], rejecting(artifact)) == (
        [12, 24, 35],
        [8, 10, 12],
    )


@pytest.mark.parametrize(
    "name", ["lifetime", "finite-lot", "defects-per-unit", "run-length", "fill-weight", "odds-ratio"]
)
@pytest.mark.parametrize("non_binding", [False, True])
def test_every_family_keeps_both_budgets(name, non_binding):
    spec = tomllib.loads((EXAMPLES / f"{name}.toml").read_text())
    spec = {key: value for key, value in spec.items() if key not in ("progression", "limits", "w", "ties")}
    artifact = designed(
        spec, stages=3, spending="power(2)", futility_spending=[0.2, 0.5, 1], non_binding=non_binding
    )
    claim, table = artifact.claim, table_of(artifact.claim, artifact.plan)
    null, other = (tuple(map(float, risk.witness)) for risk in risks(artifact))
    shares = np.array([stage.units for stage in artifact.plan.stages]) / artifact.plan.stages[-1].units
    assert (table.for_risk(0).stops(null)[:, 1].cumsum() <= float(claim.risks[0]) * shares**2 + 1e-9).all()
    assert (table.stops(other)[:, 0].cumsum() <= float(claim.risks[1]) * np.array([0.2, 0.5, 1]) + 1e-9).all()


@pytest.mark.parametrize(
    ("typed", "share"),
    [
        ("O'Brien-Fleming", 2 * norm.sf(norm.isf(0.0125) / math.sqrt(0.4)) / 0.025),
        ("pocock", math.log(1 + (math.e - 1) * 0.4)),
        ("hwang-shih-decani(-4)", (1 - math.exp(1.6)) / (1 - math.exp(4))),
        ("Hwang Shih DeCani(0)", 0.4),
        ("power(3)", 0.064),
        (["10%", 1], 0.1),
    ],
)
def test_spending_functions(typed, share):
    spending = Spending.typed(typed, "spending")
    assert spending.budgets(0.025, [0.4, 1]) == pytest.approx([0.025 * share, 0.025])
    assert Spending.typed(spending.to_json(), "spending") == spending


@pytest.mark.parametrize("method", ["confidence-limits", "optimal", "spending"])
def test_early_stopping_look_by_look(method):
    artifact = designed(PHASE_2, method=method, early_stopping=["accept", "none", "reject"], min_n=12)
    kinds = [tuple(map(bool, stage.accept)) for stage in artifact.plan.stages]
    assert kinds == [(True, False), (False, False), (False, True), (True, True)]


@pytest.mark.outside
def test_alpha_alone_reports_the_power():
    """East gives the same."""
    artifact = designed({"family": "bernoulli", "theta0": 0.05, "theta1": 0.2, "alpha": 0.025, "sizes": [35]})
    alpha, beta = risks(artifact)
    assert rejecting(artifact) == [6]
    assert as_printed(float(alpha.exact), "0.007252") and as_printed(float(1 - beta.exact), "0.727908")
    assert beta.to_json()["limit"] is None


def test_the_smallest_plan_that_can_reject():
    artifact = designed({"family": "bernoulli", "theta0": 0.01, "alternative": "less", "alpha": 0.05})
    (stage,), (alpha,) = artifact.plan.stages, risks(artifact)
    assert (stage.sizes, stage.accept[1][0][:2], alpha.exact) == ((299,), (0, 0), Fraction(99, 100) ** 299)


@pytest.mark.parametrize("family", ["poisson", "geometric", "normal", "exponential", "ratio", "difference"])
@pytest.mark.parametrize("alternative", ["less", "greater", "two-sided"])
def test_alpha_alone_in_every_family(family, alternative):
    keys = {"family": family, "theta0": 0 if family == "difference" else 2, "alpha": 0.05}
    artifact = designed(
        keys | ({"sigma": 1} if family == "normal" else {}), alternative=alternative, sizes=[15, 30]
    )
    (alpha,) = risks(artifact)
    assert 0.02 < alpha.lower <= alpha.upper <= Fraction(1, 20)


@pytest.mark.parametrize("method", ["confidence-limits", "optimal", "spending"])
def test_a_two_sided_test_of_one_proportion(method):
    keys = {**PHASE_2, "theta0": "0.5", "theta1": "0.2", "alternative": "two-sided", "stages": 2}
    stages = designed(keys, method=method).to_json()["plan"]["stages"]
    accepted = {theta: reference.acceptance(keys, stages, [theta]) for theta in (0.2, 0.5, 0.8)}
    assert (accepted[0.5][0] >= 0.95, accepted[0.2][1] >= 0.8, accepted[0.8][2] >= 0.8) == (True,) * 3


@pytest.mark.parametrize("method", ["confidence-limits", "optimal", "spending"])
def test_a_two_sided_trial_with_its_power_at_one_control_rate(method):
    keys = {
        "family": "ratio",
        "theta0": 1,
        "theta1": "2/5",
        "alpha": 0.1,
        "beta": 0.25,
        "power_baseline": 0.39,
    }
    artifact = designed(keys, alternative="two-sided", stages=2, method=method)
    assert [risk.witness for risk in risks(artifact)[1:]] == [
        (Fraction(39, 100) * ratio, Fraction(39, 100)) for ratio in (Fraction(2, 5), Fraction(5, 2))
    ]


@pytest.mark.outside
def test_a_two_sided_normal_plan_spends_half_on_each_side():
    artifact = designed(
        EFFICACY,
        family="normal",
        sigma=10,
        theta0=0,
        theta1=1,
        alpha=0.05,
        beta=0.1,
        alternative="two-sided",
        stages=3,
    )
    for stage, z in zip(artifact.plan.stages, RPACT[0]["reject_z"], strict=True):
        ends = stage.accept[1][0].low, -stage.accept[2][0].high
        assert [end / (10 * math.sqrt(stage.units)) for end in ends] == pytest.approx([z, z], abs=0.01)


@pytest.mark.outside
@pytest.mark.parametrize(
    "given", SIMON, ids=lambda given: f"{given['p0']}-{given['alpha']}-{given['criterion']}"
)
def test_simons_designs(given):
    keys = {"theta0": given["p0"], "theta1": given["p1"], "alpha": given["alpha"], "beta": given["beta"]}
    first, last = designed(keys, family="bernoulli", method=f"simon-{given['criterion']}").plan.stages
    found = (first.accept[0][0].high, first.units, last.accept[0][0].high, last.units)
    assert found == (given["r1"], given["n1"], given["r"], given["n"])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"spending": "obrian"}, "did you mean 'obrien-fleming'"),
        ({"spending": "power"}, "give power a parameter"),
        ({"spending": [0.5, 0.4, 1]}, "cumulative shares that end in 1"),
        ({"spending": [0.5, 1], "stages": 3}, "spending lists 2 looks"),
        ({"spending": "pocock", "method": "optimal"}, 'belongs to method = "spending"'),
        ({"early_stopping": ["both"], "stages": 3}, "early_stopping lists 2 looks"),
        ({"alternative": "less"}, "theta1 lies on the other side"),
        ({"alternative": "two-sided", "theta1": 0.5, "power_sides": "both"}, "mirrored about theta0"),
        ({"theta1": None}, "missing theta1"),
        ({"theta1": None, "beta": None}, "say which side rejects"),
        ({"beta": None}, "give sizes, or add beta"),
        ({"beta": None, "method": "optimal", "sizes": [30]}, "needs beta"),
        ({"method": "simon-minimax", "family": "poisson"}, "one proportion against another"),
        ({"labels": ["same", "Same"]}, "are the same"),
        ({"arm_names": ["A", "B"]}, "belongs to the two-arm families"),
        ({"ordered": "yes"}, "true or false"),
    ],
)
def test_a_request_that_cannot_be_met_says_why(changes, words):
    with pytest.raises(BadInput) as refusal:
        designed({key: value for key, value in (PHASE_2 | changes).items() if value is not None})
    assert words in str(refusal.value)


def test_a_released_request_is_spelt_as_before():
    """The spelling identifies a request in a store, so an unchanged spec must keep it."""
    for path in (DATA / "format-1").glob("*.json"):
        stored = json.loads(path.read_text())["spec"]
        assert Spec.from_mapping(stored).to_json() == stored
