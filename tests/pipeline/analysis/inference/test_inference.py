"""Inference after a stop and conditional power, against reference values and every outcome of small plans."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy import stats

from stagecert.pipeline.analysis.inference import conditional_power, infer
from stagecert.pipeline.evaluation.origin import moved_plan
from stagecert.pipeline.evaluation.tables import GO_ON
from stagecert.pipeline.imported.rows import Bounds
from stagecert.pipeline.imported.tables import plan_from_bounds
from stagecert.pipeline.procedures.two_proportions import inference as two_counts
from stagecert.pipeline.procedures.two_proportions.evidence import score_grid
from stagecert.pipeline.procedures.two_proportions.inference import paths as two_arm_paths
from stagecert.pipeline.procedures.two_proportions.tables import GridTable
from stagecert.report.findings import caveats
from stagecert.verify.data.claim import Claim
from stagecert.verify.data.plan import Plan

import reference
from support import as_printed, frozen

LEVEL, TAIL = 0.8, 0.1 + 1e-9
TREATED = {
    "difference": lambda theta, py: py + theta,
    "ratio": lambda theta, py: theta * py,
    "odds-ratio": lambda theta, py: theta * py / (1 - py + theta * py),
}


def spec_of(family, theta0, alternative="greater", **keys):
    return {"family": family, "theta0": theta0, "alpha": "0.1", "alternative": alternative, **keys}


def stages_of(*rows):
    return [{"n": n, "accept": list(accept)} for n, *accept in rows]


def read(spec, stages):
    claim = Claim.from_json(spec)
    return claim, Plan.from_json({"stages": stages}, claim)


def z_stages(spec, rows, edits=()):
    """Rows of nx, ny and the z that accepts and that rejects. An edit is a look, kx, ky and its decision."""
    claim, grids = Claim.from_json(spec), []
    for nx, ny, accept, reject in rows:
        z = score_grid(claim, (nx, ny)) * (-1 if claim.descending else 1)
        size = abs(z) if claim.two_sided else z
        grids.append(np.where(size >= reject, 1 + (z < 0), np.where(size <= accept, 0, GO_ON)))
    for look, kx, ky, decision in edits:
        grids[look - 1][kx, ky] = decision
    return GridTable(claim, grids).plan().to_json(claim)["stages"]


def without_futility(stages):
    return [*({**stage, "accept": [[], *stage["accept"][1:]]} for stage in stages[:-1]), stages[-1]]


class Enumerated(dict):
    """Each stop's inference, found when it is first asked for."""

    def __init__(self, spec, stages):
        self.spec, self.stages = spec, stages
        self.claim, self.plan = read(spec, stages)

    def __missing__(self, stop):
        self[stop] = infer(self.claim, self.plan, *stop, LEVEL)
        return self[stop]

    def stops(self, at, stages=None):
        found = reference.stopping_outcomes(self.spec, stages or self.stages, at)
        return {stop: mass for stop, mass in found.items() if mass > 1e-13}

    def misses(self, theta, stops):
        low = sum(mass for stop, mass in stops.items() if self[stop].interval[0] > theta + 1e-9)
        return low, sum(mass for stop, mass in stops.items() if self[stop].interval[1] < theta - 1e-9)

    def check_p_values(self, nulls):
        """Valid at each of these points of H0, and never above the risk where H0 is rejected."""
        for stops in nulls:
            for level in {self[stop].p_value for stop in stops}:
                within = sum(mass for stop, mass in stops.items() if self[stop].p_value <= level)
                assert within <= level * (1 + 1e-6) + 1e-12

    def rejects(self, stop):
        return reference.decision(self.stages[stop[0] - 1], stop[1]) != 0


@pytest.mark.outside
def test_after_one_look_the_interval_is_clopper_and_pearsons():
    claim, plan = read(spec_of("bernoulli", "0.2"), stages_of((148, [[0, 40]], [[41, 148]])))
    assert infer(claim, plan, 1, [15], 0.95).interval == pytest.approx(
        (stats.beta.ppf(0.025, 15, 134), stats.beta.ppf(0.975, 16, 133))
    )
    assert infer(claim, plan, 1, [0], 0.9).interval == pytest.approx((0, 1 - 0.05 ** (1 / 148)))


