"""Files as people save them give the clean file's result, or a message that names the cause."""

import random
import re
import zipfile
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

from stagecert import BadInput, StagecertWarning
from stagecert.readers.spec import read_spec
from stagecert.readers.tables.formats import TableOptions, read_table

from support import PHASE_2, claim_of, write

CLEAN = "n,accept,reject\n13,3,\n43,12,13\n"
SPEC = 'name = "étude"\nfamily = "bernoulli"\ntheta0 = 0.2\ntheta1 = 0.4\nalpha = 0.05\nbeta = 0.2\n'
NORMAL = claim_of(**{**PHASE_2, "family": "normal", "sigma": 1})


def plan(content, encoding="utf-8", claim=None):
    path = content if isinstance(content, Path) else write("table.csv", content, encoding)
    return read_table(path, claim or claim_of(**PHASE_2), TableOptions())[1]


def workbook(*rows, merge=None):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Plan")
    for row in rows:
        sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    book.save("table.xlsx")
    return Path("table.xlsx")


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    assert plan(f"Étude n° 2\n\n{CLEAN}".replace("\n", newline), encoding) == plan(CLEAN)


@pytest.mark.parametrize(
    "content",
    [
        "n\taccept\treject\n13\t3\t\n43\t12\t13",
        "N ; Accept ; REJECT\n13,0 ; 3,0 ; \n43,0 ; 12,0 ; 13,0\n;;\n",
        "sep=|\nn|accept|reject\n13|3|\n43|12|13\n",
        '"Stage","Re","Ac","Cumulative n","Note"\n1,,3,13,"a, b"\n\n2,13,12,43,\n',
        "Plan,,\n,,\nn,accept,reject,,\n13.0,3.0,,,\n# second look\n 43\u00a0,1.2E+1,13,,\n",
        "n,accept,reject\n13,3.7\n43,12.4,12.6\n",
        "n,hypothesis,from,to\n13,H0,,3\n43,H0,0,12\n43,H1,13,\n",
        '{"stages": [{"n": 13, "accept": [[[0, 3]], []]}, {"n": 43, "accept": [[[0, 12]], [[13, null]]]}]}',
    ],
)
def test_layouts(content):
    assert plan(content) == plan(CLEAN)


def test_workbooks():
    assert plan(
        workbook(["Title"], [], [None, "n", "Ac", "Re"], [None, 13, 3.0], [None, "43", 12, 13])
    ) == plan(CLEAN)
    merged = workbook(["n", "Ac", "Re"], [13, 3, 13], [43, 12], merge="C2:C3")
    assert plan(merged) == plan("n,accept,reject\n13,3,13\n43,12,13\n")
    with pytest.raises(BadInput, match="a formula with no saved result"):
        plan(workbook(["n", "Ac", "Re"], [13, "=1+2"], [43, 12, 13]))


def test_minus_one_is_a_bound_where_the_statistic_can_be_negative():
    with pytest.warns(StagecertWarning, match="read as a bound"):
        assert plan("n,accept,reject\n9,-1,2\n", claim=NORMAL).stages[0].accept[0][0].high == -1


def test_a_workbook_that_unpacks_to_too_much_is_refused():
    with zipfile.ZipFile("table.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 2**25)
    with pytest.raises(BadInput, match="unpacks to over"):
        plan(Path("table.xlsx"))


@pytest.mark.parametrize(
    ("row", "accept"),
    [
        ("9;1,234;2,5", "1.234"),
        ("9;1,234;2,345", "1.234"),
        ("9;1.234;2.345,5", "1234"),
        ("9;1 234;2 345", "1234"),
        ("9;1.234;2.5", "1.234"),
        ("9;−1,5;2", "-1.5"),
        ('9,"1,234","2,345"', "1234"),
        ('9,"1,234","2,5"', "1.234"),
        ("9,1.234,2.345", "1.234"),
    ],
)
def test_decimal_marks_are_read_from_the_whole_file(row, accept):
    header = "n,accept,reject".replace(",", row[1])
    assert plan(f"{header}\n{row}\n", claim=NORMAL).stages[0].accept[0][0].high == Fraction(accept)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "the file is empty"),
        ("n,accept,reject\n", "no rows below"),
        ("n,acept,reject\n13,3,4\n", "no row has the headings"),
        ("n,accept,reject if >\n13,3,4\n", "no row has the headings"),
        ("n,accept,ac,reject\n13,3,3,4\n", "could each be accept"),
        ("n,accept,reject\n13,3,5,4,5\n", "line 2 has more cells"),
        ("n,accept,reject\n13,three,4\n", "line 2: accept must be a number"),
        ("n,accept,reject\n13,#REF!,4\n", "line 2: accept must be a number"),
        ("n,accept,reject\n,3,4\n", "line 2: n must be a number"),
        ("n,accept,reject\n12.5,3,4\n", "line 2: n must be a whole number"),
        ("n;accept;reject\n1.000;3;4\n", "could be thousands or decimals"),
        ("n,accept,reject\n1000000000000,3,4\n", "from 1 to 1,000,000"),
        ("n,accept,reject\n13,1e-999999,4\n", "exponents are limited"),
        ("n,hypothesis,from,to\n13,H2,0,3\n", "hypothesis must be from H0 to H1"),
        ("\0\1\2\3" + "x" * 99, "not a text file"),
    ],
)
def test_a_table_that_cannot_be_read_says_why(content, words):
    with pytest.raises(BadInput, match=f"^table.csv: .*{re.escape(words)}"):
        plan(content)


