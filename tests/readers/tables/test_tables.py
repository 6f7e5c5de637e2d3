"""Tables as people lay them out are read rightly, or refused by name. None is misread in silence."""

import random
import warnings

import pytest

from stagecert import BadInput, StagecertWarning
from stagecert.readers.files.selection import Selection
from stagecert.readers.tables.formats import TableOptions, read_table

from clutter import cluttered, workbook
from support import DATA, PHASE_2, as_printed, claim_of, write

FILES = DATA / "files"
DOUBLE = "n,accept,reject\n50,2,5\n150,6,7\n"
LOW_REJECTS = claim_of(**{**PHASE_2, "theta0": "0.6"})


def read(content, claim=None, sheet=None, where=(), **options):
    path = write("table.txt", content) if isinstance(content, str) else content
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", StagecertWarning)
        selection = Selection.typed(sheet, where)
        found = read_table(path, claim or claim_of(**PHASE_2), TableOptions(selection=selection, **options))
    return found.plan, " ".join([found.account, *(f"warning: {each.message}" for each in caught)])


def test_a_running_total_shows_what_the_sizes_are(cli):
    answer = cli(
        "certify", FILES / "double.toml", "--plan", FILES / "running-total.csv", "--direct", "--json"
    )
    assert (answer.code, answer.json["verdict"]) == (1, "refuted")
    assert as_printed(float(answer.json["risks"][0]["lower"]), "0.088074")
    assert (
        "'Sample size' as each stage's own size, as 'Cumulative' shows (looks at 50, 150)"
        in answer.json["read"]
    )


@pytest.mark.parametrize("name", ["accept-no.csv", "footnote.xlsx"])
def test_ordinary_double_plans(name, cli):
    assert as_printed(cli("oc", FILES / name, "--at", "0.05", "--json").json[0]["accept"][0], "0.613306")


def test_a_row_of_totals_is_no_look(cli):
    answer = cli("oc", FILES / "total-row.csv", "--at", "0.005")
    assert answer.code == 2
    assert "line 5 is a summary" in answer.err


def test_counts_of_defects_are_not_taken_for_pass_or_fail(cli):
    assert "no pass/fail count can reach these bounds" in cli("oc", FILES / "defects.csv", "--at", "0.9").err
    spec = write("spec.json", {**PHASE_2, "family": "poisson"})
    answer = cli("oc", spec, "--plan", FILES / "defects.csv", "--at", "0.9", "--json")
    assert as_printed(answer.json[0]["accept"][0], "0.989865")


@pytest.mark.parametrize(
    "content",
    [
        "n,c,r\n50,2,5\n150,6,7\n",
        "n,a,r\n50,2,5\n150,6,7\n",
        "n,Acc,Rej\n50,2,5\n150,6,7\n",
        "Patients,Futility bound,Efficacy bound\n50,2,5\n150,6,7\n",
        "n,Acceptance number (c),Rejection number (r)\n50,2,5\n150,6,7\n",
        "n,accept,reject\n50,≤2,≥5\n150,<= 6,>=7\n",
        "n,accept,reject\n50,<3,>4\n150,6 or fewer,7 or more\n",
        "n,accept,reject\n50,2/50,5/50\n150,6/150,7/150\n",
        "n,Ac/Re\n50,2/5\n150,6 / 7\n",
        "n,accept,reject\n0,x,x\n50,2,5\n150,6,7\n",
        "n,Gesamtumfang,Ac,Re\n50,50,2,5\n100,150,6,7\n",
        "n,,Ac,Re\n50,50,2,5\n100,150,6,7\n",
        "n,Total,Ac,Re\n50,,2,5\n100,150 units,6,7\n",
        "n,N,Ac,Re\n50,50,2,5\n100,150,6,7\n",
        "N,n,Ac,Re\n50,50,2,5\n150,100,6,7\n",
        "Take,n,Ac,Re\n50,50,2,5\n100,150,6,7\n",
        "stage,1,2\nn,50,150\naccept,2,6\nreject,5,7\n",
        "Plan H\n\n,First,Second\nSample size,50,100\nSo far,50,150\nAc,2,6\nRe,5,7\n\nChecked by QA\n",
        "n1,c1,r1,n2,c2,r2\n50,2,5,100,6,7\n",
        "n1,Ac1,Re1,n2,Ac2\n50,2,5,100,6\n",
        "n1,c1,r1,n2,c2,r2,total n\n50,2,5,150,6,7,150\n",
        "# Plan\n\n| n | Ac | Re |\n|--:|:-:|---|\n| 50 | 2 | 5 |\n| **150** | 6 | 7 |\n\nSee clause 11.\n",
        "+---+--+--+\n|n  |Ac|Re|\n+===+==+==+\n|50 |2 |5 |\n|150|6 |7 |\n+---+--+--+\n",
        "Plan H\n\nCum. n  Accept  Reject\n------  ------  ------\n50  ≤ 2  5\n150  6  7\n\nRev 2 of it\n",
        "    n accept reject\n   50      2      5\n  150      6      7\n",
        "n accept reject\n50 2 5\n150 6 7\n",
        DOUBLE + "\nApproved by QA, 2026\n* see the standard\n",
        "Lot size,500\nLevel,II\n" + DOUBLE + "Notes:,,\n1. Draw at random,,\n",
    ],
)
def test_layouts_of_one_double_plan(content):
    assert read(content)[0] == read(DOUBLE)[0]


