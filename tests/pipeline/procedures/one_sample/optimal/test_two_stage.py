"""Re-planning a Simon design, against a search of every two-stage rule."""

from functools import cache

import numpy as np
import pytest
from scipy.stats import binom

from stagecert.pipeline.design import certify, replan
from stagecert.pipeline.evaluation.model import table_of
from stagecert.pipeline.replanning.request import Replanning
from stagecert.pipeline.request.spec import Spec
from stagecert.pipeline.runner import SerialRunner
from stagecert.verify.data.errors import BadInput

from support import designed

SIMON = {"family": "bernoulli", "theta0": 0.25, "theta1": 0.45, "alpha": 0.1, "beta": 0.1}


@cache
def original(method="simon-optimal", **changes):
    return designed(SIMON, method=method, **changes)


def child(parent, sizes, last=False):
    return replan(Replanning.checked(parent, sizes, last), SerialRunner()).artifact


def least_asn(first, most, p0=0.25, p1=0.45):
    """Over every futility bound, or none, every last size and every final bound."""
    found, counts = [], np.arange(first + 1)
    for last in range(first + 1, most + 1):
        # By the futility bound (rows) and the final bound (columns), the probability of rejecting H0.
        alpha, power = (
            (
                binom.pmf(counts, first, p)[:, None]
                * binom.sf(np.arange(last) - counts[:, None], last - first, p)
            )[::-1].cumsum(axis=0)[::-1]
            for p in (p0, p1)
        )
        valid = np.flatnonzero(((alpha <= 0.1) & (power >= 0.9)).any(axis=1))
        found += [first + (last - first) * binom.sf(least - 1, first, p0) for least in valid]
    return min(found)


def asn(artifact, theta=0.25):
    return table_of(artifact.claim, artifact.plan).asn((theta,))


@pytest.mark.parametrize("first", [3, 8, 11, 13, 15, 17, 22, 41])
def test_the_asn_under_h0_is_the_least_for_the_first_size_reached(first):
    later = child(original(), [first])
    assert later.claim == original().claim and asn(later) == pytest.approx(least_asn(first, 88))


def test_a_look_after_the_moved_last_size_is_refused_by_that_size():
    reached = [3, child(original(), [3]).plan.stages[-1].units]
    assert reached[1] < original().plan.stages[-1].units
    with pytest.raises(BadInput, match=f"look 2 reached {reached[1]}, the last size for this first look"):
        child(original(), [*reached, reached[1] + 1])


def test_eleven_patients_lead_to_2_of_11_then_15_of_47():
    stages = child(original(), [11]).plan.stages
    assert [(stage.accept[0][0].high, stage.units) for stage in stages] == [(2, 11), (15, 47)]


def test_a_design_for_a_fall_in_the_rate_and_an_imported_one_are_served_alike():
    falling = child(original(theta0=0.75, theta1=0.55), [11])
    imported = certify(Spec.from_mapping(SIMON), original().plan, SerialRunner()).artifact
    assert [asn(falling, 0.75), asn(child(imported, [11]))] == pytest.approx([least_asn(11, 88)] * 2)


@pytest.mark.parametrize("options", [{"method": "simon-minimax"}, {"max_n": 41}])
def test_a_design_whose_size_was_held_back_keeps_to_it(options):
    most = options.get("max_n") or original(**options).plan.stages[-1].units
    later = child(original(**options), [12])
    assert later.plan.stages[-1].units <= most and asn(later) == pytest.approx(least_asn(12, most))


@pytest.mark.parametrize("sizes", [[11, 45], [11, 30, 49], [17, 42], [17, 25]])
def test_the_first_look_does_not_depend_on_later_sizes(sizes):
    step = child(original(), sizes[:1])
    at_once = child(original(), sizes)
    assert at_once.plan.stages[0] == step.plan.stages[0] and child(step, sizes).id == at_once.id


def test_a_look_past_a_last_size_that_came_forward_is_the_last():
    step = child(original(), [18])
    last = step.plan.stages[-1].units
    assert last + 1 < original().plan.stages[-1].units
    assert [stage.units for stage in child(step, [18, last + 1]).plan.stages] == [18, last + 1]
