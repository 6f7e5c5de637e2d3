"""Plans for the sizes reached: what they keep, what they cost, and the risk of the whole procedure."""

import json
import random
from functools import cache

import numpy as np
import pytest

from stagecert.pipeline.design import replan
from stagecert.pipeline.evaluation.evidence import ordering_violation
from stagecert.pipeline.evaluation.model import table_of
from stagecert.pipeline.evaluation.oc import objective_value
from stagecert.pipeline.replanning.lineage import lineage_in, lineage_violation
from stagecert.pipeline.replanning.request import Replanning
from stagecert.pipeline.replanning.rules import replan_looks
from stagecert.pipeline.request.spec import Spec
from stagecert.pipeline.runner import SerialRunner
from stagecert.readers.spec import read_spec
from stagecert.verify.check import verify
from stagecert.verify.data.artifact import Artifact
from stagecert.verify.data.errors import BadInput
from stagecert.verify.data.plan import Plan

from support import EXAMPLES, PHASE_2, designed

SMALL_ARMS = {"family": "difference", "theta0": 0, "theta1": "0.4", "alpha": "0.05", "beta": "0.2"}
SMALL_ARMS |= {"power_baseline": "0.2", "stages": 3}
MEANS = {"family": "normal", "sigma": 2, "theta0": 500, "theta1": 501, "alpha": "0.05", "beta": "0.1"}
KINDS = {
    "limits": {**PHASE_2, "stages": 3},
    "spending": {**PHASE_2, "stages": 3, "method": "spending", "futility_spending": "pocock"},
    "shares": {**PHASE_2, "stages": 3, "method": "spending", "spending": ["0.2", "0.5", 1]},
    "optimal": {**PHASE_2, "stages": 3, "method": "optimal"},
    "simon": {**PHASE_2, "method": "simon-optimal"},
    "one look": {**PHASE_2, "stages": 1},
    "downward": {**PHASE_2, "theta0": "0.4", "theta1": "0.2", "stages": 3, "non_binding": True},
    "alpha alone": {
        "family": "bernoulli",
        "theta0": "0.2",
        "alternative": "greater",
        "alpha": "0.1",
        "sizes": [15, 30, 45],
    },
    "two-sided": {
        **PHASE_2,
        "theta0": "0.5",
        "theta1": "0.75",
        "alternative": "two-sided",
        "stages": 3,
        "method": "spending",
    },
    "lot": {**PHASE_2, "family": "hypergeometric", "population": 100, "stages": 3},
    "poisson": {**PHASE_2, "family": "poisson", "theta0": "0.5", "theta1": "0.9", "stages": 3},
    "geometric": {**PHASE_2, "family": "geometric", "theta0": 3, "theta1": 5, "stages": 3},
    "exponential": {**PHASE_2, "family": "exponential", "theta0": 200, "theta1": 100, "stages": 3},
    "normal": {**MEANS, "stages": 3},
    "difference": SMALL_ARMS,
    "ratio": {**SMALL_ARMS, "family": "ratio", "theta0": 1, "theta1": "0.3", "power_baseline": "0.6"},
    "odds": {
        **SMALL_ARMS,
        "family": "odds-ratio",
        "theta0": 1,
        "theta1": 6,
        "method": "spending",
        "allocation": [2, 1],
    },
}


@cache
def original(kind):
    return designed(KINDS[kind]) if kind in KINDS else stored(kind)


def stored(name):
    return designed(read_spec(EXAMPLES / f"{name}.toml", {}).to_json())


def child(parent, sizes, last=False):
    request = Replanning.checked(parent, sizes, last)
    return parent if request.changes_nothing else replan(request, SerialRunner()).artifact


def table_for(parent, sizes, last=False):
    """The claim and the rules alone, without their proof."""
    answer = replan_looks({**Replanning.checked(parent, sizes, last).to_json(), "safety_factor": 1})
    claim = Spec.from_mapping(answer["spec"]).claim
    return claim, Plan.from_json(answer["plan"], claim)


def slipped(plan, seed, looks=None):
    draw, sizes = random.Random(seed), []
    for stage in plan.stages[:looks]:
        least = [n + 1 for n in sizes[-1]] if sizes else [1] * len(stage.sizes)
        drawn = (round(n * draw.uniform(0.9, 1.1)) for n in stage.sizes)
        sizes.append(tuple(map(max, drawn, least)))
    return sizes


def mean_asn(claim, plan):
    return objective_value(table_of(claim, plan), "average")


@pytest.mark.parametrize("kind", KINDS)
def test_look_by_look_gives_what_once_gives(kind):
    first = plan = original(kind)
    sizes = [tuple(n + 1 - 2 * arm for arm, n in enumerate(stage.sizes)) for stage in first.plan.stages]
    for look in range(1, len(sizes) + 1):
        before, plan = plan, child(plan, sizes[:look], last=look == len(sizes))
        assert plan.plan.stages[: look - 1] == before.plan.stages[: look - 1]
        assert plan is before or not lineage_violation(plan, before)
    assert plan.id == child(first, sizes, last=True).id
    assert [stage.sizes for stage in plan.plan.stages] == sizes
    assert plan.claim.risks[0] == first.claim.risks[0] and verify(plan.to_bytes()).certified


