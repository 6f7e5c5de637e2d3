"""Second opinions. They can refuse a plan but never certify one, so an auditor may skip them.

They share only the plain data with the main proof. A new family adds a module and a row of `OPINIONS`.
"""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from . import counts, exact_one_count, exact_two_counts, exponential, normal, student, two_counts
from .case import Case, Confirmed, StandAside

_TWO_COUNTS = (two_counts.check, exact_two_counts.check)
OPINIONS: dict[str, tuple[Callable[[Case], Confirmed], ...]] = {
    "bernoulli": (counts.bernoulli, exact_one_count.bernoulli),
    "poisson": (counts.poisson,),
    "geometric": (counts.geometric,),
    "hypergeometric": (counts.finite_lot, exact_one_count.finite_lot),
    "normal": (normal.check,),
    "exponential": (exponential.check,),
    "difference": _TWO_COUNTS,
    "ratio": _TWO_COUNTS,
    "odds-ratio": _TWO_COUNTS,
    "mean-difference": (normal.check,),
    "one-sample-t": (student.check,),
    "two-sample-t": (student.check,),
    "variables": (lambda case: (student if case.claim.estimates_sigma else normal).check(case),),
}


def cross_check(case: Case) -> Confirmed:
    """All that the family's opinions confirm. One that contradicts the main proof raises BadInput."""
    names: tuple[str, ...] = ()
    exact: Fraction | None = None
    for opinion in OPINIONS.get(case.claim.family, ()):
        with suppress(StandAside):
            confirmed = opinion(case)
            names += confirmed.names
            exact = exact if confirmed.exact is None else confirmed.exact
    return Confirmed(names, exact)
