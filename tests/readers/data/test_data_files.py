"""Data files as people keep them give the right decision, or are refused by name."""

import random
import warnings
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import pytest
from openpyxl.styles import Font

import stagecert
from stagecert import BadInput, StagecertWarning

from clutter import cluttered, workbook
from support import DATA, FROZEN, write

FILES = DATA / "files"
ADAM = {"column": "AVALC", "treatment": "Drug 10 mg"}
# The frozen Bernoulli plan looks at 5, 10 and 15. These reject H0 at the second look.
UNITS = [1, 0, 0, 1, 0, 1, 1, 0, 1, 0]


@pytest.fixture(scope="module")
def plans(tmp_path_factory):
    store = tmp_path_factory.mktemp("store")
    found = {
        name: stagecert.load_plan(FROZEN / f"{name}.json") for name in ("bernoulli", "poisson", "normal")
    }
    for name, statistic in (("one", None), ("lives", None), ("two", "count-difference")):
        spec, table = FILES / f"{name}.toml", FILES / f"{name}.csv"
        found[name] = stagecert.certify_plan(spec, table, statistic=statistic, store=store, direct=True).plan
    return found


@pytest.fixture
def decide(plans):
    def call(data, plan="bernoulli", **options):
        path = data if isinstance(data, Path) else write("data.csv", data)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", StagecertWarning)
            decision = plans[plan].decide(data=path, **options)
        call.warned = " ".join(str(each.message) for each in caught)
        return decision

    return call


def log(header, row, units=UNITS):
    days = (date(2026, 3, 8) + timedelta(index) for index in range(len(units)))
    lines = (
        row.format(y=y, i=i, day=day, total=sum(units[:i]))
        for i, (y, day) in enumerate(zip(units, days, strict=True), 1)
    )
    return "\n".join([header, *lines]) + "\n"


def backwards(content):
    header, *lines = content.splitlines()
    return "\n".join([header, *lines[::-1]])


@pytest.mark.parametrize(
    ("name", "plan", "options", "action", "hypothesis", "sums"),
    [
        ("transposed.csv", "one", {}, "accept", 1, (5,)),
        ("newest-first.csv", "one", {"order_by": "date"}, "accept", 1, (3,)),
        ("newest-first.csv", "one", {"order_by": "file"}, "continue", None, None),
        ("two-rows-a-subject.csv", "two", {**ADAM, "where": "PARAMCD=RESP"}, "accept", 1, None),
        ("footnote.csv", "one", {}, "accept", 0, (3,)),
        ("title-block.xlsx", "one", {}, "accept", 0, (3,)),
        ("stage-result.csv", "one", {}, "accept", 0, (3,)),
        ("arm-column.csv", "two", {**ADAM, "arm_column": "TRT01P"}, "accept", 1, None),
        ("arm-column.csv", "two", ADAM, "accept", 1, None),
        ("pending.csv", "one", {}, "continue", None, None),
    ],
)
def test_ordinary_files(name, plan, options, action, hypothesis, sums, decide):
    decision = decide(FILES / name, plan, **options)
    assert (decision.action, decision.hypothesis, decision.sums) == (
        action,
        hypothesis,
        sums or decision.sums,
    )
    assert not decide.warned


@pytest.mark.parametrize(
    ("name", "plan", "options", "words"),
    [
        ("newest-first.csv", "one", {}, "line 3 is out of order by 'date'; add --order-by"),
        ("two-rows-a-subject.csv", "two", ADAM, "'USUBJID' repeats: '1-000' is on line 2 and line 3"),
        ("hidden-row.xlsx", "one", {}, "row 3 is hidden"),
        ("still-running.csv", "lives", {}, "line 3 is censored, by '1' in 'censored'.*life-test"),
    ],
)
def test_ordinary_traps(name, plan, options, words, decide):
    with pytest.raises(BadInput, match=words):
        decide(FILES / name, plan, **options)


