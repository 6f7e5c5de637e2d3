"""The best plan for given looks."""

import math

from ....verify.data.numbers import Json
from ...evaluation.screening import Screen
from ...induction.problem import local_problem
from ...request.spec import Spec
from ..search import optimiser_of
from .base import SolverSettings


def solve_looks(request: Json) -> Json:
    """A job: plans for each of some looks, each better than the bar and than those before it."""
    spec = Spec.from_mapping(request["spec"])
    screen, bar, plans = Screen(spec), request["bar"] or math.inf, []
    for entry in request["looks"]:
        sizes, problem = tuple(map(tuple, entry["sizes"])), local_problem(spec, entry["amounts"])
        table = optimiser_of(spec.claim).solve(
            problem, sizes, screen, SolverSettings(bar, request["rounds"], request["width"])
        )
        if table and screen.passes(table) and screen.objective(table) < bar * (1 + 1e-3 * screen.minimax):
            bar = min(bar, screen.objective(table))
            plans.append(table.plan().to_json(spec.claim))
    return {"plans": plans}
