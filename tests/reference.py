"""Slow, plain calculations from a plan's JSON, sharing no code with the product."""

import itertools
import math
from collections import Counter, defaultdict
from fractions import Fraction
from functools import lru_cache

from scipy import integrate, stats


def decision(stage, outcome):
    *earlier, last = outcome
    for hypothesis, ranges in enumerate(stage["accept"]):
        for *row, low, high in ranges:
            if (
                row == earlier
                and (low is None or _exact(low) <= last)
                and (high is None or last <= _exact(high))
            ):
                return hypothesis
    return None


@lru_cache(maxsize=None, typed=True)
def _exact(end):
    return end if isinstance(end, int) else Fraction(end)


def enumerated(stages, p):
    """Exact acceptance probabilities and ASN, from every sequence of successes and failures."""
    accept, asn, sequences = [0] * len(stages[0]["accept"]), 0, Counter()
    for units in itertools.product((0, 1), repeat=stages[-1]["n"]):
        stage = next(stage for stage in stages if decision(stage, [sum(units[: stage["n"]])]) is not None)
        sequences[sum(units), stage["n"], decision(stage, [sum(units[: stage["n"]])])] += 1
    for (successes, taken, hypothesis), count in sequences.items():
        probability = count * p**successes * (1 - p) ** (stages[-1]["n"] - successes)
        accept[hypothesis] += probability
        asn += probability * taken
    return accept, asn


def stopping_outcomes(spec, stages, at, top=math.inf):
    """The probability of each (look, outcome) that stops a count plan. Sums past `top` count as `top`."""
    alive, taken, stops = {(0,) * len(at): 1.0}, [0] * len(at), {}
    for look, stage in enumerate(stages, 1):
        sizes = stage["n"] if len(at) == 2 else [stage["n"]]
        reached = defaultdict(float)
        for sums, mass in alive.items():
            arms = [_step(spec, *arm) for arm in zip(at, sums, taken, sizes, strict=True)]
            for steps in itertools.product(*arms):
                reached[tuple(min(total, top) for total, _ in steps)] += mass * math.prod(
                    probability for _, probability in steps
                )
        alive, taken = {sums: mass for sums, mass in reached.items() if decision(stage, sums) is None}, sizes
        stops |= {(look, sums): mass for sums, mass in reached.items() if sums not in alive}
    return stops


def _step(spec, theta, total, taken, n):
    theta, units, family = float(theta), n - taken, spec["family"]
    if family == "poisson":
        gains = range(int(units * theta + 12 * math.sqrt(units * theta) + 30))
        probabilities = stats.poisson.pmf(gains, units * theta)
    elif family == "geometric":
        gains = range(units, int(units * theta + 40 * theta * math.sqrt(units)))
        probabilities = stats.nbinom.pmf([gain - units for gain in gains], units, 1 / theta)
    elif family == "hypergeometric":
        left, marked = spec["population"] - taken, round(theta * spec["population"]) - total
        gains = range(units + 1)
        probabilities = [
            math.comb(marked, k) * math.comb(left - marked, units - k) / math.comb(left, units) for k in gains
        ]
    else:
        gains = range(units + 1)
        probabilities = [math.comb(units, k) * theta**k * (1 - theta) ** (units - k) for k in gains]
    return [
        (total + gain, probability)
        for gain, probability in zip(gains, probabilities, strict=True)
        if probability > 0
    ]


def acceptance(spec, stages, at):
    """The probability of accepting each hypothesis."""
    hypotheses = range(len(stages[0]["accept"]))
    if spec["family"] in ("normal", "exponential"):
        return [_integrated(spec, stages, float(at[0]), hypothesis, 0, 0.0) for hypothesis in hypotheses]
    accept = [0.0 for _ in hypotheses]
    ends = (end or 0 for stage in stages for ranges in stage["accept"] for span in ranges for end in span)
    top = math.inf if "population" in spec else max(ends) + 1
    for (look, sums), mass in stopping_outcomes(spec, stages, at, top).items():
        accept[decision(stages[look - 1], sums)] += mass
    return accept


def _integrated(spec, stages, theta, hypothesis, taken, total):
    """Nested adaptive quadrature."""
    stage, units = stages[0], stages[0]["n"] - taken
    if spec["family"] == "normal":
        mean, deviation = total + units * theta, float(_exact(spec["sigma"])) * math.sqrt(units)
        least, most = mean - 10 * deviation, mean + 10 * deviation

        def below(x):
            return math.erfc((mean - x) / deviation / math.sqrt(2)) / 2

        def density(x):
            return math.exp(-(((x - mean) / deviation) ** 2) / 2) / deviation / math.sqrt(2 * math.pi)
    else:
        least, most = total, total + theta * (40 + 3 * units)

        def below(x):
            return 1 - sum(erlang(x, count) for count in range(units))

        def density(x):
            return erlang(x, units - 1) / theta

        def erlang(x, count):
            return ((x - total) / theta) ** count * math.exp((total - x) / theta) / math.factorial(count)

    # Later boundaries put kinks in the integrand, so the pieces end at those too.
    ends = {end for later in stages for ranges in later["accept"] for pair in ranges for end in pair}
    cuts = [
        least,
        *sorted(x for x in (float(_exact(end)) for end in ends - {None}) if least < x < most),
        most,
    ]
    probability = 0.0
    for low, high in itertools.pairwise(cuts):
        decided = decision(stage, [(low + high) / 2])
        if decided == hypothesis:
            probability += below(high) - below(low)
        elif decided is None:
            onward = lambda x: density(x) * _integrated(spec, stages[1:], theta, hypothesis, stage["n"], x)  # noqa: E731
            probability += integrate.quad(onward, low, high, epsabs=1e-11)[0]
    return probability
