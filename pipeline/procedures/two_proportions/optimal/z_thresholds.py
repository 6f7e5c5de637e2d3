"""Optimal two-arm plans in order: the looks, and one threshold on z for each way to stop at each.

The best plan for a normal mean is the start. A local search then moves sizes and thresholds under the exact
probabilities, with the last threshold spending what α is left and β at a price.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from .....verify.data.numbers import Json
from .....verify.data.plan import Plan
from ....evaluation.direction import sides
from ....evaluation.evidence import nominal_z, one_sided_alpha
from ....evaluation.laws import Array
from ....evaluation.model import table_of
from ....evaluation.oc import objective_value
from ....evaluation.screening import Screen
from ....feasibility import rough_size
from ....methods.confidence_limits.progression import looks, spread
from ....methods.optimal.base import Ranked
from ....methods.optimal.search import largest_size, optimise, plans_found
from ....request.sizes import ArmSizes
from ....request.spec import Spec
from ....runner import OPTIMISATION, Runner, SerialRunner
from ....thresholds import scale_of
from ....thresholds.budgets import Budget, Ledger
from ....thresholds.scale import EVERYTHING, Cuts, Paths
from ...one_sample.tables import SumTable

_STARTS = 4
# Evaluations in a task, for a plan of up to this many units an arm. Larger ones are dearer, and smoother.
_EVALUATIONS, _SMALL = 420, 200
_NEVER = 6.0


class Trial(NamedTuple):
    """The larger arm's size at each look, and at each but the last the z that accepts and that rejects H0."""

    larger: tuple[int, ...]
    accept: tuple[float, ...]
    reject: tuple[float, ...]

    def widened(self, by: float) -> "Trial":
        return Trial(self.larger, tuple(z - by for z in self.accept), tuple(z + by for z in self.reject))


class _State(NamedTuple):
    """At a look: the risks' ledger, and at the objective's points the paths and the units taken so far."""

    ledger: Ledger
    weighed: Paths
    units: Array


def best_thresholds(spec: Spec, runner: Runner, known: Plan | None) -> Iterator[Ranked]:
    """The plans that beat the known one, best first."""
    claim, largest = spec.claim, largest_size(spec, known)
    common = {"spec": spec.to_json(), "largest": largest}
    (start,) = runner.map(
        OPTIMISATION,
        normal_start,
        [common],
        ["a start from the normal mean"],
        lambda found: f"looks at {found['larger']}",
    )
    requests = [{**common, **start, "seed": seed} for seed in range(_STARTS)]
    titles = [f"thresholds on z, part {seed + 1} of {_STARTS}" for seed in range(_STARTS)]
    answers = runner.map(OPTIMISATION, refine, requests, titles, plans_found)
    plans = dict.fromkeys(Plan.from_json(plan, claim) for answer in answers for plan in answer["plans"])
    ranked = [(round(objective_value(table_of(claim, plan), spec.objective), 7), plan) for plan in plans]
    bar = objective_value(table_of(claim, known), spec.objective) - 1e-6 if known else math.inf
    yield sorted((entry for entry in ranked if entry[0] < bar), key=lambda entry: entry[0])


