"""Nothing that is printed says more than was proved."""

import json
import random
import re
from fractions import Fraction
from pathlib import Path

import pytest

import stagecert
from stagecert.pipeline.methods import fixed_sample
from stagecert.pipeline.request.spec import Spec
from stagecert.report import presenter, sentences
from stagecert.verify.check import verify
from stagecert.verify.data.artifact import Artifact
from stagecert.verify.data.numbers import text
from stagecert.verify.one_sample import proof as line

from support import DATA, FROZEN, PHASE_2, SMALL, claim_of, designed, forged, frozen, write

CASES = DATA / "statements"
TWO_ARMS = {"family": "difference", "theta0": 0, "theta1": "0.4", "alpha": "0.1", "beta": "0.2"}


def summary(content):
    return presenter.summary(Artifact.from_bytes(content), verify(content))[0]


def test_a_floor_comes_with_its_condition_everywhere(cli):
    made = cli("design", CASES / "reject.toml", "--direct").out
    checked = cli("verify", "reject", "--json").json
    assert checked["floor"] == "41.7205"
    assert checked["floor_for"] == {"objective": "null", "early_stopping": "reject"}
    assert stagecert.verify_plan("reject").floor_for == checked["floor_for"]
    path = Path(checked["path"])
    proved = [made, cli("verify", "reject").out, summary(path.read_bytes())]
    proved += [path.with_name("report.html").read_text("utf-8"), cli("report", "reject", "-o", "-").out]
    for words in (*proved, cli("show", "reject").out):
        assert 'objective = "null" and early_stopping = "reject"' in words.replace("&#34;", '"')
    for words in proved:
        assert "stops early only to reject H0 has its ASN at θ = 0.2 below 41.7205" in words
    assert cli("verify", FROZEN / "normal.json", "--json").json["floor_for"] is None


def test_a_floor_is_refused_on_a_table_that_breaks_its_restriction(cli):
    answer = cli("verify", CASES / "spliced.json", "--json")
    assert (answer.code, answer.json["verdict"]) == (1, "invalid")
    assert answer.json["floor"] is answer.json["floor_for"] is None
    assert 'early_stopping = "reject", but the table accepts H0 at look 1' in answer.json["reason"]


@pytest.mark.parametrize("keys", [{**PHASE_2, "sizes": [20, 43]}, {**TWO_ARMS, "sizes": [8, 20]}])
@pytest.mark.parametrize("early_stopping", ["accept", "reject"])
def test_either_restriction_is_checked_for_either_kind_of_sample(keys, early_stopping):
    free, bound = (designed(keys, early_stopping=stops).to_json() for stops in ("both", early_stopping))
    free["spec"], free["certificate"]["floor"] = bound["spec"], bound["certificate"]["floor"]
    verdict = verify(forged(free))
    assert verdict.verdict == "invalid" and "but the table accepts" in verdict.reason


def test_a_claim_prints_exactly(cli):
    made = cli("design", CASES / "many-digits.json", "--direct").out
    for words in (made, *(cli(*command, "many-digits").out for command in (["show"], ["report", "-o", "-"]))):
        assert "θ ≤ 10000000.0001" in words and "θ ≥ 10000002.0001" in words and "e+07" not in words
    for command in ("compare", "oc"):
        assert "10000002.0001" in cli(command, "many-digits").out
    lot = claim_of(**{**PHASE_2, "family": "hypergeometric"}, population=999_999_937)
    assert sentences.hypothesis(lot, 0) == "θ ≤ 199999987/999999937"
    arms = claim_of(**TWO_ARMS, baseline=["0.123456789012", "0.3333333333336"])
    assert sentences.hypothesis(arms, 0).endswith("from 0.123456789012 to 0.3333333333336")


def test_a_mean_far_from_zero_is_certified(cli):
    spec, table = CASES / "far-from-zero.json", CASES / "far-from-zero.csv"
    answer = cli("certify", spec, "--plan", table, "--direct", "--json").json
    assert answer["verdict"] == "certified"
    assert [round(float(risk["upper"]), 6) for risk in answer["risks"]] == [0.012674] * 2
    assert "θ − 10000000<" in cli("report", answer["id"], "-o", "-").out


@pytest.mark.parametrize(("method", "origin"), [("confidence-limits", 10**15), ("optimal", -(10**9))])
def test_a_mean_far_from_zero_gives_what_it_would_near_zero(method, origin):
    def made(by):
        edges = {"theta0": by + Fraction("0.0006"), "theta1": by + Fraction("0.0001")}
        spec = {**SMALL, **edges, "family": "normal", "sigma": "0.0005", "method": method}
        return stagecert.design_plan(spec, direct=True, workers=1)

    near, far = made(0), made(origin)
    assert [risk.upper for risk in far.risks] == [risk.upper for risk in near.risks]
    assert [point.stop for point in far.plan.oc()] == [point.stop for point in near.plan.oc()]
    assert far.plan.compare().sprt_asn == near.plan.compare().sprt_asn
    assert stagecert.verify_plan(far.path).follows_rule is stagecert.verify_plan(near.path).follows_rule
    curves = [re.findall(r' d="[^"]*"', result.plan.report()) for result in (near, far)]
    assert curves[0] == curves[1] != []
    assert f"at θ = {text(origin + Fraction('0.0006'))};" in str(far)


