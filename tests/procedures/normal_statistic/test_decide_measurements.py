"""Applying plans on t, on k and on a difference of means to measurements."""

import statistics
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from scipy import stats

import stagecert
from stagecert import BadInput, StagecertWarning

from support import write

ONE = {"family": "one-sample-t", "reference": 5, "theta1": 1, "alpha": "0.1", "beta": "0.5"}
LOT = {"family": "variables", "theta0": "0.02", "theta1": "0.3", "alpha": "0.2", "beta": "0.2"}
TWO_ARMS, K = "nx,ny,accept,reject\n8,9,-2,4\n16,18,1.5,1.5\n", "n,k\n9,1.25\n"
PLANS = {
    "one": (ONE, "n,accept,reject\n8,-2,4\n20,1.5,1.5\n"),
    "two": ({**ONE, "family": "two-sample-t", "reference": "0.25", "arm_names": ["new", "old"]}, TWO_ARMS),
    "means": (
        {**ONE, "family": "mean-difference", "reference": None, "sigma": 3, "theta0": 0, "theta1": 3},
        TWO_ARMS,
    ),
    "upper": ({**LOT, "upper_limit": 10}, K),
    "lower": ({**LOT, "lower_limit": 10, "sigma": 2}, K),
    "bad H0": ({**LOT, "upper_limit": 10, "theta0": "0.3", "theta1": "0.02"}, K),
}
X, Y = np.random.default_rng(3).normal([[5.6], [4.4]], 1.5, (2, 20)).round(2).tolist()


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    store = tmp_path_factory.mktemp("store")

    @cache
    def made(name):
        keys, table = PLANS[name]
        result = stagecert.certify_plan(keys, write("table.csv", table), store=store, direct=True, workers=1)
        assert result.certified
        return result.plan

    return made


def lines(*rows):
    return write("data.csv", "".join(",".join(map(str, row)) + "\n" for row in rows))


def figures(values):
    return len(values), statistics.mean(values), statistics.stdev(values)


def typed(*arms):
    n, mean, sd = (":".join(map(str, each)) for each in zip(*map(figures, arms), strict=True))
    return f"n={n},mean={mean},sd={sd}"


def test_every_form_of_one_sample_gives_scipys_t(plan):
    one, t = plan("one"), stats.ttest_1samp(X, 5).statistic
    own = [(8, *figures(X[:8])[1:]), figures(X[8:])]
    variances = [(n, mean, sd**2, sd / n**0.5) for n, mean, sd in map(figures, (X[:8], X))]
    for made in (
        one.decide(data=lines(["id", "value"], *enumerate(X))),
        one.decide(data=lines(["width"], *zip(X))),
        one.decide(data=lines(["N", "Mean (mm)", "Std. Dev."], figures(X[:8]), figures(X))),
        one.decide(data=lines(["n", "mean", "variance", "SE"], *variances)),
        one.decide(data=lines(["n", "mean", "sd"], *own), per_stage=True),
        one.decide([typed(X[:8]), typed(X)]),
        one.decide([typed(X[:8]), typed(X[8:])], per_stage=True),
        one.decide(["0.3/8", typed(X)]),
    ):
        assert (made.look, made.hypothesis) == (2, int(t >= 1.5))
        assert float(made.sums[0]) == pytest.approx(t, rel=1e-10)
        assert made.to_json()["measurements"]["sd"] == pytest.approx(statistics.stdev(X))


def test_every_form_of_two_samples_gives_scipys_t(plan):
    two, x, y = plan("two"), X[:16], Y[:18]
    looks = [(figures(x[:8]), figures(y[:9])), (figures(x), figures(y))]
    units = [["arm", "value"], *(("old", each) for each in y), *(("new", each) for each in x)]
    by_arm = [(look, *row) for look, (a, b) in enumerate(looks, 1) for row in (("old", *b), ("new", *a))]
    beside = [b + a for a, b in looks]
    for made in (
        two.decide(data=lines(*units)),
        two.decide(data=lines(["look", "group", "n", "mean", "sd"], *by_arm)),
        two.decide(data=lines(["ny", "mean_y", "sd_y", "nx", "mean_x", "sd_x"], *beside)),
        two.decide(data=lines(["old n", "old mean", "old sd", "new n", "new mean", "new sd"], *beside)),
        two.decide([typed(x[:8], y[:9]), typed(x[8:], y[9:])], per_stage=True),
    ):
        assert float(made.sums[0]) == pytest.approx(
            stats.ttest_ind(np.array(x) - 0.25, y).statistic, rel=1e-10
        )
    difference = np.mean(x) - np.mean(y)
    assert made.measurements["raw_estimate"] == pytest.approx(difference)
    assert "interval, in standard deviations" in str(made)
    assert "In raw units, the estimate of the difference of the means (new less old)" in str(made)
    assert "approximately" in str(made)
    known = plan("means").decide(["n=8:9,mean=1:1", f"n=16:18,mean={np.mean(x)}:{np.mean(y)}"])
    assert float(known.sums[0]) == pytest.approx(difference)


@pytest.mark.parametrize("mean", [7, 3, 60])
def test_a_stop_at_the_first_look_gives_the_usual_p_value_and_interval(plan, mean):
    made, error = plan("one").decide([f"n=8,mean={mean},sd=1"]), 8**-0.5
    assert made.inference.p_value == pytest.approx(stats.t.sf((mean - 5) / error, 7), abs=1e-9)
    usual = stats.t.interval(0.95, 7, mean, error)
    assert made.measurements["approximate_raw_interval"] == pytest.approx(usual, abs=1e-4)


