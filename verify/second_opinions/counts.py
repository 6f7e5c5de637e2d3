"""The risk of a one-sample plan of counts at the witness, from each sum's probability, look by look."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache

from . import probabilities
from .case import Budget, Case, Confirmed
from .looks import Look, read_looks
from .probabilities import BITS, ERROR, ONE, Probabilities

MOST_PRODUCTS = 4_000_000
# What a look adds to the sum so far, for gains below some count.
Gains = Callable[[Look, int, int, Budget], Probabilities]


def bernoulli(case: Case) -> Confirmed:
    return _check(case, _independent(case, probabilities.binomial))


def poisson(case: Case) -> Confirmed:
    return _check(
        case, _independent(case, lambda units, mean, *rest: probabilities.poisson(units * mean, *rest))
    )


def geometric(case: Case) -> Confirmed:
    return _check(case, _independent(case, probabilities.trials))


def finite_lot(case: Case) -> Confirmed:
    lot = case.claim.population
    assert lot

    def gains(look: Look, total: int, below: int, budget: Budget) -> Probabilities:
        marked, left = int(case.witness[0] * lot) - total, lot - look.units + look.added
        return probabilities.drawn(look.added, marked, left - marked, below - total, budget)

    return _check(case, gains)


def _independent(case: Case, distribution: Callable[..., Probabilities]) -> Gains:
    known = cache(lambda units, below, budget: distribution(units, case.witness[0], below, budget))
    return lambda look, _, below, budget: known(look.added, below, budget)


def _check(case: Case, gains: Gains) -> Confirmed:
    looks, budget = read_looks(case), Budget(MOST_PRODUCTS)
    # Sums never fall, so all those from the highest cut up share every decision, and are kept as one.
    top = int(max((cut for look in looks for cut in look.cuts), default=0))
    alive, risk = {0: ONE}, 0
    for look in looks:
        products: dict[int, int] = defaultdict(int)
        for total, mass in alive.items():
            if total < top:
                first, values = gains(look, total, top, budget)
                kept = values[: max(0, top - total - first)]
                budget.spend(len(kept) + 10)
                for after, probability in enumerate(kept, total + first):
                    products[after] += mass * probability
        reached = {total: product >> BITS for total, product in products.items()}
        reached[top] = sum(alive.values()) - sum(reached.values())
        risk += sum(mass for total, mass in reached.items() if look.wrong_at(total))
        alive = {total: mass for total, mass in reached.items() if mass and look.wrong_at(total) is None}
    # No mass is lost. At each look, what rounding takes from each lower sum is moved to the top.
    moved = len(looks) * top * (ERROR + 1)
    return probabilities.confirm(case, risk - moved, risk + moved)
