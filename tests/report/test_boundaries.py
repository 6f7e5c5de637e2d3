"""Results in a statistician's terms: boundaries, cumulative probabilities, users' words, the protocol."""

import html
import json
import math
import re
import subprocess
import sys
import warnings
from fractions import Fraction
from itertools import product

import pytest
from scipy.stats import binom, hypergeom

import stagecert
from stagecert.report import presenter, sentences
from stagecert.report.sections import sections_of
from stagecert.verify.check import verify
from stagecert.verify.data.artifact import Artifact

from support import FROZEN, PHASE_2, SMALL, designed, write

ARMS = {"family": "difference", "theta0": 0, "theta1": "0.4", "alpha": "0.05", "beta": "0.2"}
SPENDING = {**ARMS, "power_baseline": "0.3", "method": "spending", "spending": "pocock", "stages": 2}
NORMAL = {"family": "normal", "theta0": 500, "theta1": 497, "sigma": 6, "alpha": "0.025", "beta": "0.1"}


def made(spec, **changes):
    return stagecert.design_plan({**spec, **changes}, direct=True, workers=1)


def protocol(page):
    return html.unescape(re.search('<p class="protocol">(.*?)</p>', page, re.S)[1])


def holds(boundary, kx, nx, ky, ny, two_sided):
    rule, side = boundary["rule"], boundary["side"]
    if rule["statistic"] == "z":
        rate = (kx + ky) / (nx + ny)
        value = (kx / nx - ky / ny) / (math.sqrt(rate * (1 - rate) * (1 / nx + 1 / ny)) or 1)
        value *= 1 if two_sided else side
    else:
        ways = [math.comb(nx, k) * math.comb(ny, kx + ky - k) for k in range(kx + ky + 1)]
        beyond = sum(ways[kx + 1 :] if side > 0 else ways[:kx])
        value = Fraction(2 * beyond + ways[kx], 2 * sum(ways))
    return value >= Fraction(rule["value"]) if rule["at_least"] else value <= Fraction(rule["value"])


@pytest.mark.parametrize("allocation", [[1, 1], [2, 1]])
@pytest.mark.parametrize(
    "changes",
    [{}, {"theta1": "-0.4", "power_baseline": "0.6"}, {"alternative": "two-sided", "power_baseline": "0.5"}],
)
def test_a_printed_rule_is_the_table(changes, allocation):
    artifact = designed(SPENDING, **changes, allocation=allocation)
    for look, stage in zip(artifact.design["looks"], artifact.plan.stages, strict=True):
        (nx, ny), two_sided = stage.sizes, artifact.claim.two_sided
        assert look["efficacy"][0]["rule"]["statistic"] == ("z" if nx == ny else "mid-p")
        for kx, ky in product(range(nx + 1), range(ny + 1)):
            decision = stage.decision((kx, ky))
            for index, boundary in enumerate(look["efficacy"], 1):
                assert holds(boundary, kx, nx, ky, ny, two_sided) == (decision == index)
            if look["futility"]:
                assert all(holds(each, kx, nx, ky, ny, two_sided) for each in look["futility"]) == (
                    decision == 0
                )


def test_one_outcome_out_of_line_leaves_no_rule():
    write(
        "table.csv", "nx,ny,hypothesis,kx,from,to\n2,2,H0,0,0,2\n2,2,H1,1,0,0\n2,2,H0,1,1,2\n2,2,H0,2,0,2\n"
    )
    with pytest.warns(stagecert.StagecertWarning, match="more extreme outcome.*check the table"):
        result = stagecert.certify_plan({**ARMS, "alpha": "0.5", "beta": "0.9"}, "table.csv", direct=True)
    assert result.to_json()["looks"][0]["efficacy"][0]["rule"] is None
    assert "reproduces" not in str(result) and "Not ordered" in result.plan.report()


