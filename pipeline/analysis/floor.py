"""Multipliers for the floor under the objective. The verifier proves the floor from them."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...verify.data.certificate import FLOORED, Floor, Multiplier
from ...verify.data.errors import NoPlan
from ...verify.data.numbers import rounded
from ..evaluation.binomials import likely
from ..induction.backward import balance, induct
from ..induction.lattice import DEVIATIONS, lattice_for
from ..induction.problem import Problem, local_problem
from ..request.spec import Sizes, Spec

# The products of one step back through a two-arm plan's looks. Its floor then takes a few seconds at most.
_MOST_PRODUCTS = 1_500_000_000


def find_floor(spec: Spec, sizes: Sizes) -> Floor | None:
    """None for a continuous family, for a claim of α alone, or where the induction would be too large.

    With power on one of two sides, the best valid plan is a one-sided test, so a floor would mislead.
    """
    if spec.claim.kind not in FLOORED or not spec.claim.claims_power or spec.claim.stated_side_only:
        return None
    problem = local_problem(replace(spec, stops_by_look=None))
    if spec.claim.arms == 2 and _products(problem, sizes) > _MOST_PRODUCTS:
        return None
    try:
        lattice = lattice_for(spec.claim, sizes, problem.places)
    except NoPlan:
        return None
    rounds = 16 if len(sizes) > 2000 else 30 if len(sizes) > 200 and spec.objective != "minimax" else 60
    rounds = 24 if lattice.is_smooth else rounds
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


def _products(problem: Problem, sizes: Sizes) -> int:
    arms = np.array(problem.places).T
    windows = (
        [len(likely(n, rates.min(), rates.max(), DEVIATIONS)) for n, rates in zip(look, arms, strict=True)]
        for look in sizes
    )
    return sum(rows * columns * (rows + columns) for rows, columns in windows)