def test_a_sliver_of_a_range_gets_a_verdict(cli):
    answer = cli("verify", CASES / "underflow.json", "--json")
    assert (answer.code, answer.json["verdict"]) == (0, "certified")
    assert all(float(risk["upper"]) == pytest.approx(0.5, abs=2e-6) for risk in answer.json["risks"])


def test_a_computation_that_fails_is_a_refusal(monkeypatch):
    monkeypatch.setattr(line.Line, "evaluate", lambda *_: 1 / 0)
    verdict = verify((FROZEN / "bernoulli.json").read_bytes())
    assert verdict.verdict == "invalid" and "could not finish (ZeroDivisionError)" in verdict.reason


@pytest.mark.parametrize("path", sorted(FROZEN.glob("*.json")), ids=lambda path: path.stem)
def test_extreme_numbers_break_no_computation(path):
    huge = "9" * 76 + "e30"
    extremes = [
        huge,
        f"-{huge}",
        f".{'0' * 73}1e-30",
        f"1/{'3' * 78}",
        f"0.{'9' * 78}",
        f"1.{'0' * 77}1",
        "0",
        "1",
    ]
    rng, content = random.Random(path.stem), json.dumps(frozen(path.stem))
    numbers = sorted(set(re.findall(r'"-?[\d./]+"', content[content.index('"plan"') :])))
    numbers += re.findall(r'"-?[\d./]+"', content[content.index('"spec"') : content.index('"design"')]) * 5
    for _ in range(6):
        edited = content
        for number in rng.sample(numbers, rng.randint(1, 2)):
            edited = edited.replace(number, f'"{rng.choice(extremes)}"')
        assert "could not finish" not in verify(forged(json.loads(edited))).reason


def test_a_fixed_sample_is_never_above_a_plan_that_is_known(cli):
    made = cli("design", CASES / "one-look.toml", "--direct", "--workers", 1, "--json").json
    assert made["design"]["fixed_sample"] == [297, 297]
    data = json.loads(Path(made["path"]).read_text())
    assert fixed_sample(Spec.from_mapping({**data["spec"], "stages": 3})) == (297, 297)
    data["design"]["fixed_sample"] = [303, 303]
    earlier = write("plan.json", data)
    assert "a fixed sample needs 594 units, both arms together" in cli("show", earlier).out
    assert cli("compare", earlier, "--json").json["fixed_sample"] == 594


@pytest.mark.parametrize("options", [{"method": "optimal"}, {"ties": "midpoint"}])
def test_the_fixed_sample_is_sought_with_the_requests_options(options):
    keys = {**TWO_ARMS, "power_baseline": "0.1", **options}
    one_look = designed(keys, stages=1).plan.stages[0].units
    assert sum(fixed_sample(Spec.from_mapping({**keys, "stages": 3}))) <= one_look


@pytest.mark.parametrize("changes", [{"sizes": [4, 9]}, {"theta1": "0.001"}, {"theta1": "0.1", "max_n": 20}])
def test_a_refusal_counts_both_arms(changes):
    with pytest.raises(stagecert.NoPlan) as refusal:
        designed({**TWO_ARMS, "allocation": [2, 1], **changes})
    found = re.search(r"([\d,]+) units, both arms together, ([\d,]+) in the larger", str(refusal.value))
    total, larger = (int(size.replace(",", "")) for size in found.groups())
    assert total == larger + -(-larger // 2)


def test_a_forged_record_is_worked_out_again_or_marked(cli):
    honest = stagecert.design_plan(SMALL, direct=True)
    gap = re.search(r"within [\d.]+%", str(honest))[0]
    data = json.loads(honest.path.read_text())
    data["design"] |= {"objective": 0.77, "fixed_sample": [777], "size_bound": 7777}
    content = write("forged.json", data).read_bytes()
    shown = cli("show", "forged.json").out
    assert "best possible" not in shown and "no valid plan" not in shown
    assert shown.index("unproved") < min(map(shown.index, ("0.77", "777 ", "7,777", "A floor")))
    for words in (cli("report", "forged.json", "-o", "-").out, summary(content)):
        assert gap in words and "is 0.77" not in words
        assert "unproved: For comparison, the smallest one-look table found takes 777" in words
        assert "unproved: Theorem 1" in words
    assert "as the file records it, unproved" in cli("compare", "forged.json").out


def test_no_message_advises_an_option_that_is_set():
    spec = {**SMALL, "sizes": [30, 31], "method": "confidence-limits"}
    artifact = designed(spec)
    data = artifact.to_json()
    data["certificate"]["floor"]["value"] = "20"
    assert 'method = "optimal" may save much of that.' in summary(forged(data))
    data["spec"] = {**data["spec"], "method": "optimal"}
    assert "may save" not in summary(forged(data))
    with pytest.raises(stagecert.BadInput) as refusal:
        designed({**TWO_ARMS, "family": "ratio", "theta0": 1, "theta1": 2, "power_baseline": [0, "0.3"]})
    assert "with power_baseline alone" not in str(refusal.value)
