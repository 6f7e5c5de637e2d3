"""Bounds on z, p and mid-p, claims of α alone or two sides, and the names of arms."""

import itertools
import math
import warnings
from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize, stats

from stagecert import BadInput, StagecertWarning
from stagecert.pipeline.imported.crossings import crossings
from stagecert.pipeline.imported.rows import Bounds
from stagecert.pipeline.imported.tables import closed, plan_from_bounds
from stagecert.pipeline.methods.spending.method import spent
from stagecert.pipeline.procedures.one_sample.model import sum_scale
from stagecert.pipeline.procedures.two_proportions.evidence import score_grid
from stagecert.pipeline.procedures.two_proportions.mid_p import mid_p_grid
from stagecert.pipeline.request.spec import Spec
from stagecert.readers.data.columns import DataOptions, read_data
from stagecert.readers.spec import spec_from
from stagecert.readers.tables.formats import TableOptions
from stagecert.readers.tables.sides import read_with_spec

from support import PHASE_2, TRIALS, as_printed, claim_of, write

ARMS = {"family": "difference", "theta0": "0", "alternative": "greater", "alpha": "0.1"}
HALF = {"family": "bernoulli", "theta0": "0.5", "alpha": "0.1"}
BOTH = {**HALF, "alternative": "two-sided"}
Z = "n,accept,reject\n16,0,2.5\n36,2,2\n"


def read(content, spec=PHASE_2, **options):
    path = write("table.csv", content) if isinstance(content, str) else content
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", StagecertWarning)
        _, found = read_with_spec(path, lambda changes: spec_from(spec, changes), TableOptions(**options))
    return found.plan, " ".join([found.account, *(f"warning: {each.message}" for each in caught)])


def ranges(plan):
    return [[[span[:2] for span in spans] for spans in stage.accept] for stage in plan.stages]


@pytest.fixture
def certify(cli):
    def call(spec, table, *flags):
        spec = write("spec.json", spec) if isinstance(spec, dict) else spec
        return cli("certify", spec, "--plan", TRIALS / f"{table}.csv", "--direct", "--workers", 1, *flags)

    return call


@pytest.mark.outside
@pytest.mark.parametrize(
    ("table", "spec", "alpha", "power"),
    [
        ("under-enrolled", {"theta0": "0.25", "theta1": "0.45"}, "0.059680", "0.853692"),
        # R's stoppingrule gives these.
        ("toxicity", {"theta0": "0.2", "theta1": "0.4"}, "0.0995737", "0.814911"),
        ("toxicity", {"theta0": "0.2", "alternative": "greater"}, "0.0995737", None),
    ],
)
def test_trials_that_claim_alpha_alone(table, spec, alpha, power, certify):
    answer = certify({**HALF, **spec}, table, "--json")
    first, *rest = answer.json["risks"]
    assert (answer.code, [risk["limit"] for risk in rest]) == (0, [None] * bool(power))
    assert as_printed(Fraction(first["exact"]), alpha)
    assert all(as_printed(1 - Fraction(risk["exact"]), power) for risk in rest)


def test_z_bounds_read_as_sums_are_refuted_with_a_hint(certify):
    answer = certify(TRIALS / "z-bounds.toml", "z-bounds")
    assert answer.code == 1
    assert "--statistic z" in answer.out
    assert "--statistic z" in answer.err
    answer = certify(TRIALS / "z-bounds.toml", "z-bounds", "--statistic", "z", "--json")
    assert (answer.code, answer.err.count("warning")) == (0, 0)
    joint = stats.multivariate_normal(cov=[[1, 0.6**0.5], [0.6**0.5, 1]]).cdf([2.669, 1.981])
    assert float(answer.json["risks"][0]["lower"]) == pytest.approx(1 - joint, abs=2e-7)
    assert "rounded to a multiple of 0.0000001 towards fewer rejections" in answer.json["read"]


def test_a_margin_needs_the_score_z(certify):
    spec = {**ARMS, "theta0": "-0.25"}
    for statistic in ("z-pooled", "z-unpooled", "count-difference"):
        assert "use --statistic z" in read(TRIALS / "margin.csv", spec, statistic=statistic)[1]
    answer = certify(spec, "margin", "--statistic", "z", "--json")
    assert "warning" not in answer.err
    assert as_printed(float(answer.json["risks"][0]["lower"]), "0.05648")


def test_the_oc_of_a_two_sided_table(cli):
    spec = write("spec.json", {**BOTH, "family": "normal", "sigma": 3})
    table = write("table.csv", "n,reject two-sided p\n7,0.05\n")
    (point,) = cli("oc", spec, "--plan", table, "--json").json
    assert point["accept"] == pytest.approx([0.95, 0.025, 0.025])
    assert "oc SPEC --plan" in cli("oc", write("z.csv", Z), "--at", "0.5", "--statistic", "z").err


