"""The baseline: the unproved check that a careful user writes today for a plan on a difference."""

from fractions import Fraction
from time import perf_counter

import numpy as np
from scipy.signal import fftconvolve
from scipy.stats import binom


def grid_check(artifact):
    """Seconds for the OC at 101 baselines on each hypothesis's edge and 0.03 inside, and the worst risks."""
    start, grids, worst = perf_counter(), [], []
    for stage in artifact["plan"]["stages"]:
        grids.append(np.full([n + 1 for n in stage["n"]], -1))
        for hypothesis, ranges in enumerate(stage["accept"]):
            for kx, low, high in ranges:
                grids[-1][kx, low : high + 1] = hypothesis
    for hypothesis, (key, inward) in enumerate((("theta0", -0.03), ("theta1", 0.03))):
        edge = float(Fraction(artifact["spec"][key]))
        points = [
            (min(max(py + theta, 0), 1), py)
            for theta in (edge, edge + inward)
            for py in np.linspace(max(0, -theta), min(1, 1 - theta), 101)
        ]
        worst.append(max(_accepted(grids, 1 - hypothesis, *at) for at in points))
    return perf_counter() - start, worst


def _accepted(grids, hypothesis, px, py):
    alive, probability = np.ones((1, 1)), 0
    for grid in grids:
        nx, ny = np.subtract(grid.shape, alive.shape)
        alive = fftconvolve(
            alive, np.outer(binom.pmf(range(nx + 1), nx, px), binom.pmf(range(ny + 1), ny, py))
        )
        probability += alive[grid == hypothesis].sum()
        alive[grid >= 0] = 0
    return probability
