"""Stored claims of α alone or two sides, and options in a design record: sound, and refused when damaged."""

import itertools
import json
import random
from fractions import Fraction

import pytest
from test_damaged import (
    later_format,
    mutated,
    open_last_stage,
    overlapping_regions,
    overstated_lower_bound,
    tightened_limit,
    unknown_key,
)

from stagecert import BadInput
from stagecert.readers.spec import read_spec
from stagecert.verify.check import verify
from stagecert.verify.data.numbers import text

from random_plans import accepted
from support import FAMILIES, LATER, claim_of, forged, frozen, write

FILES = {path.stem: path for path in LATER if json.loads(path.read_text())["spec"]["family"] in FAMILIES}
TWO_SIDED = ["two-sided", "two-sided-normal", "two-sided-two-arms", "two-sided-t-raw-units"]


def stored(name):
    return json.loads(FILES[name].read_text())


def points(spec, hypothesis):
    """A grid over a hypothesis's region, worked out from the spec's words alone."""
    null, two_sided = Fraction(spec["theta0"]), spec.get("alternative") == "two-sided"
    other = Fraction(spec.get("theta1", null))
    side = -1 if other < null or spec.get("alternative") == "less" else 1
    start, way = [(null, 0 if two_sided else -side), (other, side), (2 * null - other, -side)][hypothesis]
    thetas = {start + way * Fraction(step, 20) for step in (0, 1, 3, 8)}
    if spec["family"] == "variables":
        return [[theta] for theta in thetas if 0 < theta < 1]
    if "baseline" not in spec:
        return [
            [theta] for theta in thetas if "sigma" in spec or spec["family"].endswith("-t") or 0 <= theta <= 1
        ]
    low, high = map(Fraction, (hypothesis and spec.get("power_baseline")) or spec["baseline"])
    pairs = itertools.product(thetas, {low + (high - low) * step / 6 for step in range(7)})
    found = ([theta * py if spec["family"] == "ratio" else py + theta, py] for theta, py in pairs)
    return [at for at in found if 0 <= at[0] <= 1]


def check_by_brute_force(data, verdict):
    for risk in verdict.risks:
        spec, stages = data["spec"], data["plan"]["stages"]
        if spec.get("non_binding") and risk.hypothesis == 0:
            stages = [*({**stage, "accept": [[], *stage["accept"][1:]]} for stage in stages[:-1]), stages[-1]]
        at_witness, *others = (
            1 - accepted(spec, stages, at)[risk.hypothesis]
            for at in (risk.witness, *points(spec, risk.hypothesis))
        )
        assert risk.lower - 1e-9 <= at_witness
        assert max(at_witness, *others) - 1e-9 <= risk.upper <= risk.limit


@pytest.mark.parametrize("name", FILES)
def test_the_proved_risks_hold_by_brute_force(name):
    data = stored(name)
    verdict, spec = verify(forged(data)), data["spec"]
    others = [spec.get("beta")] * (1 + (spec.get("alternative") == "two-sided")) * ("theta1" in spec)
    assert [risk["limit"] for risk in verdict.to_json()["risks"]] == [spec["alpha"], *others]
    check_by_brute_force(data, verdict)


def other_format(data):
    data["format"] = 3 - data["format"]


def missing_cover(data):
    data["certificate"]["risks"].pop()


def extra_cover(data):
    data["certificate"]["risks"].append(data["certificate"]["risks"][0])


def understated_bound(data):
    cell = max(data["certificate"]["risks"][-1]["cells"], key=lambda cell: Fraction(cell[-1]))
    cell[-1] = text(Fraction(cell[-1]) * Fraction(999, 1000))


def missing_cell(data):
    cells = data["certificate"]["risks"][0]["cells"]
    if len(cells) > 1:
        cells.pop()
    else:
        cells[0][:2] = ["0.1", "0.1"]


def no_limit_on_alpha(data):
    data["spec"]["alpha"] = "1"


def exchanged_decisions(data):
    accept = data["plan"]["stages"][-1]["accept"]
    accept[0], accept[-1] = accept[-1], accept[0]