def test_a_count_on_a_bound_stops_and_one_just_short_of_it_does_not():
    up, down = ({**HALF, "alternative": side} for side in ("greater", "less"))
    assert ranges(read(Z, up, statistic="z")[0]) == [[[(0, 8)], [(13, 16)]], [[(0, 23)], [(24, 36)]]]
    plan, account = read(Z, down, statistic="z")
    assert ranges(plan) == [[[(8, 16)], [(0, 3)]], [[(13, 36)], [(0, 12)]]]
    assert "positive for θ below that" in account
    assert read(Z.replace(",2", ",-2"), down, statistic="z", reject_when="low")[0] == plan
    assert ranges(read("n,reject z\n36,2.00000000000000000001\n", up)[0]) == [[[(0, 24)], [(25, 36)]]]
    assert ranges(read(Z, BOTH, statistic="z")[0])[0] == [[(8, 8)], [(13, 16)], [(0, 3)]]
    early, late = stats.norm.sf([2.5, 2])
    tails = f"n,futility p-value,efficacy p\n16,0.5,{early}\n36,{late},{late}"
    assert read(tails, down)[0] == plan


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("family", "keys", "deviation"),
    [
        ("bernoulli", {"theta0": "0.3"}, stats.binom(20, 0.3).std()),
        ("poisson", {"theta0": "1.5"}, stats.poisson(30).std()),
        ("geometric", {"theta0": "4"}, stats.nbinom(20, 0.25).std()),
        ("hypergeometric", {"theta0": "0.3", "population": 50}, stats.hypergeom(50, 15, 20).std()),
        ("normal", {"theta0": "-7", "sigma": "3"}, 3 * math.sqrt(20)),
        ("exponential", {"theta0": "5"}, stats.gamma(20, scale=5).std()),
    ],
)
def test_z_in_each_family_of_one_sample(family, keys, deviation, side):
    claim = claim_of(family=family, alpha="0.1", alternative="greater" if side > 0 else "less", **keys)
    ((span,),) = plan_from_bounds(claim, [Bounds((20,), None, Fraction("1.7"))], "z", 1).stages[0].accept[1:]
    beyond = side * (span[side < 0] - 20 * claim.theta0) - 1.7 * deviation
    assert -1e-11 < beyond < (claim.sample.lattice_step or 1e-8 * deviation)


def score_by_likelihood(claim, kx, nx, ky, ny):
    """From the constrained maximum, found by search, and the efficient score there."""
    theta = float(claim.theta0)
    low, high = map(float, claim.baselines(claim.theta0, claim.theta0, (0, 1)))

    def cost(py):
        return -stats.binom.logpmf([kx, ky], [nx, ny], [claim.space.treated(theta, py), py]).sum()

    py = optimize.minimize_scalar(cost, bounds=(low, high), options={"xatol": 1e-10}).x
    px = claim.space.treated(theta, py)
    return math.copysign(
        math.sqrt(sum((k - n * p) ** 2 / (n * p * (1 - p)) for k, n, p in ((kx, nx, px), (ky, ny, py)))),
        kx / nx - px,
    )


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("family", "theta0", "statistic"),
    [
        *itertools.product(["difference"], ["0", "-0.25", "0.1"], ["z"]),
        *itertools.product(["ratio", "odds-ratio"], ["1", "0.6", "2"], ["z"]),
        ("difference", "0", "mid-p"),
    ],
)
def test_crossings_agree_with_every_outcome(family, theta0, statistic, side):
    claim = claim_of(
        **{**ARMS, "family": family, "theta0": theta0, "alternative": ["", "greater", "less"][side]}
    )
    for sizes in ((12, 12), (23, 9), (1, 4)):
        z = side * (score_grid(claim, sizes) if statistic == "z" else mid_p_grid(*sizes))
        (stage,) = plan_from_bounds(claim, [Bounds(sizes, Fraction(0), Fraction(3, 2))], statistic, 1).stages
        for at in np.ndindex(z.shape):
            assert stage.decision(at) == (1 if z[at] >= 1.5 - 1e-9 else 0 if z[at] <= 1e-9 else None)
    if statistic == "z":
        assert score_grid(claim, (23, 9))[15, 3] == pytest.approx(
            score_by_likelihood(claim, 15, 23, 3, 9), 1e-5
        )