def test_decide_says_what_it_read(plans, cli):
    flags = ["--column", "AVALC", "--treatment", "Drug 10 mg", "--where", "PARAMCD=RESP"]
    said = cli("decide", plans["two"].path, "--data", FILES / "two-rows-a-subject.csv", *flags).out
    for words in (
        "24 rows, each a unit",
        "'PARAMCD' is 'RESP'",
        "'y' is the event",
        "x is 'Drug 10 mg'",
        "'AVAL'",
    ):
        assert words in said
    said = cli("decide", plans["one"].path, "--data", FILES / "stage-result.csv").out
    assert (
        "2 rows, each a stage; 'n' as cumulative (looks at 32, 64); 'count' as the cumulative count" in said
    )


def test_an_outcome_that_is_already_certain(decide, plans):
    decision = decide(FILES / "already-certain.csv", "one")
    assert (decision.action, decision.take, decision.certain) == ("continue", (22,), 1)
    assert "already certain: look 1 will reject H0" in decision.message
    assert decide("outcome\n1\n1\n", "one").certain is None
    assert decide("outcome\n" + "1\n" + "0\n" * 61, "one").certain == 0
    assert plans["lives"].decide([1]).certain is None


def test_certainty_agrees_with_trying_every_outcome(decide, plans):
    rng, certain = random.Random(1), set()
    decided = cache(lambda kx, ky: plans["two"].decide([(kx, ky)]).hypothesis)
    for _ in range(80):
        arms = [
            [int(rng.random() < rate) for _ in range(rng.randint(3, 5))]
            for rate in rng.sample([0.05, 0.95], 2)
        ]
        rows = "".join(f"{arm},{y}\n" for arm, units in zip("xy", arms, strict=True) for y in units)
        reach = [range(sum(units), sum(units) + 7 - len(units)) for units in arms]
        ends = {decided(kx, ky) for kx in reach[0] for ky in reach[1]}
        certain.add(found := decide("arm,outcome\n" + rows, "two").certain)
        assert found == (ends.pop() if len(ends) == 1 else None)
    assert certain == {None, 0, 1}


