"""The verifier refuses damaged artifacts, even when the forger recomputes the id."""

import copy
import json
import random
from fractions import Fraction

import pytest

from stagecert.verify.check import verify
from stagecert.verify.data.artifact import FORMAT, Artifact
from stagecert.verify.data.numbers import text

from random_plans import accepted
from support import EACH_PROOF, FROZEN, forged, frozen, write


def moved_boundary(data):
    """The first look rejects wherever it went on."""
    artifact = Artifact.from_json(data)
    stage, first = artifact.plan.stages[0], data["plan"]["stages"][0]
    if artifact.claim.family == "variables":
        first["accept"][1][0][1] = first["accept"][0][0][0]
    elif artifact.claim.sample.coordinates == 1:
        step = artifact.claim.sample.lattice_step
        high = stage.accept[0][0].high
        first["accept"][1][0][0] = high + step if step else text(high)
    else:
        cells = ((kx, ky) for kx in range(stage.sizes[0] + 1) for ky in range(stage.sizes[1] + 1))
        first["accept"][1] += [[kx, ky, ky] for kx, ky in cells if stage.decision((kx, ky)) is None]


def missing_cell(data):
    cells = data["certificate"]["risks"][0]["cells"]
    if len(cells) > 1:
        del cells[len(cells) // 2]
    else:
        cells[0][0] = text(Fraction(cells[0][1]) - Fraction(1, 20))


def understated_bound(data):
    cell = max(data["certificate"]["risks"][1]["cells"], key=lambda cell: Fraction(cell[-1]))
    cell[-1] = text(Fraction(cell[-1]) * Fraction(9999, 10000))


def overstated_lower_bound(data):
    data["certificate"]["risks"][0]["lower"] = data["spec"]["alpha"]


def witness_elsewhere(data):
    data["certificate"]["risks"][0]["witness"] = data["certificate"]["risks"][1]["witness"]


def tightened_limit(data):
    data["spec"]["alpha"] = text(Fraction(data["certificate"]["risks"][0]["lower"]) - Fraction(1, 10**9))


def widened_region(data):
    low, high = (Fraction(data["spec"][key]) for key in ("theta0", "theta1"))
    data["spec"]["theta0"] = text((low + high) / 2)


def claimed_non_binding(data):
    data["spec"]["non_binding"] = True


def open_last_stage(data):
    data["plan"]["stages"][-1]["accept"][1].pop()


def overlapping_regions(data):
    accept = data["plan"]["stages"][-1]["accept"]
    accept[1].append(accept[0][0])


def later_format(data):
    data["format"] = FORMAT + 1


def unknown_key(data):
    data["spec"]["sides"] = 2


DAMAGE = {
    moved_boundary: ("refuted", "H0: the risk at"),
    missing_cell: ("invalid", "do not cover"),
    understated_bound: ("invalid", "understates"),
    overstated_lower_bound: ("invalid", "stated lower bound"),
    witness_elsewhere: ("invalid", "outside the region"),
    tightened_limit: ("refuted", "H0: the risk at"),
    widened_region: ("refuted invalid", "H0"),
    claimed_non_binding: ("refuted invalid", "H0"),
    open_last_stage: ("invalid", "last stage is open"),
    overlapping_regions: ("invalid", "overlap"),
    later_format: ("invalid", "upgrade stagecert"),
    unknown_key: ("invalid", "unknown key"),
}


@pytest.mark.parametrize("damage", DAMAGE, ids=lambda damage: damage.__name__)
@pytest.mark.parametrize("family", EACH_PROOF)
def test_damage_is_refused_with_its_reason(family, damage):
    data = frozen(family)
    damage(data)
    verdict, (verdicts, reason) = verify(forged(data)), DAMAGE[damage]
    assert verdict.verdict in verdicts.split()
    assert reason in verdict.reason


def test_an_edit_without_a_new_id_is_named():
    data = frozen("bernoulli")
    data["spec"]["alpha"] = "0.2"
    assert "the file was edited" in verify(json.dumps(data).encode()).reason


@pytest.mark.parametrize("family", ["bernoulli", "poisson", "hypergeometric", "difference"])
@pytest.mark.parametrize(
    ("key", "edit", "reason"),
    [
        ("value", lambda value: text(Fraction(value) * Fraction(1001, 1000)), "is stated, but only"),
        ("multipliers", lambda found: [[0, found[0][1], "-1"]], "at least 0"),
        ("multipliers", lambda found: [[1, found[0][1], "1"]], "its hypothesis's region"),
        ("weights", lambda found: [[at, "1"] for at, _ in found], "not those of the average"),
        ("early_stopping", lambda _: "accept", "not for the spec's"),
    ],
)
def test_a_forged_floor_is_refused(family, key, edit, reason):
    data = frozen(family)
    data["certificate"]["floor"][key] = edit(data["certificate"]["floor"][key])
    verdict = verify(forged(data))
    assert verdict.verdict == "invalid"
    assert reason in verdict.reason


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ('"alpha": "0.1"', '"alpha": "1e-999999"', "exponents are limited"),
        ('"alpha": "0.1"', f'"alpha": "0.{"1" * 5000}"', "longer than the limit"),
        ('"alpha": "0.1"', '"alpha": 0.1', "must be a number such as"),
        ('"alpha": "0.1"', '"alpha": "0.01", "alpha": "0.1"', "appears twice"),
        ('"alpha": "0.1"', '"alpha": NaN', "not a JSON number"),
        ('"n":15', '"n":1000000000000', "from 1 to 1,000,000"),
        ('"n":15', f'"n":{"9" * 9000}', "not JSON"),
        ('"cells":[[null,"0.2"', f'"cells":[{"[" * 100_000}{"]" * 100_000},[null,"0.2"', "nested deeper"),
        ('"cells":[[null,"0.2"', f'"cells":[{"[" * 20}{"]" * 20},[null,"0.2"', "nested deeper"),
    ],
    ids=range(9),
)
def test_an_artifact_past_the_limits_is_refused(old, new, reason):
    content = (FROZEN / "bernoulli.json").read_text()
    assert old in content
    verdict = verify(content.replace(old, new).encode())
    assert verdict.verdict == "invalid"
    assert reason in verdict.reason


