"""Tables of bounds on t, on k and on a difference of means."""

import json
import warnings
from fractions import Fraction

import pytest
from scipy import stats

from stagecert import BadInput, StagecertWarning
from stagecert.readers.tables.formats import TableOptions, read_table, table_csv

from support import DATA, claim_of, write

REFERENCE = json.loads((DATA / "endpoints.json").read_text())
ONE = {"family": "one-sample-t", "theta1": "0.6", "alpha": "0.03", "beta": "0.2"}
TWO = {**ONE, "family": "two-sample-t"}
FALLING, BOTH = {**ONE, "theta1": "-0.6"}, {**ONE, "alternative": "two-sided", "alpha": "0.05"}
MEANS = {**ONE, "family": "mean-difference", "sigma": 10, "theta0": 1, "theta1": 9}
LOT = {"family": "variables", "theta0": "0.05", "theta1": "0.15", "alpha": "0.05", "beta": "0.075"}
LOT["upper_limit"] = 10
BAD_LOT = {**LOT, "theta0": "0.15", "theta1": "0.05"}
T_TABLE, K_TABLE = "n,accept,reject\n10,0,3.5\n30,2.1,2.1\n", "n,accept,reject\n20,1.8,1\n49,1.32,1.32\n"


def read(keys, table, **options):
    return read_table(write("table.csv", table), claim_of(**keys), TableOptions(**options))


