"""The t chain in floats."""

import math

import numpy as np
import pytest
from scipy import stats

from stagecert.pipeline.procedures.normal_statistic.student import TLook, student_stops
from stagecert.verify.data.measurements import degrees_of_freedom, information

from measured import ENDPOINTS


def looks_of(sizes, lows, highs):
    looks = []
    for n, low, high in zip(sizes, lows, highs, strict=True):
        arms = n if isinstance(n, list) else [n]
        spans = [] if low is None else [(-math.inf, float(low), 0)]
        spans += [] if high is None else [(float(high), math.inf, 1)]
        looks.append(TLook(degrees_of_freedom(arms), float(information(arms)), tuple(spans)))
    return looks


@pytest.mark.parametrize("case", ENDPOINTS["t-tests"]["cases"])
def test_reference_figures(case):
    looks = looks_of(case["sizes"], case["accept_at_or_below"], case["reject_at_or_above"])
    for delta, probability in case["chance_of_rejecting"].items():
        assert student_stops(looks, float(delta), 2)[:, 1].sum() == pytest.approx(probability, abs=1e-9)


@pytest.mark.parametrize(
    ("sizes", "shift", "cut"),
    [
        ([2], 0, 3),
        ([2], 100, 200),
        ([3], -5, -3),
        ([701], 100, 101),
        ([[10**6, 10**6]], 2, 3),
        ([2, 14, 26], 1, 2),
        ([2, 1000], 3, 2),
        ([2, 3002], -120, -121),
        ([[3, 9], [3, 40], [50, 40]], -2, -1),
        ([300, 600, 900], -110, -108),
        ([[400_000] * 2, [10**6] * 2], 3, 2),
    ],
)
def test_looks_that_never_stop_leave_a_noncentral_t(sizes, shift, cut):
    never = [None] * (len(sizes) - 1)
    looks = looks_of(sizes, [*never, cut], [*never, None])
    stops = student_stops(looks, shift / math.sqrt(looks[-1].information), 2)
    assert stops[-1, 0] == stops.sum() == pytest.approx(stats.nct.cdf(cut, looks[-1].df, shift), abs=1e-10)


@pytest.mark.parametrize(("step", "error"), [(5, 1e-5), (7, 1e-6), (12, 1e-9), (100, 1e-9)])
def test_a_closed_plan_stops_for_certain_at_every_effect(step, error):
    looks = looks_of([step, 2 * step, 3 * step], [None, 0.5, 2], [4, 2.8, 2])
    stops = np.array([student_stops(looks, shift / math.sqrt(step), 2) for shift in np.arange(-9, 12, 0.7)])
    assert np.abs(stops.sum(axis=(1, 2)) - 1).max() < error
    assert np.diff(stops[:, :, 1].sum(axis=1)).min() > -error
