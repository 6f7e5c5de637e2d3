"""The floor under the objective of every valid plan with the same looks and `early_stopping`.

A valid plan has ASN ≥ ASN + Σ price·(risk − limit). Backward induction finds the least right-hand side
over all plans. Every cost is at least 0, so rounding down or dropping outcomes keeps it a lower bound.
"""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from operator import add

import numpy as np
from flint import arb, arb_poly

from . import ceilings, fixed
from .balls import ball, ends
from .certificate import Floor, may_stop_early
from .claim import Claim
from .errors import BadInput
from .families import family_of
from .families.counts import Counts
from .numbers import Point
from .plan import Plan

_DEVIATIONS = 8

# What a choice costs at an outcome: the sum of amount × (chance of the outcome at the point).
Charge = list[tuple[Point, Fraction]]


def proved_floor(claim: Claim, plan: Plan, floor: Floor) -> Fraction:
    _check_stops(plan, floor.early_stopping)
    _check_points(claim, floor)
    sizes = [stage.sizes for stage in plan.stages]
    stops = [
        [(entry.at, entry.price) for entry in floor.multipliers if entry.hypothesis != accepted]
        for accepted in range(claim.hypotheses)
    ]
    early = [
        charge for accepted, charge in enumerate(stops) if may_stop_early(floor.early_stopping, accepted)
    ]
    least = (_two_arms if claim.arms == 2 else _one_sample)(claim, sizes, list(floor.weights), early, stops)
    return (
        sum(sizes[0])
        + least
        - sum(entry.price * claim.risks[entry.hypothesis] for entry in floor.multipliers)
    )


def _check_stops(plan: Plan, early_stopping: str) -> None:
    """The floor says nothing of a table that stops where the plans under it may not."""
    for look, stage in enumerate(plan.stages[:-1], 1):
        for hypothesis, spans in enumerate(stage.accept):
            if spans and not may_stop_early(early_stopping, hypothesis):
                raise BadInput(
                    f'it is for early_stopping = "{early_stopping}", '
                    f"but the table accepts H{hypothesis} at look {look}"
                )


def _check_points(claim: Claim, floor: Floor) -> None:
    if not all(
        entry.price >= 0 and claim.contains(entry.hypothesis, entry.at) for entry in floor.multipliers
    ):
        raise BadInput("each multiplier must be at least 0, at a point of its hypothesis's region")
    if not all(weight >= 0 and claim.admits(at) for at, weight in floor.weights):
        raise BadInput("each weight must be at least 0, at a point of the parameter space")
    if floor.objective == "minimax":
        # The largest ASN is at least any weighted mean; for two arms it is taken along one baseline.
        on_line = claim.arms == 1 or all(claim.on_objective_line(at) for at, _ in floor.weights)
        matches = on_line and sum(weight for _, weight in floor.weights) == 1
    else:
        points = claim.objective_points(floor.objective)
        matches = Counter(floor.weights) == Counter((at, Fraction(1, len(points))) for at in points)
    if not matches:
        raise BadInput(f"the weights are not those of the {floor.objective} objective")


def _one_sample(
    claim: Claim, sizes: Sequence[tuple[int, ...]], weights: Charge, early: list[Charge], last: list[Charge]
) -> Fraction:
    """Values are for one path to each sum, so a step back is a sum over path weights."""
    family = family_of(claim)
    if not isinstance(family, Counts):
        raise BadInput("only the discrete families have a floor")
    thetas = {at[0] for charge in (weights, *last) for at, _ in charge}
    widest = _hull([family.window(theta, sizes[-1][0], _DEVIATIONS) for theta in thetas])
    if widest.stop > 10 * ceilings.COUNT:
        raise BadInput(f"sums near {widest.stop:.1e} are past the limit of {ceilings.COUNT:,}")
    ceilings.afford(len(sizes) * len(widest) * sum(map(len, (weights, *last))))
    values: list[arb] = []
    later, later_n = range(0), 0
    for (n,) in reversed(sizes):
        windows = {theta: family.window(theta, n, _DEVIATIONS) for theta in thetas}
        sums = _hull(list(windows.values()))
        likely = {
            theta: arb_poly(family.likelihoods(theta, n, window)).left_shift(window.start - sums.start)
            for theta, window in windows.items()
        }
        costs = [_cost(charge, likely, 1, len(sums)) for charge in (early if later_n else last)]
        if later_n:
            onward = _step_back(family, later_n - n, sums, later, values)
            costs.append(list(map(add, _cost(weights, likely, later_n - n, len(sums)), onward)))
        values, later, later_n = reduce(lambda least, cost: list(map(arb.min, least, cost)), costs), sums, n
    return ends(_step_back(family, later_n, range(1), later, values)[0]).lower


def _hull(windows: list[range]) -> range:
    return range(min(window.start for window in windows), max(window.stop for window in windows))


def _cost(charge: Charge, likely: dict[Fraction, arb_poly], units: int, length: int) -> list[arb]:
    listed = sum((likely[at[0]] * ball(amount * units) for at, amount in charge), arb_poly([])).coeffs()
    return [*listed, *[arb(0)] * (length - len(listed))]


def _step_back(family: Counts, units: int, sums: range, later: range, values: list[arb]) -> list[arb]:
    steps, weights = family.steps(units, sums, later)
    mixed = arb_poly(values) * arb_poly(weights[::-1])
    shift = steps.stop - 1 - later.start
    return [mixed[total + shift] if total + shift >= 0 else arb(0) for total in sums]


def _two_arms(
    claim: Claim, sizes: Sequence[tuple[int, ...]], weights: Charge, early: list[Charge], last: list[Charge]
) -> Fraction:
    """Values are for all paths to each outcome together, as shares of `scale`, so they sum to at most 1."""
    outcomes = sum((nx + 1) * (ny + 1) for nx, ny in sizes)
    ceilings.afford(outcomes * (2 + sum(map(len, (weights, *last))) // 100))
    scale = sum(sizes[-1]) + math.ceil(sum(amount for charge in last for _, amount in charge))

    def cost(charge: Charge, units: int, nx: int, ny: int) -> fixed.Matrix:
        on_x = []
        for (px, _), amount in charge:
            first, chances = fixed.binomial(nx, px)
            share = amount * units / scale
            on_x.append(
                fixed.Distribution(first, [c * share.numerator // share.denominator for c in chances])
            )
        on_y = [fixed.binomial(ny, py) for (_, py), _ in charge]
        return fixed.product(fixed.stacked(on_x, nx).T, fixed.stacked(on_y, ny))

    values = np.minimum.reduce([cost(charge, 1, *sizes[-1]) for charge in last])
    for now, later in zip(sizes[-2::-1], sizes[:0:-1], strict=True):
        on_x, on_y = map(fixed.earlier, now, later)
        onward = cost(weights, sum(later) - sum(now), *now) + fixed.sandwich(on_x.T, values, on_y.T)
        values = np.minimum.reduce([onward, *(cost(charge, 1, *now) for charge in early)])
    return Fraction(int(values.sum()) * scale, fixed.ONE)