@pytest.mark.outside
def test_after_one_look_two_arms_get_barnards_test():
    spec = spec_of("difference", "0")
    found = infer(*read(spec, z_stages(spec, [(11, 12, 1.9, 1.9)])), 1, (9, 4), 0.95)
    assert found.p_value == pytest.approx(stats.barnard_exact([[9, 4], [2, 8]], "greater").pvalue, rel=1e-6)
    # The limits are those of SAS's exact interval by the score.
    assert all(map(as_printed, (found.p_value, *found.interval), ("0.012003", "0.0616", "0.7968")))


@pytest.mark.parametrize(
    ("family", "null", "figures"),
    [("difference", "0", ("0.07574", "0.63845", "0.38270")), ("ratio", "1", ("1.16458", "13.436"))],
)
@pytest.mark.parametrize("tile", [5, 192])
def test_two_looks_give_the_figures_of_a_separate_calculation(family, null, figures, tile, monkeypatch):
    monkeypatch.setattr(two_arm_paths, "_TILE", tile)
    spec = spec_of(family, null)
    found = infer(*read(spec, z_stages(spec, [(12, 10, 0, 2.6), (24, 22, 2.1, 2.1)])), 2, (16, 6), 0.95)
    assert as_printed(found.p_value, "0.0079536")
    assert all(map(as_printed, (*found.interval, found.adjusted_estimate), figures))


@pytest.mark.parametrize(
    ("spec", "edits"),
    [
        (spec_of("difference", "0"), []),
        (spec_of("difference", "-0.2", baseline=["0.3", "0.6"]), []),
        (spec_of("difference", "0", "two-sided"), []),
        (spec_of("difference", "0"), [(2, 5, 1, 0), (2, 2, 3, 1), (1, 1, 3, 1)]),
        (spec_of("ratio", "1.5", "less"), []),
        (spec_of("odds-ratio", "1", non_binding=True), []),
    ],
)
def test_two_arms_cover_and_hold_their_level(spec, edits):
    found = Enumerated(spec, z_stages(spec, [(4, 3, 0.2, 1.9), (6, 5, 1.5, 1.5)], edits))
    claim, treated = found.claim, TREATED[spec["family"]]
    followed = without_futility(found.stages) if claim.non_binding else found.stages
    thetas = np.geomspace(0.05, 20, 13) if claim.space.is_ratio else np.linspace(-0.9, 0.9, 13)
    points = [(theta, (treated(theta, py), py)) for theta in thetas for py in np.linspace(0.02, 0.98, 9)]
    misses = [found.misses(theta, found.stops(at, followed)) for theta, at in points if 0 <= at[0] <= 1]
    assert 0.04 < np.max(misses) <= TAIL
    rates = np.linspace(*map(float, claim.regions[0].baseline), 41)
    edge = [(treated(float(claim.theta0), py), py) for py in rates]
    inside = [at for at in product([Fraction(k, 12) for k in range(13)], repeat=2) if claim.contains(0, at)]
    nulls = [found.stops(at, followed) for at in edge + inside if 0 <= at[0] <= 1]
    found.check_p_values([*nulls, found.stops(edge[20])])
    risk = max(sum(mass for stop, mass in stops.items() if found.rejects(stop)) for stops in nulls)
    assert max(each.p_value for stop, each in found.items() if found.rejects(stop)) <= risk * 1.01


