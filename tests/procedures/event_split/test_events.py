"""Rate ratios and vaccine efficacy, from the spec to the report."""

import json
import re
from fractions import Fraction

import pytest
from scipy.stats import beta, binom

import stagecert
from stagecert import BadInput, NoPlan

from support import DATA, write

(TRIAL,) = json.loads((DATA / "endpoints.json").read_text())["vaccine"]["cases"]
BOUNDS = zip(TRIAL["cases"], TRIAL["accept_at_or_above"], TRIAL["reject_at_or_below"], strict=True)
TABLE = "cases,futility,efficacy\n" + "".join(
    f"{n},{accept or ''},{reject}\n" for n, accept, reject in BOUNDS
)
VACCINE = {"family": "vaccine-efficacy", "theta0": "30%", "theta1": "60%", "alpha": 0.025, "beta": 0.14}
SMALL = {**VACCINE, "theta1": "85%", "alpha": 0.05, "beta": 0.2, "stages": 2, "exposure_ratio": [0.95, 1.05]}
RATIO = {"family": "rate-ratio", "theta0": 1, "theta1": 4, "alpha": 0.1, "beta": 0.2, "stages": 2}
RUN = {"direct": True, "workers": 1}


def certified(table=TABLE, **changes):
    return stagecert.certify_plan({**VACCINE, **changes}, write("table.csv", table), **RUN)


@pytest.fixture
def trial():
    return certified(name="trial", arm_names=["BNT", "Saline"]).plan


@pytest.mark.outside
def test_the_published_trial(trial):
    probabilities = TRIAL["chance_of_rejecting"]
    assert [point.accept[1] for point in trial.oc(probabilities)] == pytest.approx(
        list(probabilities.values()), abs=1e-6
    )


@pytest.mark.parametrize(("low", "alpha"), TRIAL["alpha_without_futility_by_exposure_ratio"].items())
def test_a_drift_in_exposure_raises_the_published_alpha(low, alpha):
    result = certified(exposure_ratio=[low, 1], non_binding=True)
    assert float(result.risks[0].lower) == pytest.approx(alpha, abs=1e-6)
    assert (result.certified, result.risks[0].witness) == (alpha < 0.025, (Fraction(3, 10),))


@pytest.mark.parametrize(
    "spec",
    [
        SMALL,
        {**SMALL, "method": "optimal", "objective": "minimax"},
        {**SMALL, "method": "spending", "non_binding": True},
        {**SMALL, "method": "simon-optimal"},
        {**SMALL, "stages": "sequential"},
        {**SMALL, "theta1": None, "beta": None, "alternative": "greater", "max_n": 30},
        {**VACCINE, "theta1": None, "beta": None, "alternative": "two-sided", "sizes": [20, 40]},
        {**RATIO, "alternative": "two-sided", "exposure_ratio": 3},
        {**RATIO, "alternative": "two-sided", "exposure_ratio": 3, "method": "spending"},
        {**RATIO, "alternative": "two-sided", "theta1": 0.2, "sizes": [8, 20], "method": "optimal"},
        {"family": "rate-ratio", "zones": [[0.2, 0.8], [1.2, 5]], "risks": [0.2] * 3, "stages": 2},
    ],
    ids=range(11),
)
def test_each_method_and_claim_goes_through_every_command(spec):
    result = stagecert.design_plan(spec, **RUN)
    plan = stagecert.load_plan(result.id)
    assert json.loads(plan.path.read_text())["format"] == 2
    assert stagecert.certify_plan(plan.path, write("again.csv", plan.export()), **RUN).id == plan.id
    decision = plan.decide([0])
    shown = [str(result), str(plan), str(plan.compare()), str(decision), plan.report(decision)]
    assert not re.search(r"\bunits?\b", " ".join(shown).lower())
    for risk in result.risks[spec.get("non_binding", 0) :]:
        (point,) = plan.oc(risk.witness)
        assert 1 - point.accept[risk.hypothesis] == pytest.approx(float(risk.lower), abs=1e-5)
    if "zones" not in spec:
        child = stagecert.replan_plan(plan.id, [plan.sizes[0][0] + 1], **RUN)
        assert child.certified
        assert [risk.witness for risk in child.risks] == [risk.witness for risk in result.risks]


def test_two_sides_mirror_the_ratio_and_keep_their_direction():
    plan = stagecert.load_plan(DATA / "format-2" / "two-sided-efficacy.json")
    assert "θ ≤ -220%" in str(plan)
    assert plan.decide([0]).conclusion.endswith("in favour of θ > 20%")
    assert plan.decide([plan.sizes[0][0]]).conclusion.endswith("in favour of θ < 20%")
    for boundary in plan.to_json()["by_look"][-1]["efficacy"]:
        assert boundary["side"] * boundary["z"][0] > 0 < boundary["side"] * (boundary["effect"][0] - 0.2)


