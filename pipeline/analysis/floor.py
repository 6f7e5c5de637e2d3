"""Multipliers for the floor under the objective. The verifier proves the floor from them."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...verify.data.certificate import Floor, Multiplier
from ...verify.data.errors import NoPlan
from ...verify.data.numbers import rounded
from ..induction.backward import balance, induct
from ..induction.problem import local_problem
from ..methods.search import search_of
from ..request.spec import Sizes, Spec


def find_floor(spec: Spec, sizes: Sizes) -> Floor | None:
    """None for a continuous family, for a claim of α alone, or where the induction would be too large.

    With power on one of two sides, the best valid plan is a one-sided test, so a floor would mislead.
    """
    optimiser = search_of(spec.claim).optimiser
    if optimiser is None or not spec.claim.claims_power or spec.claim.stated_side_only:
        return None
    problem = local_problem(replace(spec, stops_by_look=None))
    if not optimiser.gives_floor(problem, sizes):
        return None
    try:
        lattice = optimiser.lattice(spec.claim, sizes, problem.places)
    except NoPlan:
        return None
    if lattice.is_smooth:
        rounds = 24
    elif len(sizes) > 2000:
        rounds = 16
    else:
        rounds = 30 if len(sizes) > 200 and spec.objective != "minimax" else 60
    amounts = balance(problem, lattice, rounds).amounts
    exact = [rounded(Fraction(amount), up=False) for amount in amounts]
    weighed = np.flatnonzero(problem.weighed)
    for index in weighed:
        minimax = spec.objective == "minimax"
        exact[index] = Fraction(int(amounts[index] * 100), 100) if minimax else Fraction(1, len(weighed))
    exact[weighed[amounts[weighed].argmax()]] += 1 - sum(exact[index] for index in weighed)
    for index in np.flatnonzero(problem.priced & (amounts * problem.limits < 1e-5)):
        exact[index] = Fraction(0)
    problem.amounts = np.array(exact, float)
    value = induct(problem, lattice)[0]
    value -= 1e-7 * (value + problem.amounts @ problem.limits) + 1e-12 * problem.amounts.sum()
    if value <= 0:
        return None
    used = [index for index, amount in enumerate(exact) if amount]
    return Floor(
        rounded(Fraction(value), up=False),
        spec.objective,
        spec.early_stopping,
        tuple((problem.points[index], exact[index]) for index in used if problem.weighed[index]),
        tuple(
            Multiplier(int(problem.owners[index]), problem.points[index], exact[index])
            for index in used
            if problem.priced[index]
        ),
    )