def stored(keys, table, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error", StagecertWarning)
        claim, plan, *_ = read(keys, table, **options)
    return [(stage["n"], *stage["accept"]) for stage in plan.to_json(claim)["stages"]]


@pytest.mark.parametrize("case", REFERENCE["t-tests"]["cases"])
def test_the_reference_t_tests(case, cli):
    two, probabilities = isinstance(case["sizes"][0], list), case["chance_of_rejecting"]
    rows = zip(case["sizes"], case["accept_at_or_below"], case["reject_at_or_above"], strict=True)
    table = "".join(f"{str(n).strip('[]')},{accept or ''},{reject}\n" for n, accept, reject in rows)
    keys = {**(TWO if two else ONE), "theta1": list(probabilities)[1], "alpha": "0.05", "beta": "0.3"}
    files = (
        write("spec.json", keys),
        "--plan",
        write("t.csv", f"{'nx,ny' if two else 'n'},accept,reject\n{table}"),
    )
    assert [at["accept"][1] for at in cli("oc", *files, "--json").json] == pytest.approx(
        list(probabilities.values()), abs=1e-8
    )
    made = cli("certify", *files, "--direct", "--workers", 1, "--json")
    assert made.code == 0
    assert float(made.json["risks"][0]["upper"]) == pytest.approx(probabilities["0"], abs=2e-6)


@pytest.mark.outside
def test_the_published_variables_plans(cli):
    (case,) = REFERENCE["variables"]["cases"]
    for name, sigma in (("known_sigma", {"sigma": 1}), ("unknown_sigma", {})):
        (n, k), edge = case[name].values(), stats.norm.isf(case["theta0"])
        law = stats.norm(edge * n**0.5) if sigma else stats.nct(n - 1, edge * n**0.5)
        files = write("spec.json", {**LOT, **sigma}), "--plan", write("k.csv", f"n,k\n{n},{k}\n")
        alpha = law.cdf(k * n**0.5)
        assert cli("oc", *files, "--json").json[0]["accept"][1] == pytest.approx(alpha, abs=1e-9)
        assert cli("certify", *files, "--direct", "--workers", 1).code == (alpha > 0.05)
    assert alpha == pytest.approx(0.050002, abs=5e-7)


@pytest.mark.parametrize(
    ("keys", "table", "options"),
    [
        (ONE, "look,n,df,futility t,efficacy t\n1,10,9,0,3.5\n2,30,29,2.1,2.1\n", {}),
        (ONE, "k,n,t,t accept,t reject\n1,10,0.33,≤0,≥3.5\n2,30,1,≤2.1,≥2.1\n", {"statistic": "t"}),
        (ONE, T_TABLE.replace("30", "20"), {"per_stage": True}),
        (ONE, "n,futility z,efficacy z,accept,reject\n10,0,2.7,0,3.5\n30,2,2,2.1,2.1\n", {}),
        (ONE, "n,hypothesis,from,to\n10,H0,,0\n10,H1,3.5,\n30,H0,,2.1\n30,H1,2.1,\n", {}),
        (LOT, K_TABLE.replace("accept,reject", "ka,kr"), {"reject_when": "low"}),
        (LOT, "n,kr,ka\n20,≤1,≥1.8\n49,1.32,1.32\n", {}),
        (LOT, K_TABLE.replace("accept,reject", "accept lot if k ≥,reject lot if k ≤"), {}),
        (BAD_LOT, K_TABLE.replace("accept,reject", "reject H0,accept H0"), {}),
    ],
)
def test_other_spellings_of_a_table(keys, table, options):
    assert stored(keys, table, **options) == stored(keys, T_TABLE if keys is ONE else K_TABLE)


def test_k_accepts_the_lot_from_above_whichever_hypothesis_is_h0():
    good, bad = [["1.8", None]], [[None, "1"]]
    assert stored(LOT, K_TABLE)[0] == (20, good, bad)
    assert stored(BAD_LOT, K_TABLE)[0] == (20, bad, good)
    assert stored(LOT, "n,k\n49,1.3\n") == [(49, [["1.3", None]], [[None, "1.3"]])]


def test_one_kind_of_bound_and_two_sides():
    assert stored(TWO, "n per arm,critical t\n10,3\n20,2\n") == [
        ([10, 10], [], [["3", None]]),
        ([20, 20], [[None, "2"]], [["2", None]]),
    ]
    assert stored(FALLING, "n,accept\n10,0\n20,-2\n") == [
        (10, [["0", None]], []),
        (20, [["-2", None]], [[None, "-2"]]),
    ]
    assert stored(BOTH, "n,accept,reject\n10,0.5,3\n20,2.1,2.1\n")[0] == (
        (10, [["-0.5", "0.5"]], [["3", None]], [[None, "-3"]])
    )


@pytest.mark.parametrize("statistic", ["z", "p"])
@pytest.mark.parametrize(
    ("keys", "sizes", "cut"),
    [
        (ONE, "12", stats.t.isf(0.02, 11)),
        (FALLING, "12", stats.t.ppf(0.02, 11)),
        (TWO, "12,9", stats.t.isf(0.02, 19)),
        (MEANS, "12,9", 1 + 10 * (1 / 12 + 1 / 9) ** 0.5 * stats.norm.isf(0.02)),
        (LOT, "12", stats.nct.ppf(0.02, 11, stats.norm.isf(0.05) * 12**0.5) / 12**0.5),
    ],
)
def test_a_z_or_a_p_becomes_the_cut_with_the_same_p(keys, sizes, cut, statistic):
    bound = 0.02 if statistic == "p" else stats.norm.isf(0.02)
    table = f"{'nx,ny' if ',' in sizes else 'n'},efficacy {statistic}\n{sizes},{bound}\n"
    ((_, _, [(low, high)]),) = stored(keys, table)
    inward = (float(low) - cut) if high is None else (cut - float(high))
    assert (high is None) == (keys not in (FALLING, LOT))
    assert -1e-11 < inward < 2e-7
    assert "same nominal one-sided p" in read(keys, table).account


def test_oc_says_that_z_became_t_and_closes_an_open_end(cli):
    files = write("spec.json", ONE), "--plan", write("z.csv", "n,accept,reject\n12,1,2\n")
    answer = cli("oc", *files, "--statistic", "z", "--undecided", "reject", "--json")
    assert "used unchanged" in answer.err
    assert answer.json[0]["accept"][1] == pytest.approx(stats.norm.sf(1), abs=1e-8)
    assert "can end undecided" in cli("certify", *files, "--direct").err


@pytest.mark.parametrize(
    ("keys", "table", "words"),
    [
        (ONE, "n,accept,reject\n10,0,3\n14,2,2\n", "look 2 adds 4 units"),
        (ONE, "n,reject z\n1,3\n14,2\n", "at least 2 units"),
        (ONE, "n,accept,reject\n10,3,0\n30,2,2\n", "cuts are crossed"),
        (ONE, "n,accept mean,reject mean\n30,5.4,5.4\n", "raw means cannot be proved"),
        (ONE, "n,t\n10,0.5\n20,1\n", "share of the information"),
        (ONE, "n,df,t\n10,18,2\n", "9 degrees of freedom"),
        (ONE, "n,accept z,reject z\n3,-20,3\n20,2,2\n", "too far out"),
        (ONE, "n,accept t,reject z\n20,2,2\n", "do not name one statistic"),
        (ONE, "nx,ny,t\n10,10,2\n", "needs one size"),
        (TWO, "nx,ny,accept,reject\n10,10,0,3\n9,30,2,2\n", "no arm shrinking"),
        (TWO, T_TABLE, "one arm or of both"),
        (FALLING, T_TABLE, "wrong sign"),
        (FALLING, "n,t\n10,3\n20,2\n", "wrong sign"),
        (BOTH, "n,accept,reject\n20,-2,2\n", "cannot be below 0"),
        ({**MEANS, "alternative": "two-sided"}, "nx,ny,reject\n20,20,7\n", "needs theta0 = 0"),
        (LOT, "n,k\n49,-1.32\n", "wrong sign"),
        (LOT, "n,k\n49,NA\n", "has no bound"),
        (LOT, "n,k\n20,1.2\n49,1.32\n", "several rows"),
        (LOT, "n,accept,reject\n20,1,1.8\n49,1.32,1.32\n", "cuts are crossed"),
        (LOT, "n,accept,reject\n49,≤1.3,1.3\n", "a large k accepts"),
        (LOT, "n,accept t,reject t\n49,9,9\n", "another statistic"),
        (BAD_LOT, "n,accept z,reject z\n49,2,2\n", "H0 or the lot"),
    ],
)
def test_what_is_refused(keys, table, words):
    with pytest.raises(BadInput, match=words):
        read(keys, table)


@pytest.mark.parametrize(
    ("keys", "table"),
    [
        (ONE, "n,reject\n30,0.4\n"),
        (ONE, "n,reject\n30,105\n"),
        (LOT, "n,k\n49,9.28\n"),
        (MEANS, "nx,ny,reject\n30,30,1.96\n"),
    ],
)
def test_bounds_on_another_scale_draw_a_warning(keys, table):
    with pytest.warns(StagecertWarning, match="far from any"):
        assert "Check:" in read(keys, table).account


@pytest.mark.parametrize(
    ("keys", "table"),
    [
        (ONE, T_TABLE),
        (FALLING, "n,accept,reject\n10,,-3\n20,-2,-2\n"),
        (MEANS, "nx,ny,accept,reject\n10,12,0,12\n30,33,6,6\n"),
        (LOT, K_TABLE),
        (BAD_LOT, K_TABLE),
        (LOT, "n,hypothesis,from,to\n20,H0,1.8,2\n49,H0,1.3,\n49,H1,,1.3\n"),
        (BOTH, "n,hypothesis,from,to\n20,H0,-2,2.5\n20,H1,2.5,\n20,H2,,-2\n"),
    ],
)
def test_export_writes_what_was_read(keys, table):
    claim, plan, *_ = read(keys, table)
    assert table_csv(claim, plan) == table


def test_a_json_table_has_k():
    stages = {"stages": [{"n": 49, "accept": [[["1.3", None]], [[None, "1.3"]]]}]}
    assert read(LOT, stages).plan == read(LOT, "n,k\n49,1.3\n").plan
    assert read(LOT, stages).plan.stages[0].decision([-Fraction(2)]) == 0
