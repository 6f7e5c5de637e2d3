"""The verifier's enclosures against brute force, on random plans of any shape."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

from stagecert.pipeline.evaluation.oc import operating
from stagecert.verify.arithmetic import fixed_point
from stagecert.verify.arithmetic.balls import precision
from stagecert.verify.data.certificate import Cover, Interval, Patch
from stagecert.verify.data.plan import Plan
from stagecert.verify.one_sample.proof import Line
from stagecert.verify.two_arms.proof import Plane

import reference
from random_plans import EXTRA, ONE_SAMPLE, TWO_ARMS, random_claim, random_stages, true_risk, verdict_on
from support import claim_of


def check_enclosures(claim, stages, points):
    verdict = verdict_on(claim, stages)
    assert verdict.verdict in ("certified", "refuted"), verdict.reason
    assert verdict.certified == all(risk.upper <= risk.limit for risk in verdict.risks)
    for hypothesis, risk in enumerate(verdict.risks):
        inside = [at for at in points if claim.contains(hypothesis, at)]
        assert inside and claim.contains(hypothesis, risk.witness)
        assert max(true_risk(claim, stages, hypothesis, at) for at in inside) <= risk.upper + 1e-9
        assert true_risk(claim, stages, hypothesis, risk.witness) >= risk.lower - 1e-9
        assert risk.upper <= risk.lower * 1.003 + 1e-9


@pytest.mark.parametrize("seed", range(25))
def test_every_sequence_of_a_small_plan_lies_inside_the_enclosures(seed):
    rng = random.Random(seed)
    claim = claim_of(family="bernoulli", zones=ONE_SAMPLE["bernoulli"][0], risks=["0.6"] * 3)
    stages = random_stages(rng, claim)
    verdict = verdict_on(claim, stages)
    for p in (Fraction(k, 20) for k in range(21)):
        accept, asn = reference.enumerated(stages, p)
        (point,) = operating(claim, Plan.from_json({"stages": stages}, claim), [(p,)])
        assert [*point.accept, point.asn] == pytest.approx([*map(float, accept), float(asn)], abs=1e-12)
        assert all(
            1 - accept[i] <= risk.upper for i, risk in enumerate(verdict.risks) if claim.contains(i, (p,))
        )
    for hypothesis, risk in enumerate(verdict.risks):
        assert risk.lower <= 1 - reference.enumerated(stages, *risk.witness)[0][hypothesis] == risk.exact


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("family", ONE_SAMPLE)
def test_one_sample_enclosures_hold_an_independent_calculation(family, seed):
    rng, (zones, thetas) = random.Random(f"{family}{seed}"), ONE_SAMPLE[family]
    claim = random_claim(rng, family, zones, **EXTRA.get(family, {}))
    stages = random_stages(rng, claim)
    check_enclosures(claim, stages, [(theta,) for theta in thetas])
    (point,) = operating(claim, Plan.from_json({"stages": stages}, claim), [(thetas[7],)])
    assert point.accept == pytest.approx(reference.acceptance(claim.to_json(), stages, point.at), abs=1e-9)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("family", TWO_ARMS)
def test_two_arm_enclosures_hold_an_independent_calculation(family, seed):
    rng = random.Random(f"{family}{seed}")
    claim = random_claim(rng, family, TWO_ARMS[family], baseline=rng.choice([[0, 1], ["0.25", "0.5"]]))
    stages, rates = random_stages(rng, claim), [Fraction(k, 12) for k in range(13)]
    edges = [(claim.treated(end, py), py) for zone in claim.zones for end in zone for py in rates]
    check_enclosures(claim, stages, [*itertools.product(rates, rates), *edges])


@pytest.mark.parametrize("family", ONE_SAMPLE)
def test_each_cell_of_a_line_bounds_the_risk_inside_it(family):
    """With cells that the search did not choose, so that a slip shared by both sides would show."""
    rng, (zones, thetas) = random.Random(family), ONE_SAMPLE[family]
    claim = claim_of(family=family, zones=zones, risks=["0.5"] * 3, **EXTRA.get(family, {}))
    for _ in range(4):
        stages = random_stages(rng, claim)
        for hypothesis, region in enumerate(claim.regions):
            inner = [theta for theta in thetas[1:-1] if claim.contains(hypothesis, (theta,))]
            ends = [region.low, *sorted(rng.sample(inner, min(2, len(inner)))), region.high]
            cells = tuple(Interval(low, high, Fraction(1)) for low, high in itertools.pairwise(ends))
            with precision():
                line = Line(claim, Plan.from_json({"stages": stages}, claim), hypothesis)
                bounds = line.bounds(Cover((), Fraction(0), cells))
            for theta in thetas:
                for (low, high, _), bound in zip(cells, bounds, strict=True):
                    if (low is None or low <= theta) and (high is None or theta <= high):
                        assert true_risk(claim, stages, hypothesis, (theta,)) <= bound + 1e-9


@pytest.mark.parametrize("family", TWO_ARMS)
def test_each_cell_of_a_plane_bounds_the_risk_inside_it(family):
    rng = random.Random(family)
    claim = claim_of(family=family, zones=TWO_ARMS[family], risks=["0.5"] * 3)
    for hypothesis, region in [*enumerate(claim.regions)] * 3:
        stages, paths = random_stages(rng, claim), [""]
        for _ in range(70):
            # Mostly the newest cells are split, which runs some of them into the corners.
            path = paths.pop(rng.choice([-1, -2, -1, -2, rng.randrange(len(paths))]) % len(paths))
            paths += [path + letter for letter in rng.choice(("ab", "cd"))]
        with precision():
            plane = Plane(claim, Plan.from_json({"stages": stages}, claim), hypothesis)
            bounds = plane.bounds(Cover((), Fraction(0), (), tuple(Patch(path, 1) for path in paths), 12))
        assert min(bounds) < 1
        for path, bound in [*zip(paths, bounds, strict=True)] * 2:
            across, up = (Fraction(rng.randint(0, 4), 4) for _ in range(2))
            for letter in reversed(path):
                across = (across + (letter == "b")) / 2 if letter in "ab" else across
                up = (up + (letter == "d")) / 2 if letter in "cd" else up
            py = region.baseline[0] + across * (region.baseline[1] - region.baseline[0])
            low = 0 if region.low is None else claim.treated(region.low, py)
            high = 1 if region.high is None else claim.treated(region.high, py)
            assert true_risk(claim, stages, hypothesis, (low + up * (high - low), py)) <= bound + 1e-12


def test_fixed_point_products_are_the_exact_ones_rounded_down():
    rng = np.random.default_rng(0)
    left = np.triu(np.tril(rng.integers(0, fixed_point.ONE // 20, (110, 60)), 5), -14)
    left[3] = 0
    left[3, 9] = fixed_point.ONE
    right = np.tril(rng.integers(0, fixed_point.ONE + 1, (60, 750)), 710)
    right[9] = fixed_point.ONE
    assert (
        fixed_point.product(left, right) == left.astype(object) @ right.astype(object) >> fixed_point.BITS
    ).all()


def test_a_risk_equal_to_its_limit_is_settled_exactly():
    stages = [{"n": 2, "accept": [[[0, 1]], [[2, 2]]]}]
    pair = {"family": "bernoulli", "theta0": "0.1", "theta1": "0.9", "beta": "0.19"}
    assert verdict_on(claim_of(**pair, alpha="0.01"), stages).certified
    assert verdict_on(claim_of(**pair, alpha="0.00999999999999999999999"), stages).verdict == "refuted"