ONE_COUNT = {
    name: (frozen(name)["spec"], frozen(name)["plan"]["stages"])
    for name in ("bernoulli", "hypergeometric", "poisson", "geometric", "three-hypotheses", "non-binding")
} | {
    "sides of unequal risk": (
        spec_of("bernoulli", "0.3", "two-sided"),
        stages_of((8, [[2, 2]], [[6, 8]], []), (16, [[2, 9]], [[10, 16]], [[0, 1]])),
    ),
    "not monotone": (
        spec_of("bernoulli", "0.3", theta1="0.7", beta="0.4"),
        stages_of((6, [[0, 1]], [[5, 6]]), (12, [[0, 1], [3, 7], [9, 9]], [[2, 2], [8, 8], [10, 12]])),
    ),
}


@pytest.mark.parametrize("name", ONE_COUNT)
def test_one_count_covers_holds_its_level_and_is_estimated_without_bias(name):
    found = Enumerated(*ONE_COUNT[name])
    claim = found.claim
    followed = without_futility(found.stages) if claim.non_binding else found.stages
    low, high = (Fraction(1, 10), Fraction(7, 10)) if name.startswith(("sides", "not")) else (0, 0)
    low, high = low or claim.ends[0][0], high or claim.ends[-1][1]
    for theta in (low + (high - low) * Fraction(step, 6) for step in range(7)):
        theta = Fraction(round(theta * claim.population), claim.population) if claim.population else theta
        stops = found.stops([theta], followed)
        assert max(found.misses(theta, stops)) <= TAIL
        mean = sum(mass * found[stop].adjusted_estimate for stop, mass in stops.items())
        assert mean == pytest.approx(float(theta), abs=1e-9)
        if claim.tests_null and claim.contains(0, (theta,)):
            found.check_p_values([stops, found.stops([theta])])
    if claim.tests_null:
        assert max(each.p_value for stop, each in found.items() if found.rejects(stop)) <= claim.risks[0]


@pytest.mark.parametrize(("first_reject", "last_accept"), [(4, 9), (6, 5), (6, 7)])
def test_a_plan_that_mixes_two_orders_has_a_valid_p_value(first_reject, last_accept):
    """By the sums, the first two would have one too small by 0.02."""
    stages = stages_of(
        (8, [[0, 0], [2, 2]], [[first_reject, 8]]), (14, [[0, last_accept]], [[last_accept + 1, 14]])
    )
    found = Enumerated(spec_of("bernoulli", "0.3", theta1="0.7", alpha="0.3", beta="0.4"), stages)
    found.check_p_values([found.stops([theta]) for theta in (0.05, 0.2, 0.3)])
    assert {each.coverage for each in found.values()} == {"nominal"}
    assert max(each.p_value for stop, each in found.items() if found.rejects(stop)) <= 0.3


def obeying(stages):
    """The table as it is followed, for each choice of the looks whose futility bounds are obeyed."""
    for choice in product((0, 1), repeat=len(stages) - 1):
        pairs = zip(stages, without_futility(stages), strict=True)
        yield [pair[ignored] for pair, ignored in zip(pairs, (*choice, 0), strict=True)]


@pytest.mark.parametrize(
    ("side", "stages"),
    [
        ("greater", stages_of((5, [[0, 1]], [[5, 5]]), (9, [[0, 3]], [[7, 9]]), (14, [[0, 8]], [[9, 14]]))),
        ("less", stages_of((5, [[3, 5]], []), (9, [[4, 9]], [[0, 0]]), (14, [[3, 14]], [[0, 2]]))),
        (
            "two-sided",
            stages_of(
                (5, [[2, 2]], [[5, 5]], []),
                (9, [[3, 4]], [[8, 9]], [[0, 0]]),
                (14, [[3, 9]], [[10, 14]], [[0, 2]]),
            ),
        ),
    ],
)
def test_one_counts_p_value_is_valid_whichever_futility_bounds_are_obeyed(side, stages):
    found = Enumerated(spec_of("bernoulli", "0.4", side, non_binding=True), stages)
    nulls = [at for at in (Fraction(k, 5) for k in range(1, 5)) if found.claim.contains(0, (at,))]
    found.check_p_values([found.stops([at], followed) for at in nulls for followed in obeying(stages)])
    assert {each.coverage for each in found.values()} == {"approximate"}


