"""Events in two arms and life tests: enclosures against other calculations and raw data, and damage."""

import json
import math
import random
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from scipy.linalg import expm

import stagecert
from stagecert.verify.check import verify
from stagecert.verify.data.numbers import text

import reference
from support import DATA, forged, write

RUNS = 20_000


def certified(spec, table):
    return stagecert.certify_plan(spec, write("table.csv", table), direct=True, workers=1)


def near(share, probability):
    return abs(share - probability) < 4.5 * math.sqrt(probability * (1 - probability) / RUNS) + 1e-4


def random_events(rng, family):
    """A monotone table and a claim with a range, with H1 on either side."""
    ratios, low = rng.sample([Fraction(1, 2), Fraction(3, 2)], 2), Fraction(rng.randint(7, 15), 10)
    thetas = [1 - ratio if family == "vaccine-efficacy" else ratio for ratio in ratios]
    spec = {"family": family, "theta0": thetas[0], "theta1": thetas[1], "alpha": 0.99, "beta": 0.99}
    rows, n = [], 0
    for last in (False, False, True):
        n += rng.randint(4, 8)
        few = n // 2 - rng.randint(0 if last else 1, 2)
        rows.append((n, few, few + (1 if last else rng.randint(2, 4))))
    side = 1 if ratios[0] < ratios[1] else -1
    table = "n,accept,reject\n" + "".join("{},{},{}\n".format(n, *ends[::side]) for n, *ends in rows)
    return spec | {"exposure_ratio": [low, low * Fraction(6, 5)]}, ratios, rows, table


def ends_with_many(generator, rows, ratio, exposure):
    """Each event goes to the arm whose Poisson process strikes first. The exposure may follow the counts."""
    on_x, ended = np.zeros(RUNS), np.zeros(RUNS)
    for n in range(1, rows[-1][0] + 1):
        on_x += generator.exponential(1 / (ratio * exposure(on_x, n))) < generator.exponential(size=RUNS)
        for _, few, many in (row for row in rows if row[0] == n):
            ended += (ended == 0) * (1.0 * (on_x >= many) - (on_x <= few))
    return (ended > 0).mean()


@pytest.mark.filterwarnings("ignore::stagecert.StagecertWarning")
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("family", ["rate-ratio", "vaccine-efficacy"])
def test_event_risks_are_the_worse_ends_and_cover_a_drifting_exposure(family, seed):
    spec, ratios, rows, table = random_events(random.Random(f"{family}{seed}"), family)
    result, generator = certified(spec, table), np.random.default_rng(seed)
    stages, (low, high) = result.plan.to_json()["plan"]["stages"], map(float, spec["exposure_ratio"])
    for risk, ratio in zip(result.risks, map(float, ratios), strict=True):
        probabilities = [
            1 - reference.acceptance({"family": "bernoulli"}, stages, [odds / (1 + odds)])[risk.hypothesis]
            for odds in (low * ratio, high * ratio)
        ]
        assert (
            risk.lower - 1e-9 <= max(probabilities) <= risk.upper + 1e-9 < max(probabilities) * 1.001 + 1e-8
        )
        assert risk.witness == (spec[f"theta{risk.hypothesis}"],)
        worst, drifting = (
            abs((ratio > 1) - ends_with_many(generator, rows, ratio, exposure))
            for exposure in (
                lambda on_x, n, ratio=ratio: np.full(RUNS, low if ratio > 1 else high),
                lambda on_x, n: np.where(2 * on_x > n, high, low),
            )
        )
        assert near(worst, max(probabilities))
        assert drifting < risk.upper or near(drifting, max(probabilities))


def random_life_test(rng):
    """Times to reject and to accept, with blanks, and not always rising."""
    rows = [
        (
            max(r - rng.randint(10, 25) / 10, 0),
            r + rng.randint(15, 35) / 10 if rng.random() < 0.8 else math.inf,
        )
        for r in range(rng.randint(2, 6))
    ]
    end = len(rows) + 2.0
    return [*rows[:-1], (rows[-1][0], end), (end, math.inf)]


def by_matrices(rows, theta):
    """The probability of accepting and the expected time, from a Markov chain on the failures and a clock."""
    clock, accepted = len(rows), len(rows) + 1
    times = sorted({0, 200, *(time for row in rows for time in row if time < math.inf)})
    state = np.eye(len(rows) + 2)[0]
    for now, later in pairwise(times):
        rates = np.zeros((len(state), len(state)))
        for r, ((_, accept), (reject, _)) in enumerate(pairwise(rows)):
            if accept <= now:
                state[accepted], state[r] = state[accepted] + state[r], 0
            rates[r, r], rates[r, clock] = -1 / theta, 1
            if later > reject:
                rates[r, accepted if rows[r + 1][1] <= now else r + 1] = 1 / theta
        state = state @ expm(rates * (later - now))
    return state[accepted], state[clock]