@pytest.mark.parametrize("statistic", ["z-pooled", "z-unpooled", "mid-p"])
def test_crossings_at_twenty_thousand_an_arm(statistic):
    nx, ny, bound = 20_000, 19_999, Fraction("1.96")

    def reaches(kx, ky):
        if statistic == "mid-p":
            events = stats.hypergeom(nx + ny, kx + ky, nx)
            return events.sf(kx) + events.pmf(kx) / 2 <= stats.norm.sf(1.96)
        px, py, pooled = Fraction(kx, nx), Fraction(ky, ny), Fraction(kx + ky, nx + ny)
        rates = (pooled, pooled) if statistic == "z-pooled" else (px, py)
        return px > py and (px - py) ** 2 >= bound**2 * sum(
            p * (1 - p) / n for p, n in zip(rates, (nx, ny), strict=True)
        )

    found = crossings(claim_of(**ARMS), (nx, ny), statistic, 1, bound, False)
    for kx in range(10, nx, 1999):
        assert reaches(kx, -found[kx])
        assert not reaches(kx, 1 - found[kx])


@pytest.mark.parametrize(
    "keys",
    [
        {"theta1": "0.3"},
        {"theta1": "-0.3", "allocation": [2, 1]},
        {"theta0": "-0.1", "theta1": "0.2"},
        {"family": "odds-ratio", "theta0": "1.5", "theta1": "0.4"},
        {"family": "normal", "theta1": "-1", "sigma": "2.3", "power_baseline": None},
    ],
)
def test_a_spending_plan_reads_back_from_its_thresholds(keys):
    given = {**ARMS, "alternative": None, "beta": "0.2", "power_baseline": "0.5", "spending": "pocock"}
    spec = spec_from({**given, "sizes": [20, 40, 60]}, keys)
    found, side, rows = spent(spec, spec.sizes), -1 if spec.claim.descending else 1, []
    for sizes, cuts in zip(spec.sizes, found.rules, strict=True):
        mean, deviation = sum_scale(spec.claim, sizes[0]) if len(sizes) == 1 else (0, 1)
        reject = side * ((cuts.upper if side > 0 else cuts.lower) - mean) / deviation
        accept = min(side * (cuts.accept[side > 0] - mean) / deviation, reject)
        rows.append(Bounds(sizes, Fraction(f"{accept:.15g}"), Fraction(f"{reject:.15g}")))
    statistic = found.scale.name.replace("sum", "z")
    assert (statistic == "mid-p") == ("allocation" in keys)
    assert plan_from_bounds(spec.claim, rows, statistic, 1) == found.plan()


@pytest.mark.parametrize(
    ("headings", "statistic"),
    [
        ("futility z,efficacy z", None),
        ("z accept,z reject", "z"),
        ("Futility boundary (z-value scale),Efficacy boundary (z-value scale)", None),
        ("accept if z ≤,reject if Z ≥", None),
        ("accept,reject z", "z"),
    ],
)
def test_headings_that_name_z(headings, statistic):
    assert read(Z.replace("accept,reject", headings), statistic=statistic)[0] == read(Z, statistic="z")[0]


def test_the_flag_chooses_among_columns_and_plain_headings_come_first():
    content = (
        "n,accept,accept z,accept p,reject,reject z,reject p,P(accept)\n25,8,2.5,0.001,9,2.5,0.001,0.9\n"
    )
    firsts = [read(content, statistic=name)[0].stages[0].accept[1][0].low for name in (None, "sum", "z", "p")]
    assert firsts == [9, 9, 10, 12]


@pytest.mark.parametrize(
    ("content", "spec", "options", "words"),
    [
        ("n,reject z\n9,2\n", PHASE_2, {"statistic": "p"}, "'reject z' names another"),
        ("n,reject z\n9,2\n", PHASE_2, {"statistic": "sum"}, "'reject z' names another"),
        ("n,reject if responses ≥\n9,2\n", PHASE_2, {"statistic": "z"}, "names another"),
        ("n,futility p,efficacy z\n9,0.5,2\n", PHASE_2, {}, "do not name one statistic"),
        ("n,accept,reject,reject z\n9,3,4,2\n", PHASE_2, {"statistic": "z"}, "different statistics"),
        ("n,reject z,efficacy z\n9,2,3\n", PHASE_2, {}, "could each be"),
        ("n,reject z\n9,-2\n", PHASE_2, {}, "give --reject-when low"),
        ("n,reject p\n9,0.0000\n", PHASE_2, {}, "strictly between 0 and 1"),
        ("n,reject p\n9,0.05\n", PHASE_2, {"reject_when": "high"}, "small p-values reject"),
        ("n,reject two-sided p\n9,0.05\n", PHASE_2, {}, "halve them"),
        ("n,accept p,reject p\n9,0.01,0.5\n", PHASE_2, {}, "exchange the two columns"),
        ("n,reject z\n9,-2\n", BOTH, {}, "must be above 0"),
        (Z, BOTH, {}, "--statistic z"),
        (Z, PHASE_2, {"statistic": "mid-p"}, "use one of sum, z, p"),
        ("nx,ny,reject mid-p\n9,9,2\n", {**ARMS, "theta0": "0.1"}, {}, "has no margin"),
        (Z, HALF, {"statistic": "z"}, "the table does not show which"),
        ("n,reject p\n9,0.05\n", HALF, {"reject_when": "low"}, "the table does not show which"),
        ("n,accept\n299,0\n", {**HALF, "theta0": "0.01"}, {}, "the table does not show which"),
    ],
)
def test_what_could_be_misread_is_refused(content, spec, options, words):
    with pytest.raises(BadInput, match=words):
        read(content, spec, **options)