@pytest.mark.parametrize(
    "spec",
    [
        spec_of("difference", "0", non_binding=True),
        spec_of("difference", "0", "less", baseline=["0.2", "0.9"]),
        spec_of("difference", "0", "two-sided", non_binding=True),
    ],
)
def test_two_arms_p_value_is_valid_whichever_futility_bounds_are_obeyed(spec, monkeypatch):
    # A wide γ confines the control rate even at these sizes. The limits are not under test.
    monkeypatch.setattr(two_counts, "_CONFINING", 0.1)
    monkeypatch.setattr(two_counts.TwoCounts, "_limit", lambda *_: 0.0)
    stages = z_stages(spec, [(2, 3, 0.1, 2.5), (4, 4, 0.5, 2.2), (5, 5, 1.8, 1.8)])
    found = Enumerated(spec, stages)
    rates = np.linspace(*map(float, found.claim.baseline), 9)
    followed = obeying(stages) if found.claim.non_binding else [stages]
    found.check_p_values([found.stops((py, py), each) for each in followed for py in rates])
    assert any(0.5 < each.p_value < 1 for each in found.values())


def test_a_futility_stop_that_points_away_from_h1_has_a_p_value_below_1():
    spec = spec_of("difference", "0", non_binding=True)
    found = infer(*read(spec, z_stages(spec, [(44, 44, -0.7, 3.7), (50, 50, 2, 2)])), 1, (10, 16), 0.95)
    z, counts = score_grid(Claim.from_json(spec), (44, 44)), np.arange(45)
    rates = np.linspace(*stats.binomtest(16, 44).proportion_ci(1 - 0.001 / 2), 200)
    masses = stats.binom.pmf(counts, 44, rates[:, None])
    largest = np.einsum("ri,ij,rj->r", masses, z >= z[10, 16] - 1e-9, masses).max()
    assert found.p_value == pytest.approx(largest + 0.001, abs=1e-5)
    assert as_printed(found.p_value, "0.925")


@pytest.mark.parametrize("side", ["greater", "two-sided"])
@pytest.mark.parametrize("family", ["normal", "mean-difference"])
def test_a_measurements_futility_stop_has_at_least_the_p_value_of_binding_bounds(family, side):
    """That one is uniform under H0. At look 2 it is checked against a bivariate normal too."""
    spec, rows = (
        spec_of(family, "0", side, sigma="1"),
        [(8, "0.3", "2.6"), (18, "0.9", "2.3"), (32, "2", "2")],
    )
    arms = 1 if family == "normal" else 2
    free, bound = (Claim.from_json(spec | {"non_binding": each}) for each in (True, False))
    plan = plan_from_bounds(free, [Bounds((n,) * arms, *map(Fraction, z)) for n, *z in rows], "z", 1)
    for look, z in ((1, 0.2), (2, 0.1), (2, 0.8)):
        n = rows[look - 1][0]
        sums = [Fraction(z * (n**0.5 if arms == 1 else (2 / n) ** 0.5))]
        ignoring, binding = (infer(claim, plan, look, sums, LEVEL).p_value for claim in (free, bound))
        assert ignoring >= binding - 1e-9
    lower = [-2.6, -0.8] if side == "two-sided" else [-np.inf] * 2
    weaker = stats.multivariate_normal(cov=[[1, 2 / 3], [2 / 3, 1]]).cdf([2.6, 0.8], lower_limit=lower)
    assert ignoring == pytest.approx(1 - weaker, abs=1e-4)


def test_an_interval_that_leaves_out_the_estimate_draws_a_note():
    spec = spec_of("bernoulli", "0.3")
    claim, plan = read(spec, stages_of((20, [[0, 5]], [[11, 20]]), (60, [[0, 24]], [[25, 60]])))
    for total, missed in ((20, False), (50, True), (6, True)):
        found = infer(claim, plan, 2, [total], 0.95)
        assert missed != (found.interval[0] <= total / 60 <= found.interval[1])
        notes = " ".join(caveats(claim, found, int(total > 24), False))
        assert ("leaves out the plain estimate." in notes) == missed


