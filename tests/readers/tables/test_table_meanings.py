"""What a table's columns mean: the lot or H0, harm bounds, and columns that would be left out."""

import warnings

import pytest
from scipy import stats

import stagecert
from stagecert import BadInput, StagecertWarning
from stagecert.pipeline.imported.tables import check_can_reject
from stagecert.readers.tables.formats import TableOptions, read_table, table_csv

from support import DATA, as_printed, claim_of, write

IMPORTED = DATA / "imported"
BAD = {"family": "bernoulli", "theta0": "0.05", "alternative": "less", "alpha": "0.05"}
GOOD = {**BAD, "alternative": "greater"}
ARMS = {"family": "difference", "theta0": "0", "alternative": "greater", "alpha": "0.05"}
T = {**ARMS, "family": "one-sample-t"}
LIFE = {"family": "life-test", "theta0": 1000, "theta1": 2000, "alpha": "0.3", "beta": "0.3"}
LOT = {**BAD, "family": "variables", "upper_limit": 10}
COUNTS = ["n,accept,reject", "20,,6", "40,2,7", "60,7,8"]
Z = ["n,futility z,efficacy z", "20,,3.7", "40,0.5,2.5", "60,2,2"]


def read(keys, table, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StagecertWarning)
        return read_table(write("table.csv", table), claim_of(**keys), TableOptions(**options))


def beside(table, column):
    return "".join(f"{row},{cell}\n" for row, cell in zip(table, column.split(","), strict=True))


@pytest.mark.parametrize(
    ("table", "code", "alpha"),
    [("n10-c0", 1, "0.598737"), ("n59-c1", 1, "0.199083"), ("n93-ac-re", 0, "0.049976")],
)
def test_a_95_95_demonstration(table, code, alpha, cli):
    files = IMPORTED / "show-95-95.toml", "--plan", IMPORTED / f"{table}.csv"
    answer = cli("certify", *files, "--direct", "--workers", 1, "--json")
    assert answer.code == code
    assert as_printed(float(answer.json["risks"][0]["upper"]), alpha, slack=1e-7)
    assert "accept the lot at or below" in answer.json["read"]
    assert "to accept the lot is to reject H0" in answer.json["read"]


@pytest.mark.parametrize(
    "family", [{}, {"family": "poisson"}, {"family": "hypergeometric", "population": 400}], ids=str
)
@pytest.mark.parametrize(
    "table",
    [
        "n,c\n59,1",
        "n,Re\n59,2",
        "n,Acc\n59,<2",
        "n,Accept No.\n59,1",
        "n,accept lot\n59,1",
        "n,accept if defectives ≤\n59,1",
        "n,Ac/Re\n50,0/3\n100,3/4",
        "n,c,r\n50,0/50,3/50\n100,3/100,4/100",
        "n,Ac,Re\n0,x,x\n20,#,2\n40,*,3\n50,-1,3\n60,0,3\n80,2,3",
        "n,Ac,Re\n20,2,2\n40,1,4\n60,4,4",
        "n,Rejection number\n20,2\n40,3",
        "n,Acceptance number\n20,0\n40,2",
        "n1,c1,r1,n2,c2\n50,0,3,50,3",
        "n1,Ac1,Re1,n2,Ac2,Re2\n50,#,3,50,3,4",
        "n,50,100\nAc,0,3\nRe,3,4",
    ],
)
def test_a_lot_meets_the_same_decisions_whichever_hypothesis_is_h0(table, family):
    good, bad = read(GOOD | family, table), read(BAD | family, table)
    assert [stage.accept for stage in good.plan.stages] == [stage.accept[::-1] for stage in bad.plan.stages]
    assert good.plan.stages[-1].decision([0]) == 0
    assert (good.bad_lot, bad.bad_lot) == (False, True)
    assert read(BAD | family, table_csv(bad.claim, bad.plan)).plan == bad.plan