def on_a_bench(generator, rows, theta, replaced, units=7):
    """Units run side by side until they fail. Gives the share of tests that accept, and their mean time."""
    ends, clock, total = generator.exponential(theta, (RUNS, units)), np.zeros(RUNS), np.zeros(RUNS)
    going, accepted, taken = np.ones(RUNS, bool), np.zeros(RUNS, bool), np.zeros(RUNS)
    for (_, accept), (reject, _) in pairwise(rows):
        first, moment = ends.argmin(axis=1), ends.min(axis=1)
        reached = total + np.isfinite(ends).sum(axis=1) * (moment - clock)
        accepts = going & (reached >= accept)
        rejects = going & ~accepts & (reached <= reject)
        taken[accepts], taken[rejects] = np.maximum(accept, total[accepts]), reached[rejects]
        going, accepted, clock, total = going & ~accepts & ~rejects, accepted | accepts, moment, reached
        ends[np.arange(RUNS), first] = moment + generator.exponential(theta, RUNS) if replaced else np.inf
    return accepted.mean(), taken.mean()


@pytest.mark.parametrize("seed", range(8))
def test_life_test_risks_and_times_hold_a_markov_chain_and_a_bench(seed):
    rows = [(round(reject, 1), round(accept, 1)) for reject, accept in random_life_test(random.Random(seed))]
    thetas, generator = (2, 0.8)[:: 1 if seed % 2 else -1], np.random.default_rng(seed)
    spec = {"family": "life-test", "theta0": thetas[0], "theta1": thetas[1], "alpha": 0.99, "beta": 0.99}
    table = "".join(f"{r},{reject},{accept}\n" for r, (reject, accept) in enumerate(rows))
    result = certified(spec, "failures,reject (hours),accept (hours)\n" + table)
    assert "mpmath-intervals" in result.proofs
    for risk, point, theta in zip(result.risks, result.plan.oc(thetas), thetas, strict=True):
        accepts, time = by_matrices(rows, theta)
        assert risk.lower - 1e-9 <= abs((theta == 2) - accepts) <= risk.upper + 1e-9 < risk.lower + 1e-4
        assert point.expected_time == pytest.approx(time)
        for replaced in (False, True):
            share, mean = on_a_bench(generator, rows, theta, replaced)
            assert near(share, accepts)
            assert mean == pytest.approx(time, rel=0.03)


def stored(name):
    return json.loads((DATA / "format-2" / f"{name}.json").read_text())


def understated(data):
    cell = data["certificate"]["risks"][1]["cells"][0]
    cell[-1] = text(Fraction(cell[-1]) * Fraction(999, 1000))


def short_cell(data):
    cell = data["certificate"]["risks"][0]["cells"][0]
    cell[cell[0] is not None] = data["spec"]["theta1"]


def witness_elsewhere(data):
    data["certificate"]["risks"][0]["witness"] = [data["spec"]["theta1"]]


def tightened(data):
    data["spec"]["beta"] = text(Fraction(data["certificate"]["risks"][1]["lower"]) - Fraction(1, 10**9))


def exchanged_decisions(data):
    data["plan"]["stages"][-1]["accept"].reverse()


def as_format_1(data):
    data["format"] = 1


@pytest.mark.parametrize("name", ["rate-ratio", "vaccine-efficacy", "life-test"])
@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (understated, "understates"),
        (short_cell, "do not cover"),
        (witness_elsewhere, "outside the region"),
        (tightened, "H1: the risk at"),
        (exchanged_decisions, "not monotone"),
        (as_format_1, "format 1|unknown key"),
    ],
)
def test_damage_is_refused_with_its_reason(name, damage, reason):
    damage(data := stored(name))
    verdict = verify(forged(data))
    assert not verdict.certified
    assert any(words in verdict.reason for words in reason.split("|"))


@pytest.mark.parametrize(
    ("name", "changes", "verdict", "reason"),
    [
        ("rate-ratio", {"exposure_ratio": ["1.8", "2.6"]}, "refuted", "H0: the risk at 1 is"),
        ("rate-ratio", {"exposure_ratio": ["1.2", "2"]}, "refuted", "H1: the risk at 3 is"),
        ("vaccine-efficacy", {"exposure_ratio": ["0.7", "1.05"]}, "refuted", "H0: the risk at 0.3 is"),
        ("vaccine-efficacy", {"exposure_ratio": ["0.95", "1.5"]}, "refuted", "H1: the risk at 0.8 is"),
        ("vaccine-efficacy", {"exposure_ratio": ["1.05", "0.95"]}, "invalid", "[low, high]"),
        ("vaccine-efficacy", {"exposure_ratio": ["0.5", "1.75"]}, "invalid", "tell them apart"),
        ("vaccine-efficacy", {"family": "bernoulli"}, "invalid", "exposure_ratio belongs"),
        ("two-sided-efficacy", {"exposure_ratio": ["2", "2.01"]}, "invalid", "no worse end"),
        ("life-test", {"non_binding": True}, "invalid", "binding"),
        ("life-test", {"alternative": "two-sided"}, "invalid", "one side"),
    ],
)
def test_a_wider_claim_is_refused(name, changes, verdict, reason):
    data = stored(name)
    data["spec"] |= changes
    found = verify(forged(data))
    assert found.verdict == verdict
    assert reason in found.reason


@pytest.mark.parametrize(("name", "theta"), [("rate-ratio", "-1"), ("vaccine-efficacy", "1.5")])
def test_a_witness_outside_the_family_is_refused(name, theta):
    data = stored(name)
    data["certificate"]["risks"][1]["witness"] = [theta]
    assert "does not have" in verify(forged(data)).reason
