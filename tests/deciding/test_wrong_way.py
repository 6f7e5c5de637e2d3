"""Tables that reject the wrong way, studies under way in a released store, and specs that mislead."""

import shutil

import pytest

import stagecert

from support import DATA, write

WARNING = "towards a side of θ = 0.2 that the estimate is not on"
TWO_SIDED, SIMON = "232c252841c51ba3", "7274a67841a77641"
NINE = {"family": "difference", "theta0": 0, "theta1": 0.5, "alpha": 0.1, "beta": 0.2}
NINE |= {"power_baseline": 0.2, "sizes": [9]}


@pytest.fixture
def released():
    shutil.copytree(DATA / "under-way-store", "artifacts")


def test_a_stored_table_keeps_its_certificate_and_every_command_warns(released, cli):
    audit = cli("audit", "--direct")
    assert audit.code == 0 and "5 of 5 certified" in audit.out
    assert audit.err.count("that the estimate is not on") == 2 and WARNING in audit.err
    verified = cli("verify", "wrong-side")
    assert verified.code == 0 and WARNING in verified.out
    assert WARNING in cli("show", "wrong-side").out
    assert WARNING in stagecert.load_plan("wrong-side").report()
    assert WARNING in cli("decide", "wrong-side", 6).out


@pytest.mark.parametrize(
    ("plan", "sums"), [("wrong-side", (6, 9, 12, 15, 18, 20, 22)), ("two-sided", ("7/14", "19/33", "19/39"))]
)
def test_a_stored_table_never_yields_the_false_sentence(released, cli, plan, sums):
    said, data = cli("decide", plan, *sums), cli("decide", plan, *sums, "--json").json
    assert said.code == 0 and said.out.startswith("do not reject H0") and "θ < " not in said.out
    assert data["hypothesis"] == 0 and data["plan"] == stagecert.load_plan(plan).id
    low, high = data["inference"]["interval"]
    assert low < data["inference"]["estimate"] < high


def test_an_imported_table_is_certified_with_a_warning_and_goes_on_where_it_would_be_wrong(cli):
    write("claim.json", {"family": "bernoulli", "theta0": 0.2, "alpha": 0.2, "alternative": "two-sided"})
    first, second = [[[0, 2], [4, 10]], [], []], [[], [], [[3, 3]]]
    accept = {10: first, 11: second, 20: [[[0, 8]], [[9, 20]], []]}
    write("table.json", {"stages": [{"n": n, "accept": spans} for n, spans in accept.items()]})
    certified = cli("certify", "claim.json", "--plan", "table.json", "--direct")
    assert certified.code == 0 and f"at look 2, this table can reject H0 {WARNING}" in certified.err
    assert cli("decide", "claim", 3, 3).out.startswith("continue")


def test_re_planning_adds_no_wrong_way_rejection_and_always_gives_a_plan(released, cli):
    shutil.rmtree("artifacts/b592e3cf53204dcb")
    said = cli("decide", TWO_SIDED, "7/14", "19/33", "19/39", "--replan", "--direct")
    assert said.out.startswith("do not reject H0") and "estimate is not on" not in said.out + said.err
    assert cli("decide", TWO_SIDED, "20/36", "--replan", "--direct").code == 0


@pytest.mark.parametrize("plan", ["simon", SIMON])
def test_a_study_under_way_keeps_the_look_that_it_has_used(released, cli, plan):
    """The released rule went on at 2 of 11, where a fresh one would stop."""
    assert cli("decide", plan, "2/11", "--replan", "--direct").out.startswith("continue: take 34 more")
    said = cli("decide", plan, "2/11", "17/47", "--replan", "--direct", "--json").json
    assert (said["look"], said["hypothesis"]) == (2, 1)
    assert stagecert.verify_plan(said["plan"]).risks[0].upper <= 0.1
    assert cli("audit", "--direct").code == 0


def test_sizes_too_small_for_an_ordered_plan_get_the_first_releases(cli):
    write("nine.json", NINE)
    made = cli("design", "nine.json", "--direct", "--json")
    assert made.json["id"] == "433013f186be9839" and "no ordered plan was found" in made.err.lower()
    assert cli("verify", "nine", "--json").json["follows_rule"] is True
    assert cli("design", "nine.json", "--direct", "--skip-unchanged", "--json").json["reused"]
    assert cli("design", write("strict.json", NINE | {"ordered": True}), "--direct").code == 3


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"alpha": 0.95, "alternative": "less"}, "looks like a confidence.*set alpha to 0.05"),
        ({"alpha": 0.05, "theta1": 0.3, "beta": 0.8, "stages": 1}, "looks like a power.*set beta to 0.2"),
    ],
)
def test_a_confidence_or_a_power_typed_as_a_risk_draws_a_warning(keys, words):
    with pytest.warns(stagecert.StagecertWarning, match=words):
        stagecert.design_plan({"family": "bernoulli", "theta0": "5%", **keys}, direct=True)


@pytest.mark.parametrize(
    ("typed", "advice"),
    [("3,000", "as 3000, or 3.000 if"), ("1,500,000", "as 1500000$"), ("0,125", "a decimal point")],
)
def test_a_comma_in_a_number_gets_advice_that_keeps_its_value(typed, advice):
    with pytest.raises(stagecert.BadInput, match=advice):
        stagecert.design_plan(
            {"family": "life-test", "theta0": typed, "theta1": 1, "alpha": 0.2}, direct=True
        )


def test_the_protocol_paragraph_of_a_wrong_way_table_says_what_is_done(released):
    assert "Such an outcome is not taken to reject H0" in stagecert.load_plan("wrong-side").report()
    assert "Such an outcome" not in stagecert.load_plan("simon").report()


def test_a_size_with_a_thousands_comma_is_not_taken_for_two_looks(cli):
    keys = {"family": "bernoulli", "theta0": 0.01, "theta1": 0.02, "alpha": 0.05, "beta": 0.2, "stages": 1}
    assert cli("design", write("rare.json", keys), "--direct").code == 0
    for command, sizes in (("replan", "1,050"), ("replan", "400,1,100"), ("design", "1,050")):
        said = cli(command, "rare", "--sizes", sizes, "--direct")
        assert said.code == 2 and f"write {sizes[-5:].replace(',', '')}," in said.err
    assert cli("replan", "rare", "--sizes", "50,100", "--direct").code == 0


def test_a_side_that_can_never_reject_still_gets_a_plan():
    keys = {"family": "poisson", "theta0": 1, "theta1": 1.6, "alpha": 0.1, "beta": 0.2, "stages": 1}
    first = stagecert.design_plan(keys | {"alternative": "two-sided", "method": "spending"}, direct=True)
    short = stagecert.replan_plan(first.id, [2], last=True, direct=True)
    assert short.certified and short.risks[2].upper == 1
