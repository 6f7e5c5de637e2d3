"""The proofs for t-tests, differences of means and plans by variables."""

import math
import random
from fractions import Fraction
from itertools import pairwise

import pytest
from scipy import stats

from stagecert.verify.arithmetic.balls import ball, precision
from stagecert.verify.check import check_affordable, verify
from stagecert.verify.data.artifact import Artifact
from stagecert.verify.data.certificate import Certificate, Cover, Interval
from stagecert.verify.data.claim import Claim
from stagecert.verify.data.errors import BadInput
from stagecert.verify.data.measurements import degrees_of_freedom, information, tolerance
from stagecert.verify.data.plan import Plan
from stagecert.verify.one_sample.families.statistics import KnownSigma, UnknownSigma
from stagecert.verify.one_sample.proof import Line
from stagecert.verify.second_opinions import cross_check
from stagecert.verify.second_opinions.case import Case

from measured import ENDPOINTS, between, effect, float_risk, simulated_risk

RUNS = 40_000
PAIR = {"theta0": "0", "theta1": "0.7", "alpha": "0.05", "beta": "0.4"}
LOTS = {"family": "variables", "theta0": "0.05", "theta1": "0.15", "alpha": "0.05", "beta": "0.075"}
LOTS |= {"upper_limit": "10"}


def read(keys, stages):
    claim = Claim.from_json(keys)
    return claim, Plan.from_json({"stages": stages}, claim)


def enclosure(claim, plan, hypothesis, theta):
    with precision():
        line = Line(claim, plan, hypothesis)
        line.evaluate([(theta,)])
    return line.seen[(theta,)]


def verdict_on(claim, plan):
    """With one cell for each region."""
    covers = [
        Cover((high if low is None else low,), Fraction(0), (Interval(low, high, Fraction(1)),))
        for low, high in ((region.low, region.high) for region in claim.regions[: claim.bounded])
    ]
    return verify(Artifact(claim.to_json(), claim, plan, Certificate(tuple(covers)), {}).to_bytes())


def by_variables(sizes, accept, reject):
    return [{**stage, "accept": stage["accept"][::-1]} for stage in between(sizes, reject, accept)]


def width_for(claim, plan):
    return tolerance(
        claim.risks, [stage.sizes for stage in plan.stages], estimates_sigma=claim.estimates_sigma
    )


@pytest.mark.parametrize("case", ENDPOINTS["t-tests"]["cases"])
def test_reference_t_tests(case):
    family = "two-sample-t" if isinstance(case["sizes"][0], list) else "one-sample-t"
    stages = between(case["sizes"], case["accept_at_or_below"], case["reject_at_or_above"])
    claim, plan = read({"family": family, **PAIR}, stages)
    for theta, probability in case["chance_of_rejecting"].items():
        lower, upper = enclosure(claim, plan, 0, Fraction(theta))
        assert lower - 5e-10 <= probability <= upper + 5e-10
        assert upper - lower <= width_for(claim, plan)


@pytest.mark.outside
def test_a_published_k_that_was_rounded_up_is_refuted():
    (case,) = ENDPOINTS["variables"]["cases"]
    n, k = case["unknown_sigma"]["n"], str(case["unknown_sigma"]["k"])
    verdict = verdict_on(*read(LOTS, by_variables([n], [k], [k])))
    assert (verdict.verdict, round(float(verdict.risks[0].lower), 6)) == ("refuted", 0.050002)
    verdict = verdict_on(*read(LOTS, by_variables([n], ["1.3265"], ["1.3265"])))
    assert (verdict.verdict, verdict.proofs) == ("certified", ("cell-cover", "mpmath-mixture"))


@pytest.mark.outside
@pytest.mark.parametrize("theta", ["0.05", "0.15", "0.5", "0.0001", "1e-30"])
def test_variables_with_known_sigma_have_a_closed_form(theta):
    (case,) = ENDPOINTS["variables"]["cases"]
    n, k = case["known_sigma"]["n"], case["known_sigma"]["k"]
    claim, plan = read(LOTS | {"sigma": "3"}, by_variables([n], [str(k)], [str(k)]))
    found = enclosure(claim, plan, 0, Fraction(theta))
    rejecting = stats.norm.cdf(math.sqrt(n) * (k + stats.norm.ppf(float(theta))))
    assert [float(end) for end in found] == pytest.approx([rejecting] * 2, abs=1e-14)
    assert theta != "0.05" or rejecting == pytest.approx(case["alpha"], abs=1e-6)
    assert cross_check(Case(claim, plan, 0, (Fraction(theta),), found, Fraction(1))).names


