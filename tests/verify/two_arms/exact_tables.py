"""Small two-arm tables, and their exact risks by a forward sum that shares no code with the product."""

import itertools
import json
from collections import Counter
from fractions import Fraction
from functools import cache
from math import comb

from stagecert.verify.data.certificate import Cover, Patch
from stagecert.verify.data.claim import Claim
from stagecert.verify.data.plan import Plan


def two_arm_claim(family="difference", **keys):
    """Of H0: θ ≤ 0 against θ ≥ 0.5, unless the keys say otherwise."""
    pair = {} if "zones" in keys else {"theta0": "0", "theta1": "0.5", "alpha": "0.9", "beta": "0.9"}
    return Claim.from_json({"family": family, **pair, **keys})


def table(claim, *looks):
    """Each look is (nx, ny, decide), where decide(kx, ky) is a hypothesis, or None to go on."""
    stages = []
    for nx, ny, decide in looks:
        accept = [[] for _ in range(claim.hypotheses)]
        for kx, ky in itertools.product(range(nx + 1), range(ny + 1)):
            if (hypothesis := decide(kx, ky)) is not None:
                accept[hypothesis].append([kx, ky, ky])
        stages.append({"n": [nx, ny], "accept": accept})
    return Plan.from_json({"stages": stages}, claim)


def random_table(rng, claim, *sizes):
    decisions = [*range(claim.hypotheses)]
    early = [(nx, ny, lambda *_: rng.choice([*decisions, None, None])) for nx, ny in sizes[:-1]]
    return table(claim, *early, (*sizes[-1], lambda *_: rng.choice(decisions)))


def cover_of(paths, bounds=None, truncation=20):
    patches = tuple(map(Patch, paths, bounds or [Fraction(1)] * len(paths)))
    return Cover((), Fraction(0), (), patches, truncation)


def grid(*halvings):
    """The paths that halve by each pair of letters in turn."""
    return ["".join(letters) for letters in itertools.product(*halvings)]


def point_in(claim, region, path, across, up):
    """The point at these shares of a cell's width in py and of its height in px."""
    for letter in reversed(path):
        if letter in "ab":
            across = (across + Fraction(letter == "b")) / 2
        else:
            up = (up + Fraction(letter == "d")) / 2
    py = region.baseline[0] + across * (region.baseline[1] - region.baseline[0])
    low = 0 if region.low is None else claim.treated(region.low, py)
    high = 1 if region.high is None else claim.treated(region.high, py)
    return low + up * (high - low), py


@cache
def binomial(n, rate):
    return [comb(n, k) * rate**k * (1 - rate) ** (n - k) for k in range(n + 1)]


def exact_risk(claim, plan, hypothesis, at):
    stages = plan.to_json(claim)["stages"]
    if claim.non_binding and hypothesis == 0:
        for stage in stages[:-1]:
            stage["accept"][0] = []
    return 1 - _accepted(json.dumps(stages), tuple(map(Fraction, at)))[hypothesis]


@cache
def _accepted(stages, at):
    going, taken, accepted = {(0, 0): 1}, (0, 0), Counter()
    for stage in json.loads(stages):
        on_x, on_y = (binomial(n - before, p) for n, before, p in zip(stage["n"], taken, at, strict=True))
        reached = Counter()
        for (kx, ky), mass in going.items():
            for (x, px), (y, py) in itertools.product(enumerate(on_x), enumerate(on_y)):
                reached[kx + x, ky + y] += mass * px * py
        for hypothesis, ranges in enumerate(stage["accept"]):
            for kx, low, high in ranges:
                accepted[hypothesis] += sum(reached.pop((kx, ky), 0) for ky in range(low, high + 1))
        going, taken = reached, stage["n"]
    return accepted