@pytest.mark.parametrize("kind", ["limits", "difference"])
def test_planned_sizes_give_the_original(kind):
    first = original(kind)
    sizes = [stage.sizes for stage in first.plan.stages]
    assert all(child(first, sizes[:look]) is first for look in (1, 2, 3))


@pytest.mark.parametrize(
    ("name", "rise", "proved"),
    [("phase-2", 0.1, 30), ("spending", 0.1, 30), ("two-arm", 0.03, 2), ("trial", 0.03, 2)],
)
def test_slips_of_a_tenth_keep_both_risks_and_cost_little(name, rise, proved):
    """benchmarks/replanning.py proves all 30 for two arms."""
    first, asns = original(name), []
    for seed in range(30):
        sizes = slipped(first.plan, seed, -1)
        claim, plan = table_for(first, sizes)
        assert claim == first.claim and not ordering_violation(table_of(claim, plan))
        assert seed >= proved or child(first, sizes).claim == first.claim
        asns.append(mean_asn(claim, plan))
    assert np.mean(asns) <= (1 + rise) * mean_asn(first.claim, first.plan)


@pytest.mark.parametrize(
    ("kind", "rates"), [("limits", [0.2]), ("spending", [0.2]), ("difference", [0.5, 0.5])]
)
def test_a_simulation_of_the_whole_procedure_stays_within_alpha(kind, rates):
    """Units are drawn at H0's edge, and each look is re-planned only when the study reaches it."""
    first, draw, runs, rejections = original(kind), np.random.default_rng(1), 2500, 0
    for seed in range(40):
        sizes = slipped(first.plan, seed)
        sums, before, going = np.zeros((runs, len(rates)), int), 0, np.ones(runs, bool)
        for look, reached in enumerate(sizes):
            stage = table_for(first, sizes[: look + 1], look + 1 == len(sizes))[1].stages[look]
            sums += draw.binomial(np.subtract(reached, before), rates, sums.shape)
            outcomes, which = np.unique(sums, axis=0, return_inverse=True)
            decided = np.array([{None: -1}.get(d := stage.decision(row), d) for row in outcomes.tolist()])[
                which.ravel()
            ]
            rejections += (going & (decided == 1)).sum()
            going, before = going & (decided < 0), reached
        assert not going.any()
    assert 0.03 < rejections / (40 * runs) <= 0.05


def test_looks_may_be_skipped_added_or_end_early():
    first = original("limits")
    one, two, end = (stage.units for stage in first.plan.stages)
    for sizes, last, looks in [
        ([two], False, 2),
        ([one, one + 2], False, 4),
        ([one, two], True, 2),
        ([end + 9], False, 1),
    ]:
        plan = child(first, sizes, last)
        assert len(plan.plan.stages) == looks and verify(plan.to_bytes()).certified
        assert (plan.plan.stages[0] == first.plan.stages[0]) == (sizes[0] == one)


@pytest.mark.parametrize("kind", ["limits", "normal", "difference"])
def test_a_short_last_look_keeps_alpha_and_names_a_top_up_that_works(kind):
    first = original(kind)
    *sizes, end = (stage.sizes for stage in first.plan.stages)
    end = tuple(round(0.8 * n) for n in end)
    short = child(first, [*sizes, end], last=True)
    lineage, verdict = lineage_in(short.design), verify(short.to_bytes())
    assert verdict.certified and not short.claim.claims_power and short.to_json()["format"] == 2
    assert lineage.lost_beta == first.claim.risks[1] < verdict.risks[1].lower
    topped = child(first, [*sizes, tuple(np.add(end, lineage.top_up).tolist())], last=True)
    assert topped.claim == first.claim


def test_a_stop_that_the_original_never_makes_is_not_added():
    first = original("simon")
    assert not any(child(first, [first.plan.stages[0].units + 2]).plan.stages[0].accept[1])


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [
        ([], "give the sizes"),
        ([9, 9], "must grow"),
        ([0], "look 1"),
        (["4:5"], "one size"),
        ([900, 901], "was the last"),
        (["x"], "look 1"),
    ],
)
def test_bad_sizes_are_refused(sizes, cause):
    with pytest.raises(BadInput, match=cause):
        Replanning.checked(original("limits"), sizes, False)


def test_a_used_look_cannot_change():
    first = original("limits")
    n = first.plan.stages[0].units + 1
    plan = child(first, [n])
    for sizes, last in ([n + 1], False), ([n], True):
        with pytest.raises(BadInput, match=f"cannot change.*{first.id}"):
            Replanning.checked(plan, sizes, last)


def test_a_changed_copy_of_the_original_is_not_used():
    first = original("limits")
    data = child(first, [first.plan.stages[0].units + 1]).to_json()
    data["design"]["replanned"]["original"]["plan"]["stages"][-1]["n"] += 1
    with pytest.raises(BadInput, match="damaged copy"):
        Replanning.checked(Artifact.from_bytes(json.dumps(data).encode()), [5, 20], False)
