"""Plans on t, k and a difference of means: designs, re-planning and inference, against raw data."""

import json
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from scipy import stats

from stagecert.pipeline.analysis.inference import conditional_power, infer
from stagecert.pipeline.design import design, replan
from stagecert.pipeline.evaluation.evidence import ordering_violation, score_at
from stagecert.pipeline.evaluation.model import table_of
from stagecert.pipeline.replanning.request import Replanning
from stagecert.pipeline.request.spec import Spec
from stagecert.pipeline.runner import SerialRunner
from stagecert.verify.data.errors import BadInput
from stagecert.verify.data.plan import Plan

from support import DATA, claim_of

REFERENCE = json.loads((DATA / "endpoints.json").read_text())
RISKS = {"alpha": "0.025", "beta": "0.1", "stages": 3}
LOT = {"family": "variables", "theta0": "0.05", "theta1": "0.2", "alpha": "0.05", "beta": "0.1", "stages": 2}
SPECS = {
    "means": {
        "family": "mean-difference",
        "sigma": 2,
        "theta0": 1,
        "theta1": "-0.5",
        "allocation": [2, 1],
        **RISKS,
    },
    "one t": {"family": "one-sample-t", "reference": 5, "power_at": "6.2", "largest_sigma": 2, **RISKS},
    "two t": {"family": "two-sample-t", "theta1": "0.8", "method": "optimal", **RISKS},
    "two sides": {
        "family": "two-sample-t",
        "theta1": "0.8",
        "alternative": "two-sided",
        "method": "spending",
        **RISKS,
    },
    "sigma known": {**LOT, "lower_limit": 10, "sigma": 2},
    "sigma unknown": {**LOT, "upper_limit": 10},
}


@cache
def made(name):
    return design(Spec.from_mapping(SPECS[name]), SerialRunner()).artifact


def statistics(claim, sizes, theta, runs, seed=1):
    """Each run's statistic at each look, from raw measurements with σ = 2. For variables it is −k."""
    draw = np.random.default_rng(seed)
    mean = 2 * stats.norm.ppf(theta) if claim.family == "variables" else theta * (1 if claim.sigma else 2)
    arms = [draw.normal(centre, 2, (runs, n)) for centre, n in zip((mean, 0), sizes[-1], strict=False)]
    for look in sizes:
        x, *y = (arm[:, :n] for arm, n in zip(arms, look, strict=True))
        if claim.family == "variables":
            yield x.mean(axis=1) / (2 if claim.sigma else x.std(axis=1, ddof=1))
        elif claim.sigma:
            yield x.mean(axis=1) - y[0].mean(axis=1)
        else:
            yield (stats.ttest_ind(x, *y, axis=1) if y else stats.ttest_1samp(x, 0, axis=1)).statistic


def studies(claim, plan, theta, runs):
    """Each run's stop, as (look, statistic, hypothesis), with its first statistic."""
    paths = np.array(list(statistics(claim, [stage.sizes for stage in plan.stages], theta, runs))).T
    for path in paths.tolist():
        stops = (
            (look, value, stage.decision([value]))
            for look, (stage, value) in enumerate(zip(plan.stages, path, strict=True), 1)
        )
        yield *next(stop for stop in stops if stop[2] is not None), path[0]


@pytest.mark.parametrize("name", SPECS)
def test_a_design_has_its_risks_on_raw_data(name):
    artifact, runs = made(name), 10_000
    claim, plan = artifact.claim, artifact.plan
    assert not ordering_violation(table_of(claim, plan))
    for hypothesis, theta in enumerate((claim.theta0, claim.theta1)):
        wrong = np.mean([stop[2] != hypothesis for stop in studies(claim, plan, float(theta), runs)])
        proved = float(artifact.certificate.covers[hypothesis].upper)
        assert abs(wrong - proved) < 3.5 * (proved / runs) ** 0.5
        assert 0.85 * claim.risks[hypothesis] < proved <= float(claim.risks[hypothesis])
    assert artifact.design["objective"] < sum(artifact.design["fixed_sample"])


@pytest.mark.outside
@pytest.mark.parametrize(("kind", "keys"), [("known_sigma", {"sigma": 1}), ("unknown_sigma", {})])
def test_single_plans_by_variables_match_the_published_ones(kind, keys):
    (case,) = REFERENCE["variables"]["cases"]
    keys = {**{key: case[key] for key in ("theta0", "theta1", "alpha", "beta")}, **keys}
    spec = Spec.from_mapping({"family": "variables", "upper_limit": 0, "stages": 1, **keys})
    (stage,) = design(spec, SerialRunner()).artifact.to_json()["plan"]["stages"]
    assert stage["n"] == case[kind]["n"] and float(stage["accept"][0][0][0]) == pytest.approx(
        case[kind]["k"], abs=1e-5
    )


@pytest.mark.outside
@pytest.mark.parametrize("case", REFERENCE["spending"]["cases"])
def test_spending_on_a_difference_of_means_matches_rpact(case):
    keys = {key: case[key] for key in case.keys() - {"reject_z", "accept_z", "inflation"}}
    keys |= {
        "family": "mean-difference",
        "sigma": 1,
        "theta0": 0,
        "theta1": "0.1",
        "stages": 3,
        "allocation": [3, 1],
    }
    spec = Spec.from_mapping({"early_stopping": "both" if "accept_z" in case else "reject", **keys})
    artifact = design(spec, SerialRunner()).artifact
    scores = [score_at(spec.claim, stage.sizes, [stage.accept[1][0].low]) for stage in artifact.plan.stages]
    assert scores == pytest.approx(case["reject_z"], abs=0.01)
    assert artifact.plan.stages[-1].units / sum(artifact.design["fixed_sample"]) == pytest.approx(
        case["inflation"], abs=0.003
    )


