"""Files, certificates and verdicts are read strictly, and written back as they were."""

import hashlib
import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from stagecert.verify.data import errors, resource_limits
from stagecert.verify.data.artifact import Artifact, format_of, parse_json, read_bytes, whole_spec
from stagecert.verify.data.certificate import Certificate, may_stop_early
from stagecert.verify.data.claim import Claim
from stagecert.verify.data.plan import Plan, Stage
from stagecert.verify.data.verdict import FloorFor, Risk, Verdict

from refusals import check_refused
from support import DATA, frozen

F = Fraction
PAIR = {"family": "bernoulli", "theta0": "0.2", "theta1": "0.3", "alpha": "0.1", "beta": "0.1"}
GONE = object()


@pytest.mark.parametrize(
    "name",
    [
        *("format-1/bernoulli", "format-1/odds-ratio", "format-1/three-hypotheses", "format-1/normal"),
        *("format-1-options/lot-size", "format-2/alpha-alone", "format-2/variables", "format-2/two-sided"),
    ],
)
def test_a_released_file_is_written_back_byte_for_byte(name):
    content = read_bytes(DATA / f"{name}.json")
    artifact = Artifact.from_bytes(content)
    assert artifact.to_bytes() == content and artifact.from_file
    made = Artifact(artifact.spec, artifact.claim, artifact.plan, artifact.certificate, artifact.design)
    assert made == artifact and not made.from_file


def test_the_id_is_the_documented_hash_and_names_a_plan_that_has_no_name():
    data = frozen("bernoulli")
    content = {"claim": {key: data["spec"][key] for key in PAIR}, "plan": data["plan"]}
    digest = hashlib.sha256(json.dumps(content, sort_keys=True).replace(" ", "").encode()).hexdigest()
    data["spec"]["name"] = "mine"
    assert Artifact.from_json(data).name == "mine"
    del data["spec"]["name"]
    assert Artifact.from_json(data).name == digest[:16]


@pytest.mark.parametrize(
    ("changes", "sizes", "version"),
    [
        ({}, (5000,), 1),
        ({"family": "difference"}, (4000, 4000), 1),
        ({"family": "difference"}, (4001, 1), 2),
        ({"family": "rate-ratio"}, (9,), 2),
        ({"family": "one-sample-t"}, (9,), 2),
        ({"beta": GONE}, (9,), 2),
        ({"alternative": "two-sided"}, (9,), 2),
        ({"alternative": "two-sided", "power_sides": "stated"}, (9,), 3),
    ],
)
def test_a_plan_has_the_oldest_format_that_can_state_it(changes, sizes, version):
    claim = Claim.from_json({key: value for key, value in (PAIR | changes).items() if value is not GONE})
    assert format_of(claim, Plan((Stage(sizes, ()),))) == version


def test_a_file_of_format_3_is_read():
    data = frozen("two-sided")
    claim = Claim.from_json(spec := data["spec"] | {"power_sides": "stated"})
    covers = Artifact.from_json(data).certificate.covers[:2]
    artifact = Artifact(spec, claim, Plan.from_json(data["plan"], claim), Certificate(covers), {})
    assert Artifact.from_bytes(artifact.to_bytes()) == artifact


def test_a_file_may_have_each_key_of_a_claim():
    for keys in (
        {"family": "hypergeometric", "population": 10, "non_binding": True},
        {"family": "ratio", "power_baseline": ["0.1", "0.2"]},
        {"family": "rate-ratio", "exposure_ratio": ["1", "1"]},
    ):
        claim = Claim.from_json(PAIR | keys)
        is_plane = claim.arms == 2
        plan = Plan((Stage((1,) * claim.arms, ((), ())),))
        covers = Artifact.from_json(frozen("odds-ratio" if is_plane else "bernoulli")).certificate.covers
        artifact = Artifact(PAIR | keys, claim, plan, Certificate(covers), {"empty": {}, "none": []})
        assert Artifact.from_bytes(content := artifact.to_bytes()) == artifact
        assert b'"empty": {}' in content


