"""The estimate, the confidence interval and the p-value after a one-sample count plan has stopped."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...verify.data.claim import Claim
from ...verify.data.plan import Plan, gaps
from ..evaluation.bracketing import first_true
from ..evaluation.families.base import Look
from ..evaluation.samples import table_of
from ..evaluation.tables import SumTable

_SCAN = 60


@dataclass(frozen=True)
class Inference:
    """Tail chances are summed over the plan's own stopping outcomes, with no approximation but floats."""

    estimate: float
    interval: tuple[float, float]
    level: float
    ordering: str
    p_value: float | None


def infer(claim: Claim, plan: Plan, look: int, total: int, level: float) -> Inference:
    """For a stop at this look, counted from 1, with this sum."""
    table = table_of(claim, plan)
    assert isinstance(table, SumTable)
    n = table.looks[look - 1].n
    # Stage-wise order needs each earlier stop to lie plainly above or below the outcomes that go on.
    going = [gaps(stage, claim) for stage in plan.stages[: look - 1]]
    stagewise = all(len(spans) == 1 for spans in going)

    def tail(side: int) -> Callable[[float], float]:
        if stagewise:
            cuts = [spans[0].low or 0 for spans in going]
            looks = [*table.looks[: look - 1], Look(n, ((-math.inf, math.inf, 0),))]
            marked = _marked(looks, [*cuts, total], side)
        else:
            marked = _marked(table.looks, [Fraction(total * look.n, n) for look in table.looks], side)
        return lambda theta: float(table.family.stops(marked, theta)[:, 1].sum())

    above, below = tail(1), tail(-1)
    low, high = (
        _limit(table, chance, total / n, side, (1 - level) / 2) for chance, side in ((above, -1), (below, 1))
    )
    null = float(claim.objective_points("null")[0][0])
    p_value = min((below if claim.descending else above)(null), 1) if claim.hypotheses == 2 else None
    return Inference(total / n, (low, high), level, "stage-wise" if stagewise else "sample-mean", p_value)


def _marked(looks: Sequence[Look], cuts: Sequence[Fraction | int], side: int) -> list[Look]:
    """The same stops, marked 1 at or beyond each look's cut on this side, and 0 elsewhere."""
    marked = []
    for (n, spans), cut in zip(looks, cuts, strict=True):
        first = math.ceil(cut) if side > 0 else math.floor(cut) + 1
        parts = (
            part
            for low, high, _ in spans
            for part in ((low, min(high, first - 1), int(side < 0)), (max(low, first), high, int(side > 0)))
        )
        marked.append(Look(n, tuple(part for part in parts if part[0] <= part[1])))
    return marked


def _limit(table: SumTable, chance: Callable[[float], float], mean: float, side: int, level: float) -> float:
    """The outermost θ on one side at which the tail's chance is above the level, found from outside."""
    claim = table.claim
    least, most = table.family.unit
    if side < 0 or math.isfinite(most):
        outer, inner = (least, most)[::-side]
    else:
        outer, inner = mean + 1, least
        while chance(outer) > level / 100:
            outer *= 1.5
    if math.isinf(inner):
        inner = mean + 1
        while chance(inner) <= level:
            inner *= 1.5
    steps = claim.population or 2**40

    def theta(step: int) -> float:
        return outer + (inner - outer) * step / steps

    scan = [round(steps * index / _SCAN) for index in range(_SCAN + 1)]
    first = next((index for index, step in enumerate(scan) if chance(theta(step)) > level), _SCAN)
    start, stop = scan[max(first - 1, 0)], scan[first]
    return theta(first_true(lambda step: chance(theta(step)) > level, start - 1, start, stop))