def normal_start(request: Json) -> Json:
    """A job: the optimal plan for a normal mean that needs as many units, as looks and values of z."""
    spec = Spec.from_mapping(request["spec"])
    claim, largest = spec.claim, request["largest"]
    assert spec.stages
    given = [max(look) + index for index, look in enumerate(spec.sizes or ())]
    size = min(1.02 * rough_size(spec), 0.99 * (given[-1] if given else largest))
    sigma = math.sqrt(size) / (nominal_z(claim) - float(ndtri(min(float(claim.risks[1]), 0.45))))
    kept = ("stages", "progression", "objective", "early_stopping", "stops_by_look", "min_n", "non_binding")
    normal = Spec.from_mapping(
        {key: value for key, value in spec.to_json().items() if key in kept}
        | {"family": "normal", "sigma": f"{sigma:.6g}", "theta0": 0, "theta1": 1, "ordered": False}
        | {"alpha": claim.risks[0] / (1 + claim.two_sided), "beta": claim.risks[1]}
        | ({"sizes": given} if given else {"max_n": largest})
    )
    *_, ranked = optimise(normal, SerialRunner(), None)
    if not ranked or len(ranked[0][1].stages) < spec.stages:
        last = min(round(1.2 * size), largest)
        larger = [max(look) for look in looks(spec, round(last / spec.stages), last)]
        return Trial(tuple(larger), (0.0,) * (spec.stages - 1), (3.0,) * (spec.stages - 1))._asdict()
    table, accept, reject = SumTable.of(normal.claim, ranked[0][1]), [], []
    for n, spans in table.looks[:-1]:
        deviation = sigma * math.sqrt(n)
        accept.append(max((high / deviation for _, high, accepted in spans if not accepted), default=-_NEVER))
        reject.append(min((low / deviation for low, _, accepted in spans if accepted), default=_NEVER))
    return {"larger": [n for n, _ in table.looks], "accept": accept, "reject": reject}


def refine(request: Json) -> Json:
    """A job: the best few plans that a local search meets, from its own last size and in its own order."""
    spec = Spec.from_mapping(request["spec"])
    search = _Search(spec, request["largest"], request["seed"])
    search.run(Trial(*(tuple(request[key]) for key in Trial._fields)))
    screen, plans = Screen(spec), []
    for _, trial in sorted(search.valid)[:6]:
        table = search.scale.table(
            search.sizes(trial), [cuts.stops(search.scale) for cuts in search.judge(trial)[2]]
        )
        if screen.passes(table) and screen.passes_edges(table):
            plans = [table.plan().to_json(spec.claim)]
            break
    return {"plans": plans}


