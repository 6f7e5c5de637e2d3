"""Power on the stated side alone, and Haybittle-Peto bounds."""

import json
import math
import tomllib
from fractions import Fraction

import pytest
from scipy.stats import norm

import stagecert
from stagecert.pipeline.evaluation.model import table_of
from stagecert.pipeline.request.spec import Spec
from stagecert.report.sections import paragraph, trusted
from stagecert.verify.check import verify

from support import DATA, EXAMPLES, designed, forged

TWO_SIDED = {"alternative": "two-sided", "alpha": "0.05", "beta": "0.2"}
TRIAL = tomllib.loads((EXAMPLES / "two-sided-trial.toml").read_text())
UNSAID = {key: value for key, value in TRIAL.items() if key != "power_sides"}
RATE = {"family": "bernoulli", "theta0": "0.1", "theta1": "0.3", **TWO_SIDED, "power_sides": "stated"}
MEAN = {"family": "normal", "sigma": 10, "theta0": 0, "theta1": 1, "alpha": "0.025", "beta": "0.2"}
PETO = {"spending": "Haybittle–Peto", "early_stopping": "reject", "stages": 3}
FORMAT_3 = sorted(DATA.glob("format-3/*.json"))


# rpact's getSampleSizeRates, for getDesignGroupSequential(kMax = 3, alpha = 0.05, sided = 2, "asOF").
@pytest.mark.outside
@pytest.mark.parametrize(("control", "theta1", "rpact"), [("0.15", "-0.1", 141.9), ("0.1", "0.2", 62.4)])
def test_a_stated_side_takes_about_as_many_as_rpact(control, theta1, rpact):
    artifact = designed(TRIAL, power_baseline=control, theta1=theta1)
    assert artifact.plan.stages[-1].sizes[0] == pytest.approx(rpact, rel=0.05)
    assert [risk.limit for risk in verify(artifact.to_bytes()).risks] == [Fraction(1, 20), Fraction(1, 5)]


@pytest.mark.parametrize(
    "changes",
    [
        {"stages": 3},
        {"stages": 2, "method": "optimal"},
        {"stages": 3, "method": "spending"},
        {"stages": "sequential", "theta1": "0.5"},
        {"stages": 1},
        {"sizes": [20, 45]},
        {"stages": 2, "max_n": 40, "ordered": False},
    ],
    ids=str,
)
def test_no_method_gives_the_stated_side_more_than_half_of_alpha(changes):
    artifact = designed(RATE | changes)
    by_side = table_of(artifact.claim, artifact.plan).stops((0.1,)).sum(axis=0)[1:]
    assert max(by_side) <= 0.025 * (1 + 1e-9) and artifact.certificate.floor is None


def test_futility_is_as_wide_on_the_other_side():
    artifact = designed(MEAN | TWO_SIDED, power_sides="stated", method="spending", stages=3)
    (futile,) = artifact.plan.stages[1].accept[0]
    assert futile.low == -futile.high < 0


def test_a_released_spec_keeps_both_sides_and_learns_what_one_would_save():
    result = stagecert.design_plan(UNSAID | {"theta1": "-0.3", "power_baseline": "0.35"}, direct=True)
    stated = designed(TRIAL, theta1="-0.3", power_baseline="0.35").plan.stages[-1].sizes[0]
    assert len(result.risks) == 3 and json.loads(result.path.read_text())["format"] == 2
    (note,) = result.notes
    about = int(note.partition("about ")[2].split()[0])
    assert 'power_sides = "stated"' in note and about == pytest.approx(stated, rel=0.1)
    assert about < 0.7 * result.plan.sizes[-1][0]