def test_a_new_option_is_stored_and_a_number_that_json_lacks_is_not():
    artifact = Artifact.from_json(frozen("bernoulli"))
    labelled = replace(artifact, spec=artifact.spec | {"labels": ["a", "b"]})
    assert labelled.to_json()["design"]["options"] == {"labels": ["a", "b"]}
    with pytest.raises(ValueError, match="not JSON compliant"):
        replace(artifact, design={"asn": float("nan")}).to_bytes()


def test_options_lie_in_the_design_record_of_format_1_and_in_the_spec_of_later_ones():
    keys = "spending", "futility_spending", "stops_by_look", "ordered", "labels", "arm_names", "lot_size"
    options, old, new = dict.fromkeys(keys, 1), frozen("bernoulli"), frozen("two-sided")
    steering = dict.fromkeys(
        ("sizes", "progression", "limits", "w", "ties", "min_n", "max_n", "allocation"), 1
    )
    old["design"]["options"] = options | {"alpha": "0.9"}
    assert Artifact.from_json(old).spec == old["spec"] | options
    new["spec"] |= options | steering
    new["design"]["options"] = dict.fromkeys(keys, 2)
    assert Artifact.from_json(new).to_json() == new
    assert whole_spec(PAIR, None) == whole_spec(PAIR, {"options": ["labels"]}) == PAIR


def edited(name, path, value):
    holder = data = frozen(name)
    *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
    for step in steps:
        holder = holder[step]
    if value is GONE:
        del holder[last]
    else:
        holder[last] = value
    return data


