"""Plans from elsewhere: from bounds on a statistic to a table, and what to do about an open last stage."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...verify.data import ceilings
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import brief, texts
from ...verify.data.plan import Plan, Span, Stage, support
from ..evaluation.families.base import Array
from ..evaluation.oc import operating
from ..evaluation.reach import reach
from ..evaluation.tables import GO_ON, GridTable
from .rows import Bounds


def plan_from_bounds(claim: Claim, rows: Sequence[Bounds], statistic: str | None, side: int) -> Plan:
    """Reject H0 where side × statistic ≥ side × `reject`; else accept it on the other side of `accept`."""
    if statistic:
        ceilings.afford(ceilings.matrix_work(row.sizes for row in rows))
        return GridTable(claim, [_grid(row, statistic, side) for row in rows]).plan()
    return _checked(claim, [_stage(claim, row, side) for row in rows])


def closed(claim: Claim, plan: Plan, undecided: str | None) -> Plan:
    """Give the last stage's open outcomes a decision: any if none can occur, else the one asked for."""
    if undecided not in (None, "accept", "reject"):
        raise BadInput(f"--undecided is accept or reject, not {brief(undecided)}")
    if not (open_outcomes := plan.undecided(claim)):
        return plan
    if undecided and claim.hypotheses > 2:
        raise BadInput("--undecided needs two hypotheses; give every outcome of the last stage a decision")
    if not undecided and list(reach(claim, plan))[-1].going_on:
        points = operating(claim, plan, list(dict.fromkeys(claim.objective_points("average"))))
        chances = " and ".join(f"{point.undecided:.4g} at {','.join(texts(point.at))}" for point in points)
        raise BadInput(
            f"the plan can end undecided, with probability {chances}; close its last stage, or say what "
            "then happens with --undecided accept or --undecided reject"
        )
    last, chosen = plan.stages[-1], int(undecided == "reject")
    accept = tuple((*spans, *open_outcomes) if i == chosen else spans for i, spans in enumerate(last.accept))
    return _checked(claim, [*plan.stages[:-1], replace(last, accept=accept)])


def _checked(claim: Claim, stages: list[Stage]) -> Plan:
    return Plan.from_json(Plan(tuple(stages)).to_json(claim), claim)


def _stage(claim: Claim, row: Bounds, side: int) -> Stage:
    """Worked out for side × sum, so that high values always reject."""
    accept, reject = (None if bound is None else side * bound for bound in row[1:])
    step = claim.sample.apart
    last = accept if accept is None or not step else math.floor(accept)
    first = reject if reject is None or not step else math.ceil(reject)
    if last is not None and first is not None:
        last = min(last, first - step)
    least, most = support(claim, row.sizes[0])
    decided = []
    for ends in ((None, last), (first, None)):
        low, high = (None if end is None else side * end for end in ends[::side])
        low = least if low is None else low if least is None else max(low, least)
        high = most if high is None else high if most is None else min(high, most)
        empty = ends == (None, None) or (low is not None and high is not None and low >= high + step)
        decided.append(() if empty else (Span(low, high),))
    return Stage(row.sizes, tuple(decided))


def _grid(row: Bounds, statistic: str, side: int) -> Array:
    grid = np.full([n + 1 for n in row.sizes], GO_ON, np.int8)
    if row.accept is not None:
        grid[side * _compared(statistic, row.sizes, row.accept) <= 0] = 0
    if row.reject is not None:
        grid[side * _compared(statistic, row.sizes, row.reject) >= 0] = 1
    return grid


def _compared(statistic: str, sizes: tuple[int, ...], bound: Fraction) -> Array:
    """The exact sign of statistic − bound at every (kx, ky)."""
    nx, ny = sizes
    kx, ky = np.arange(nx + 1)[:, None], np.arange(ny + 1)
    signs: Array
    if statistic == "count-difference":
        near = min(max(bound, Fraction(-ny - 1)), Fraction(nx + 1))
        signs = np.sign(2 * (kx - ky) - math.floor(near) - math.ceil(near))
        return signs
    # z·|z| = scale × gap·|gap| / spread, all in integers that fit 64 bits at the largest size allowed.
    gap = kx * ny - ky * nx
    if statistic == "z-pooled":
        scale, spread = Fraction(nx + ny, nx * ny), (kx + ky) * (nx + ny - kx - ky)
    else:
        scale, spread = Fraction(nx * ny), kx * (nx - kx) * ny**3 + ky * (ny - ky) * nx**3
    spread[gap == 0] = 1
    bar = bound * abs(bound) / scale
    left, right = gap * abs(gap), float(bar) * spread
    signs = np.sign(left - right)
    for at in zip(*np.nonzero(abs(left - right) <= 1e-9 * abs(right)), strict=True):
        exact = int(left[at]) - bar * int(spread[at])
        signs[at] = (exact > 0) - (exact < 0)
    return signs
