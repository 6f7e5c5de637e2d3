"""A plan beside the fixed sample and the SPRT."""

import math

import pytest

import stagecert
from stagecert.pipeline.procedures.one_sample.sprt import tuned_sprt

from support import FROZEN, claim_of


@pytest.mark.parametrize(
    "name", ["bernoulli", "poisson", "geometric", "hypergeometric", "normal", "exponential", "non-binding"]
)
def test_the_sprt_keeps_the_attained_risks(name):
    found = stagecert.load_plan(FROZEN / f"{name}.json").compare()
    for ours, walds in zip(found.plan_risks, found.sprt_risks, strict=True):
        assert ours * (0.99 if name in ("normal", "exponential") else 0.3) <= walds <= ours * (1 + 1e-8)
    assert len(found.thetas) == len(found.plan_asn) == len(found.sprt_asn)
    assert found.sprt_size > found.plan_largest


def test_a_symmetric_sprt_is_the_gamblers_ruin():
    claim = claim_of(family="bernoulli", theta0=0.4, theta1=0.6, alpha=0.1, beta=0.1)
    risk = 1 / (1 + 1.5**6)
    walk = tuned_sprt(claim, (risk * 1.01, risk * 1.01), 60)
    assert walk.risk(0, (0.4,)) == pytest.approx(risk)
    assert math.isclose(walk.asn((0.5,)), 6**2, rel_tol=1e-6)


def test_two_arms_are_compared_with_the_fixed_sample_alone(cli):
    answer = cli("compare", FROZEN / "difference.json", "--json").json
    assert answer["sprt"] is None
    assert max(answer["plan"]["asn"]) < answer["fixed_sample"] < answer["plan"]["largest"]
    assert "one sample, two hypotheses" in cli("compare", FROZEN / "difference.json").out
