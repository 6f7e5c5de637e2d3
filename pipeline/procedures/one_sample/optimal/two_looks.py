"""Every two-look test of one proportion against another, which includes all of Simon's designs."""

import math
from collections.abc import Iterable

import numpy as np

from .....verify.data.numbers import Json
from .....verify.data.plan import Plan
from ....evaluation.binomials import binomials
from ....evaluation.evidence import FEWEST, TIE, nominal_z
from ....evaluation.laws import Array, Look
from ....evaluation.oc import peak_points
from ....evaluation.screening import ROUNDING
from ....methods.search import MOST_TWO_LOOK_UNITS
from ....request.spec import Spec
from ..tables import SumTable


def applies(spec: Spec, largest: int) -> bool:
    claim = spec.claim
    return (
        claim.family == "bernoulli"
        and claim.hypotheses == 2
        and spec.stages == 2
        and spec.stops_by_look != ("none",)
        and isinstance(spec.progression, str)
        and largest <= MOST_TWO_LOOK_UNITS
    )


def exhaust(request: Json) -> Json:
    """A job: the best plan below the bar, over some first sizes and every second size and boundary."""
    spec = Spec.from_mapping(request["spec"])
    plan = best_plan(spec, request["firsts"], request["largest"], request["bar"] or math.inf)
    return {"plans": [] if plan is None else [plan.to_json(spec.claim)]}


def best_plan(
    spec: Spec, firsts: Iterable[int], largest: int, bar: float = math.inf, idle_first: bool = False
) -> Plan | None:
    """The plan with the least objective below the bar. With `idle_first`, its first look may have no stop."""
    claim, best = spec.claim, None
    # Work with H0 as the lower rate: for a descending claim, count failures.
    minimax = spec.objective == "minimax"
    weighed = (
        peak_points(claim, 41, spec.early_stopping != "both")
        if minimax
        else claim.objective_points(spec.objective)
    )
    thetas = np.array([float(at[0]) for at in (*claim.objective_points("average"), *weighed)])
    rates = 1 - thetas if claim.descending else thetas
    alpha, beta = (float(limit) * (1 + ROUNDING) for limit in claim.risks)
    least = _least_size(rates[:2], alpha, beta, largest)
    for first in firsts:
        probabilities = binomials(first, rates)
        # Going on is from `low` up to, but without, `high`; below[:, k] is the probability of fewer than k.
        below = np.pad(probabilities.cumsum(axis=1), ((0, 0), (1, 0)))
        lows = np.flatnonzero(below[1] <= beta) if spec.early_stopping != "reject" else np.array([0])
        highs = (
            np.flatnonzero(1 - below[0] <= alpha)
            if spec.early_stopping != "accept"
            else np.array([first + 1])
        )
        # Boundaries that only outcomes of no weight can cross are the same as none.
        lows = lows[(lows == 0) | (below[:, lows].max(axis=0) > 1e-9)]
        highs = highs[(highs > first) | (below[:, highs].min(axis=0) < 1 - 1e-9)]
        if spec.is_ordered:
            significant = first * rates[0] + nominal_z(claim) * math.sqrt(first * rates[0] * (1 - rates[0]))
            weakest = np.maximum(highs, FEWEST)
            highs = highs[(weakest >= significant) | (weakest > first - FEWEST)]
        low, high = (grid.ravel() for grid in np.meshgrid(lows, highs))
        stopping = (low > 0) | (high <= first) | idle_first
        low, high = low[stopping], high[stopping]
        going = below[2:, high] - below[2:, low]
        going = going.max(axis=0) if minimax else going.mean(axis=0)
        seconds = [spec.sizes[1][0]] if spec.sizes else range(max(first + 1, least), largest + 1)
        for second in seconds:
            objectives = first + (second - first) * going
            hopeful = (objectives < bar - 1e-9) & (low < high)
            if not hopeful.any():
                break
            low, high, going, objectives = (values[hopeful] for values in (low, high, going, objectives))
            cuts, valid = _final_cuts(
                probabilities[:2], rates[:2], second, low, high, (alpha, beta), claim.non_binding
            )
            if valid.any():
                index = int(np.where(valid, objectives, np.inf).argmin())
                bar, best = (
                    float(objectives[index]),
                    (first, second, int(low[index]), int(high[index]), int(cuts[index])),
                )
    return None if best is None else _table(spec, *best).plan()


def simon(request: Json) -> Json:
    """A job: `exhaust` over every first size; if `shortest`, at the least last size that has a plan."""
    spec = Spec.from_mapping(request["spec"])
    least = spec.min_n or 1
    answer: Json = {"plans": []}
    lasts = (
        range(least + 1, request["largest"] + 1)
        if request["shortest"] and not spec.sizes
        else [request["largest"]]
    )
    rates = np.array([float(at[0]) for at in spec.claim.objective_points("average")])
    alpha, beta = map(float, spec.claim.risks)
    fewest = _least_size(1 - rates if spec.claim.descending else rates, alpha, beta, request["largest"])
    for last in (last for last in lasts if last >= fewest):
        firsts = [spec.sizes[0][0]] if spec.sizes else list(range(least, last))
        answer = exhaust({"spec": request["spec"], "bar": None, "firsts": firsts, "largest": last})
        if answer["plans"]:
            break
    return answer


def _least_size(rates: Array, alpha: float, beta: float, largest: int) -> int:
    """Below this size even the most powerful randomised test fails (Neyman-Pearson)."""
    for n in range(1, largest):
        null, alternative = binomials(n, rates)[:, ::-1].cumsum(axis=1)
        if 1 - np.interp(alpha, [0, *null], [0, *alternative]) <= beta + 1e-9:
            return n
    return largest


def _final_cuts(
    probabilities: Array,
    rates: Array,
    second: int,
    low: Array,
    high: Array,
    limits: tuple[float, float],
    non_binding: bool,
) -> tuple[Array, Array]:
    """For each pair of first boundaries, the lowest total that rejects within α, and whether β holds."""
    first = probabilities.shape[1] - 1
    counts = np.arange(0 if non_binding else low.min(), high.max())
    totals = np.arange(
        counts[0], min(counts[-1] + second - first, math.ceil(second * rates[1] + 4 * math.sqrt(second))) + 2
    )
    # A rejection needs an estimate beyond H0's rate.
    totals = totals[totals > second * rates[0] + TIE]
    if not len(totals):
        return np.zeros(len(low), int), np.zeros(len(low), bool)
    at_least = np.pad(binomials(second - first, rates)[:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1)))
    joint = probabilities[:, counts, None] * at_least.take(totals - counts[:, None], axis=1, mode="clip")
    running = np.pad(joint.cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))
    early = np.pad(probabilities[:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1)))[:, high]
    low, high = low - counts[0], high - counts[0]
    within = early[0, :, None] + running[0, high] - running[0, low * (not non_binding)] <= limits[0]
    cuts = within.argmax(axis=1)
    power = early[1] + running[1, high, cuts] - running[1, low, cuts]
    return totals[cuts], within.any(axis=1) & (1 - power <= limits[1])


def _table(spec: Spec, first: int, second: int, low: int, high: int, cut: int) -> SumTable:
    looks = []
    for n, accept, reject in ((first, low - 1, high), (second, cut - 1, cut)):
        spans = [span for span in ((0, accept, 0), (reject, n, 1)) if span[0] <= span[1]]
        if spec.claim.descending:
            spans = [(n - end, n - start, hypothesis) for start, end, hypothesis in reversed(spans)]
        looks.append(Look(n, tuple(spans)))
    return SumTable(spec.claim, looks)