@pytest.mark.parametrize(
    ("keys", "table", "of_null"),
    [
        (BAD, "n,accept,reject\n93,2,1", "93,2,1"),
        (BAD, "n,Ac,Re\n93,2,1", "93,2,1"),
        (BAD, "n,futility\n93,2", "93,2,1"),
        (BAD, "n,accept\n93,≥2", "93,2,1"),
        ({**GOOD, "theta0": "0.95"}, "n,Ac,Re\n93,92,91", "93,91,92"),
        ({**GOOD, "theta0": "0.95"}, "n,accept lot\n93,≥92", "93,91,92"),
        ({**GOOD, "family": "exponential"}, "n,accept lot\n5,0.6\n9,0.8", "5,,0.6\n9,0.8,0.8"),
        ({**GOOD, "family": "normal", "sigma": 1}, "n,Ac,Re\n5,4,-1\n9,5,5", "5,-1,4\n9,5,5"),
        (T, "n,accept lot\n10,≥3\n20,≥2", "10,,3\n20,2,2"),
    ],
)
def test_signs_and_the_order_of_the_bounds_settle_the_meaning(keys, table, of_null):
    found = read(keys, table)
    assert found.plan == read(keys, f"n,accept H0,reject H0\n{of_null}").plan
    assert "Check" not in found.account


def test_a_plain_reject_is_read_of_h0_aloud():
    assert "Check: 'reject' could speak of the lot or of H0" in read(BAD, "n,reject\n93,1").account
    assert "Check" not in read(GOOD, "n,reject\n93,9").account


def test_an_export_with_one_bound_a_row_reads_back():
    claim, plan, *_ = read(BAD, "n,accept H0,reject H0\n59,,0\n80,0,")
    assert read(BAD, table_csv(claim, plan)).plan == plan


@pytest.mark.parametrize(
    ("keys", "table", "options", "words"),
    [
        (BAD, "n,accept\n59,1", {}, "could speak of the lot or of H0"),
        (BAD, "n,accept\n59,1", {"reject_when": "low"}, "could speak of the lot or of H0"),
        (BAD, "n,accept,reject\n93,1,2", {}, "'accept lot' and 'reject lot'"),
        (BAD, "n,accept\n93,≤1", {}, "'accept lot' and 'reject lot'"),
        (BAD, "n,Ac,efficacy\n93,1,2", {}, "speaks of H0 and 'Ac' of the lot"),
        (LOT, "n,accept lot,reject H0\n20,2,2", {}, "speaks of H0 and 'accept lot' of the lot"),
        (BAD, "n,Ac,Re\n93,1,2", {"statistic": "z"}, "the headings speak of the lot"),
        (GOOD, "n,Ac,Re\n93,2,1", {}, "high values should reject the lot"),
        ({**BAD, "theta0": "0.99"}, "n,Ac,Re\n59,1,2", {}, "share of good ones"),
        ({**GOOD, "theta0": "0.95"}, "n,c\n59,0", {}, "share of good ones"),
        ({**GOOD, "family": "geometric", "theta0": 9}, "n,Ac\n5,70", {}, "write ≤ or ≥"),
        ({**BAD, "theta0": "0.9"}, "r1,n1,r,n\n3,13,12,43", {}, "is marked ≤"),
        (GOOD, beside(Z, "harm z,1.28,,"), {}, "lies on H1's side"),
        (GOOD, "n,harm p,efficacy p\n20,0.1,0.001\n40,,0.02", {}, "give 1 − p"),
        (GOOD, beside(COUNTS, "harm,3,,"), {}, "lies on H1's side"),
        (GOOD, beside(COUNTS, "harm z,-1,,"), {}, "on another statistic"),
        (BAD, "n,Ac,Re,harm\n20,0,3,4\n40,2,3,", {}, "no meaning for a lot"),
        ({**GOOD, "alternative": "two-sided"}, beside(Z, "harm z,-1,,"), {}, "list ranges"),
        (GOOD, "n1,c1,r1,n2,c2,r2,h1\n50,1,5,50,6,7,2", {}, "'h1' could be a bound"),
        (GOOD, "n,hypothesis,from,to,harm\n9,H0,0,2,0\n9,H1,3,9,", {}, "'harm' could be a bound"),
        (LIFE, "failures,reject,accept,x\n0,,2000,1500\n1,2000,,", {}, "'x' could be a bound"),
        (T, "n,accept,reject,lower t\n10,,3,-1\n20,2,2,", {}, "'lower t' could be a bound"),
    ],
)
def test_what_could_mean_something_else_is_refused(keys, table, options, words):
    with pytest.raises(BadInput, match=words):
        read(keys, table, **options)


