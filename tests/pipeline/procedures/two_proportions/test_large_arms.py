"""The search past the sizes at which every outcome can be held, and what is said of long requests."""

import math

import numpy as np
import pytest

import stagecert
from stagecert.pipeline.design import check_request
from stagecert.pipeline.evaluation.evidence import TIE, ordering_violation
from stagecert.pipeline.evaluation.model import table_of
from stagecert.pipeline.methods.confidence_limits.choice import follows_rule
from stagecert.pipeline.methods.effort import design_effort
from stagecert.pipeline.methods.spending.method import spent
from stagecert.pipeline.procedures.one_sample.optimal import lattice
from stagecert.pipeline.procedures.two_proportions.evidence import informative, score_grid
from stagecert.pipeline.procedures.two_proportions.mid_p import mid_p_grid
from stagecert.pipeline.request.spec import Spec
from stagecert.pipeline.thresholds import scale_of
from stagecert.pipeline.thresholds.scale import EVERYTHING, Cuts
from stagecert.verify.data.errors import NoPlan, OutOfTime
from stagecert.verify.data.monotonicity import is_monotone

from support import PHASE_2, SMALL, claim_of, designed

RISKS = {"alpha": 0.025, "beta": 0.2}
RISE = {"family": "difference", "theta0": 0, "theta1": 0.01, "power_baseline": 0.05, **RISKS}
RARE = {"family": "ratio", "theta0": 0.7, "theta1": 0.2, "baseline": [0.005, 0.006], "stages": 2, **RISKS}


@pytest.mark.parametrize("sizes", [(7, 7), (230, 230), (210, 70), (50, 400)])
@pytest.mark.parametrize(
    ("family", "theta0", "theta1"),
    [("difference", 0, 0.2), ("difference", -0.1, 0), ("ratio", 0.7, 0.4), ("odds-ratio", 2, 4)],
)
def test_a_stage_from_crossings_is_that_from_every_outcome(family, theta0, theta1, sizes):
    claim = claim_of(family=family, theta0=theta0, theta1=theta1, baseline=[0.2, 0.4], **RISKS)
    scale, side = scale_of(claim, sizes), 1 if theta1 > theta0 else -1
    z = side * (mid_p_grid(*sizes) if scale.name == "mid-p" else score_grid(claim, sizes))
    for reject, accept in ((2.5, 0), (1.9, math.inf), (math.inf, -0.7)):
        ends = (
            (-math.inf, reject, (-math.inf, accept)) if side > 0 else (-reject, math.inf, (-accept, math.inf))
        )
        cuts = Cuts(*ends)
        expected = np.where(z >= reject - TIE, 1, np.where(z <= accept + TIE, 0, -1))
        assert np.array_equal(scale.table([sizes], [cuts.stops(scale)]).grids[0], expected)
        assert is_monotone(claim, [scale.stage(sizes, cuts)])


@pytest.mark.parametrize("side", [1, -1])
def test_two_sides_and_the_least_significant_mid_p_are_those_from_every_outcome(side):
    claim, sizes = claim_of(**RISE, alternative="two-sided"), (300, 120)
    scale, z = scale_of(claim, sizes), mid_p_grid(*sizes)
    grid = scale.table([sizes], [Cuts(-2.1, 2.3, EVERYTHING).stops(scale)]).grids[0]
    assert np.array_equal(grid, (z >= 2.3) + 2 * (z <= -2.1))
    weak = informative(sizes, *np.ogrid[:301, :121]) & (side * score_grid(claim, sizes) < 1.96)
    strongest = max((side * z)[weak].max(), 1.96 - scale.step)
    assert strongest < side * scale.significant(sizes, side, 1.96) <= strongest + 2 * scale.step


def test_a_sketch_finds_nearly_the_whole_edges_beta():
    spec, sizes = (
        Spec.from_mapping({**RISE, "theta1": 0.025, "method": "spending"}),
        ((700, 700), (1400, 1400)),
    )
    coarse, whole = spent(spec, sizes, coarse=True), spent(spec, sizes)
    assert coarse.scale.is_coarse and not whole.scale.is_coarse
    assert coarse.beta == pytest.approx(whole.beta, rel=0.02)


@pytest.mark.parametrize("method", ["spending", "confidence-limits"])
def test_rare_events_past_4000_an_arm_are_designed_and_replanned(method):
    made = stagecert.design_plan({**RARE, "method": method}, direct=True, workers=1)
    (first, _), (last, _) = made.plan.sizes
    artifact = made._artifact
    assert made.verdict == "certified" and last > 4000
    assert not ordering_violation(table_of(artifact.claim, artifact.plan)) and follows_rule(artifact) is None
    assert artifact.design["objective"] < 0.9 * sum(artifact.design["fixed_sample"])
    child = stagecert.replan_plan(made.path, [(first + 90, first + 40)], direct=True, workers=1)
    assert child.verdict == "certified" and child.plan.sizes[0] == (first + 90, first + 40)
    assert child._artifact.claim == artifact.claim


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({**RISE, "ordered": False}, "4,000 an arm.*remove ordered = false"),
        ({**RISE, "tuning": "bisection"}, '4,000 an arm.*remove tuning = "bisection"'),
        ({**RISE, "theta1": 0.2, "ordered": False, "sizes": [100, 5000]}, "4,000 an arm.*lower sizes"),
        (
            {"family": "difference", "zones": [[-0.04, -0.01], [0.01, 0.04]], "risks": [0.05] * 3},
            "with zones",
        ),
        ({**RISE, "theta1": 0.007, "stages": 50}, "past the limit.*fewer stages"),
    ],
)
def test_a_request_that_could_not_be_proved_is_refused_with_its_remedy(keys, words):
    with pytest.raises(NoPlan, match=words):
        check_request(Spec.from_mapping(keys))


def test_an_optimal_request_too_large_for_the_induction_gets_the_best_plan_found(monkeypatch):
    monkeypatch.setattr(lattice, "MOST_ENTRIES", 10)
    made = stagecert.design_plan({**SMALL, "method": "optimal"}, direct=True, workers=1)
    assert made.verdict == "certified" and made._artifact.plan == designed(SMALL).plan
    assert "best plan found" in " ".join(made.notes)
    assert "backward induction" in made.to_json()["design"]["not_optimised"]


def test_a_long_request_is_told_its_time_at_once_and_a_quick_one_is_not():
    lines = []
    stagecert.design_plan(SMALL, direct=True, workers=1, progress=lines.append)
    assert not any("may take" in line for line in lines)
    with pytest.raises(OutOfTime):
        stagecert.design_plan(RISE, direct=True, workers=1, timeout=0.001, progress=lines.append)
    assert any("may take about" in line and "this machine's 1 worker;" in line for line in lines)


def test_the_effort_grows_with_looks_hypotheses_and_size():
    zones = [[f"0.{tenth}1", f"0.{tenth}7"] for tenth in range(9)]
    trial = {**RISE, "theta1": 0.1}
    for quick, slow in (
        (trial, {**trial, "stages": 50}),
        (trial, RISE),
        (PHASE_2, {"family": "bernoulli", "zones": zones, "risks": [0.05] * 10}),
        (PHASE_2, {**PHASE_2, "theta1": 0.22, "stages": "sequential"}),
    ):
        assert sum(design_effort(Spec.from_mapping(quick))) < 30 < sum(design_effort(Spec.from_mapping(slow)))