def random_plan(rng, keys, first, step):
    """Each range of the statistic gets a label at random, so several may go on."""
    keys = keys | {"alpha": "0.3", "beta": "0.3", "non_binding": step > 12 and rng.random() < 0.5}
    claim, sizes, stages = Claim.from_json(keys), list(first), []
    theta, looks = claim.theta0 + (claim.theta1 - claim.theta0) * rng.randint(0, 2) / 2, 2 + (step > 6)
    for look in range(looks):
        root = math.sqrt(information(sizes))
        centre = effect(claim, theta) * root
        deviation = math.sqrt(1 + (claim.sigma is None) * centre**2 / (2 * degrees_of_freedom(sizes) + 4))
        unit = {"variables": -1 / root, "mean-difference": float(claim.sigma or 0) / root}.get(
            claim.family, 1
        )
        cuts = sorted(unit * (centre + deviation * (place + rng.random())) for place in (-2, -1, 0, 1))
        labels = [rng.randrange(claim.hypotheses) for _ in range(5)]
        labels[rng.choice((0, 4))], labels[2] = 0, 1
        for place in rng.sample(range(5), 2) if look + 1 < looks else ():
            labels[place] = None
        spans = list(zip(labels, pairwise([None, *(f"{cut:.5f}" for cut in cuts), None]), strict=True))
        accept = [
            [list(span) for label, span in spans if label == index] for index in range(claim.hypotheses)
        ]
        stages.append({"n": sizes if len(sizes) == 2 else sizes[0], "accept": accept})
        share = rng.choice((0, step // 3, step)) if len(sizes) == 2 else step
        sizes = [n + more for n, more in zip(sizes, (share, step - share), strict=False)]
    return *read(keys, stages), theta


ONE, TWO = {"family": "one-sample-t", **PAIR}, {"family": "two-sample-t", **PAIR}
BOTH_SIDES = {"alternative": "two-sided"}
DIFFERENCE = {"family": "mean-difference", "sigma": "1.3", **PAIR}
SHAPES = [
    (ONE, [2], 5),
    (ONE, [2], 6),
    (ONE | BOTH_SIDES, [2], 40),
    (ONE | {"theta1": "-0.4"}, [8], 9),
    (TWO, [2, 1], 5),
    (TWO, [6, 9], 7),
    (TWO | BOTH_SIDES, [9, 4], 14),
    (TWO | BOTH_SIDES, [30, 20], 45),
    (LOTS, [4], 5),
    (LOTS | {"theta0": "0.0001", "theta1": "0.001"}, [25], 30),
    (LOTS | {"theta0": "0.001", "theta1": "0.01"}, [4], 60),
    (LOTS | {"sigma": "0.2"}, [1], 7),
    (DIFFERENCE, [1, 3], 7),
    (DIFFERENCE | BOTH_SIDES, [7, 5], 13),
]


@pytest.mark.parametrize("seed", range(len(SHAPES)))
def test_enclosures_hold_the_floats_and_a_simulation(seed):
    rng = random.Random(seed)
    claim, plan, theta = random_plan(rng, *SHAPES[seed])
    hypothesis, width = rng.randrange(claim.hypotheses), width_for(claim, plan)
    found = lower, upper = enclosure(claim, plan, hypothesis, theta)
    assert 0.01 < lower <= upper <= lower + (width or 1e-15) < 0.99
    if claim.estimates_sigma:
        assert lower - width / 50 <= float_risk(claim, plan, hypothesis, theta) <= upper + width / 50
    error = math.sqrt(lower * (1 - lower) / RUNS)
    assert simulated_risk(claim, plan, hypothesis, theta, RUNS) == pytest.approx(float(lower), abs=4 * error)
    assert cross_check(Case(claim, plan, hypothesis, (theta,), found, Fraction(1))).names


@pytest.mark.parametrize("size", [100, 5_000, 200_000])
def test_large_trials_are_certified_with_a_second_opinion(size):
    sizes = [[size * look] * 2 for look in range(1, 6)]
    stages = between(sizes, ["-1", "0", "0.5", "1", "2.03"], ["4.8", "3.3", "2.7", "2.3", "2.03"])
    claim, plan = read(
        TWO | {"theta1": f"{2.2 / math.sqrt(size):.5f}", "alpha": "0.025", "beta": "0.1"}, stages
    )
    verdict = verdict_on(claim, plan)
    assert (verdict.verdict, verdict.proofs) == ("certified", ("cell-cover", "mpmath-mixture"))
    for risk in verdict.risks:
        assert risk.lower <= float_risk(claim, plan, risk.hypothesis, risk.witness[0]) <= risk.upper


@pytest.mark.parametrize(
    ("keys", "n", "band", "cell"),
    [
        (TWO, [30, 60], ["-2.1", "-1.9"], ["-0.7", "-0.2"]),
        (DIFFERENCE, [30, 60], ["-0.61", "-0.59"], ["-0.9", "-0.3"]),
        (LOTS | {"sigma": "5"}, 20, ["2.29", "2.31"], ["0.005", "0.02"]),
        (LOTS, 20, ["2.29", "2.31"], ["0.005", "0.02"]),
    ],
)
def test_cells_bound_a_peak_between_their_ends(keys, n, band, cell):
    claim, plan = read(keys, [{"n": n, "accept": [[[None, band[0]], [band[1], None]], [band]]}])
    low, high = map(Fraction, cell)
    cells = [Interval(*ends, Fraction(1)) for ends in pairwise([None, low, high, claim.theta0])]
    peak = max(enclosure(claim, plan, 0, low + (high - low) * k / 10).lower for k in range(11))
    with precision():
        line = Line(claim, plan, 0)
        outer, inner, _ = line.bounds(Cover((low,), Fraction(0), tuple(cells)))
    assert max(line.seen[(low,)].upper, line.seen[(high,)].upper) < peak <= inner < 2 * peak
    assert outer > line.seen[(low,)].upper


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize(
    ("keys", "stages", "slip"),
    [
        (TWO, between([[20, 20], [40, 45]], ["0", "1.8"], ["2.8", "1.8"]), 10**5),
        (LOTS, by_variables([35, 70], ["1.6", "1.3"], ["1", "1.3"]), 10**5),
        (DIFFERENCE, between([[20, 20], [40, 45]], ["0", "0.5"], ["1.2", "0.5"]), 10**12),
        (LOTS | {"sigma": "2"}, by_variables([15, 30], ["1.7", "1.3"], ["1", "1.3"]), 10**12),
    ],
)
def test_the_second_opinions_see_a_slip(keys, stages, slip, sign, monkeypatch):
    claim, plan = read(keys, stages)
    assert verdict_on(claim, plan).certified
    family, factor = UnknownSigma if claim.estimates_sigma else KnownSigma, 1 + Fraction(sign, slip)
    monkeypatch.setattr(family, "risk", lambda *given, real=family.risk: real(*given) * ball(factor))
    verdict = verdict_on(claim, plan)
    assert verdict.verdict == "invalid" and "contradicts the main proof" in verdict.reason


@pytest.mark.parametrize(
    ("keys", "stages", "reason"),
    [
        (ONE, between([10, 14], ["0", "2"], ["3", "2"]), "look 2 adds 4 units"),
        (ONE, between([1], ["2"], ["2"]), "at least 2 units"),
        (TWO, between([[10, 10], [9, 30]], ["0", "2"], ["3", "2"]), "no arm shrinking"),
        (TWO, between([[10, 10], [20, 20]], ["3", "2"], ["2.9", "2"]), "overlap"),
        (LOTS, by_variables([20], ["1.3"], ["1.4"]), "overlap"),
    ],
)
def test_plans_that_the_proof_does_not_cover_are_refused(keys, stages, reason):
    with pytest.raises(BadInput, match=reason):
        read(keys, stages)


@pytest.mark.parametrize(
    ("keys", "stages"),
    [
        (ONE, between([100_000, 100_005, 100_010], [None, None, "2"], ["2", "2", "2"])),
        (ONE | {"alpha": "1e-8"}, between([5, 10, 15], ["0", "1", "9"], ["99", "20", "9"])),
        (LOTS, by_variables([1_000, 1_000_000], ["3", "1.644"], ["1", "1.644"])),
    ],
)
def test_too_much_work_is_refused_before_it_is_done(keys, stages):
    claim, plan = read(keys, stages)
    with pytest.raises(BadInput, match="operations, past the limit"):
        check_affordable(claim, plan)
    verdict = verdict_on(claim, plan)
    assert verdict.verdict == "invalid" and "past the limit" in verdict.reason
