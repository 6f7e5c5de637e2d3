"""The least cost of any plan for one count, by backward induction in balls."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from operator import add

from flint import arb, arb_poly

from ..arithmetic.balls import ball, ends
from ..data import resource_limits
from ..data.certificate import Charge
from ..data.claim import Claim
from ..data.errors import BadInput
from ..one_sample.families import family_of
from ..one_sample.families.counts import Counts

_DEVIATIONS = 8


def least_cost(
    claim: Claim, sizes: Sequence[tuple[int, ...]], weights: Charge, early: list[Charge], last: list[Charge]
) -> Fraction:
    """Values are for one path to each sum, so a step back is a sum over path weights."""
    family = family_of(claim)
    assert isinstance(family, Counts)
    thetas = {at[0] for charge in (weights, *last) for at, _ in charge}
    widest = _hull([family.window(theta, sizes[-1][0], _DEVIATIONS) for theta in thetas])
    if widest.stop > 10 * resource_limits.COUNT:
        raise BadInput(f"sums near {widest.stop:.1e} are past the limit of {resource_limits.COUNT:,}")
    resource_limits.afford(len(sizes) * len(widest) * sum(map(len, (weights, *last))))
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