@pytest.mark.parametrize("non_binding", [False, True])
def test_cumulative_probabilities_match_a_direct_sum(non_binding):
    artifact = designed(SPENDING, non_binding=non_binding)
    (first, last), figures = artifact.plan.stages, artifact.design["looks"]
    n, more = first.sizes[0], last.sizes[0] - first.sizes[0]
    rejecting = {at for at in product(range(n + more + 1), repeat=2) if last.decision(at) == 1}

    def so_far(px, py, going):
        (x, y), (dx, dy) = ([binom.pmf(range(size + 1), size, p) for p in (px, py)] for size in (n, more))
        early = late = 0
        for i, j in product(range(n + 1), repeat=2):
            early += x[i] * y[j] * ((decision := first.decision((i, j))) == 1)
            for a, b in product(range(more + 1), repeat=2) if decision in going else ():
                late += x[i] * y[j] * dx[a] * dy[b] * ((i + a, j + b) in rejecting)
        return [early, early + late]

    assert [look["power"] for look in figures] == pytest.approx(so_far(0.7, 0.3, [None]), rel=1e-5)
    scan = [so_far(p / 40, p / 40, [None, 0] if non_binding else [None]) for p in range(4, 21)]
    assert [look["alpha"] for look in figures] == pytest.approx(list(map(max, *scan)), rel=3e-3)
    curve = artifact.design["power_by_control_rate"]
    assert curve["power"][curve["rates"].index("0.1")] == pytest.approx(so_far(0.5, 0.1, [None])[1], rel=1e-5)


def test_obrien_fleming_boundaries_and_means():
    result = made(NORMAL, method="spending", sizes=[20, 40, 60], early_stopping="reject")
    found = result.to_json()["looks"]
    # Lan and DeMets's bounds for three equal looks at a one-sided 0.025.
    assert [look["efficacy"][0]["z"][0] for look in found] == pytest.approx([3.710, 2.511, 1.993], abs=2e-3)
    assert found[1]["efficacy"][0]["p"][0] == pytest.approx(0.0060, abs=1e-4)
    assert found[0]["efficacy"][0]["effect"][0] == pytest.approx(500 - 3.7103 * 6 / 20**0.5, abs=1e-3)
    mean, total = re.search(r"≤ ([\d.]+) \(sum ([\d.]+)\)", str(result)).groups()
    assert round(Fraction(total) / 20, 3) == Fraction(mean)
    assert result.plan.decide([total]).hypothesis == 1
    assert result.plan.decide([str(float(total) + 1e-4)]).action == "continue"


def test_the_users_words_stand_beside_the_decision_and_stay_text(cli):
    result = made(SPENDING, labels=["futile", "<b>works</b>"], arm_names=["*Drug*", "Placebo"])
    page = result.plan.report()
    for words in (str(result), str(result.plan), html.unescape(page), cli("oc", result.id).out):
        assert "Reject H0 (<b>works</b>)" in words and "Do not reject H0 (futile)" in words
    assert "<b>works" not in page and "event rate on *Drug* and py that on Placebo" in protocol(page)
    content = result.path.read_bytes()
    artifact = Artifact.from_bytes(content)
    assert r"\*Drug\*" in presenter.summary(artifact, verify(content))[0]
    assert sentences.conclusion(artifact, 1) == "reject H0 (θ ≤ 0): <b>works</b>"
    artifact.spec.update(labels=7, arm_names=["\x1b[2J", "b"])
    assert (sentences.conclusion(artifact, 0), sentences.arms(artifact)) == (
        "do not reject H0 (θ ≤ 0)",
        ("x", "y"),
    )
    curve = result.to_json()["power_by_control_rate"]
    assert [py for py, covered in zip(curve["rates"], curve["covered"], strict=True) if covered] == ["0.3"]
    assert "* Unproved: outside power_baseline." in str(result)


@pytest.mark.parametrize(
    "spec",
    [
        {"family": "bernoulli", "theta0": "0.2", "theta1": "0.4"},
        {"family": "bernoulli", "theta0": "0.3", "theta1": "0.1", "alternative": "two-sided"},
        {"family": "normal", "sigma": 1, "theta0": 0, "alternative": "two-sided"},
        {"family": "exponential", "theta0": 100, "alternative": "greater"},
        {"family": "odds-ratio", "theta0": 1, "alternative": "two-sided"},
        {"family": "hypergeometric", "population": 20, "theta0": "0.5", "alternative": "less"},
    ],
    ids=lambda spec: spec["family"],
)
def test_a_claim_of_alpha_alone_is_shown_everywhere(spec, cli):
    result = made(spec, alpha="0.1", sizes=[10, 20])
    for command in (["show"], ["verify"], ["oc"], ["compare"], ["report", "-o", "-"]):
        answer = cli(*command, result.id)
        assert answer.code == 0 and not re.search(
            r"\b(nan|inf)\b|at most 1\b|at least 0 |Accept H|H2", answer.out
        )
    words = protocol(result.plan.report())
    assert ("two-sided test" in words) == (spec.get("alternative") == "two-sided")
    if "theta1" in spec:
        least = re.search(r"power.* is at least ([\d.]+) when", words)[1]
        assert Fraction(least) == 1 - max(risk.upper for risk in result.risks[1:])
    else:
        assert "No power is claimed" in words


