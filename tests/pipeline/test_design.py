"""Confidence-limit designs: the examples, and each option of a spec."""

import json
import re
import tomllib
from fractions import Fraction

import pytest

import stagecert
from stagecert.pipeline.methods.confidence_limits.choice import follows_rule
from stagecert.verify.check import verify

import reference
from support import DATA, EXAMPLES, PHASE_2, SMALL, designed, forged, frozen, write

MEAN_ASN = {"phase-2": 19.8, "lot-acceptance": 85.7, "two-arm": 170}
# two-arm-large is designed by the benchmarks.
RELEASED_IDS = json.loads((DATA / "example-ids.json").read_text())
NAMES = sorted(RELEASED_IDS.keys() - {"two-arm-large"})
ON_A_STATISTIC = ("one-sample-t", "two-means", "two-sample-t", "variables")
TWO_ARMS = {"family": "difference", "theta0": 0, "theta1": 0.4, "alpha": 0.1, "beta": 0.2, "stages": 2}


def sizes(artifact):
    return [max(stage.sizes) for stage in artifact.plan.stages]


@pytest.mark.afresh
@pytest.mark.parametrize("name", NAMES)
def test_each_example_certifies_verifies_and_beats_its_fixed_sample(name):
    made = stagecert.design_plan(EXAMPLES / f"{name}.toml", direct=True, workers=1)
    again = stagecert.verify_plan(name)
    follows_rule = None if name in ("mtbf", *ON_A_STATISTIC) else True
    assert (again.verdict, again.id, again.follows_rule) == ("certified", made.id, follows_rule)
    # Two-arm plans of two hypotheses are ordered, which those of version 0.1.0 were not.
    assert made.id == RELEASED_IDS[name] or made.to_json()["design"].get("ordered")
    assert all(risk.lower <= risk.upper <= risk.limit for risk in again.risks)
    points, record = made.plan.oc(), made.to_json()["design"]
    mean = sum(point.asn for point in points) / len(points)
    assert mean <= MEAN_ASN.get(name, 0.8 * sum(record["fixed_sample"]))
    assert (again.floor is None) == (name in ("fill-weight", "lifetime", "mtbf", *ON_A_STATISTIC))
    assert (again.floor or 0) <= mean
    assert made.id in made.path.with_name("report.html").read_text("utf-8")
    if name == "sequential":
        assert made.plan.sizes[-1][0] < record["size_bound"]
        assert "Theorem 1 bounds the size by" in str(made)


@pytest.mark.parametrize(
    "family", ["bernoulli", "poisson", "geometric", "hypergeometric", "normal", "exponential"]
)
@pytest.mark.parametrize(
    "options",
    [
        {"limits": "chernoff", "stages": 2},
        {"limits": "normal", "w": 0.5, "stages": 2},
        {"stages": "sequential"},
    ],
    ids=["chernoff", "normal", "sequential"],
)
def test_each_family_with_each_kind_of_limit(family, options):
    artifact = designed(frozen(family)["spec"], **options)
    assert follows_rule(artifact)
    stages = artifact.to_json()["plan"]["stages"]
    if len(stages) == 2 or artifact.claim.sample.lattice_step:
        for hypothesis, theta in enumerate(artifact.claim.ends[0]):
            accept = reference.acceptance(artifact.spec, stages, (theta,))
            assert 1 - accept[hypothesis] == pytest.approx(
                artifact.certificate.covers[hypothesis].upper, rel=2e-3
            )


@pytest.mark.parametrize(
    "keys",
    [
        {"family": "poisson", "zones": [[1, 2], [3, 5]]},
        {"family": "geometric", "zones": [[1.5, 3], [5, 12]]},
        {"family": "hypergeometric", "zones": [[0.1, 0.3], [0.5, 0.75]], "population": 40},
        {"family": "normal", "zones": [[-2, -1], [1, 2]], "sigma": 1},
        {"family": "exponential", "zones": [[1, 3], [6, 18]]},
        {"family": "ratio", "zones": [[0.1, 0.6], [1, 2.2]], "baseline": [0.35, 0.4]},
        {"family": "odds-ratio", "zones": [[0.05, 0.5], [2, 20]], "baseline": [0.4, 0.5]},
    ],
    ids=lambda keys: keys["family"],
)
def test_each_family_with_three_hypotheses(keys):
    artifact = designed(keys, risks=[0.2] * 3, stages=2)
    for hypothesis, cover in enumerate(artifact.certificate.covers):
        accept = reference.acceptance(artifact.spec, artifact.to_json()["plan"]["stages"], cover.witness)
        assert cover.lower <= 1 - accept[hypothesis] <= cover.upper <= Fraction(1, 5)