@pytest.mark.parametrize(
    ("content", "clean"),
    [
        ("n,Ac\n52,2\n", "52,2,3"),
        ("n,c\n52,2\n", "52,2,3"),
        ("n,52\nAc,2\nRe,3\n", "52,2,3"),
        ("n,reject\n10,4\n20,6\n", "10,,4\n20,5,6"),
        ("r1,n1,r,n,EN(p0)\n3,13,12,43,20.58\n", "13,3,\n43,12,13"),
        ("n    accept   reject\n13            6\n43   12       13\n", "13,,6\n43,12,13"),
        ("  n accept reject\n 13      3\n 43     12     13\n", "13,3,\n43,12,13"),
        ("n,Ac/Re\n13,#/6\n43,12/13\n", "13,,6\n43,12,13"),
    ],
)
def test_other_plans(content, clean):
    assert read(content)[0] == read(f"n,accept,reject\n{clean}\n")[0]


def test_two_arms_have_running_totals_too():
    claim = claim_of(**{**PHASE_2, "family": "difference"})
    clean = read("nx,ny,accept,reject\n6,6,0,4\n14,14,2,3\n", claim, statistic="count-difference")[0]
    for totals in ((6, 14), (12, 28)):
        content = "nx,ny,all,accept,reject\n6,6,{},0,4\n8,8,{},2,3\n".format(*totals)
        assert read(content, claim, statistic="count-difference")[0] == clean


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("n,acept,reject\n13,3,4\n", "heading accept is missing, and 'acept' is no known heading"),
        ("lots,accept,reject\n13,3,4\n", "heading n is missing from line 1"),
        ("nx,accept,reject\n13,3,4\n", "heading ny is missing"),
        ("n,c\n10,2\n20,4\n", "heading reject is missing, and 'c' could be either"),
        ("n,r\n20,4\n", "'r' could be either"),
        ("n1,c1,n2,c2\n50,1,100,3\n", "heading r1 is missing"),
        ("n1,c1,r1,n2,c2,r2\n50,1,4,50,4,5\n80,2,5,80,6,7\n", "choose one with --where"),
        ("n,Cumulative,Ac,Re\n50,50,2,5\n100,160,6,7\n", "looks like a running total"),
        ("n,accept,reject\n10,1,4\n20,2,5\n25,4,5\n55,7,14\n", "line 5 is a summary"),
        ("step,n,accept,reject\na,10,1,4\nb,20,4,5\nSum:,30,,\n", "line 4 is a summary"),
        ("n,accept,reject\n13,3/14,5\n", "must be one number"),
        ("n,accept,reject\n50,0.04,0.1\n150,0.04,0.05\n", "look like shares"),
        ("n,accept,reject\n50,≥2,\n150,6,7\n", "is marked ≥, but high values should reject"),
        ("n,accept,reject\n0,0,3\n150,6,7\n", "before any unit is taken"),
        ("Code letter,n,Ac,Re\nH,50,1,2\nJ,80,2,3\n", "several plans; choose one with --where"),
        ("stage,n,Ac,Re\n1,20,0,3\n2,40,3,4\n1,50,1,4\n2,100,4,5\n", "look 1 follows look 2"),
        (DOUBLE + "\nn,accept,reject\n200,8,9\n", "two tables"),
        (DOUBLE + "\nstage,n,accept,reject\n1,200,8,9\n", "two tables"),
        ("n accept reject\n13 6\n43 12 13\n", "not lined up"),
        ("stage,n,accept,reject\nFirst,50,2,5\nSecond,,,\n", "line 3: n must be a number"),
        ('n,accept,reject,note\n10,1,4,"odd\n20,2,5,\n30,4,5,"\n', "seems to take in whole rows"),
    ],
)
def test_what_could_change_the_reading_is_refused_by_name(content, words):
    with pytest.raises(BadInput) as refusal:
        read(content)
    assert words in str(refusal.value)


