"""A life test as handbooks print it, a row for each number of failures from 0, and as it is stored.

The look at n holds the time to accept with n − 1 failures, and the time to reject at the n-th. A look that
cannot reject, and accepts when the next does, is left out. So a fixed duration is one look.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from ....verify.data.claim import Claim
from ....verify.data.plan import Plan, Span, Stage

Time = Fraction | float
NEVER = math.inf


class Times(NamedTuple):
    """A failure by `reject` rejects the equipment, and reaching `accept` accepts it. Only NEVER is a float.

    A row that cannot reject has 0, and one that cannot accept has NEVER.
    """

    reject: Time
    accept: Time


def rows_of(claim: Claim, plan: Plan) -> list[Times]:
    rows: list[Times] = []
    reject: Time = Fraction(0)
    for stage in plan.stages:
        short, long = (stage.accept[hypothesis] for hypothesis in claim.order)
        accept = Fraction(long[-1].low or 0) if long else NEVER
        rows += [Times(reject, accept), *[Times(Fraction(0), accept)] * (stage.units - len(rows) - 1)]
        end = short[0].high if short else 0
        reject = NEVER if end is None else Fraction(end)
    return [*rows, Times(reject, NEVER)]


def plan_of(claim: Claim, rows: Sequence[Times]) -> Plan:
    """The time to accept comes before the next failure, so it cuts that failure's time to reject short."""
    if rows[-1].accept < NEVER:
        rows = [*rows, Times(Fraction(0), NEVER)]
    looks: list[tuple[int, Times]] = []
    for n, (before, row) in enumerate(pairwise(rows), 1):
        if looks and looks[-1][1] == (0, before.accept):
            looks.pop()
        looks.append((n, Times(min(row.reject, before.accept), before.accept)))
        if row.reject >= before.accept:
            break
    return Plan(tuple(_stage(claim, n, times) for n, times in looks))


def prompt(claim: Claim, plan: Plan) -> Plan:
    """The same decisions, with each acceptance made as soon as it is certain."""
    rows = rows_of(claim, plan)
    for failures in reversed(range(len(rows) - 1)):
        rows[failures] = rows[failures]._replace(accept=min(rows[failures].accept, max(rows[failures + 1])))
    return plan_of(claim, rows)


def ended(claim: Claim, plan: Plan, time: Time, failures: int) -> Plan:
    """A test that is still going at this time accepts with fewer failures than these, and else rejects."""
    rows = [Times(reject, min(accept, time)) for reject, accept in rows_of(claim, plan)[:failures]]
    return plan_of(claim, [*rows, Times(NEVER, NEVER)])


def ends_early(claim: Claim, plan: Plan, child: Plan) -> bool:
    """Whether a child is this plan up to some time, with none of its stops before that overruled."""
    time, failures = longest(claim, child), child.stages[-1].units
    later = rows_of(claim, plan)[failures:]
    return all(row.accept >= time for row in later) and child == ended(claim, plan, time, failures)


def longest(claim: Claim, plan: Plan) -> Time:
    return max(row.accept for row in rows_of(claim, plan)[:-1])


def _stage(claim: Claim, n: int, times: Times) -> Stage:
    reject, accept = (None if time == NEVER else Fraction(time) for time in times)
    short = () if reject == 0 else (Span(0, reject),)
    long = () if accept is None else (Span(accept, None),)
    return Stage((n,), (long, short) if claim.descending else (short, long))