def test_bounds_that_look_like_another_statistic_draw_a_warning():
    normal = {**PHASE_2, "family": "normal", "sigma": 1}
    assert "warning: the bounds look like z" in read("n,reject\n16,2.5\n36,2\n")[1]
    assert "warning: the bounds look like z" in read("n,reject\n16,3\n36,2\n")[1]
    assert "warning: the bounds look like p" in read("n,reject\n16,0.005\n36,0.024\n", normal)[1]
    assert "warning: the bounds look like p" in read("n,reject z\n16,0.005\n36,0.024\n")[1]
    assert "warning: the p-values were read as one-sided" in read("n,reject p\n16,0.02\n", BOTH)[1]
    assert "warning" not in read("n,reject\n16,2\n36,3\n")[1]
    assert "warning" not in read(Z, normal, statistic="sum")[1]


def test_the_side_comes_from_the_flag_or_from_a_table_that_shows_it():
    spec = {**HALF, "theta0": "0.2"}
    plan, account = read(TRIALS / "toxicity.csv", spec)
    assert plan == read(TRIALS / "toxicity.csv", {**spec, "alternative": "greater"})[0]
    assert 'alternative = "greater" was taken from the table' in account
    assert '"less" was taken from the table' in read("n,reject\n299,0\n", {**HALF, "theta0": "0.01"})[1]
    assert '"less" was taken from --reject-when' in read("n,reject z\n9,-2\n", HALF, reject_when="low")[1]


def test_one_kind_of_bound_on_z_for_two_arms():
    claim, z = claim_of(**ARMS), score_grid(claim_of(**ARMS), (8, 8))
    for role, rejects in (("efficacy", z > 2 - 1e-9), ("futility", z > 2 + 1e-9)):
        plan, _ = read(f"nx,ny,{role} z\n4,4,{2.5 if role == 'efficacy' else 0}\n8,8,2\n", ARMS)
        assert not plan.undecided(claim)
        assert not plan.stages[0].accept[role == "futility"]
        assert all(plan.stages[1].decision(at) == rejects[at] for at in np.ndindex(z.shape))


def test_open_outcomes_of_two_sides():
    plan, claim = read("n,accept z,reject z\n16,1,2.5\n", BOTH)[0], claim_of(**BOTH)
    with pytest.raises(BadInput, match="--undecided"):
        closed(claim, plan, None)
    assert ranges(closed(claim, plan, "accept")) == [[[(4, 12)], [(13, 16)], [(0, 3)]]]
    assert ranges(closed(claim, plan, "reject")) == [[[(6, 10)], [(11, 16)], [(0, 5)]]]
    spec = {**ARMS, "alternative": "two-sided"}
    plan = closed(claim_of(**spec), read("nx,ny,accept z,reject z\n6,6,0.9,2.5\n", spec)[0], "reject")
    assert plan == read("nx,ny,reject z\n6,6,0.9\n", spec)[0]


def test_the_names_of_the_arms_say_which_is_x():
    claim = Spec.from_mapping(ARMS).claim
    plan = plan_from_bounds(claim, [Bounds((1, 1), Fraction(1), Fraction(1))], "z", 1)

    def sums(first, second, **options):
        path = write("data.csv", f"arm,outcome\n{first},1\n{second},0\n")
        return read_data(path, claim, plan, DataOptions(**options)).looks[0].sums

    assert sums("old", "NEW", arm_names=("New", "Old")) == (0, 1)
    assert sums("control", "test", arm_names=("Control", "Test")) == (1, 0)
    assert sums("treatment", "placebo", arm_names=("Drug", "Placebo")) == (1, 0)
    with pytest.raises(BadInput, match="on the other arm"):
        sums("standard", "test", arm_names=("Standard", "Cheap"))
    with pytest.warns(StagecertWarning, match="--treatment was followed"):
        assert sums("old", "new", arm_names=("New", "Old"), treatment="old") == (1, 0)