def test_outcomes_may_be_pending_after_a_finished_look(decide):
    decision = decide(FILES / "pending.csv", "one")
    assert (decision.look, decision.take) == (1, (32,))
    assert "32 are in the file already" in decision.message
    late = decide(log("id,outcome", "{i},{y}", UNITS[:5]) + "6,1\n7,pending\n8,0\n")
    assert (late.look, late.take) == (1, (3,))
    assert decide("id,outcome\n" + "".join(f"{i},0\n" for i in range(5)) + "6,\n7,1\n").hypothesis == 0


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (log("unit,outcome,total", "{i},{y},{total}"), {}),
        (log("unit,outcome,so far", "{i},{y},{total}"), {}),
        (log("date,result,unit", "{day:%d/%m/%Y},{y},pcs"), {}),
        (backwards(log("when,result", "{day:%d%b%Y},{y}")), {"order_by": "when"}),
        (backwards(log("when,result", '"{day:%b %d, %Y} 9:30 AM",{y}')), {"order_by": "when"}),
        (backwards(log("Serial,result", "S{i},{y}")), {"order_by": "serial"}),
        (backwards(log("date,no,result", "2026-03-02,{i},{y}")), {"order_by": "date,no"}),
        (log("| id | outcome |\n|---|---|", "| {i} | {y} |"), {}),
        (log("id   outcome", "{i:<4} {y}"), {}),
        (log("outcome", "{y}") + "\nChecked by QA\n", {}),
        (
            log("id,response", "{i},{y}").replace(",1", ",response").replace(",0", ",no response"),
            {"event": "response"},
        ),
        (
            log("", "{y}").replace("1", "success").replace("0", "failure").replace("success", "pass", 1),
            {"event": "pass"},
        ),
        (log("id,outcome,note", "{i},{y},") + "11,1,void\n", {"where": "note="}),
        ("outcome," + ",".join(map(str, UNITS)), {}),
        ("count,2,5\nn,5,10\n", {}),
        ("n,count,Total\n5,2,5\n5,3,10\n", {"per_stage": True}),
        ("n,count,Total\n5,2,2\n5,3,5\n", {"per_stage": True}),
        ("n,Inspected so far,cumulative count\n5,5,2\n5,10,5\n", {}),
        ("Sample,Inspected,No. of defectives\na,5,2\nb,10,5\n", {}),
        ("look,n,count\n0,0,0\nLook 1,5,2/5\nSecond,10,5/10\n3,15,\n", {}),
        ("n,Events so far\n5,2\n5,5\n", {"column": "Events so far", "per_stage": True}),
    ],
)
def test_layouts_of_one_study(data, options, decide, plans):
    assert decide(data, **options) == plans["bernoulli"].decide([2, 5])


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ("id,outcome\n", {}, "no units"),
        ("Serial,Result\n\nChecked by QA,\n", {}, "no units"),
        ("outcome\n\n1\n0\n", {}, "line 2: the outcome is missing"),
        ("id,outcome\n1,\n2,\n", {}, "line 2: the outcome is missing"),
        (log("id,outcome", "{i},{y}").replace("6,1", "x6,\n6,1"), {}, "line 7: the outcome is missing"),
        (backwards(log("Tested on,result", "{day:%d.%m.%Y},{y}")), {}, "out of order by 'Tested on'"),
        (backwards(log("date,result", "4608{i},{y}")), {}, "--order-by"),
        (backwards(log("Serial no,result", "S{i},{y}")), {}, "out of order by 'Serial no'"),
        (backwards(log("n,result", "{i},{y}")), {}, "out of order by 'n'"),
        ("date,result\n01/02/2026,1\n02/01/2026,0\n", {"order_by": "date"}, "day or month first"),
        ("date,result\n2026-01-02,1\n,0\n", {"order_by": "date"}, "line 3 has no 'date'"),
        (log("Patient No.,outcome", "{i},{y}") + "3,1\n", {}, "'3' is on line 4 and line 12"),
        (log("Wafer,outcome", "W-{i},{y}") + "W-3,1\n", {}, "'Wafer' repeats"),
        ("endpoint,outcome\nresponse at week 4,1\ntoxicity,0\n", {}, "'endpoint' mixes"),
        (log("id,outcome,note", "{i},{y},") + "11,1,Void: dropped\n", {}, "line 12 may not count"),
        ("id,outcome,excluded\n1,1,no\n2,0,yes\n", {}, "line 3 may not count"),
        ("outcome,freq\n1,3\n0,7\n", {}, "a row stands for several units"),
        ("outcome,count\n1,3\n0,7\n", {"column": "outcome"}, "a row stands for several units"),
        ("drawn,defectives\n5,1\n10,1\n", {}, "holds the plan's sizes"),
        ("id,result,final result\n1,1,0\n", {}, "name one with --column"),
        ("id,status\n1,success\n2,failure\n3,success\n", {"event": "success"}, "heading outcome is missing"),
        ("success\nfailure\nsuccess\n", {"event": "success"}, "could be a heading or an outcome"),
        ("cured\nnot cured\nnot cured\n", {"event": "not cured"}, "could be a heading or an outcome"),
        ("n,count,so far\n5,2,2\n10,2,4\n", {}, "'so far' is the running total of 'count'"),
        ("n,count,all\n5,2,5\n5,3,10\n", {}, "cumulative or each stage's own"),
        ("n,total\n5,5\n5,10\n", {"per_stage": True}, "heading count is missing"),
        ("events,total\n2,5\n5,10\n", {}, "head it n"),
        (log("unit,cumulative count", "{i},{total}"), {}, "could be units or looks"),
        ("week,n,count\nW1,5,1\nW2,10,2\n,15,3\n", {}, "line 4 is a summary"),
        (log("id,outcome", "{i},{y}", [1, 0, 0, 0]) + ",1\n", {}, "line 6 is a summary"),
        ("id,TRT01P,outcome\n1,Drug,1\n2,Placebo,0\n", {}, "several arms"),
        ("n,count\n10,5\n\n" + log("id,outcome", "{i},{y}"), {}, "two tables"),
        ("id,Cohort,outcome\n1,A,1\n2,B,0\n", {"plan": "two"}, "--arm-column"),
        ("TRT01P,TRT01A,outcome\nx,x,1\ny,x,0\n", {"plan": "two"}, "name one with --arm-column"),
        ("id,arm,outcome\n101,x,1\n101,y,0\n", {"plan": "two"}, "'id' repeats"),
        ("value,status\n0.4,failed\n0.2,running\n", {"plan": "lives"}, "life-test"),
        ("value,event\n0.4,1\n0.2,0\n", {"plan": "lives", "column": "value"}, "life-test"),
        ("value,CNSR\n0.4,0\n0.2,1\n", {"plan": "lives", "where": "CNSR=0"}, "life-test"),
        ("value,remark\n0.4,\n0.2,still running\n", {"plan": "lives"}, "life-test"),
        ("value\n0.4\n0.2+\n", {"plan": "lives"}, "life-test"),
        ("value,unit\n0.4,kg\n200,g\n", {"plan": "normal"}, "'unit' mixes"),
        ("Running total\n1\n3\n3\n7\n8\n9\n", {"plan": "poisson"}, "could be units or looks"),
        ("new,value\n1,1\n2,3\n0,3\n4,7\n", {"plan": "poisson"}, "running total of 'new'"),
    ],
)
def test_what_could_change_the_decision_is_refused_by_name(data, options, words, decide):
    with pytest.raises(BadInput) as refusal:
        decide(data, **options)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ("unit,arm,outcome\n1,x,1\n1,y,0\n", {"plan": "two"}, "numbered afresh in each 'arm'"),
        ("value,flag\n0.4,1\n0.2,0\n", {"plan": "lives"}, "wrongly if 'flag' marks censoring"),
        ("lot,outcome\nA,1\nB,0\n", {}, "whatever its 'lot'"),
        ("n,count\n5,2\n", {"event": "0"}, "--event was not used"),
        (log("date,result", "2026-03-02,{y}"), {"order_by": "date"}, "both sides of look 1"),
    ],
)
def test_doubtful_readings_draw_a_warning(data, options, words, decide):
    decide(data, **options)
    assert words in decide.warned