class _Search:
    def __init__(self, spec: Spec, largest: int, seed: int) -> None:
        self.spec, self.claim, self.largest, self.seed = spec, spec.claim, largest, seed
        self.screen, self.random = Screen(spec), np.random.RandomState(seed)
        self.scale = scale_of(
            spec.claim, self.sizes(Trial((min(round(1.2 * rough_size(spec)), largest),), (), ()))[-1]
        )
        self.limit = float(spec.claim.risks[1]) * (1 - self.scale.room)
        self.state, self.judge = lru_cache(maxsize=32)(self._state), lru_cache(maxsize=None)(self._judge)
        self.significant = lru_cache(maxsize=None)(self.scale.significant)
        self.valid: list[tuple[float, Trial]] = []

    def sizes(self, trial: Trial) -> tuple[ArmSizes, ...]:
        spec = self.spec
        if isinstance(spec.progression, str) and not spec.sizes:
            return spread(spec, [*trial.larger])
        return looks(spec, 0, trial.larger[-1])

    def run(self, trial: Trial) -> None:
        last = trial.larger[-1]
        stride, budget = max(last // 150, 1), _EVALUATIONS * min(1, max(_SMALL / last, 0.35) ** 2)
        # Each start is a little shorter or longer, since some last sizes waste less α than others.
        offset = (0, -1, 1, -2)[self.seed] if last < self.largest else -self.seed // 2
        trial = self._moved(trial, len(trial.larger) - 1, offset * stride)
        for step in (0.16, 0.1, 0.06, 0.04, 0.08, 0.03, 0.02, 0.05, 0.015):
            trial = self._within_beta(trial)
            (narrow, loose, _), (wide, strict, _) = (self.judge(trial.widened(by)) for by in (-0.1, 0.1))
            price = min(max((wide - narrow) / max(loose - strict, 1e-9), 0), 100 * wide / self.limit)

            def merit(trial: Trial, price: float = price) -> float:
                objective, beta, _ = self.judge(trial)
                excess = beta - self.limit
                return objective + price * excess * (1 + 8 * excess / self.limit * (1 if excess > 0 else 0.5))

            for move in self.random.permutation(3 * len(trial.larger) - 2).tolist():
                if self.judge.cache_info().currsize > budget:
                    break
                amount = step if move >= len(trial.larger) else max(round(step * 20), 1) * stride
                for way in (1, -1):
                    before = trial
                    while merit(tried := self._moved(trial, move, way * amount)) < merit(trial):
                        trial = tried
                    if trial != before:
                        break
        self._within_beta(trial)

    def _moved(self, trial: Trial, move: int, by: float) -> Trial:
        count = len(trial.larger)
        if move < count:
            larger = [n + int(by) * (index == move) for index, n in enumerate(trial.larger)]
            larger[-1] = min(max(larger[-1], (self.spec.min_n or 1) + count - 1), self.largest)
            return trial._replace(larger=tuple(map(max, self.sizes(trial._replace(larger=tuple(larger))))))
        look, rejecting = divmod(move - count, 2)
        if not self.spec.may_stop(look, rejecting):
            return trial
        values = tuple(z + by * (index == look) for index, z in enumerate(trial[1 + rejecting]))
        return trial._replace(reject=values) if rejecting else trial._replace(accept=values)

    def _within_beta(self, trial: Trial) -> Trial:
        """Stop less readily, or more, until β just holds. Failing that, lengthen the plan."""
        while self.judge(trial.widened(1))[1] > self.limit:
            longer = self._moved(trial, len(trial.larger) - 1, max(trial.larger[-1] // 50, 1))
            if longer == trial:
                return trial.widened(0.3)
            trial = longer
        failing, passing = -math.inf, math.inf
        by, stride = 0.0, 0.02
        while passing - failing > 0.003 and by > -1:
            if self.judge(trial.widened(by))[1] <= self.limit:
                passing, by = by, by - stride
            else:
                failing, by = by, min(by + stride, 1)
            by, stride = by if failing < by < passing else (failing + passing) / 2, 2.5 * stride
        return trial.widened(passing)

    def _cuts(self, sizes: ArmSizes, look: int, accept: float, reject: float) -> Cuts:
        claim, ends, accepted = self.claim, {1: math.inf, -1: -math.inf}, list(EVERYTHING)
        for side in sides(claim):
            if self.spec.may_stop(look, 1) and reject < _NEVER:
                ends[side] = side * max(
                    round(reject, 4), side * self.significant(sizes, side, nominal_z(claim))
                )
            accepted[side > 0] = side * round(min(accept, nominal_z(claim)), 4)
        futile = self.spec.may_stop(look, 0) and accept > -_NEVER
        return Cuts(ends[-1], ends[1], (accepted[0], accepted[1])) if futile else Cuts(ends[-1], ends[1])

    def _state(self, sizes: tuple[ArmSizes, ...], earlier: tuple[Cuts, ...]) -> _State:
        """At the last of these looks."""
        scale, here = self.scale, sizes[-1]
        if not earlier:
            weighed = scale.at(self.screen.objective_points, here)
            return _State(Ledger.opened(scale, here, 3), weighed, np.full(weighed.count, float(sum(here))))
        before, cuts = self.state(sizes[:-1], earlier[:-1]), earlier[-1]
        weighed = before.weighed.advanced(cuts.stops(scale), here)
        units = before.units + (sum(here) - sum(sizes[-2])) * weighed.probability(*EVERYTHING)
        return _State(before.ledger.after(cuts, here), weighed, units)

    def _judge(self, trial: Trial) -> tuple[float, float, tuple[Cuts, ...]]:
        """The objective, the worst β, and every look's rule."""
        scale, sizes = self.scale, self.sizes(trial)
        early = tuple(map(self._cuts, sizes, range(len(sizes) - 1), trial.accept, trial.reject))
        state, budget = self.state(sizes, early), one_sided_alpha(self.claim) * (1 - 3 * scale.room)
        last = state.ledger.cuts(Budget(dict.fromkeys(sides(self.claim), budget), 0), last=True, ordered=True)
        spent = state.ledger.after(last, None).spent()
        beta = spent.beta if max(spent.alpha.values()) <= budget * (1 + 1e-9) else 1.0
        objective = round(float(state.units.max() if self.screen.minimax else state.units.mean()), 7)
        if beta <= self.limit:
            self.valid.append((objective, trial))
        return objective, beta, (*early, last)
