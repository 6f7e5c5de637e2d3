"""Designed plans follow the evidence. The z here is found by maximising the likelihood, not by formula."""

import random
import tomllib

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import xlog1py, xlogy
from scipy.stats import hypergeom, norm

from stagecert.pipeline.evaluation.evidence import ordering_violation
from stagecert.pipeline.evaluation.model import table_of
from stagecert.pipeline.evaluation.reach import idle_looks
from stagecert.pipeline.methods.confidence_limits.choice import follows_rule
from stagecert.pipeline.procedures.two_proportions.evidence import score_grid
from stagecert.pipeline.procedures.two_proportions.mid_p import mid_p_grid
from stagecert.verify.data.artifact import Artifact
from stagecert.verify.data.monotonicity import is_monotone
from stagecert.verify.data.plan import Plan

from support import DATA, EXAMPLES, FROZEN, PHASE_2, claim_of, designed

EDGES = {
    "difference": lambda theta, py: py + theta,
    "ratio": lambda theta, py: theta * py,
    "odds-ratio": lambda theta, py: theta * py / (1 - py + theta * py),
}
SMALL = {
    "family": "difference",
    "theta0": 0,
    "theta1": 0.3,
    "alpha": 0.05,
    "beta": 0.2,
    "power_baseline": 0.3,
}


def spec_in(path):
    return tomllib.loads(path.read_text())


def likelihood_z(family, theta, kx, nx, ky, ny):
    """The score in px, over its deviation, at the likeliest point of the edge."""
    edge = EDGES[family]
    ends = [py for py in np.linspace(0, 1, 2001) if 0 <= edge(theta, py) <= 1]

    def loss(py):
        px = edge(theta, py)
        return -(xlogy(kx, px) + xlog1py(nx - kx, -px) + xlogy(ky, py) + xlog1py(ny - ky, -py))

    py = minimize_scalar(loss, bounds=(ends[0], ends[-1]), options={"xatol": 1e-12}).x
    px = edge(theta, py)
    squares = (kx - nx * px) ** 2 / (nx * px * (1 - px)) + (ky - ny * py) ** 2 / (ny * py * (1 - py))
    return np.sign(kx - nx * px) * np.sqrt(squares)


def assert_ordered(artifact):
    claim, stages = artifact.claim, artifact.plan.stages
    assert is_monotone(claim, stages)
    for stage, grid in zip(stages, table_of(claim, artifact.plan).grids, strict=True):
        z = score_grid(claim, stage.sizes) * (-1 if claim.descending else 1)
        events = np.add.outer(*(np.arange(n + 1) for n in stage.sizes))
        counted = (events >= 10) & (stage.units - events >= 10)
        weakest = z[counted & (grid == 1)].min(initial=np.inf)
        assert z[counted & (grid == 0)].max(initial=-np.inf) <= weakest + 0.5
        assert stage is stages[-1] or norm.sf(weakest) <= claim.risks[0]


@pytest.mark.parametrize(
    ("family", "theta"),
    [
        ("difference", 0),
        ("difference", -0.1),
        ("difference", 0.25),
        ("ratio", 0.7),
        ("ratio", 2),
        ("odds-ratio", 3),
    ],
)
def test_the_score_z(family, theta):
    claim = claim_of(family=family, theta0=theta, alternative="greater", alpha=0.05)
    rng, z = random.Random(0), score_grid(claim, (31, 17))
    for _ in range(25):
        kx, ky = rng.randint(1, 30), rng.randint(1, 16)
        assert z[kx, ky] == pytest.approx(likelihood_z(family, theta, kx, 31, ky, 17), abs=1e-5)
    assert np.isfinite(z).all()
    assert (np.diff(z, axis=0) > -1e-7).all() and (np.diff(z, axis=1) < 1e-7).all()


def test_fishers_mid_p():
    for (kx, ky), z in np.ndenumerate(mid_p_grid(12, 5)):
        law = hypergeom(17, 12, kx + ky)
        assert norm.sf(z) == pytest.approx(law.sf(kx) + law.pmf(kx) / 2, rel=1e-9)