def test_signs_follow_the_claim():
    clean = read("n,accept,reject\n13,10,5\n43,31,30\n", LOW_REJECTS)[0]
    assert read("n,accept ≥,reject ≤\n13,>9,<6\n43,31,30\n", LOW_REJECTS)[0] == clean
    with pytest.raises(BadInput, match="is marked ≤"):
        read("n,accept ≤,reject\n13,10,\n", LOW_REJECTS)


def test_a_life_test_table_is_not_read_one_row_off():
    with pytest.raises(BadInput, match="life-test"):
        read("n,reject,accept\n0,,2.8\n1,,4.18\n", claim_of(**{**PHASE_2, "family": "exponential"}))


def test_doubtful_readings_draw_a_warning():
    assert "warning: 'Sample size' was read as cumulative" in read("Sample size,Ac,Re\n50,2,5\n100,6,7\n")[1]
    assert "warning: n1, n2" in read("n1,c1,r1,n2,c2,r2\n50,2,5,100,6,7\n")[1]
    assert "warning: line 3: accept has a footnote mark" in read(DOUBLE.replace("6", "6†"))[1]
    assert "warning: line 1 looks like data" in read("20,0,3\n" + DOUBLE)[1]
    assert "warning" not in read(DOUBLE)[1]


def test_choosing_a_sheet_and_rows():
    rows = [["Plan", "n", "accept", "reject"], ["A", 50, 2, 5], ["B", 80, 2, 3], ["A", 150, 6, 7]]
    book = workbook({"Normal": rows, "Tightened": [["n", "Ac"], [50, 0]]})
    with pytest.raises(BadInput, match="choose one with --sheet"):
        read(book)
    plan, account = read(book, sheet="normal", where="plan=a")
    assert plan == read(DOUBLE)[0]
    assert "sheet 'Normal', where 'Plan' is 'a': 2 rows" in account
    with pytest.raises(BadInput, match="leaves no rows: the column 'Plan' holds 'A', 'B'"):
        read(book, sheet="Normal", where={"Plan": "C"})
    with pytest.raises(BadInput, match="the visible sheets are 'Normal', 'Tightened'"):
        read(book, sheet="Reduced")


def test_a_table_in_place_of_a_plan_names_the_command(cli):
    answer = cli("decide", write("plan.csv", DOUBLE), 2)
    assert answer.code == 2
    assert "stagecert certify SPEC --plan plan.csv" in answer.err


@pytest.mark.parametrize("seed", range(5))
def test_an_unrelated_column_title_or_footnote_changes_nothing(seed):
    rng = random.Random(seed)
    for _ in range(60):
        sizes = sorted(rng.sample(range(10, 200), rng.randint(1, 4)))
        rows = [["n", "accept", "reject"], *([n, n // 9, n // 9 + 1 + 2 * (n < sizes[-1])] for n in sizes)]
        clean = read("\n".join(",".join(map(str, row)) for row in rows))[0]
        assert read(cluttered(rng, rows))[0] == clean