def test_an_interval_on_the_other_side_of_theta0_draws_a_note():
    """The first look rejects downwards even at an estimate above θ0."""
    stages = stages_of((40, [], [], [[0, 17]]), (50, [[0, 27]], [[28, 50]], []))
    claim, plan = read(spec_of("bernoulli", "0.4", "two-sided"), stages)
    found = replace(infer(claim, plan, 1, [17], 0.95), interval=(0.08, 0.39))
    assert "wholly on the other side of θ = 0.4" in caveats(claim, found, 2, False)[-1]


def test_a_limit_far_past_the_estimate_is_found():
    claim, plan = read(spec_of("geometric", "2"), stages_of((1, [[1, 4]], [[5, None]])))
    assert infer(claim, plan, 1, [1], 0.95).interval == pytest.approx((1, 40))


def test_a_stop_too_unlikely_for_floats_still_has_its_estimate():
    stages = stages_of((5000, [], [[1001, 5000]]), (10000, [[0, 2099]], [[2100, 10000]]))
    found = infer(*read(spec_of("bernoulli", "0.2"), stages), 2, [6000], 0.95)
    assert found.adjusted_estimate == pytest.approx(1000 / 5000)


MEASUREMENTS = {
    "normal": (
        spec_of("normal", "0", sigma="1"),
        stages_of((4, [[None, "0"]], [["4", None]]), (9, [[None, "4.5"]], [["4.5", None]])),
    ),
    "two-sided": (
        spec_of("normal", "0", "two-sided", sigma="1"),
        stages_of(
            (4, [["-1", "1"]], [["4", None]], [[None, "-5"]]),
            (9, [["-6", "5"]], [["5", None]], [[None, "-6"]]),
        ),
    ),
    "exponential": (
        spec_of("exponential", "2", "less"),
        stages_of((3, [["6", None]], [["0", "1.5"]]), (7, [["7", None]], [["0", "7"]])),
    ),
}


@pytest.mark.parametrize(("name", "theta"), [("normal", 0.6), ("two-sided", 0.5), ("exponential", 1.2)])
def test_a_measurements_limits_and_p_value_are_the_quantiles_of_a_simulation(name, theta):
    """A limit is right if, with θ at that limit, the share of studies at least as extreme is its level."""
    spec, stages = MEASUREMENTS[name]
    claim, plan = read(spec, stages)
    sizes, random = np.array([stage["n"] for stage in stages]), np.random.default_rng(1)

    def studies(theta, count):
        shape = (count, sizes[-1])
        units = random.exponential(theta, shape) if name == "exponential" else random.normal(theta, 1, shape)
        sums, decisions = units.cumsum(axis=1)[:, sizes - 1], np.full((count, 2), GO_ON)
        for look, stage in enumerate(stages):
            for decision, spans in enumerate(stage["accept"]):
                for low, high in spans:
                    inside = (sums[:, look] > float(low or "-inf")) & (sums[:, look] < float(high or "inf"))
                    decisions[inside, look] = decision
        looks = (decisions[:, 0] == GO_ON).astype(int)
        return looks, sums[range(count), looks], decisions[range(count), looks]

    def height(look, total, decision):
        place = np.array(claim.places)[decision]
        early = (1 - look) * ((place == claim.hypotheses - 1) * 1 - (place == 0))
        return 1e6 * place + 1e3 * early + total / sizes[look]

    def against(look, total, decision):
        if not claim.two_sided:
            return height(look, total, decision) * (-1 if claim.descending else 1)
        return 1e6 * (decision > 0) + 1e3 * (1 - look) * np.where(decision > 0, 1, -1) + abs(total)

    for stop in zip(*studies(theta, 10), strict=True):
        found = infer(claim, plan, stop[0] + 1, [Fraction(stop[1])], LEVEL)
        for at, share in zip((*found.interval, found.adjusted_estimate), (0.1, 0.9, 0.5), strict=True):
            assert np.mean(height(*studies(at, 40_000)) >= height(*stop)) == pytest.approx(share, abs=0.01)
        null = studies(float(claim.theta0), 40_000)
        assert np.mean(against(*null) >= against(*stop)) == pytest.approx(found.p_value, abs=0.01)


