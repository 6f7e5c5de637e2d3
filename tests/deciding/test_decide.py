"""Applying a plan to data. The frozen Bernoulli plan looks at 5, 10 and 15, and goes on at 1–2, then at 4."""

import json
import math

import pytest
from scipy.stats import binom

import stagecert

from support import DATA, EXAMPLES, FROZEN, as_printed, forged, frozen, write

TRIALS = DATA / "trials"
UNITS = [1, 0, 0, 1, 0, 1, 1, 0, 1, 0]


@pytest.fixture
def decide(cli):
    def call(*arguments, plan="bernoulli", data=None):
        source = ["--data", write("data.csv", data)] if data else []
        return cli("decide", FROZEN / f"{plan}.json", *arguments, *source, "--json")

    return call


def gist(answer):
    return answer.json["action"], answer.json["hypothesis"], answer.json["look"], answer.json["take"]


def test_counts(decide, cli):
    assert gist(decide()) == ("continue", None, 0, [5])
    assert gist(decide(2, 4)) == ("continue", None, 2, [5])
    assert gist(decide(0)) == ("accept", 0, 1, [])
    assert gist(decide("2/5", "5/10")) == gist(decide(2, 3, "--per-stage")) == ("accept", 1, 2, [])
    assert cli("decide", FROZEN / "bernoulli.json", 2).out.startswith("continue: take 5 more")
    assert cli("decide", FROZEN / "bernoulli.json", 3).out.startswith("reject H0 (θ ≤ 0.2)")


def test_two_arms_and_continuous_sums(decide):
    assert gist(decide("7,0", plan="difference")) == ("accept", 1, 1, [])
    assert gist(decide("1/7,6/7", plan="difference")) == ("accept", 0, 1, [])
    assert gist(decide("-0.5", plan="normal")) == gist(decide("1.144", plan="normal")) == ("accept", 0, 1, [])
    assert gist(decide("1.1441", plan="normal")) == ("continue", None, 1, [6])


def test_sums_may_be_negative_and_may_follow_a_flag(decide):
    assert decide("--level", 0.9, "-3/5", plan="normal").json["sums"] == ["-3"]
    assert "unrecognised argument --levl" in decide(2, "--levl", 0.9).err


def test_data_past_a_stop_are_not_used(decide):
    answer = decide(0, 5)
    assert gist(answer) == ("accept", 0, 1, [])
    assert "past that stop" in answer.json["warnings"][0]
    assert "past that stop" in decide(data="outcome\n" + "0\n" * 6).json["warnings"][0]


@pytest.mark.parametrize(
    ("plan", "typed"),
    [
        ("bernoulli", "0 1 1 1 1"),
        ("bernoulli", "0 1 1 1 1 --per-stage"),
        ("poisson", "0 3 2 4 2 5 3 3"),
        ("normal", "-30 2.1 1.4 2.2 1.9 2.5 1.7 2"),
        ("difference", "0,1 1,0 1,0 1,0 1,1 1,0"),
        ("two-sample-t", "5.1 4.8 5.3 4.9 5.2 5 4.7"),
        ("vaccine-efficacy", "0 1 1 1 0 1 1 1"),
    ],
)
def test_single_outcomes_are_not_taken_for_the_sums_at_looks(plan, typed, cli):
    answer = cli("decide", write("plan.json", frozen(plan)), *typed.split())
    assert answer.code == 2 and "may be single outcomes" in answer.err


def test_running_totals_past_the_last_look_only_draw_a_warning(decide):
    answer = decide(0, 2, 3, 4)
    assert gist(answer) == ("accept", 0, 1, []) and "past that stop" in answer.json["warnings"][0]


def test_python_takes_a_lone_value_and_names_an_argument_of_the_wrong_kind():
    plan = stagecert.load_plan(FROZEN / "bernoulli.json")
    assert plan.decide(2) == plan.decide([2]) and plan.oc(0.3) == plan.oc([0.3])
    with pytest.raises(stagecert.BadInput, match="give data as the path of a file, not a list"):
        plan.decide(data=[0, 1, 0])
    with pytest.raises(stagecert.BadInput, match="give the plan's path, id or name, not a StoredPlan"):
        stagecert.load_plan(plan)