def test_stronger_evidence_never_gets_the_weaker_decision():
    artifact = designed(spec_in(DATA / "trials" / "lower-is-better.toml"))
    assert_ordered(artifact)
    first = artifact.plan.stages[0]
    assert (first.decision((37, 48)), first.decision((40, 52))) != (1, 0)


def test_no_early_rejection_at_a_nominal_p_above_alpha():
    artifact = designed(spec_in(DATA / "trials" / "three-to-two.toml"))
    assert_ordered(artifact)
    assert artifact.plan.stages[0].decision((31, 14)) is None


def test_strong_evidence_at_a_low_control_rate_rejects():
    artifact = designed(spec_in(DATA / "trials" / "futility-only.toml"))
    assert_ordered(artifact)
    assert [
        stage.decision(seen) for stage, seen in zip(artifact.plan.stages, [(8, 0), (12, 0)], strict=True)
    ] == [None, 1]


@pytest.mark.parametrize(("most", "asn"), [(150, 161), (129, 173)])
def test_optimal_plans_keep_their_power_at_other_control_rates(most, asn):
    artifact = designed(spec_in(EXAMPLES / "two-arm.toml"), method="optimal", max_n=most)
    assert_ordered(artifact)
    assert artifact.design["objective"] <= asn
    table = table_of(artifact.claim, artifact.plan)
    assert max(table.risk(1, (py + 0.2, py)) for py in np.linspace(0.1, 0.6, 11)) < 0.125


@pytest.mark.parametrize("seed", range(8))
def test_any_method_gives_an_ordered_plan(seed):
    rng = random.Random(seed)
    claims = [
        {"theta0": rng.choice([0, -0.1]), "theta1": 0.3},
        {"theta0": rng.choice([0, 0.05]), "theta1": -0.3, "power_baseline": 0.6},
        {"family": "ratio", "theta0": 1, "theta1": 0.3, "power_baseline": [0.4, 0.5]},
        {"family": "odds-ratio", "theta0": 1.2, "theta1": 5},
    ]
    options = {
        "method": ["confidence-limits", "spending", "optimal"][seed % 3],
        "allocation": rng.choice([[1, 1], [2, 1], [1, 3]]),
        "non_binding": rng.random() < 0.5,
        "stages": rng.randint(2, 3),
    }
    artifact = designed(SMALL | claims[seed % 4], **options)
    assert_ordered(artifact)
    assert not ordering_violation(table_of(artifact.claim, artifact.plan))
    assert follows_rule(artifact) is not False


def test_freedom_must_be_asked_for():
    spec = spec_in(DATA / "trials" / "futility-only.toml")
    artifact = designed(spec, ordered=False)
    assert "but not at" in ordering_violation(table_of(artifact.claim, artifact.plan))
    assert follows_rule(Artifact.from_bytes(artifact.to_bytes()))


@pytest.mark.parametrize(
    ("stages", "words"),
    [
        (
            [{"n": 43, "accept": [[[1, 13]], [[0, 0], [14, 43]]]}],
            "a more extreme sum can get a weaker decision",
        ),
        (
            [{"n": 50, "accept": [[], [[13, 50]]]}, {"n": 90, "accept": [[[0, 25]], [[26, 90]]]}],
            "look 1 rejects H0 early at a sum of 13, where the nominal p is 0.144",
        ),
    ],
)
def test_ordering_violation_in_one_sample_is_named(stages, words):
    claim = claim_of(**PHASE_2)
    assert words in ordering_violation(table_of(claim, Plan.from_json({"stages": stages}, claim)))


def test_no_design_keeps_a_look_that_can_never_stop():
    artifact = designed(PHASE_2, method="spending", stages=12, early_stopping="reject")
    assert artifact.design["dropped_looks"][0] == [3]
    stops = table_of(artifact.claim, artifact.plan).stops((0.4,))
    assert (stops.sum(axis=1) > 0).all()
    stored = Artifact.from_bytes((FROZEN / "bernoulli.json").read_bytes())
    assert idle_looks(stored.claim, stored.plan) == []