ODD_VALUES = [
    None,
    True,
    0,
    -1,
    1,
    7,
    10**6,
    10**30,
    0.5,
    "",
    "0",
    "1",
    "-1",
    "0.3",
    "1e30",
    "1e-30",
    "abc",
    [],
    {},
    [[]],
]


def mutated(data, rng):
    data = copy.deepcopy(data)
    holder, key = data, rng.choice(["spec", "plan", "plan", "certificate", "certificate", "design"])
    while isinstance(holder[key], dict | list) and holder[key] and rng.random() < 0.92:
        holder = holder[key]
        key = rng.choice(list(holder)) if isinstance(holder, dict) else rng.randrange(len(holder))
    move = rng.random()
    if move < 0.12 and holder is not data:
        del holder[key]
    elif move < 0.5 and type(holder[key]) is int:
        holder[key] += rng.choice((-1, 1))
    else:
        holder[key] = rng.choice(ODD_VALUES)
    return data


@pytest.mark.parametrize("name", [*EACH_PROOF, "three-hypotheses", "non-binding"])
def test_a_fuzzed_artifact_never_crashes_a_command_or_certifies_falsely(name, cli):
    rng, sound = random.Random(name), frozen(name)
    for _ in range(25 if "baseline" in sound["spec"] or sound["format"] > 1 else 80):
        data = mutated(sound, rng)
        write(
            "plan.json",
            (forged(data) if isinstance(data["spec"], dict) else json.dumps(data).encode()).decode(),
        )
        answer = cli("verify", "plan.json", "--json")
        assert answer.code == (0 if answer.json["verdict"] == "certified" else 1)
        assert cli("show", "plan.json").code in (0, 1)
        if answer.code == 0 and (data["plan"] != sound["plan"] or data["spec"] != sound["spec"]):
            for risk in answer.json["risks"]:
                at = [Fraction(value) for value in risk["witness"]]
                accept = accepted(data["spec"], data["plan"]["stages"], at)
                assert 1 - accept[risk["hypothesis"]] <= Fraction(risk["upper"]) + 1e-9
                assert Fraction(risk["upper"]) <= Fraction(risk["limit"])


def test_a_truncated_artifact_is_invalid():
    content = (FROZEN / "bernoulli.json").read_bytes().rstrip()
    assert {verify(content[:length]).verdict for length in range(len(content))} == {"invalid"}