def test_a_look_at_another_size_is_not_covered_and_the_way_offered_works(decide, cli):
    answer = decide("2/6")
    assert (answer.code, answer.json["action"], answer.json["hypothesis"]) == (3, "not-covered", None)
    assert f"stagecert decide {frozen('bernoulli')['id']} 2/6 --replan" in answer.json["message"]
    again = decide("2/6", "--replan", "--direct")
    assert (again.code, again.json["look"], again.json["sizes"]) == (0, 1, [6])


def test_a_plan_with_zones_is_offered_a_new_design_at_another_size(decide, cli):
    first, *later = (stage["n"] for stage in frozen("three-hypotheses")["plan"]["stages"])
    answer, sizes = decide(f"2/{first + 1}", plan="three-hypotheses"), ",".join(map(str, [first + 1, *later]))
    assert (answer.code, answer.json["action"]) == (3, "not-covered")
    assert "stagecert certify" in answer.json["message"]
    assert f"--sizes {sizes}" in answer.json["message"]
    made = cli("design", FROZEN / "three-hypotheses.json", "--sizes", sizes, "--direct", "--json")
    assert cli("decide", made.json["id"], f"2/{first + 1}").code == 0


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        ([6], "cannot take the count"),
        ([2, 1], "--per-stage"),
        (["1.5"], "whole number"),
        (["1,2"], "give one sum"),
    ],
)
def test_impossible_counts(counts, words, decide):
    answer = decide(*counts)
    assert answer.code == 2
    assert words in answer.err


def test_non_binding_futility_can_be_overruled(decide):
    assert "--overrule-futility" in decide(5, plan="non-binding").json["warnings"][0]
    assert decide(5, "--overrule-futility", plan="non-binding").json["action"] == "continue"
    assert "are binding" in decide(0, "--overrule-futility").err


def test_a_plan_that_fails_verification_decides_nothing():
    data = frozen("bernoulli")
    data["spec"]["alpha"] = "0.01"
    with pytest.raises(stagecert.NotCertified, match="refuted"):
        stagecert.load_plan(write("plan.json", forged(data).decode())).decide([0])


