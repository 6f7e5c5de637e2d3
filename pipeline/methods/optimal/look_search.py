"""The search over the looks, guided by the Lagrangian value, which no valid plan with them can beat."""

import heapq
from collections.abc import Iterator
from functools import cache

import numpy as np

from ....verify.data.numbers import Json
from ...induction.backward import balance, floors
from ...induction.problem import local_problem
from ...request.spec import Spec
from ..confidence_limits.progression import looks, spread
from ..search import optimiser_of

Larger = tuple[int, ...]  # the larger arm's size at each look


def search_looks(request: Json) -> Json:
    """A job: descend from some looks, then list the most promising looks around the lowest point.

    With few outcomes the best prices jump from looks to looks, so each is valued at a cloud of prices.
    """
    spec = Spec.from_mapping(request["spec"])
    problem, lasts = local_problem(spec), range(request["smallest"], request["largest"] + 1)
    optimiser = optimiser_of(spec.claim)
    places, here = problem.places, tuple(request["start"])
    scatter = np.random.RandomState(0).normal(size=(request["cloud"], len(places))) * problem.priced
    cloud = np.exp(scatter * np.linspace(0, 0.5, len(scatter))[:, None])

    @cache
    def value(sizes: Larger) -> tuple[float, Larger, int]:
        found = floors(
            problem, optimiser.lattice(spec.claim, spread(spec, list(sizes)), places), problem.amounts * cloud
        )
        return round(float(found.max()), 7), sizes, int(found.argmax())

    def price(rounds: int, warm: bool) -> None:
        lattice = optimiser.lattice(spec.claim, spread(spec, list(here)), places)
        problem.amounts = balance(problem, lattice, rounds, warm=warm).amounts
        value.cache_clear()

    price(30, warm=False)
    step, budget = max(here[-1] // 8, 1), request["budget"]
    while step and budget > 0:
        start = here
        for index in range(len(here)):
            here = min([here, *_neighbours(spec, here, index, step, lasts)], key=value)
        budget -= 2 * len(here)
        if here != start:
            price(8, warm=True)
        step = step if here != start and budget > request["budget"] // 2 else step // 2
    price(20, warm=True)
    queue, seen, listed = [value(here)], {here}, list[Json]()
    while queue and len(listed) < request["wanted"]:
        bound, sizes, prices = heapq.heappop(queue)
        listed.append(
            {"bound": bound, "larger": list(sizes), "amounts": (problem.amounts * cloud[prices]).tolist()}
        )
        for index in range(len(here) if len(listed) < request["wanted"] else 0):
            for near in set(_neighbours(spec, sizes, index, max(1, here[-1] // 150), lasts)) - seen:
                seen.add(near)
                heapq.heappush(queue, value(near))
    return {"looks": listed}


def _neighbours(spec: Spec, sizes: Larger, index: int, step: int, lasts: range) -> Iterator[Larger]:
    for move in (step, -step):
        moved = [*sizes[:index], min(sizes[index] + move, lasts[-1]), *sizes[index + 1 :]]
        if moved[-1] not in lasts:
            continue
        # Given fractions leave only the last size free.
        found = spread(spec, [*moved]) if isinstance(spec.progression, str) else looks(spec, 0, moved[-1])
        yield tuple(map(max, found))
