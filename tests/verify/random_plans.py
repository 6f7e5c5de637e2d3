"""Random claims and tables of any shape, and their risks by brute force."""

import itertools
from fractions import Fraction

from stagecert.pipeline.branch_and_bound import find_covers
from stagecert.pipeline.evaluation.model import table_of
from stagecert.pipeline.evaluation.tables import floats
from stagecert.pipeline.runner import SerialRunner
from stagecert.pipeline.verification import judge
from stagecert.verify.data.artifact import Artifact
from stagecert.verify.data.certificate import Certificate
from stagecert.verify.data.claim import Claim
from stagecert.verify.data.plan import Plan
from stagecert.verify.data.samples import Kind

import reference
from support import claim_of

ONE_SAMPLE = {
    "bernoulli": ([["0.1", "0.3"], ["0.6", "0.8"]], [Fraction(k, 40) for k in range(41)]),
    "hypergeometric": ([["0.1", "0.3"], ["0.6", "0.8"]], [Fraction(k, 20) for k in range(21)]),
    "poisson": ([["0.4", "0.8"], ["1.5", "2"]], [Fraction(k, 5) for k in range(21)]),
    "geometric": ([["1.3", "1.6"], ["2.2", "3"]], [1 + Fraction(k, 5) for k in range(16)]),
    "normal": ([["-1", "-0.5"], ["0.5", "1"]], [Fraction(k, 4) for k in range(-9, 10)]),
    "exponential": ([["0.4", "0.8"], ["1.5", "2"]], [Fraction(k, 5) for k in range(1, 21)]),
}
TWO_ARMS = {
    "difference": [["-0.4", "-0.2"], ["0.1", "0.3"]],
    "ratio": [["0.5", "0.8"], ["1.2", "2"]],
    "odds-ratio": [["0.3", "0.6"], ["2", "5"]],
}
EXTRA = {"hypergeometric": {"population": 20}, "normal": {"sigma": "1.3"}}


def random_claim(rng, family, zones, **keys):
    if rng.random() < 0.5:
        return claim_of(family=family, zones=zones, risks=["0.6"] * 3, **keys)
    theta0, theta1 = rng.choice(zones)[:: rng.choice((1, -1))]
    pair = {"theta0": theta0, "theta1": theta1, "alpha": "0.6", "beta": "0.6"}
    return claim_of(family=family, **pair, non_binding=rng.random() < 0.3, **keys)


def random_stages(rng, claim):
    """Every outcome gets a label at random, so the plans are not monotone."""
    stages, sizes = [], [0] * claim.arms
    looks = 2 if not claim.sample.lattice_step else rng.randint(1, 3)
    for look in range(looks):
        sizes = [n + rng.randint(1, 3) for n in sizes]
        choices = [*range(claim.hypotheses), *([None] * 2 if look + 1 < looks else [])]
        accept, n = [[] for _ in range(claim.hypotheses)], sizes[-1]
        if not claim.sample.lattice_step:
            cuts = sorted(rng.sample(range(-20 * n if claim.sigma else 1, 25 * n), 3))
            cells = list(map(list, itertools.pairwise([None, *(f"{cut}/10" for cut in cuts), None])))
        elif claim.arms == 2:
            cells = [[kx, ky, ky] for kx in range(sizes[0] + 1) for ky in range(n + 1)]
        elif claim.space.unit[1]:
            cells = [[k, k] for k in range(n + 1)]
        else:
            cells = [*([k, k] for k in range(claim.space.unit[0] * n, 3 * n)), [3 * n, None]]
        for cell in cells:
            if (choice := rng.choice(choices)) is not None:
                accept[choice].append(cell)
        stages.append({"n": sizes if claim.arms == 2 else n, "accept": accept})
    return stages


def true_risk(claim, stages, hypothesis, at):
    if claim.non_binding and hypothesis == 0:
        stages = [*({**stage, "accept": [[], *stage["accept"][1:]]} for stage in stages[:-1]), stages[-1]]
    return 1 - reference.acceptance(claim.to_json(), stages, at)[hypothesis]


def verdict_on(claim, stages):
    plan = Plan.from_json({"stages": stages}, claim)
    covers = find_covers(claim, plan, SerialRunner(), stop_at_violation=False)
    return judge(Artifact(claim.to_json(), claim, plan, Certificate(covers), {}), SerialRunner()).verdict


def monotone_stages(rng, claim):
    """Two arms, with two rising staircases at each look."""
    stages, sizes, looks = [], [1, 1], rng.randint(1, 3)
    for look in range(looks):
        added = rng.choice([(0, 2), (3, 0), (2, 3), (4, 1)])
        nx, ny = sizes = [n + more for n, more in zip(sizes, added, strict=True)]
        one = sorted(rng.randint(0, ny + 1) for _ in range(nx + 1))
        other = one if look + 1 == looks else sorted(rng.randint(0, ny + 1) for _ in range(nx + 1))
        lower = [[kx, ky, ny] for kx, ky in enumerate(map(max, one, other)) if ky <= ny]
        upper = [[kx, 0, ky - 1] for kx, ky in enumerate(map(min, one, other)) if ky]
        stages.append({"n": sizes, "accept": [upper, lower] if claim.descending else [lower, upper]})
    return stages


def accepted(spec, stages, at):
    """The probability of accepting each hypothesis. For a statistic it is from the search's floats."""
    claim = Claim.from_json(spec)
    if claim.kind is not Kind.STATISTIC:
        return reference.acceptance(spec, stages, at)
    return table_of(claim, Plan.from_json({"stages": stages}, claim)).stops(floats(at)).sum(axis=0).tolist()