COVER, FLOOR = "certificate.risks.0", "certificate.floor"
REFUSED = {
    "bernoulli": [
        *(("format", value, "this is not a stagecert plan") for value in (GONE, 0, "1", True)),
        ("format", 4, "format 4 is later than 3"),
        ("format", 2, "the file says format 2, but its plan belongs in format 1"),
        ("id", "0" * 16, "the id is not the hash"),
        ("spec.alpha", "0.2", "the id is not the hash"),
        ("plan.stages.0.accept.0", [], "the id is not the hash"),
        ("design", [], "design must be an object"),
        ("spec.name", 1, "design must be an object, and name a string"),
        *((f"spec.{key}", "greater", "spec has the unknown key") for key in ("alternative", "labels", "x")),
        ("certificate.risks.1", GONE, "certificate: risks must have 2 entries"),
        ("certificate.x", 1, "certificate has the unknown key"),
        (f"{COVER}.truncation", 5, "H0 has the unknown key"),
        (f"{COVER}.witness", [], "H0: witness must have 1 entries"),
        (f"{COVER}.cells", [], "H0: cells must have 1 to 100,000 entries"),
        (f"{COVER}.cells.0", [], "H0: a cell must have 3 entries"),
        (f"{COVER}.cells.0.2", None, "H0: a cell must be a number"),
        (f"{FLOOR}.x", 1, "floor has the unknown key"),
        (f"{FLOOR}.objective", "x", "floor: objective cannot be"),
        (f"{FLOOR}.early_stopping", "x", "floor: early_stopping cannot be"),
        (f"{FLOOR}.weights", [], "floor: weights must have 1 to 1,000 entries"),
        (f"{FLOOR}.weights.0", [], "floor: a weight must have 2 entries"),
        (f"{FLOOR}.multipliers", [[]] * 1001, "floor: multipliers must have 0 to 1,000 entries"),
        (f"{FLOOR}.multipliers.0", [], "floor: a multiplier must have 3 entries"),
        (f"{FLOOR}.multipliers.0.0", -1, "floor: a hypothesis must be a whole number from 0 to 1,"),
    ],
    "two-sided": [("spec.power_sides", "both", "spec has the unknown key")],
    "odds-ratio": [
        (f"{COVER}.truncation", 0, "H0: truncation must be a whole number from 1 to 100,"),
        (f"{COVER}.cells.0", [], "H0: a cell must have 2 entries"),
        *((f"{COVER}.cells.0.0", path, "H0: a cell must be named") for path in (1, "abe", "a" * 121)),
    ],
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_that_is_not_well_formed_is_refused_with_its_reason(name):
    for path, value, reason in REFUSED[name]:
        check_refused(reason, Artifact.from_json, edited(name, path, value))
    check_refused("this is not a stagecert plan", Artifact.from_json, [])


def test_a_floor_may_be_for_any_objective_and_any_restriction():
    for key, values in (
        ("objective", "average null alternative minimax"),
        ("early_stopping", "both accept reject"),
    ):
        for value in values.split():
            floor = Artifact.from_json(edited("bernoulli", f"{FLOOR}.{key}", value)).certificate.floor
            assert getattr(floor, key) == value
    allowed = [
        [index for index in range(3) if may_stop_early(rule, index)] for rule in ("both", "accept", "reject")
    ]
    assert allowed == [[0, 1, 2], [0], [1, 2]]


def test_a_covers_upper_end_is_its_largest_cell():
    for name, cells in (("bernoulli", [[None, None]] * 2), ("odds-ratio", [["a"], ["b" * 120]])):
        data = edited(name, f"{COVER}.cells", [[*cells[0], "0.25"], [*cells[1], "0.125"]])
        assert Artifact.from_json(data).certificate.covers[0].upper == F(1, 4)


def test_json_has_one_reading_only():
    assert parse_json(b'{"a": [0.1, "b", 2]}', F) == {"a": [F(1, 10), "b", 2]}
    assert parse_json(b"3") == 3 and parse_json(b'[{"a":' * 6 + b"1" + b"}]" * 6)
    for content, reason in (
        (b'{"a": 1, "a": 1}', "the key 'a' appears twice"),
        (b"[NaN]", "NaN is not a JSON number"),
        (b"[1", "the file is truncated"),
        (b'[{"a":' * 6 + b"[]" + b"}]" * 6, "the JSON is nested deeper"),
        (b"[" * 50_000, "the JSON is nested deeper"),
    ):
        check_refused(reason, parse_json, content)


def test_a_file_may_reach_its_limits_but_not_pass_them(monkeypatch):
    monkeypatch.setattr(resource_limits, "FILE_BYTES", 20)
    monkeypatch.setattr(resource_limits, "JSON_CONTAINERS", 4)
    (path := Path("plan.json")).write_text("[[], {}, {}]".ljust(20))
    assert parse_json(read_bytes(path)) == [[], {}, {}]
    path.write_text("[]".ljust(90))
    assert len(read_bytes(path)) == 21
    check_refused("the file is larger", parse_json, read_bytes(path))
    check_refused("the file has more than", parse_json, b"[[], [], {}, {}]")


def test_a_verdict_comes_back_whole_from_its_json():
    risks = (
        Risk(0, F("0.1"), F(0), F("0.06"), (F(1, 3),), F(1, 19)),
        Risk(1, F(1), F("0.2"), F("0.3"), (F(1),)),
    )
    verdict = Verdict("certified", "ab", "", risks, ("cell-cover",), F("7.5"), True, FloorFor("null", "both"))
    assert verdict.to_json() == {
        "id": "ab",
        "verdict": "certified",
        "reason": "",
        "risks": [
            {
                "hypothesis": 0,
                "limit": "0.1",
                "lower": "0",
                "upper": "0.06",
                "witness": ["1/3"],
                "exact": "1/19",
            },
            {"hypothesis": 1, "limit": None, "lower": "0.2", "upper": "0.3", "witness": ["1"]},
        ],
        "proofs": ["cell-cover"],
        "floor": "7.5",
        "floor_for": {"objective": "null", "early_stopping": "both"},
        "non_binding": True,
    }
    for each in (verdict, Verdict("invalid", reason="why"), Verdict("certified", floor=F(2))):
        assert Verdict.from_json(each.to_json()) == each
    bare = Verdict("invalid", floor_for=FloorFor("null", "both")).to_json()
    assert (bare["reason"], bare["floor_for"], bare["non_binding"]) == ("", None, False)


def test_only_a_certified_plan_exits_with_0():
    verdicts = [Verdict(outcome) for outcome in ("certified", "refuted", "invalid", "undecided")]
    assert [(each.certified, each.exit_code) for each in verdicts] == [
        (True, 0),
        (False, 1),
        (False, 1),
        (False, 3),
    ]
    raised = (
        errors.NotCertified,
        errors.StagecertError,
        errors.BadInput,
        errors.OutOfTime,
        errors.InternalError,
    )
    assert [error.exit_code for error in raised] == [1, 2, 2, 3, 70]
    assert "please report it" in str(errors.InternalError(KeyError()))