def test_the_papers_recipe_has_one_zeta_and_the_smallest_first_look():
    paper = designed(PHASE_2, tuning="bisection")
    assert paper.design["tuning"]["multipliers"] == ["1.0", "1.0"]
    assert sizes(paper)[0] == 3
    assert designed(PHASE_2).design["objective"] < paper.design["objective"] < 35


def test_auto_finds_a_weight_as_good_as_given_ones():
    found = {
        w: designed(PHASE_2, limits="normal", w=w, tuning="bisection").design["objective"]
        for w in (0.5, 1, "auto")
    }
    assert found["auto"] <= min(found[0.5], found[1])


def test_progressions():
    assert sizes(designed(PHASE_2, stages=1)) == [35]
    first, middle, last = sizes(designed(PHASE_2, stages=3))
    assert abs(middle - (first + last) / 2) <= 0.5
    first, middle, last = sizes(designed(PHASE_2, stages=3, progression="geometric"))
    assert abs(middle - (first * last) ** 0.5) <= 0.5
    first, last = sizes(designed(PHASE_2, progression=["1/3", 1]))
    assert abs(first - last / 3) <= 0.5
    assert sizes(designed(PHASE_2, sizes=[12, 25, 41])) == [12, 25, 41]


@pytest.mark.parametrize("keys", [SMALL, TWO_ARMS], ids=["one sample", "two arms"])
@pytest.mark.parametrize("ties", ["likelihood-ratio", "midpoint", "overlap"])
def test_each_tie_policy_closes_the_plan(keys, ties):
    artifact = designed(keys, ties=ties)
    assert artifact.spec["ties"] == ties
    assert follows_rule(artifact) and not artifact.plan.undecided(artifact.claim)


def test_min_n_and_max_n_are_honoured():
    found = sizes(designed(PHASE_2, min_n=15, max_n=38))
    assert found[0] >= 15 and found[-1] <= 38


def test_each_objective_is_the_one_minimised():
    records = {
        goal: designed(PHASE_2, stages=3, objective=goal).design
        for goal in ("null", "alternative", "minimax")
    }
    assert records["null"]["asn"][0]["asn"] == min(record["asn"][0]["asn"] for record in records.values())
    assert records["alternative"]["asn"][1]["asn"] == min(
        record["asn"][1]["asn"] for record in records.values()
    )
    assert records["minimax"]["objective"] == min(record["largest_asn"]["asn"] for record in records.values())


@pytest.mark.parametrize("keys", [PHASE_2, TWO_ARMS], ids=["one sample", "two arms"])
@pytest.mark.parametrize(("side", "barred"), [("accept", 1), ("reject", 0)])
def test_early_stopping_on_one_side(keys, side, barred):
    early = designed(keys, stages=3, early_stopping=side).plan.stages[:-1]
    assert not any(stage.accept[barred] for stage in early)
    assert any(stage.accept[1 - barred] for stage in early)


def test_a_non_binding_design_holds_alpha_without_its_futility_stops(cli):
    answer = cli("design", write("spec.json", PHASE_2), "--non-binding", "--direct")
    assert "Futility is non-binding" in answer.out
    *early, last = cli("show", "spec", "--json").json["plan"]["stages"]
    assert any(stage["accept"][0] for stage in early)
    stages = [*({**stage, "accept": [[], stage["accept"][1]]} for stage in early), last]
    assert reference.acceptance(PHASE_2, stages, [0.2])[1] <= 0.05


def test_theta0_above_theta1_mirrors_the_plan():
    mirrored = designed(PHASE_2, theta0="0.8", theta1="0.6")
    assert mirrored.design["objective"] == pytest.approx(designed(PHASE_2).design["objective"])


