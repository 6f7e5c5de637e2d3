"""The paper's theorems, as seeded properties of the plans that its recipe builds.

Their premises: exact or Chernoff limits, a mean that is a unimodal-likelihood estimator with a finite moment
generating function, and levels small enough that each stop lies on the right side of its θ.
"""

import random
from itertools import pairwise

import numpy as np
import pytest

from stagecert.pipeline.methods.confidence_limits.choice import rule_for
from stagecert.pipeline.methods.confidence_limits.progression import looks
from stagecert.pipeline.methods.confidence_limits.rules import Tuning
from stagecert.pipeline.methods.confidence_limits.sample_sizes import first_and_last
from stagecert.pipeline.procedures.one_sample.confidence_limits import p_value
from stagecert.pipeline.procedures.one_sample.families import distribution_of
from stagecert.pipeline.procedures.one_sample.rules import size_bound
from stagecert.pipeline.request.spec import Spec

pytestmark = pytest.mark.outside

pytestmark = [
    pytest.mark.parametrize("seed", range(4)),
    pytest.mark.parametrize("limits", ["exact", "chernoff"]),
    pytest.mark.parametrize("family", ["bernoulli", "poisson", "normal"]),
]


def random_spec(family, limits, seed, zones, stages):
    rng = random.Random(f"{family}{limits}{seed}")
    ends = np.cumsum([rng.uniform(0.12, 0.22) for _ in range(2 * zones)]) * (
        1 if family == "bernoulli" else 5
    )
    keys = {
        "zones": ends.round(2).reshape(-1, 2).tolist(),
        "risks": [rng.choice((0.02, 0.1, 0.2)) for _ in range(zones + 1)],
    }
    keys |= {
        "stages": stages or rng.randint(1, 6),
        "ties": rng.choice(("likelihood-ratio", "midpoint", "overlap")),
    }
    spec = Spec.from_mapping(
        {"family": family, "limits": limits, **keys, **({"sigma": 1} if family == "normal" else {})}
    )
    return spec, rng.uniform(0.05, 1)


def built(spec, zeta):
    tuning = Tuning(zeta, (1,) * spec.claim.hypotheses, 1)
    return rule_for(spec, tuning).table(looks(spec, *first_and_last(spec, tuning, 0))), tuning


def outer_risks_are_monotone(table):
    claim, last = table.claim, table.claim.hypotheses - 1
    low, high = float(claim.zones[0][0]), float(claim.zones[-1][1])
    rising = [table.risk(0, (theta,)) for theta in np.linspace(0, low, 9)]
    falling = [
        table.risk(last, (theta,)) for theta in np.linspace(1 if claim.space.unit[1] else 2 * high, high, 9)
    ]
    return all(before <= after + 1e-12 for risks in (rising, falling) for before, after in pairwise(risks))


def test_theorems_1_and_3_bound_the_size_and_make_the_oc_monotone(family, limits, seed):
    spec, zeta = random_spec(family, limits, seed, 1, "sequential")
    table, tuning = built(spec, zeta)
    # The bound is on a real n; the plan ends at the next whole one.
    assert table.sizes[-1][0] < size_bound(spec, tuning) + 1
    assert outer_risks_are_monotone(table)
    smaller = built(spec, zeta / 30)[0]
    for hypothesis, theta in enumerate(spec.claim.zones[0]):
        assert smaller.risk(hypothesis, (float(theta),)) < table.risk(hypothesis, (float(theta),)) / 4


def test_theorem_2_limits_cover_and_rise_with_the_mean(family, limits, seed):
    spec, level = random_spec(family, limits, seed, 1, 1)
    distribution, n, theta, level = (
        distribution_of(spec.claim),
        5 + 9 * seed,
        float(spec.claim.zones[0][1]),
        level / 4,
    )
    totals = (
        np.arange(-60, 160, 0.05)
        if family == "normal"
        else np.arange(n + 1 if family == "bernoulli" else 200)
    )
    for side, tail in ((1, distribution.at_least), (-1, distribution.at_most)):
        missed = [
            p_value(distribution, limits, 1, n, total, theta, side) <= level for total in totals[::side]
        ]
        assert missed == sorted(missed)
        assert not any(missed) or tail(n, totals[::side][missed.index(True)], theta) <= level


def test_theorem_4_bounds_each_risk_by_stages_times_its_level(family, limits, seed):
    spec, zeta = random_spec(family, limits, seed, 1, None)
    table, _ = built(spec, zeta)
    assert outer_risks_are_monotone(table)
    for hypothesis, theta in enumerate(spec.claim.zones[0]):
        assert table.risk(hypothesis, (float(theta),)) <= spec.stages * zeta * spec.claim.risks[hypothesis]


def test_theorem_5_bounds_the_risks_of_three_hypotheses(family, limits, seed):
    spec, zeta = random_spec(family, limits, seed, 2, None)
    table, claim = built(spec, zeta)[0], spec.claim
    assert outer_risks_are_monotone(table)
    for hypothesis, region in enumerate(claim.regions):
        ends = [float(end) for end in (region.low, region.high) if end is not None]
        # Each edge of the region can be crossed at each stage, at the hypothesis's own level.
        bound = len(ends) * spec.stages * zeta * claim.risks[hypothesis]
        assert all(table.risk(hypothesis, (theta,)) <= bound for theta in np.linspace(ends[0], ends[-1], 7))
