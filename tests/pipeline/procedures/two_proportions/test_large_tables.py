"""Two-arm tables held as runs: against a grid of every outcome where one fits, and at the largest sizes."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import convolve2d
from scipy.stats import binom, hypergeom, norm

from stagecert.pipeline.analysis.by_look import boundaries
from stagecert.pipeline.analysis.inference import infer
from stagecert.pipeline.evaluation.evidence import ordering_violation
from stagecert.pipeline.evaluation.reach import reach
from stagecert.pipeline.evaluation.tables import GO_ON
from stagecert.pipeline.imported.rows import Bounds
from stagecert.pipeline.imported.tables import plan_from_bounds
from stagecert.pipeline.procedures.two_proportions import decisions, mid_p, tables
from stagecert.pipeline.procedures.two_proportions.decisions import Decisions
from stagecert.pipeline.procedures.two_proportions.evidence import score_grid
from stagecert.pipeline.procedures.two_proportions.inference import paths as two_arm_paths
from stagecert.pipeline.procedures.two_proportions.tables import GridTable
from stagecert.pipeline.request.spec import Spec
from stagecert.verify.data.artifact import Artifact
from stagecert.verify.data.errors import BadInput

RISE = {
    "family": "difference",
    "theta0": 0,
    "theta1": 0.1,
    "alpha": 0.025,
    "beta": 0.2,
    "power_baseline": 0.3,
}
CLAIM = Spec.from_mapping(RISE).claim
TWO_SIDED = Spec.from_mapping(RISE | {"alternative": "two-sided"}).claim


def by_z(claim, looks, statistic="z"):
    rows = [Bounds(sizes, Fraction(accept), Fraction(reject)) for sizes, accept, reject in looks]
    return plan_from_bounds(claim, rows, statistic, 1)


@pytest.mark.parametrize("seed", range(25))
def test_runs_agree_with_a_grid_of_any_shape(seed, monkeypatch):
    monkeypatch.setattr(decisions, "SMALL", 0)
    random = np.random.default_rng(seed)
    sizes = np.cumsum([[3, 2], *(random.permutation([1, random.integers(4)]) for _ in range(3))], axis=0)
    going = random.choice([0.1, 0.5, 0.97])
    grids = [random.choice([GO_ON, 0, 1], look + 1, p=[going, *[(1 - going) / 2] * 2]) for look in sizes]
    plan = GridTable(CLAIM, grids).plan()
    alive, expected = np.ones((1, 1)), []
    for stage, grid in zip(plan.stages, grids, strict=True):
        look = Decisions.of(stage)
        assert (look.within(range(1, 4), range(1, 3)) == grid[1:4, 1:3]).all()
        assert (look.at(*np.indices(grid.shape)) == grid).all()
        reached = convolve2d(alive, np.ones(np.subtract(grid.shape, alive.shape) + 1)) > 0
        alive = reached & (grid == GO_ON)
        expected.append(((reached & (grid != GO_ON)).any(), alive.any()))
    assert list(reach(CLAIM, plan)) == expected


def test_stops_by_fourier_transform_are_those_by_matrices(monkeypatch):
    plan = by_z(CLAIM, [((200, 150), "0", "3"), ((210, 400), "1", "2.5"), ((600, 500), "2", "2")])
    points = [(0.4, 0.3), (0.5, 0.5), (0.01, 0.0), (1.0, 0.98)]
    expected = list(map(GridTable.of(CLAIM, plan).stops, points))
    monkeypatch.setattr(tables, "UNITS_AN_ARM_ANY_TABLE", 0)
    monkeypatch.setattr(tables, "_MOST_MULTIPLIED", 0)
    assert np.allclose(list(map(GridTable.of(CLAIM, plan).stops, points)), expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("corner", [(0, 0), (7990, 3995), (12_100, 5_900), (24_994, 12_494)])
def test_a_window_of_mid_p_at_the_largest_size(corner):
    rows, columns = (range(first, first + 7) for first in corner)
    kx, ky = np.ix_(rows, columns)
    law = hypergeom(37_500, kx + ky, 25_000)
    found = mid_p.mid_p_grid(25_000, 12_500, rows, columns)
    assert np.allclose(norm.sf(found), law.sf(kx) + law.pmf(kx) / 2, rtol=1e-7, atol=0)


def test_a_two_sided_acceptance_has_the_rule_that_the_grid_shows():
    """Rows that jump over the narrow band have their nearest outcome inside a run."""
    plan = by_z(TWO_SIDED, [((30, 31), "0.11", "9"), ((60, 62), "2", "2")])
    table = GridTable.of(TWO_SIDED, plan)
    z, (_, futility) = score_grid(TWO_SIDED, (30, 31)), next(boundaries(table))
    low, high = sorted(float(each.rule.value) for each in futility)
    assert (((low <= z) & (z <= high)) == (table.grids[0] == 0)).all()


@pytest.mark.parametrize("claim", [CLAIM, TWO_SIDED])
def test_inference_in_sparse_tiles_is_that_from_every_outcome(claim, monkeypatch):
    plan = by_z(claim, [((100, 100), "0.2", "3"), ((200, 200), "1", "2.6"), ((300, 300), "2.3", "2.3")])

    def figures():
        found = [infer(claim, plan, 3, sums, 0.95) for sums in ((120, 90), (105, 90))]
        return [number for each in found for number in (*each.interval, each.p_value, each.adjusted_estimate)]

    expected = figures()
    for module in (decisions, two_arm_paths):
        monkeypatch.setattr(module, "SMALL", 0)
    monkeypatch.setattr(two_arm_paths, "UNITS_AN_ARM_ANY_TABLE", 0)
    assert figures() == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize("statistic", ["z", "z-unpooled"])
def test_nothing_overflows_at_the_largest_size(statistic):
    n = 25_000
    plan = by_z(CLAIM, [((n, n), "2", "2")], statistic)
    table = GridTable.of(CLAIM, plan)
    last = np.array([span.high for span in plan.stages[0].accept[1]])
    kx = np.array([span.row for span in plan.stages[0].accept[1]])
    for px, py in ((0.5, 0.5), (0.99, 0.988)):
        power = binom.pmf(kx, n, px) @ binom.cdf(last, n, py)
        assert table.stops((px, py))[0, 1] == pytest.approx(power, rel=1e-8)
    assert table.risk(0, (0.5, 0.5)) == pytest.approx(norm.sf(2), rel=0.02)
    assert list(reach(CLAIM, plan)) == [(True, False)] and not ordering_violation(table)


def test_sizes_past_the_limit_are_refused_before_their_rows_are_built():
    with pytest.raises(BadInput, match=r"25,?000"):
        by_z(CLAIM, [((10**12, 10**12), "2", "2")])


def test_a_table_in_the_order_of_mid_p_is_in_order():
    path = Path(__file__).parents[3] / "data/format-2-large/large-arms.json"
    artifact = Artifact.from_json(json.loads(path.read_text()))
    assert not ordering_violation(GridTable.of(artifact.claim, artifact.plan))
    by_difference = np.subtract.outer(np.arange(91) / 90, np.arange(31) / 30) > 0.2
    assert "but not at" in ordering_violation(GridTable(CLAIM, [by_difference.astype(np.int8)]))