def test_complete_lifetimes_may_say_so(decide):
    assert decide("unit,value,censored\n1,0.4,0\n2,0.2,0\n", "lives").hypothesis == 1


def test_cells_that_a_reader_of_the_workbook_would_not_count(decide):
    rows = {"Log": [["id", "outcome"], *enumerate(UNITS)]}
    assert decide(workbook(rows)).hypothesis == 1
    for change, words in (
        (lambda sheet: setattr(sheet["B4"], "font", Font(strike=True)), "row 4 has a cell that is struck"),
        (lambda sheet: setattr(sheet.column_dimensions["B"], "hidden", True), "'outcome' is hidden"),
    ):
        with pytest.raises(BadInput, match=words):
            decide(workbook(rows, change))


def test_a_long_row_laid_across_is_read_to_its_end(decide):
    values = ["outcome", *[0] * 1200]
    for data in (",".join(map(str, values)), workbook({"Log": [values]})):
        assert "1,200 rows" in decide(data).read


@pytest.mark.parametrize("seed", range(5))
def test_an_unrelated_column_title_or_footnote_changes_nothing(seed, decide):
    rng = random.Random(seed)
    for _ in range(40):
        units = [int(rng.random() < 0.35) for _ in range(rng.randint(4, 15))]
        stages = [["n", "count"], *([n, sum(units[:n])] for n in (5, 10, 15) if n <= max(len(units), 5))]
        for rows in ([["Serial", "Result"], *([f"S{i}", y] for i, y in enumerate(units))], stages):
            clean = decide("\n".join(",".join(map(str, row)) for row in rows))
            assert decide(cluttered(rng, rows)) == clean