@pytest.mark.parametrize(
    "keys",
    [
        UNSAID | {"theta1": "0.5", "power_baseline": "0.1"},
        {"family": "bernoulli", "theta0": "0.2", "theta1": "0.4", **TWO_SIDED, "stages": 1},
    ],
)
def test_an_impossible_mirror_image_is_left_out_with_a_note(keys):
    result = stagecert.design_plan(keys, direct=True)
    assert len(result.risks) == 2 and "cannot occur" in result.notes[-1]
    assert "No power is claimed for θ < " in str(result)
    chosen = stagecert.design_plan(keys | {"power_sides": "stated"}, direct=True)
    assert chosen.id == result.id and "cannot occur" not in str(chosen)
    with pytest.raises(stagecert.BadInput, match="power_sides"):
        Spec.from_mapping(keys | {"power_sides": "both"})


def test_both_is_the_released_claim():
    keys = MEAN | TWO_SIDED
    assert Spec.from_mapping(keys | {"power_sides": "both"}).to_json() == Spec.from_mapping(keys).to_json()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (MEAN | {"power_sides": "stated"}, 'belongs to a test with alternative = "two-sided"'),
        (RATE | {"power_sides": "one"}, "power_sides cannot be 'one'"),
        (MEAN | {"futility_spending": "haybittle-peto"}, "for efficacy alone"),
        (MEAN | PETO | {"alpha": "0.002"}, "leaves too little"),
        (MEAN | PETO | {"spending": "haybittle-peto(3.29)"}, "takes no parameter"),
    ],
)
def test_a_key_out_of_place_is_refused(keys, words):
    with pytest.raises(stagecert.BadInput, match=words):
        stagecert.design_plan(keys, direct=True)


@pytest.mark.parametrize("path", FORMAT_3, ids=lambda path: path.stem)
def test_a_frozen_plan_of_format_3_opens_and_cannot_pass_for_another_claim(path):
    stored, plan = json.loads(path.read_text()), stagecert.load_plan(path)
    assert verify(path.read_bytes()).certified and stored["format"] == 3
    assert "No power is claimed for θ" in plan.report() and " or θ " not in plan.report()
    assert not verify(forged(stored | {"format": 2})).certified
    spec = {key: value for key, value in stored["spec"].items() if key != "power_sides"}
    assert not verify(forged(stored | {"format": 2, "spec": spec})).certified


@pytest.mark.outside
def test_haybittle_peto_bounds_match_rpact():
    """getDesignGroupSequential(kMax = 3, alpha = 0.025, typeOfDesign = "HP") has 3, 3 and 1.975."""
    artifact = designed(MEAN | PETO)
    scores = [stage.accept[1][0].low / (10 * math.sqrt(stage.units)) for stage in artifact.plan.stages]
    assert scores == pytest.approx([3, 3, 1.975], abs=0.001)


@pytest.mark.parametrize(
    "keys", [RATE, TRIAL | {"theta1": "0.35"}, TRIAL | {"theta1": "0.35", "allocation": [2, 1]}]
)
def test_haybittle_peto_bounds_hold_for_counts_and_are_named(keys):
    artifact = designed(keys | PETO)
    figures = trusted(artifact)
    rules = [each.rule for look in figures.looks[:-1] for each in look.efficacy if each.rule]
    assert all(rule.value <= 0.0014 for rule in rules if rule.statistic == "mid-p")
    if "allocation" not in keys:
        assert max(each.p[1] for look in figures.looks[:-1] for each in look.efficacy) <= 2 * norm.sf(2.99)
    assert "Haybittle–Peto bounds" in paragraph(artifact, verify(artifact.to_bytes()), figures)


def test_haybittle_peto_bounds_stay_at_three_when_looks_move():
    first = stagecert.design_plan(MEAN | PETO, direct=True)
    later = stagecert.replan_plan(first.id, [100, 400, 625], direct=True).to_json()
    assert [look["efficacy"][0]["z"][0] for look in later["looks"][:3]] == pytest.approx([3] * 3, abs=1e-3)


def test_a_side_that_can_never_reject_is_named_and_is_no_reason_to_go_on():
    result = stagecert.design_plan(RATE | {"theta1": "0.35", "stages": 3, "method": "spending"}, direct=True)
    assert "no outcome rejects H0 that way" in str(result)
    assert result.plan.decide([0, 0]).hypothesis == 0
