"""AOQ, AOQL and ATI."""

import itertools
import json

import pytest

import stagecert
from stagecert import BadInput

from support import DATA, as_printed, write

(CASE,) = json.loads((DATA / "endpoints.json").read_text())["rectifying"]["cases"]
SPEC = {"family": "bernoulli", "theta0": CASE["at"], "theta1": 0.1, "alpha": 0.05, "beta": 0.1}
SINGLE = f"n,accept\n{CASE['n']},{CASE['accept']}\n"


def certified(spec, table):
    return stagecert.certify_plan(spec, write("table.csv", table), direct=True, workers=1)


def test_the_reference_plan_in_every_output(cli):
    result = certified(spec := {**SPEC, "lot_size": CASE["lot_size"]}, SINGLE)
    figures = result.to_json()["rectifying"]
    assert cli("show", result.id, "--json").json["rectifying"] == figures
    of_table = cli("oc", write("spec.json", spec), "--plan", "table.csv", "--json").json[0]
    for found in (figures | figures["points"][0], cli("oc", result.id, "--json").json[0], of_table):
        assert all(as_printed(found[key], str(CASE[key])) for key in ("aoq", "ati", "aoql"))
    for shown in (str(result), cli("show", result.id).out, cli("oc", result.id).out, result.plan.report()):
        assert all(words in shown for words in ("AOQ", "0.0142", "0.026", "266.2"))
    assert "<figcaption>Average outgoing quality" in result.plan.report()
    stored = json.loads(result.path.read_text())
    assert (stored["format"], stored["design"]["options"]) == (1, {"lot_size": CASE["lot_size"]})
    assert certified(SPEC, SINGLE).id == result.id


@pytest.mark.parametrize("good_first", [True, False])
def test_a_finite_lot_against_every_order_of_its_units(good_first):
    thetas, headings = [(0.1, 0.6), "accept,reject"] if good_first else [(0.6, 0.1), "reject,accept"]
    spec = {"family": "hypergeometric", "theta0": thetas[0], "theta1": thetas[1], "alpha": 0.5, "beta": 0.5}
    result = certified(spec | {"population": 10, "lot_size": 10}, f"n,{headings}\n3,0,2\n6,1,2\n")
    outgoing = []
    for marked in range(11):
        lots = [
            (sum(n < 3 for n in lot), sum(n < 6 for n in lot))
            for lot in itertools.combinations(range(10), marked)
        ]
        ends = [(3, 0) if not first else (6, 1) if both == 1 else (10, marked) for first, both in lots]
        outgoing.append(sum(marked - found for _, found in ends) / 10 / len(ends))
        (point,) = result.plan.oc([f"{marked}/10"])
        assert (point.aoq, point.ati) == pytest.approx((outgoing[-1], sum(n for n, _ in ends) / len(ends)))
    assert point.aoql == pytest.approx(max(outgoing))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"lot_size": 40}, "up to 52 units"),
        ({"lot_size": 500, "family": "poisson"}, "accept or reject a lot"),
        ({"lot_size": 500, "family": "hypergeometric", "population": 400}, "make them equal"),
    ],
)
def test_a_lot_that_does_not_fit_is_refused(changes, reason):
    with pytest.raises(BadInput, match=reason):
        certified(SPEC | changes, SINGLE)
