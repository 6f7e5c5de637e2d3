"""The search over the looks, guided by the Lagrangian value, which no valid plan with those looks can beat."""

import heapq
from collections.abc import Iterator
from functools import cache

from ...verify.numbers import Json
from ..progression import looks, spread
from ..spec import Spec
from .induction import balance, induct
from .lattice import lattice_for
from .problem import local_problem

Larger = tuple[int, ...]  # the larger arm's size at each look


def search_looks(request: Json) -> Json:
    """A job: descend from some looks, then list the most promising looks around the lowest point."""
    spec = Spec.from_mapping(request["spec"])
    problem, largest = local_problem(spec), request["largest"]
    places, here = problem.places, tuple(request["start"])

    @cache
    def value(sizes: Larger) -> float:
        return round(induct(problem, lattice_for(spec.claim, spread(spec, list(sizes)), places))[0], 7)

    def price(rounds: int, warm: bool) -> None:
        lattice = lattice_for(spec.claim, spread(spec, list(here)), places)
        problem.amounts = balance(problem, lattice, rounds, warm=warm).amounts
        value.cache_clear()

    price(30, warm=False)
    step, budget = max(here[-1] // 8, 1), request["budget"]
    while step and budget > 0:
        start = here
        for index in range(len(here)):
            here = min(here, *_neighbours(spec, here, index, step, largest), here, key=value)
        budget -= value.cache_info().currsize
        if here != start:
            price(8, warm=True)
        step = step if here != start and budget > request["budget"] // 2 else step // 2
    price(20, warm=True)
    queue, seen, listed = [(value(here), here)], {here}, []
    while queue and len(listed) < request["wanted"]:
        listed.append(heapq.heappop(queue))
        for index in range(len(here) if len(listed) < request["wanted"] else 0):
            for sizes in (
                set(_neighbours(spec, listed[-1][1], index, max(1, here[-1] // 150), largest)) - seen
            ):
                seen.add(sizes)
                heapq.heappush(queue, (value(sizes), sizes))
    return {"amounts": problem.amounts.tolist(), "looks": [[bound, list(sizes)] for bound, sizes in listed]}


def _neighbours(spec: Spec, sizes: Larger, index: int, step: int, largest: int) -> Iterator[Larger]:
    for move in (step, -step):
        moved = [*sizes[:index], min(sizes[index] + move, largest), *sizes[index + 1 :]]
        if moved[-1] < (spec.min_n or 1) + len(sizes) - 1:
            continue
        # Given fractions leave only the last size free.
        found = spread(spec, [*moved]) if isinstance(spec.progression, str) else looks(spec, 0, moved[-1])
        yield tuple(map(max, found))