@pytest.mark.parametrize("seed", range(4))
def test_fuzzed_files_never_crash_a_command(seed, cli, stock):
    rng = random.Random(seed)
    stock("bernoulli", "difference")
    pieces = [
        *',;\t\n\r"-.#0123456789e/%[]{}=',
        "",
        "\0",
        "é",
        "NA",
        "Inf",
        "1e99",
        "999999",
        "null",
        "²",
        "٣",
    ]
    samples = [
        (CLEAN, ["oc", "file", "--at", "0.3"]),
        ("nx,ny,accept,reject\n5,5,0,2\n", ["oc", "file", "--at", "0.3,0.2", "--statistic", "z-pooled"]),
        ("n,hypothesis,from,to\n3,H0,,1\n5,H2,0,5\n", ["oc", "file", "--at", "0.3"]),
        ('{"stages":[{"n":3,"accept":[[[0,1]],[[2,null]]]}]}', ["oc", "file", "--at", "0.3"]),
        ("look,n,count\n1,5,1\n2,10,5\n", ["decide", "bernoulli", "--data", "file"]),
        ("look,outcome\n1,1\n1,0\n1,0\n1,1\n1,0\n2,1\n", ["decide", "bernoulli", "--data", "file"]),
        ("arm,outcome\nx,1\ny,0\n", ["decide", "difference", "--data", "file"]),
        (SPEC, ["schedule", "add", "file", "--interval", "1d"]),
    ]
    for sample, command in samples:
        for _ in range(12 if command[0] == "decide" else 60):
            letters = list(sample)
            for _ in range(rng.randint(1, 3)):
                letters[rng.randrange(len(letters))] = rng.choice(pieces)
            write("file", "".join(letters))
            answer = cli(*command, "--json")
            assert answer.code in (0, 2, 3)
            assert answer.code != 2 or answer.json["reason"]


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (SPEC, "utf-8-sig"),
        (SPEC.replace("\n", "\r\n"), "utf-16"),
        (SPEC.replace("0.05", '"5%"').replace("0.4", '"2/5"'), "utf-8"),
        (SPEC.replace("alpha = ", "Alpha\u00a0= ").replace('"bernoulli"', "“Bernoulli”"), "utf-8"),
        (
            '{"name":"étude","family":"bernoulli","theta0":0.2,"theta1":4e-1,"alpha":0.05,"beta":0.2}',
            "utf-16",
        ),
    ],
)
def test_specs_as_people_save_them(content, encoding):
    assert read_spec(write("a.toml", content, encoding), {}) == read_spec(write("b.toml", SPEC), {})


def test_a_spec_means_the_decimal_that_was_typed():
    claim = read_spec(write("a.toml", SPEC.replace("0.05", "0.050000000000000000001")), {}).claim
    assert claim.risks == (Fraction(1, 20) + Fraction(1, 10**21), Fraction(1, 5))


def test_a_name_in_a_legacy_code_page_is_read_with_a_warning():
    with pytest.warns(StagecertWarning, match="Windows-1252"):
        assert read_spec(write("a.toml", SPEC, "cp1252"), {}).name == "étude"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (SPEC.replace("0.05", "0,05"), "cannot read 'alpha = 0,05' as TOML"),
        (SPEC.replace("0.05", '"0,05"'), "with a decimal point"),
        (SPEC.replace("0.05", "nan"), "alpha must be a number"),
        (SPEC + "alpha = 0.1\n", "give each key once"),
        (SPEC + "ALPHA = 0.1\n", "appears twice"),
        (SPEC + f"stages = {'[' * 5000}", "nested too deep"),
        (SPEC + "a" + ".a" * 50_000 + " = 1", "no nested keys"),
        ('{"family": "bernoulli", "alpha": 1e-999999}', "exponents are limited"),
    ],
    ids=range(8),
)
def test_a_spec_that_cannot_be_read_says_why(content, words):
    with pytest.raises(BadInput, match=re.escape(words)):
        read_spec(write("a.toml", content), {})