DAMAGE = {
    other_format: ("invalid", "belongs in format|unknown key"),
    later_format: ("invalid", "upgrade stagecert"),
    unknown_key: ("invalid", "unknown key"),
    missing_cover: ("invalid", "risks must have"),
    extra_cover: ("invalid", "risks must have"),
    missing_cell: ("invalid", "do not cover"),
    understated_bound: ("invalid", "understates"),
    overstated_lower_bound: ("invalid", "stated lower bound"),
    no_limit_on_alpha: ("invalid", "below 1"),
    open_last_stage: ("invalid", "last stage is open"),
    overlapping_regions: ("invalid", "overlap"),
    tightened_limit: ("refuted", "H0: the risk at"),
    exchanged_decisions: ("refuted", "H0: the risk at"),
}


@pytest.mark.parametrize("damage", DAMAGE, ids=lambda damage: damage.__name__)
@pytest.mark.parametrize("name", FILES)
def test_damage_is_refused_with_its_reason(name, damage):
    data = stored(name)
    damage(data)
    verdict, (expected, reasons) = verify(forged(data)), DAMAGE[damage]
    assert verdict.verdict == expected
    assert any(reason in verdict.reason for reason in reasons.split("|"))


@pytest.mark.parametrize("name", TWO_SIDED)
def test_a_rejection_towards_the_other_side_is_wrong(name):
    data = stored(name)
    for stage in data["plan"]["stages"]:
        stage["accept"][1:] = stage["accept"][:0:-1]
    verdict = verify(forged(data))
    assert (verdict.verdict, verdict.reason[:2]) == ("refuted", "H1")


@pytest.mark.parametrize("name", TWO_SIDED)
def test_power_is_proved_on_the_mirrored_side_too(name):
    data = stored(name)
    for stage in data["plan"]["stages"]:
        stage["accept"] = [stage["accept"][0] + stage["accept"][2], stage["accept"][1], []]
    assert verify(forged(data)).risks[2].lower > Fraction(9, 10)
    assert verify(forged(data)).verdict == "refuted"


@pytest.mark.parametrize(
    ("name", "changes", "verdict"),
    [
        ("alpha-alone", {"alternative": "less"}, "invalid refuted"),
        ("alpha-alone", {"theta1": "0.9"}, "invalid"),
        ("alpha-with-theta1", {"alternative": "greater"}, "invalid"),
        ("two-sided", {"theta1": "0.7"}, "invalid refuted"),
        ("two-sided-two-arms", {"power_baseline": ["0.1", "0.9"]}, "invalid refuted"),
        ("two-sided-lot", {"theta0": "0.51"}, "invalid"),
    ],
)
def test_a_changed_claim_is_not_covered_by_the_old_certificate(name, changes, verdict):
    data = stored(name)
    data["spec"] |= changes
    assert verify(forged(data)).verdict in verdict.split()


def test_a_two_sided_null_must_be_a_lot_that_exists():
    with pytest.raises(BadInput, match="theta0 × population must be a whole number"):
        claim_of(family="hypergeometric", population=40, theta0="0.51", alternative="two-sided", alpha="0.1")


def test_alpha_alone_has_no_floor():
    data = frozen("bernoulli")
    del data["spec"]["beta"]
    verdict = verify(forged({**data, "format": 2}))
    assert (verdict.verdict, verdict.reason) == ("invalid", "floor: a claim of α alone has no floor")


@pytest.mark.parametrize("name", ["spending", "two-sided"])
def test_the_design_record_changes_nothing_that_is_proved(name):
    data = stored(name)
    before = verify(forged(data))
    data["design"]["options"] = {"alpha": "0.9", "beta": None, "objective": "null", "stops_by_look": 7}
    assert verify(forged(data)) == before


def test_only_format_1_takes_spec_keys_from_the_design_record():
    assert read_spec(FILES["spending"], {}).labels == ("stop", "go")
    data = stored("two-sided")
    data["design"]["options"] = {"labels": ["biased", "fair"]}
    assert read_spec(write("plan.json", data), {}).labels == ("fair", "biased")


@pytest.mark.parametrize("name", ["alpha-alone", "alpha-with-theta1", "two-sided", "two-sided-lot"])
def test_a_fuzzed_artifact_is_never_certified_falsely(name):
    rng, sound = random.Random(name), stored(name)
    for _ in range(100):
        data = mutated(sound, rng)
        verdict = verify(forged(data) if isinstance(data["spec"], dict) else json.dumps(data).encode())
        assert "could not finish" not in verdict.reason
        if verdict.certified:
            check_by_brute_force(data, verdict)