def test_a_mean_far_from_zero_gives_what_it_would_near_zero():
    spec, stages = MEASUREMENTS["normal"]
    claim, plan = read(spec | {"theta1": "1"}, stages)
    near = infer(claim, plan, 2, [5], 0.95)
    for origin in (10**9, -(10**17)):
        moved = Claim.from_json(spec | {"theta0": origin, "theta1": origin + 1}), moved_plan(plan, origin)
        far = infer(*moved, 2, [5 + 9 * origin], 0.95)
        low, high = (Fraction(end) - origin for end in far.interval)
        assert far.p_value == pytest.approx(near.p_value)
        assert 0 <= near.interval[0] - low <= math.ulp(origin) >= high - near.interval[1] >= 0
        assert conditional_power(*moved, 1, (4,), (Fraction(2 + 4 * origin),)) == conditional_power(
            claim, plan, 1, (4,), (Fraction(2),)
        )


@pytest.mark.parametrize(
    "name", ["bernoulli", "hypergeometric", "poisson", "geometric", "difference", "ratio"]
)
def test_conditional_power_is_that_of_the_paths_through_the_data(name):
    spec, stages = frozen(name)["spec"], frozen(name)["plan"]["stages"]
    claim, plan = read(spec, stages)
    first, sizes = stages[0], plan.stages[0].sizes
    at = claim.objective_points("alternative")[0]
    reached = {
        sums: mass
        for (_, sums), mass in reference.stopping_outcomes(spec, [_only(first, None)], at).items()
        if reference.decision(first, sums) is None
    }
    sums = max(reached, key=reached.get)
    found = conditional_power(claim, plan, 1, sizes, tuple(map(Fraction, sums)))

    def through(at):
        stops = reference.stopping_outcomes(spec, [_only(first, sums), *stages[1:]], at)
        later = {stop: mass for stop, mass in stops.items() if stop[0] > 1}
        rejecting = (mass for (look, end), mass in later.items() if reference.decision(stages[look - 1], end))
        return sum(rejecting) / sum(later.values())

    assert found.estimate == pytest.approx(through([k / n for k, n in zip(sums, sizes, strict=True)]))
    if claim.arms == 2:
        rates = np.linspace(0.001, 0.999, 200_001)
        treated = np.clip(TREATED[name](float(claim.theta1), rates), 0, 1)
        best = np.argmax(
            stats.binom.pmf(sums[0], sizes[0], treated) * stats.binom.pmf(sums[1], sizes[1], rates)
        )
        at = treated[best], rates[best]
    assert found.theta1 == pytest.approx(through(at), abs=1e-4)


def _only(stage, sums):
    """A look that stops at every outcome but this one."""
    if not isinstance(stage["n"], list):
        spans = [[None, sums[0] - 1], [sums[0] + 1, None]] if sums else [[None, None]]
    else:
        nx, ny = stage["n"]
        spans = [[kx, ky, ky] for kx in range(nx + 1) for ky in range(ny + 1) if (kx, ky) != sums]
    return {**stage, "accept": [spans, []]}


def test_conditional_power_of_measurements():
    claim, plan = read(MEASUREMENTS["normal"][0] | {"theta1": "1"}, MEASUREMENTS["normal"][1])
    found = conditional_power(claim, plan, 1, (4,), (Fraction(2),))
    assert (found.theta1, found.estimate) == pytest.approx((stats.norm.sf(2.5, 5, 5**0.5), 0.5))
    claim, plan = read(*MEASUREMENTS["exponential"])
    found = conditional_power(claim, plan, 1, (3,), (Fraction(4),))
    assert found.estimate == pytest.approx(stats.gamma.cdf(3, 4, scale=4 / 3))