def test_allocation():
    stages = designed(TWO_ARMS, allocation=[2, 1]).plan.stages
    assert all(ny == -(-nx // 2) for nx, ny in (stage.sizes for stage in stages))


def test_alpha_of_a_ratio_covers_every_baseline_when_power_is_local():
    artifact = designed(TWO_ARMS, family="ratio", theta0=1, theta1=2.5, power_baseline=0.3)
    assert artifact.claim.regions[0].baseline == (0, 1)


def test_a_theta_between_two_lots_is_read_inside_its_hypothesis():
    artifact = designed(SMALL, family="hypergeometric", population=25, theta0=0.21, theta1=0.59)
    assert artifact.claim.ends == ((Fraction(5, 25), Fraction(15, 25)),)


def test_a_table_that_departs_from_its_recorded_rule_is_still_certified():
    data = frozen("bernoulli")
    data["design"]["tuning"]["zeta"] = "0.1"
    result = stagecert.verify_plan(write("plan.json", forged(data).decode()))
    assert (result.verdict, result.follows_rule) == ("certified", False)


def test_without_order_a_two_arm_plan_is_the_released_one():
    spec = tomllib.loads((EXAMPLES / "two-arm.toml").read_text())
    assert designed(spec, ordered=False).id == RELEASED_IDS["two-arm"]


def test_the_verdict_names_the_proofs_that_ran():
    assert verify(forged(frozen("normal"))).proofs == ("cell-cover", "mpmath-quadrature")
    assert verify(forged(frozen("bernoulli"))).proofs == (
        *(
            "cell-cover",
            "mpmath-intervals",
            "polynomial-identity",
            "exact-rationals",
            "root-isolation",
            "floor",
        ),
    )


@pytest.mark.parametrize(
    ("changes", "code", "words"),
    [
        ({"alpah": 0.05}, 2, "unknown key 'alpah'; did you mean 'alpha'"),
        ({"family": "binomial"}, 2, "did you mean 'bernoulli'"),
        ({"beta": None}, 2, "without beta, nothing says how large"),
        ({"alpha": 5}, 2, "alpha must be .* below 1"),
        ({"alpha": "1e-999999"}, 2, "alpha .* exponents are limited"),
        ({"theta1": "0.2"}, 2, "theta0 and theta1 are equal"),
        ({"theta1": 1.4}, 2, "theta1 must be strictly between 0 and 1"),
        ({"stages": 0}, 2, "stages must be a whole number"),
        ({"stages": True}, 2, "stages must be a number"),
        ({"min_n": 10**12}, 2, "min_n is above"),
        ({"min_n": 50, "max_n": 40}, 2, "lower min_n or raise max_n"),
        ({"sigma": 1}, 2, "sigma belongs to the normal family"),
        ({"family": "hypergeometric"}, 2, "needs the key population"),
        ({"family": "difference", "stages": "sequential"}, 2, "for one sample"),
        ({"family": "ratio", "theta0": 1, "theta1": 2}, 2, r"no finite plan .* baseline = \["),
        ({"family": "odds-ratio", "theta0": 1, "theta1": 2, "baseline": [0.5, 1]}, 2, "nears 1"),
        ({"theta1": "0.99999999999999999999"}, 2, "too close to work with"),
        ({"stages": 20000}, 3, "stages is 20,000, but this test needs only about 29 units"),
        (
            {"family": "difference", "min_n": 24000, "stages": 25},
            3,
            "the proof would take about .* use fewer stages",
        ),
        ({"max_n": 8}, 3, "max_n is 8, but .* needs about 29 units; raise it"),
        ({"max_n": 27}, 3, "no plan within max_n = 27 .* raise max_n"),
        ({"theta1": "0.200000001"}, 3, r"needs about 9.9e\+17 units"),
        ({"family": "difference", "theta0": 0, "theta1": 0.01}, 3, "the limit is 25,000"),
    ],
)
def test_an_impossible_spec_names_the_key_and_the_remedy(changes, code, words, cli):
    answer = cli("design", write("spec.json", {**PHASE_2, **changes}), "--direct", "--json")
    assert answer.code == code
    assert re.search(words, answer.err)
    assert answer.json["verdict"] == ("invalid" if code == 2 else "undecided")


def test_one_failure_does_not_stop_a_folder(cli):
    write("specs/a.json", {**SMALL, "max_n": 3})
    write("specs/b.json", SMALL)
    write("specs/c.toml", "family = ")
    answer = cli("design", "specs", "--direct", "--json")
    assert [entry["verdict"] for entry in answer.json] == ["undecided", "certified", "invalid"]
    assert answer.code == 2


def test_a_mapping_is_the_same_request_as_its_file():
    path = EXAMPLES / "defects-per-unit.toml"
    from_file = stagecert.design_plan(path, direct=True)
    assert (
        stagecert.design_plan(tomllib.loads(path.read_text()), direct=True, store="other").id == from_file.id
    )
