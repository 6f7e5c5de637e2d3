"""Second opinions agree with the main proof and with brute force, or stand aside."""

import itertools
import random
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import pytest

from stagecert.report.proofs import MEANINGS
from stagecert.verify.arithmetic.balls import precision
from stagecert.verify.check import _SURFACES, verify
from stagecert.verify.data.errors import BadInput
from stagecert.verify.data.monotonicity import is_monotone
from stagecert.verify.data.plan import Plan
from stagecert.verify.second_opinions import counts, cross_check, edge, exponential, normal, two_counts
from stagecert.verify.second_opinions.case import Case

from random_plans import EXTRA, ONE_SAMPLE, TWO_ARMS, monotone_stages, random_claim, random_stages, true_risk
from support import EACH_PROOF, KNOWN_SIGMA, UNKNOWN_SIGMA, claim_of, forged, frozen

TINY = Fraction(1, 10**25)
EXTREMES = {
    "bernoulli": [0, TINY, 1 - TINY, 1],
    "hypergeometric": [0, 1],
    "poisson": [0, TINY, 500],
    "geometric": [1, 1 + TINY, 900],
    "normal": [-1 / TINY, TINY, 7],
    "exponential": [TINY, Fraction(1, 50), 1 / TINY],
}
LIMITS = {"alpha": "0.999999", "beta": "0.999999"}


def case_at(claim, stages, hypothesis, at):
    """With the main proof's enclosure at the point, and no bound over the region."""
    plan, at = Plan.from_json({"stages": stages}, claim), tuple(map(Fraction, at))
    with precision():
        surface = _SURFACES[claim.kind](claim, plan, hypothesis)
        surface.evaluate([at])
    return Case(claim, plan, hypothesis, at, surface.seen[at], Fraction(1))


def check_agrees(claim, stages, points):
    for hypothesis, at in itertools.product(range(claim.hypotheses), points):
        assert cross_check(case_at(claim, stages, hypothesis, at)).names[0].startswith("mpmath")


@pytest.mark.parametrize("name", [*EACH_PROOF, "three-hypotheses", "non-binding"])
def test_every_family_meets_mpmath_and_the_report_can_name_each_proof(name):
    verdict = verify(forged(frozen(name)))
    assert verdict.certified
    way = (
        "mixture"
        if name in UNKNOWN_SIGMA
        else "quadrature"
        if name in ("normal", *KNOWN_SIGMA)
        else "intervals"
    )
    assert verdict.proofs[1] == f"mpmath-{way}"
    assert ("edge-bernstein" in verdict.proofs) == (name in TWO_ARMS)
    assert set(verdict.proofs) <= MEANINGS.keys()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("family", ONE_SAMPLE)
def test_one_sample_opinions_agree_on_tables_of_any_shape(family, seed):
    rng, (zones, thetas) = random.Random(f"{family} {seed}"), ONE_SAMPLE[family]
    claim = random_claim(rng, family, zones, **EXTRA.get(family, {}))
    extreme = EXTREMES[family][seed % len(EXTREMES[family])]
    check_agrees(claim, random_stages(rng, claim), [[rng.choice(thetas)], [extreme]])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("family", TWO_ARMS)
def test_two_arm_opinions_agree_on_tables_of_any_shape(family, seed):
    rng = random.Random(f"{family} {seed}")
    claim = random_claim(rng, family, TWO_ARMS[family])
    rates = [*EXTREMES["bernoulli"], Fraction(1, 3), Fraction(5, 7)]
    check_agrees(claim, random_stages(rng, claim), [rates[-2:], *(rng.choices(rates, k=2) for _ in range(4))])


@pytest.mark.parametrize("sigma", ["1e-20", "0.03", "40", "1e20"])
def test_the_quadrature_settles_at_any_sigma(sigma):
    claim = claim_of(family="normal", theta0="0", theta1="1", sigma=sigma, non_binding=True, **LIMITS)
    stages = [
        {"n": 4, "accept": [[[None, "0"]], [["0.1", None]]]},
        {"n": 9, "accept": [[[None, "0.15"]], [["0.15", None]]]},
    ]
    check_agrees(claim, stages, [[0]])