def test_a_lot_names_each_partys_risk():
    lot = {"family": "hypergeometric", "population": 200, "theta0": "0.05", "alpha": "0.1"}
    zero = made(lot, alternative="less")
    assert "Consumer's risk (α)" in str(zero) and "Producer" not in str(zero)
    (look,) = zero.to_json()["looks"]
    assert look["alpha"] == pytest.approx(hypergeom.pmf(0, 200, 10, look["sizes"][0]), rel=1e-5)
    assert re.search(
        r"Producer's risk \(α\).*\n *Consumer's risk \(β\)", str(made(lot, theta1="0.3", beta="0.1"))
    )


def test_a_forged_record_reaches_only_show_and_is_marked_there(cli):
    result = made(SPENDING)
    honest, data = result.plan.report(), json.loads(result.path.read_text())
    assert "Pocock" in protocol(honest)
    data["design"]["looks"][0]["efficacy"][0]["rule"]["value"] = "0.777"
    data["design"]["options"]["spending"] = "obrien-fleming"
    path = write("forged.json", data)
    shown, page = cli("show", path).out, cli("report", path, "-o", "-").out
    assert shown.index("as the file records them, unproved") < shown.index("z ≥ 0.777")
    assert "z ≥ 0.777" not in page and "Fleming" not in protocol(page)
    for nonsense in (None, [{}], [{**data["design"]["looks"][0], "alpha": "\x1b"}]):
        data["design"]["looks"] = nonsense
        answer = cli("show", write("forged.json", data), "--json").json
        assert (answer["figures_from"], answer["looks"]) == ("table", 2)
        assert answer["by_look"] == result.to_json()["looks"]


def test_show_reads_the_record_without_numpy():
    code = "import stagecert, sys; print(stagecert.load_plan(sys.argv[1])); assert 'numpy' not in sys.modules"
    shown = subprocess.run([sys.executable, "-c", code, made(SMALL).path], capture_output=True, check=True)
    assert b"Nominal p" in shown.stdout
    assert "Nominal p" in str(stagecert.load_plan(FROZEN / "difference.json"))


def test_a_long_plans_record_is_bounded_and_its_json_whole():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = made(
            {"family": "bernoulli", "theta0": "0.2", "theta1": "0.4"}, alpha="0.05", sizes=[*range(1, 131)]
        )
    data = result.to_json()
    assert (len(data["looks"]), len(data["design"]["looks"])) == (130, 100)
    assert data["design"]["looks"][-1] == data["looks"][-1]
    assert "5 of the 130 looks" in " ".join(str(result).split())


def test_a_look_that_cannot_stop_draws_a_warning_unless_it_was_meant():
    with pytest.warns(stagecert.StagecertWarning, match="look 1 can never stop"):
        made(PHASE_2, method="spending", sizes=[2, 20, 45])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        made(PHASE_2, method="spending", sizes=[2, 20, 45], early_stopping=["none", "both"])
        result = made(SMALL, method="spending", stages=6)
    assert "could never stop the plan" in result.notes[0]


def test_a_plan_that_is_not_ordered_says_what_to_do():
    spec = {**ARMS, "theta1": "0.25", "power_baseline": "0.1", "sizes": [30, 60], "method": "optimal"}
    with pytest.warns(stagecert.StagecertWarning, match="do not follow.*remove ordered = false"):
        result = made(spec, ordered=False)
    assert sections_of(Artifact.from_bytes(result.path.read_bytes())).figures().ordering_violation in str(
        result
    )