@pytest.mark.outside
def test_one_look_has_the_size_of_the_usual_t_test():
    """86 an arm is the textbook figure for half a deviation, at one-sided 0.025 and power 0.9."""
    spec = Spec.from_mapping({**RISKS, "family": "two-sample-t", "theta1": "0.5", "stages": 1})
    (stage,) = design(spec, SerialRunner()).artifact.plan.stages
    assert stage.sizes == (86, 86) and float(stage.accept[1][0].low) == pytest.approx(
        stats.t.isf(0.025, 170), abs=1e-4
    )


@pytest.mark.parametrize("method", ["confidence-limits", "spending"])
def test_a_small_test_gets_fewer_looks_than_were_asked_for(method):
    spec = Spec.from_mapping(
        {**RISKS, "family": "one-sample-t", "theta1": "1.5", "stages": 5, "method": method}
    )
    sizes = [stage.units for stage in design(spec, SerialRunner()).artifact.plan.stages]
    assert len(sizes) < 4 and sizes[-1] < 13 and all(np.diff(sizes) >= 5)


@pytest.mark.parametrize("name", SPECS)
def test_replanning_look_by_look_gives_what_once_gives(name):
    first = plan = made(name)
    sizes = [tuple(n + 2 - 3 * arm for arm, n in enumerate(stage.sizes)) for stage in first.plan.stages]
    for looks in (1, len(sizes)):
        before, plan = (
            plan,
            replan(Replanning.checked(plan, sizes[:looks], looks > 1), SerialRunner()).artifact,
        )
        assert looks > 1 or plan.claim == first.claim
    assert plan.plan.stages[0] == before.plan.stages[0]
    assert plan.id == replan(Replanning.checked(first, sizes, True), SerialRunner()).artifact.id


def test_replanning_refuses_a_step_under_five_and_leaves_none_ahead():
    first = made("one t")
    with pytest.raises(BadInput, match="at least 5 between looks"):
        Replanning.checked(first, [12, 15], False)
    end = first.plan.stages[-1].units
    sizes = replan(Replanning.checked(first, [end - 1], False), SerialRunner()).artifact.plan.stages
    assert [stage.units for stage in sizes] == [end - 1, end + 4]


@pytest.mark.outside
def test_inference_at_one_look_is_the_usual_t_test():
    claim = claim_of(family="one-sample-t", theta1="0.5", alpha="0.05", beta="0.5")
    plan = Plan.from_json({"stages": [{"n": 16, "accept": [[[None, "1.76"]], [["1.76", None]]]}]}, claim)
    found = infer(claim, plan, 1, [Fraction("2.5")], 0.9)
    assert found.estimate == 2.5 / 4 and found.p_value == pytest.approx(stats.t.sf(2.5, 15))
    assert [stats.nct.sf(2.5, 15, 4 * end) for end in found.interval] == pytest.approx([0.05, 0.95], abs=1e-6)


@pytest.mark.parametrize("name", SPECS)
def test_intervals_cover_and_no_rejection_has_a_large_p(name):
    claim, plan = made(name).claim, made(name).plan
    theta, runs = float(claim.theta0 + claim.theta1) / 2, 60 if claim.two_sided else 120
    covered = below = 0
    for look, value, hypothesis, _ in studies(claim, plan, theta, runs):
        found = infer(claim, plan, look, [Fraction(value)], 0.5)
        covered += found.interval[0] < theta < found.interval[1]
        below += found.adjusted_estimate < theta
        assert (found.p_value <= claim.risks[0]) == bool(hypothesis)
    assert abs(covered - runs / 2) < 1.5 * runs**0.5 and abs(below - runs / 2) < 1.5 * runs**0.5


@pytest.mark.parametrize("name", ["means", "one t", "sigma unknown"])
def test_conditional_power_matches_the_runs_that_began_alike(name):
    claim, plan = made(name).claim, made(name).plan
    runs = [run for run in studies(claim, plan, float(claim.theta1), 40_000) if run[0] > 1]
    alike = sorted(runs, key=lambda run: run[3])[len(runs) // 10 :][:2000]
    start = Fraction(np.mean([run[3] for run in alike]))
    power = conditional_power(claim, plan, 1, plan.stages[0].sizes, (start,))
    assert power.theta1 == pytest.approx(np.mean([run[2] for run in alike]), abs=0.03)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"theta1": 3}, "leave those two out"),
        ({"largest_sigma": None}, "needs both"),
        ({"power_at": 5}, "equals the reference"),
        ({"sigma": 1}, "sigma belongs to"),
        ({"sizes": [1, 9, 20]}, "to estimate σ"),
        ({"stages": "sequential"}, "give a number of looks"),
        ({"upper_limit": 1}, "belongs to variables"),
    ],
)
def test_unclear_specs_are_refused(changes, cause):
    with pytest.raises(BadInput, match=cause):
        Spec.from_mapping(
            {key: value for key, value in (SPECS["one t"] | changes).items() if value is not None}
        )