@pytest.mark.parametrize("family", ["poisson", "geometric", "exponential"])
def test_many_looks_agree(family):
    claim = claim_of(family=family, theta0="2", theta1="3", **LIMITS)
    step = claim.sample.lattice_step
    stages = [{"n": n, "accept": [[[None, 5 * n // 2 - 4]], [[5 * n // 2 + 5, None]]]} for n in range(4, 30)]
    stages.append({"n": 30, "accept": [[[None, 75]], [[75 + step, None]]]})
    check_agrees(claim, stages, [[2]])


def test_a_lot_that_is_used_up_agrees():
    claim = claim_of(family="hypergeometric", population=20, theta0="0.1", theta1="0.5", **LIMITS)
    stages = [{"n": 15, "accept": [[[0, 1]], [[9, 15]]]}, {"n": 20, "accept": [[[0, 5]], [[6, 20]]]}]
    check_agrees(claim, stages, [[Fraction(marked, 20)] for marked in range(21)])


@pytest.mark.parametrize(
    ("family", "module", "key"),
    [
        ("poisson", counts, "MOST_PRODUCTS"),
        ("exponential", exponential, "MOST_PRODUCTS"),
        ("normal", normal, "MOST_PRODUCTS"),
        ("normal", normal, "SETTLED"),
        ("difference", two_counts, "MOST_PRODUCTS"),
        ("difference", edge, "MOST_BITS"),
        ("difference", edge, "MOST_PIECES"),
    ],
)
def test_an_opinion_that_stands_aside_is_not_named(family, module, key, monkeypatch):
    before = verify(forged(frozen(family)))
    monkeypatch.setattr(module, key, 0)
    after = verify(forged(frozen(family)))
    assert after.certified
    assert len(set(before.proofs) - set(after.proofs)) == 1


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("family", TWO_ARMS)
def test_the_edge_proof_finds_the_worst_risk_of_the_whole_region(family, seed):
    rng = random.Random(f"edge {family} {seed}")
    theta0, theta1 = rng.choice(TWO_ARMS[family])[:: rng.choice((1, -1))]
    keys = {
        "baseline": [["0", "1"], ["0.45", "0.45"], ["1/3", "0.9"]][seed % 3],
        "non_binding": seed % 2 == 0,
    }
    claim = claim_of(family=family, theta0=theta0, theta1=theta1, **keys, **LIMITS)
    stages = monotone_stages(rng, claim)
    for hypothesis, region in enumerate(claim.regions):
        theta = region.high if region.low is None else region.low
        first, last = claim.baselines(theta, theta, region.baseline)
        rates = {first + (last - first) * Fraction(k, 40) for k in range(41)}
        grid = [Fraction(k, 5) for k in range(6)]
        points = [(claim.treated(theta, py), py) for py in rates]
        points += [at for at in itertools.product(grid, grid) if claim.contains(hypothesis, at)]
        risks = [Fraction(true_risk(claim, stages, hypothesis, at)) for at in points]
        # The witness is the best point, so that only the edge can contradict a bound.
        case = case_at(claim, stages, hypothesis, points[risks.index(min(risks))])
        case = replace(case, claim=replace(claim, risks=(Fraction(2),) * 2))
        assert "edge-bernstein" in cross_check(replace(case, bound=max(risks) + Fraction(1, 300))).names
        with pytest.raises(BadInput, match="contradicts"):
            cross_check(replace(case, bound=max(risks) - Fraction(1, 10**9)))


@pytest.mark.parametrize(
    ("baseline", "proved"), [(["0", "1"], True), (["0.5", "0.5"], True), (["0", "0.7"], False)]
)
def test_a_risk_that_touches_its_limit_is_not_refused(baseline, proved):
    """The risk p(1 − p) is 1/4 at 1/2, which halving reaches in [0, 1] and never in [0, 0.7]."""
    claim = claim_of(family="ratio", theta0="1", theta1="2", alpha="0.25", beta="0.9", baseline=baseline)
    stages = [{"n": [1, 1], "accept": [[[0, 0, 1], [1, 1, 1]], [[1, 0, 0]]]}]
    case = replace(case_at(claim, stages, 0, ["0.5", "0.5"]), bound=Fraction(1, 4))
    assert ("edge-bernstein" in cross_check(case).names) == proved


@pytest.mark.parametrize("thetas", [("0.2", "0.4"), ("0.4", "0.2")])
@pytest.mark.parametrize(("family", "n"), [("bernoulli", 4), ("difference", [2, 1]), ("difference", [1, 2])])
def test_monotonicity_is_its_definition_on_every_small_table(family, n, thetas):
    claim = claim_of(family=family, theta0=thetas[0], theta1=thetas[1], **LIMITS)
    outcomes = list(itertools.product(*(range(size + 1) for size in (n if claim.arms == 2 else [n]))))
    ranked = (claim.order[0], None, claim.order[1])
    for ranks in itertools.product(range(3), repeat=len(outcomes)):
        table = dict(zip(outcomes, ranks, strict=True))
        accept = [[[*at, at[-1]] for at in table if ranked[table[at]] == accepted] for accepted in (0, 1)]
        plan = Plan.from_json({"stages": [{"n": n, "accept": accept}]}, claim)
        expected = all(
            table[low] <= table[high]
            for low, high in itertools.product(table, table)
            if low[0] <= high[0] and low[1:] >= high[1:]
        )
        assert is_monotone(claim, plan.stages) == expected


@pytest.mark.parametrize("family", ["poisson", "geometric", "normal", "exponential"])
def test_monotonicity_of_unbounded_sums(family):
    claim = claim_of(family=family, theta0="2", theta1="3", **EXTRA.get(family, {}), **LIMITS)

    def monotone(*accept):
        return is_monotone(
            claim, Plan.from_json({"stages": [{"n": 2, "accept": list(accept)}]}, claim).stages
        )

    assert monotone([[None, 4]], [[8, None]]) and monotone([], [[8, None]])
    assert not monotone([[3, 4]], [[8, None]])
    assert not monotone([[None, 4]], [[8, 9]])
    assert not monotone([[8, None]], [[None, 4]])


@pytest.mark.processes
def test_mpmath_and_sympy_wait_until_they_are_needed():
    code = "import sys, stagecert.verify.check; print({'mpmath', 'sympy'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