@pytest.mark.outside
def test_inference_is_clopper_and_pearsons_at_the_outer_ends_of_the_range():
    plan = certified("n,accept,reject\n170,54,53\n", exposure_ratio=[0.9, 1.1], alpha=0.05, beta=0.9).plan
    found, shares = plan.decide(["8,162"]).inference, (beta.ppf(0.975, 9, 162), beta.ppf(0.025, 8, 163))
    ends = [1 - share / (1 - share) / exposure for share, exposure in zip(shares, (0.9, 1.1), strict=True)]
    assert found.interval == pytest.approx(ends)
    assert found.estimate == pytest.approx(1 - 8 / 162)
    assert plan.decide(["50/170"]).inference.p_value == pytest.approx(binom.cdf(50, 170, 0.63 / 1.63))
    assert "Estimate 95.06%" in str(plan.decide([8]))
    assert plan.decide([170]).to_json()["inference"]["estimate"] is None
    assert plan.decide([]).conditional_power.theta1 == pytest.approx(binom.cdf(53, 170, 0.44 / 1.44))


ARMS = ["BNT"] * 8 + ["Saline"] * 24 + ["BNT"] * 4 + ["Saline"] * 26


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("case,arm\n" + "".join(f"{n},{arm}\n" for n, arm in enumerate(ARMS, 1)), {}),
        ("treatment\n" + "\n".join(ARMS).replace("BNT", "vaccine").replace("Saline", "placebo"), {}),
        ("dose,outcome\n" + "".join(f"{arm},1\nBNT,0\n" for arm in ARMS), {"arm_column": "dose"}),
        ("arm,cases\n" + "".join(f"{arm},1\nBNT,0\n" for arm in ARMS), {}),
        ("look,BNT,Saline\n1,8,24\n2,12,50\n", {}),
        ("placebo cases,vaccine cases,total\n24,8,32\n50,12,62\n", {}),
        ("kx,ky\n8,24\n4,26\n", {"per_stage": True}),
        ("n,count\n32,8\n62,12\n", {}),
        ("look,arm,n,cases\n1,Saline,900,24\n1,BNT,900,8\n2,BNT,2000,12\n2,Saline,2000,50\n", {}),
    ],
    ids=range(9),
)
def test_every_form_of_data_gives_one_decision(trial, content, options):
    typed = trial.decide(["8/32", "12,50"])
    assert (typed.hypothesis, typed.sizes, typed.sums) == (1, (62,), (12,))
    assert trial.decide(data=write("data.csv", content), **options) == typed


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("arm,infected\nBNT,1\nSaline,0\n", "may say which rows are events"),
        ("arm\nA\nB\n", "--treatment"),
        ("subject,arm\n1,BNT\n1,Saline\n", "repeats"),
        ("BNT,Saline,n\n8,24,900\n", "not the sum"),
        ("look,arm,cases\n1,BNT,8\n", "one row for each arm"),
    ],
)
def test_doubtful_data_are_refused(trial, content, reason):
    with pytest.raises(BadInput, match=reason):
        trial.decide(data=write("data.csv", content))


@pytest.mark.parametrize(
    ("changes", "error", "reason"),
    [
        ({"family": "Hazard ratio"}, BadInput, "log-rank.*cannot be certified.*rate-ratio"),
        ({"theta0": 30}, BadInput, 'below 1 .such as 0.3 or "30%"'),
        ({"exposure_ratio": [0.7, 1.3]}, BadInput, "tell them apart"),
        ({"exposure_ratio": 0}, BadInput, "above 0"),
        ({"allocation": [2, 1]}, BadInput, "as exposure_ratio"),
        ({"max_n": 20}, NoPlan, "needs about [0-9]+ events"),
    ],
)
def test_bad_specs_are_refused(changes, error, reason):
    with pytest.raises(error, match=reason):
        stagecert.design_plan({**VACCINE, **changes}, **RUN)


@pytest.mark.filterwarnings("ignore::stagecert.StagecertWarning")
def test_only_a_range_needs_a_monotone_table():
    table = "n,hypothesis,from,to\n9,H0,0,0\n9,H1,1,2\n9,H0,3,9\n"
    assert certified(table, alpha=0.5, beta=None, theta1=None, alternative="greater").certified
    with pytest.raises(BadInput, match=r"look 1.*monotone"):
        certified(table, exposure_ratio=[1, 1.1])


def test_a_table_settles_the_side_of_an_efficacy():
    spec = {"family": "vaccine-efficacy", "theta0": 0.3, "alpha": 0.025}
    for options in ({}, {"reject_when": "low"}):
        result = stagecert.certify_plan(spec, write("table.csv", TABLE), **RUN, **options)
        assert result.certified
        assert 'alternative = "greater"' in result.read