def rows(header, words, row="{word}"):
    return "\n".join(
        [
            header,
            *(row.format(word=words[unit], id=id + 1, look=id // 5 + 1) for id, unit in enumerate(UNITS)),
        ]
    )


@pytest.mark.parametrize(
    ("data", "flags"),
    [
        (rows("outcome", "01"), []),
        (rows("", "01"), []),
        (rows("cured", ["FALSE", "TRUE"]), []),
        (rows("Trial 7\n\nID; Response ", ["No", " YES "], "{id};{word}"), []),
        (rows("n,outcome", ["0.0", "1.0"], "{id},{word}"), []),
        (rows("stage,result", ["Pass", "fail"], "{look},{word}"), ["--event", "FAIL"]),
        (rows("id,age,cured", "ny", "{id},50,{word}"), ["--column", "Cured"]),
        ("n,count\n5,2\n10,5\n", []),
        ("stage,n,defects\n1,5,2\n2,5,3\n", ["--per-stage"]),
        ("look,cumulative events\n1,2\n2,5\n", []),
    ],
)
def test_data_files_give_the_same_answer_as_counts(data, flags, decide):
    assert decide(*flags, data=data).json == decide(2, 5).json


def test_units_short_of_a_look(decide):
    assert gist(decide(data="outcome\n1\n0\n0\n1\n0\n1\n1\n")) == ("continue", None, 1, [3])
    assert gist(decide(data="look,outcome\n1,1\n1,0\n")) == ("continue", None, 0, [3])
    assert decide(data="look,outcome\n1,1\n1,0\n2,1\n").json["action"] == "not-covered"


def test_two_arm_files(decide):
    expected = decide("4,2", plan="difference").json
    units = "".join(f"treatment,{int(unit < 4)}\ncontrol,{int(unit < 2)}\n" for unit in range(7))
    assert decide(plan="difference", data="arm,outcome\n" + units).json == expected
    relabelled = "group,outcome\n" + units.replace("treatment", "B").replace("control", "A")
    assert decide("--treatment", "b", plan="difference", data=relabelled).json == expected
    assert "--treatment" in decide(plan="difference", data=relabelled).err
    assert decide(plan="difference", data="nx,ny,kx,ky\n7,7,4,2\n").json == expected
    assert decide(plan="difference", data="arm,n,events\ny,7,2\nx,7,4\n").json == expected
    assert gist(decide(plan="difference", data="arm,outcome\n" + "x,1\n" * 9)) == (
        "continue",
        None,
        0,
        [0, 7],
    )


def test_measurements_are_summed_exactly(decide):
    answer = decide(plan="normal", data="unit;value\n1;0,1\n2;0,2\n3;-1\n4;0,844\n5;1\n")
    assert (answer.json["sums"], answer.json["hypothesis"]) == (["1.144"], 0)


@pytest.mark.parametrize(
    ("data", "flags", "words"),
    [
        ("id,outcome\n1,1\n2,\n3,0\n", [], "line 3: the outcome is missing"),
        ("id,outcome\n1,1\n2,NA\n", [], "line 3: the outcome is missing"),
        ("outcome\n1\n\n0\n", [], "line 3: the outcome is missing"),
        ("outcome\npass\nfail\n", [], "--event"),
        ("outcome\nyes\nno\nyse\n", [], "'yse' is neither"),
        ("outcome\n1\n0\n2\n", [], "'2' is neither"),
        ("outcome\npass\nfail\nfial\n", ["--event", "fail"], "must be one of two"),
        ("outcome\nfail\nfail\n", ["--event", "fial"], "must be one of two"),
        ("id,outcome\n1,1\n2,0\nTotal,1\n", [], "line 4 is a summary"),
        ("look,count\n1,2\n2,3\n", [], "cumulative or each stage's own"),
        ("look,n,count\n2,10,5\n", [], "none left out"),
        ("arm,outcome\nx,1\ny,0\n", [], "several arms"),
        ("id,cured\n1,1\n", [], "--column"),
    ],
)
def test_an_ambiguous_file_is_never_guessed_at(data, flags, words, decide):
    answer = decide(*flags, data=data)
    assert answer.code == 2
    assert words in answer.err


def certified(spec, table):
    result = stagecert.certify_plan(spec, table, direct=True)
    assert result.verdict == "certified"
    return result.plan


def test_a_plan_that_claims_alpha_alone_decides():
    spec = {"family": "bernoulli", "theta0": "0.25", "theta1": "0.45", "alpha": "0.1"}
    made = certified(spec, TRIALS / "under-enrolled.csv").decide([5, 20])
    assert made.conclusion == "reject H0 (θ ≤ 0.25)"
    assert as_printed(made.inference.p_value, "0.000842")
    assert as_printed(made.inference.adjusted_estimate, "0.494284")


def test_without_theta1_nothing_is_said_of_it():
    spec = {"family": "bernoulli", "theta0": "0.25", "alternative": "greater", "alpha": "0.1"}
    plan = certified(spec, TRIALS / "under-enrolled.csv")
    assert plan.decide([5, 20]).message == "accept H1: θ > 0.25"
    power = plan.decide([5]).conditional_power
    assert (power.theta1, power.estimate) == (None, pytest.approx(binom.sf(9, 30, 5 / 11)))


def test_a_non_binding_plan_ignores_its_futility_bounds():
    plan = certified(TRIALS / "vaccine.toml", TRIALS / "vaccine.csv")
    made = plan.decide([14, 25, 37])
    assert as_printed(made.inference.p_value, "0.018982")
    assert made.inference == plan.decide([14, 25, 37], overrule_futility=True).inference
    assert "ignore its bounds" in str(made)
    futile = plan.decide([23])
    assert futile.inference.p_value == pytest.approx(binom.cdf(23, 31, 21 / 31))
    assert "treat this look as the last" in str(futile)
    obeying, overruling = (plan.decide([20], overrule_futility=flag) for flag in (False, True))
    assert obeying.conditional_power.theta1 < overruling.conditional_power.theta1
    assert ("obeyed" in str(obeying), "obeyed" in str(overruling)) == (True, False)


def test_a_two_sided_test_is_worded_as_one():
    spec = {"family": "normal", "sigma": 2, "theta0": 10, "alternative": "two-sided", "alpha": "0.05"}
    plan = stagecert.design_plan(spec | {"sizes": [16]}, direct=True).plan
    low, middle = plan.decide([140]), plan.decide([164])
    assert str(low).startswith(
        "reject H0 (θ = 10) in favour of θ < 10\nAt look 1: a mean of 8.75 in 16 units"
    )
    assert "Two-sided p-value against H0: 0.01242." in str(low)
    assert low.inference.interval == pytest.approx((8.75 - 0.979982, 8.75 + 0.979982))
    assert str(middle).startswith("do not reject H0 (θ = 10)")


def test_the_text_has_the_users_words_and_the_message_has_not():
    data = frozen("difference")
    words = {"labels": ["drop it", "go on"], "arm_names": ["drug", "placebo"]}
    data["design"]["options"] = data["design"].get("options", {}) | words
    theirs, plain = (
        stagecert.load_plan(path) for path in (write("a.json", data), FROZEN / "difference.json")
    )
    assert str(theirs.decide(["7,0"])).startswith("reject H0 (θ ≤ 0): go on\nAt look 1 on drug and placebo:")
    assert str(theirs.decide()).startswith("continue: take 7 more on drug and 7 more on placebo, then")
    assert theirs.decide().message == "continue: take 7 more on x and 7 more on y, then make look 1"
    assert theirs.decide(["7,0"]).message == plain.decide(["7,0"]).message


def test_the_released_json_is_kept(decide):
    found = decide(2, 5).json
    assert (found["message"], found["conclusion"]) == ("accept H1: θ ≥ 0.5", "reject H0 (θ ≤ 0.2)")
    assert found["warnings"] == []
    assert {key: found["inference"][key] for key in ("estimate", "interval", "ordering", "p_value")} == {
        "estimate": 0.5,
        "interval": pytest.approx([0.139260502, 0.783566955]),
        "ordering": "stage-wise",
        "p_value": pytest.approx(0.072534528),
    }


def test_an_acceptance_with_a_small_p_value_is_explained():
    spec = {"family": "bernoulli", "theta0": "0.2", "alternative": "greater", "alpha": "0.05"}
    plan = certified(spec, write("strict.csv", "n,accept,reject\n20,9,10\n"))
    assert "The plan's decision stands" in plan.decide([9]).notes[0]
    assert plan.decide([7]).notes == plan.decide([10]).notes == ()


def test_a_risk_that_equals_its_limit_gives_no_p_value_above_it():
    for n in range(2, 9):
        spec = {"family": "bernoulli", "theta0": "0.3", "alternative": "greater", "alpha": f"{3**n}/{10**n}"}
        made = certified(spec, write("all.csv", f"n,accept,reject\n{n},{n - 1},{n}\n")).decide([n])
        printed = str(made).split("against H0: ")[1].split(".\n")[0]
        assert max(made.inference.p_value, float(printed)) <= 3**n / 10**n


def test_an_infinite_ratio_is_null_in_json(decide):
    nx = frozen("ratio")["plan"]["stages"][0]["n"][0]
    answer = decide(f"{nx},0", plan="ratio")
    found = json.loads(answer.out, parse_constant=pytest.fail)["inference"]
    assert (found["estimate"], found["interval"][1]) == (None, None)
    assert 1 < found["interval"][0] < math.inf


def test_the_text_and_the_json_call_a_non_binding_interval_approximate():
    keys = {"family": "bernoulli", "theta0": "0.2", "alternative": "greater", "alpha": "0.1"}
    table = write("table.csv", "n,accept,reject\n13,3,\n43,12,13\n")
    made = stagecert.certify_plan(keys, table, non_binding=True, direct=True, workers=1).plan.decide([2])
    assert made.inference.coverage == made.to_json()["inference"]["coverage"] == "approximate"
    assert "Approximate 95% interval" in str(made)


def test_a_vaccines_interval_that_leaves_out_the_estimate_has_a_note():
    table = write("table.csv", "n,accept,reject\n51,21,12\n117,43,35\n182,64,58\n248,84,83\n")
    plan = stagecert.certify_plan(EXAMPLES / "vaccine.toml", table, direct=True, workers=1).plan
    assert "leaves out the plain estimate" in plan.decide([16, 82]).notes[0]
    assert not plan.decide([16, 45]).notes
