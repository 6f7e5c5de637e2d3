"""Applying a plan to data. The frozen Bernoulli plan looks at 5, 10 and 15, and goes on at 1–2, then at 4."""

from fractions import Fraction

import pytest
from scipy.stats import beta

import stagecert
from stagecert.pipeline.analysis.inference import infer
from stagecert.verify.data.artifact import Artifact
from stagecert.verify.data.plan import Plan

import reference
from support import FROZEN, PHASE_2, claim_of, forged, frozen, write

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
    assert cli("decide", FROZEN / "bernoulli.json", 3).out.startswith("accept H1")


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


def test_a_look_at_another_size_is_not_covered_and_the_way_offered_works(decide, cli):
    answer = decide("2/6")
    assert (answer.code, answer.json["action"], answer.json["hypothesis"]) == (3, "not-covered", None)
    assert "stagecert certify" in answer.json["message"]
    assert "--sizes 6,10,15" in answer.json["message"]
    made = cli("design", FROZEN / "bernoulli.json", "--sizes", "6,10,15", "--direct", "--json")
    assert cli("decide", made.json["id"], "2/6").code == 0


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


def test_after_one_look_the_interval_is_clopper_and_pearsons():
    claim = claim_of(**PHASE_2)
    plan = Plan.from_json({"stages": [{"n": 148, "accept": [[[0, 40]], [[41, 148]]]}]}, claim)
    assert infer(claim, plan, 1, 15, 0.95).interval == pytest.approx(
        (beta.ppf(0.025, 15, 134), beta.ppf(0.975, 16, 133))
    )
    assert infer(claim, plan, 1, 0, 0.9).interval == pytest.approx((0, 1 - 0.05 ** (1 / 148)))


@pytest.mark.parametrize(
    "name", ["bernoulli", "hypergeometric", "poisson", "geometric", "three-hypotheses", "non-binding"]
)
def test_intervals_cover_and_p_values_hold_their_level(name):
    data = frozen(name)
    artifact, stages = Artifact.from_json(data), data["plan"]["stages"]
    claim, found = artifact.claim, {}
    low, high = claim.ends[0][0], claim.ends[-1][1]
    for theta in (low + (high - low) * Fraction(step, 6) for step in range(7)):
        stops = {
            key: mass
            for key, mass in reference.stopping_outcomes(data["spec"], stages, [theta]).items()
            if mass > 1e-4
        }
        found |= {
            key: infer(claim, artifact.plan, key[0], key[1][0], 0.8) for key in stops.keys() - found.keys()
        }
        for side, sign in ((0, 1), (1, -1)):
            missed = sum(
                mass for key, mass in stops.items() if sign * (found[key].interval[side] - theta) > 1e-9
            )
            assert missed <= 0.1
        if claim.hypotheses == 2 and (theta,) == claim.objective_points("null")[0]:
            for level in {found[key].p_value for key in stops}:
                assert sum(
                    mass for key, mass in stops.items() if found[key].p_value <= level
                ) == pytest.approx(level, abs=2e-3)
    assert all(result.interval[0] < result.interval[1] for result in found.values())