def test_oc_and_an_open_end_say_which_way_the_lot_goes(cli):
    files = write("spec.json", BAD), "--plan", write("reduced.csv", "n,Ac,Re\n50,1,4\n")
    assert "--undecided reject accepts the lot" in cli("certify", *files, "--direct").err
    for undecided, most, verb in (("accept", 1, "rejects"), ("reject", 3, "accepts")):
        answer = cli("oc", *files, "--undecided", undecided, "--json")
        assert answer.json[0]["accept"][1] == pytest.approx(stats.binom.cdf(most, 50, 0.05))
        assert f"an open end {verb} the lot" in answer.err
        assert "to accept the lot is to reject H0" in answer.err
    files = write("spec.json", LIFE), "--plan", write("life.csv", "failures,reject,accept\n0,,2000\n1,,3000")
    assert "an open end rejects the equipment" in cli("oc", *files, "--undecided", "accept").err


@pytest.mark.parametrize(
    ("keys", "table", "cause"),
    [
        (BAD, "n,accept H0\n10,0", "no outcome rejects it"),
        (GOOD, "n,accept,reject\n10,10,\n20,3,4", "an earlier look stops"),
        (BAD, "n,accept H0,reject H0\n10,0,\n20,1,0", "an earlier look stops"),
        (GOOD, "n,hypothesis,from,to\n10,H0,2,10\n12,H0,0,3\n12,H1,4,12", "an earlier look stops"),
        (ARMS, "nx,ny,efficacy z\n2,2,3", "no outcome rejects it"),
    ],
)
def test_a_table_that_can_never_reject_is_refused(keys, table, cause):
    with pytest.raises(BadInput, match=f"can never reject H0: as it was read, {cause}"):
        stagecert.certify_plan(keys, write("table.csv", table), direct=True, workers=1)
    if cause.startswith("an earlier"):
        check_can_reject(*read(keys | {"non_binding": True}, table)[:2])


def test_a_harm_bound_costs_power(cli):
    files = IMPORTED / "harm.toml", "--plan", IMPORTED / "harm.csv"
    null, other = cli("oc", *files, "--json").json
    assert as_printed(other["accept"][0], "0.100987", slack=1e-6)
    claim, plan, account, *_ = read(ARMS | {"non_binding": True}, files[2].read_text())
    assert "stop without rejecting H0 at or below 'harm z'" in account
    assert null["stop"][0][0] > 0.05
    assert [bool(stage.accept[0]) for stage in plan.stages_for(claim, 0)] == [False, False, True]


@pytest.mark.parametrize("side", ["greater", "less"])
@pytest.mark.parametrize(
    ("keys", "table", "merged"),
    [
        (BAD, "n,harm z,futility z,efficacy z\n20,-1,,3\n30,-1,0,3\n35,-1,-2,3\n40,-1,2,2", "-1,0,-1"),
        (BAD, "n,Harm bound,efficacy z\n20,-1,3\n30,,3\n35,≤-0.5,3\n40,,2", "-1,,-0.5"),
        (T, "n,z harm,efficacy z\n20,-1,3\n30,-1,3\n35,NA,3\n40,,2", "-1,-1,"),
    ],
)
def test_harm_and_futility_each_stop_without_rejection(keys, table, merged, side):
    keys = keys | {"alternative": side, "theta0": "0.4"}
    clean = beside(["n,efficacy z", "20,3", "30,3", "35,3", "40,2"], f"futility z,{merged},2")
    assert read(keys, table).plan == read(keys, clean).plan


@pytest.mark.parametrize(
    ("keys", "table", "merged"),
    [
        (GOOD, "n,harm,reject\n20,0,5\n40,,6", "n,accept,reject\n20,0,5\n40,5,6"),
        (BAD, "n,harm,efficacy\n20,3,\n60,,0", "n,accept,reject\n20,3,\n60,1,0"),
        (T, "n,harm t,efficacy t\n10,-1,3\n20,,2", "n,accept,reject\n10,-1,3\n20,2,2"),
        (
            T | {"alternative": "less"},
            "n,harm t,efficacy t\n10,1,-3\n20,,-2",
            "n,accept,reject\n10,1,-3\n20,-2,-2",
        ),
        (
            GOOD,
            "n,harm p,efficacy p\n60,0.9,0.001\n90,,0.02",
            "n,accept p,reject p\n60,0.9,0.001\n90,0.02,0.02",
        ),
    ],
)
def test_harm_on_other_scales(keys, table, merged):
    assert read(keys, table).plan == read(keys, merged).plan