def test_an_irrational_t_is_compared_exactly(plan):
    # t = (mean − 5)√8 reaches 4 at 5 + √2, which is 6.41421356237309504880168…
    below, above = (plan("one").decide([f"n=8,mean=6.41421356237309504880{end},sd=1"]) for end in "12")
    assert (below.action, above.hypothesis) == ("continue", 1)
    assert below.sums[0] < 4 < above.sums[0]
    assert "t = 3.9999999999" in str(below)
    assert plan("one").decide(["n=8,mean=6,variance=0.5"]).sums == (4,)


@pytest.mark.parametrize(
    ("name", "on", "short"),
    [
        ("upper", "n=9,mean=7.5,sd=2", "n=9,mean=7.50000000000000000001,sd=2"),
        ("upper", "1.25", "1.249999"),
        ("lower", "n=9,mean=12.5", "n=9,mean=12.49999,sd=0.1"),
        ("bad H0", "n=9,mean=7.5,sd=2", "1.249999/9"),
    ],
)
def test_a_k_on_the_cut_accepts_the_lot(plan, name, on, short):
    made, good = plan(name).decide([on]), int(name == "bad H0")
    assert (made.hypothesis, plan(name).decide([short]).hypothesis) == (good, 1 - good)
    assert (made.sums, made.to_json()["sums"]) == ((Fraction(5, 4),), ["1.25"])
    assert made.inference.estimate == pytest.approx(stats.norm.sf(1.25))
    assert "accept the lot" in made.conclusion
    assert f"the lot's share {'below' if name == 'lower' else 'above'} the limit 10: 10.56%" in str(made)
    assert "Accept the lot" in plan(name).report(made).partition("The table says")[2].partition("</table>")[0]


def test_units_between_looks_and_pending_ones(plan):
    made = plan("one").decide(data=lines(["id", "value"], *enumerate([*X[:11], "pending"])))
    assert (made.action, made.take) == ("continue", (9,))
    assert made.conditional_power == plan("one").decide(data=lines(["value"], *zip(X[:8]))).conditional_power
    assert "make no look yet" in str(made)
    assert "control rate" not in str(plan("two").decide(["1/8:9"]))
    assert plan("two").decide().take == (8, 9)


def test_other_sizes_are_replanned(plan, cli):
    path, look = plan("two").path, typed(X[:9], Y[:9])
    answer = cli("decide", path, look)
    assert answer.code == 3
    assert f"{look} --replan" in answer.out
    made = cli("decide", path, look, "--replan", "--last", "--direct", "--json").json
    assert (made["action"], made["sizes"], made["measurements"]["statistic"]) == ("accept", [9, 9], "t")
    assert cli("report", made["plan"], look, "-o", "study.html").code == 0


@pytest.mark.parametrize(
    ("name", "counts", "words"),
    [
        ("one", ["n=8,mean=5,se=0.3"], "standard error"),
        ("one", ["n=8,mean=5"], "standard deviation is missing"),
        ("one", ["n=8", "mean=5", "sd=1"], "spaces only between looks"),
        ("one", ["n=8,mean=5,1,sd=1"], "write it as"),
        ("one", ["n=8,mean=5,sd=-1"], "below 0"),
        ("one", ["n=8,mean=6,sd=0"], "standard deviation is 0"),
        ("one", ["n=8,mean=5,sd=3", "n=20,mean=5,sd=1"], "no data could give"),
        ("one", ["n=8,mean=5.1,sd=1", "n=20,mean=7.1,sd=1"], "no data could give"),
        ("one", ["n=8,mean=5,sd=1", "n=7,mean=5,sd=1"], "--per-stage"),
        ("one", ["2,31"], "give the t"),
        ("two", ["2.31/17"], "two sizes"),
        ("two", ["n=8:9,mean=1:2,sd=1"], "write it as"),
        ("means", ["5.1,4.2"], "give the difference"),
    ],
)
def test_typed_looks_that_are_refused(plan, name, counts, words):
    with pytest.raises(BadInput, match=words):
        plan(name).decide(counts)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("one", "n,mean,SEM\n8,5,0.3\n", "standard error"),
        ("one", "mean,sd\n5,1\n", "heading n is missing"),
        ("one", "n,sum\n8,44\n", "heading mean is missing"),
        ("one", "n,value\n8,2.3\n", "no single unit"),
        ("one", "t value\n2.3\n", "may hold statistics"),
        ("one", "n,mean,sd,s\n8,5,1,2\n", "could each be sd"),
        ("one", "n,cumulative n,mean,sd\n8,8,5,1\n12,20,5,1\n", "cumulative or each stage's own"),
        ("one", "arm,n,mean,sd\na,8,5,1\nb,20,5,1\n", "several arms"),
        ("one", "id,value\n1,5\n2,6\n3,4\nSD,1\n", "is a summary"),
        ("one", "value\n" + "5.5\n" * 8, "standard deviation is 0"),
        ("one", "value\n5\n>9\n", "censored"),
        ("two", "n,mean,sd\n17,1,1\n", "heading arm is missing"),
        ("two", "arm,n,mean,sd\nnew,8,1,1\n", "one row for each arm"),
        ("two", "arm,total n,mean,sd\nnew,17,1,1\nold,17,1,1\n", "heading n is missing"),
        ("two", "nx,ny,mean x,mean y,sd x,controls\n8,9,1,1,1,9\n", "sd y is missing"),
    ],
)
def test_files_that_are_refused(plan, name, content, words):
    with pytest.raises(BadInput, match=words):
        plan(name).decide(data=write("data.csv", content))


def test_doubtful_data(plan):
    with pytest.raises(BadInput, match="leave out --per-stage"):
        plan("one").decide(["1", "1"], per_stage=True)
    with pytest.warns(StagecertWarning, match="code for none"):
        plan("one").decide(data=lines(["value"], *zip([*X[:5], -999])))
    assert "was read as the t" in plan("one").decide(["105.2"]).warnings[0]