@pytest.mark.parametrize(
    ("table", "column"),
    [
        (Z, "Lower,-2,-2,-2"),
        (Z, "LB,-1.28,-1.28,"),
        (Z, "x,0.1,0.7,"),
        (Z, "Mean difference,-0.3,,"),
        (Z, "Non-binding futility z,,0.9,"),
        (COUNTS, "DLT,≥8,≥12,"),
        (COUNTS, "Ac major,0,1,2"),
        (Z, "Inferiority z,-2,-2,"),
        (Z, "futility (conditional power),10%,20%,"),
        (Z, "Posterior probability of futility,0.9,0.9,"),
        (Z, "Notes,stop for harm if z < -1.28,,"),
        (COUNTS, "Toxicities,9,12,14"),
        (COUNTS, "Grenze,1,,"),
        (COUNTS, "?,≤1,≤3,"),
        (COUNTS, "Early stop,0,,"),
        (COUNTS, "futility z,0,-0.1,2"),
        (COUNTS, "LB,-1.5,-1.5,"),
    ],
)
def test_a_column_that_could_be_a_bound_is_refused_by_name(table, column):
    name = column.partition(",")[0]
    with pytest.raises(BadInput, match=r"could be a bound, but would not be read.*remove it") as refusal:
        read(GOOD, beside(table, column))
    assert name in str(refusal.value)


@pytest.mark.parametrize("table", [COUNTS, Z, ["n,efficacy z", "20,3.7", "40,2.5", "60,2"]], ids=range(3))
@pytest.mark.parametrize(
    "column",
    [
        "Information fraction,0.333,0.667,1",
        "t,33%,67%,100%",
        "Cumulative alpha,0.0001,0.006,0.025",
        "a(t),0.001,0.016,0.05",
        "Beta spent,0.005,0.04,0.1",
        "Cumulative power,0.05,0.58,0.9",
        "Exit probability for futility,0.2,0.5,",
        "Efficacy boundary (treatment effect scale),0.41,0.19,0.12",
        "P(accept),0.1,0.4,0.5",
        "Month,1,3,5",
        "Reject per stage,0.03,0.55,0.32",
        "p0,0.05,0.05,0.05",
        "Notes,3 sites open,DSMB meets,stop here",
        "Pharmacy,A,B,A",
        "Lot size,500,500,500",
    ],
)
def test_a_column_that_describes_the_plan_changes_nothing(table, column):
    found = read(GOOD, beside(table, column))
    assert found.plan == read(GOOD, "\n".join(table)).plan
    assert "Not used: the column" in found.account


@pytest.mark.parametrize(
    ("theta0", "table"),
    [("0.75", "n,Ac\n15,13\n"), ("0.5", "n,accept lot\n15,13\n"), ("0.9", "n,accept\n38,36\n")],
)
def test_the_good_units_needed_to_pass_are_not_taken_for_a_bound_on_h0(theta0, table):
    keys = {"family": "bernoulli", "theta0": theta0, "alternative": "greater", "alpha": "0.1"}
    with pytest.raises(stagecert.BadInput, match="write ≥ before it"):
        stagecert.certify_plan(keys, write("plain.csv", table), direct=True)
    n, least = map(int, table.split()[-1].split(","))
    marked = stagecert.certify_plan(keys, write("marked.csv", f"n,accept lot\n{n},≥{least}\n"), direct=True)
    assert float(marked.risks[0].lower) == pytest.approx(
        stats.binom.sf(least - 1, n, float(theta0)), rel=1e-4
    )


@pytest.mark.parametrize("heading", ["Allowed failures", "Max defects", "Number of defectives permitted"])
def test_the_most_defects_allowed_is_an_acceptance_number(heading):
    keys = {"family": "bernoulli", "theta0": "0.05", "alternative": "less", "alpha": "0.05"}
    found = stagecert.certify_plan(keys, write("plan.csv", f"n,{heading}\n59,1\n"), direct=True)
    assert float(found.risks[0].lower) == pytest.approx(0.199083, abs=2e-6)


def test_a_note_that_adds_a_rule_is_refused():
    keys = {"family": "bernoulli", "theta0": "0.01", "theta1": "0.1", "alpha": "0.1"}
    table = write("plan.csv", "n,Ac,Re,Note\n30,0,3,reject if 2 consecutive fail\n60,2,3,\n")
    with pytest.raises(stagecert.BadInput, match="'Note' could be a bound"):
        stagecert.certify_plan(keys, table, direct=True)
