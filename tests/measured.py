"""Plans about normal measurements: building them, and running them on raw data."""

import json
import math
from fractions import Fraction

import numpy as np
from scipy.special import ndtri

from stagecert.pipeline.procedures.normal_statistic.student import TLook, student_stops
from stagecert.verify.data.measurements import degrees_of_freedom, information

from support import DATA

ENDPOINTS = json.loads((DATA / "endpoints.json").read_text())


def between(sizes, lows, highs):
    """Stages that accept the first hypothesis up to each low cut, and the second from each high one."""
    return [
        {"n": n, "accept": [[] if low is None else [[None, low]], [] if high is None else [[high, None]]]}
        for n, low, high in zip(sizes, lows, highs, strict=True)
    ]


def effect(claim, theta):
    return ndtri(float(theta)) if claim.family == "variables" else float(theta / (claim.sigma or 1))


def float_risk(claim, plan, hypothesis, theta):
    looks = []
    for stage in plan.stages_for(claim, hypothesis):
        unit = math.sqrt(stage.units) if claim.family == "variables" else 1.0
        spans = tuple(
            (-math.inf if low is None else low * unit, math.inf if high is None else high * unit, accepted)
            for (low, high, _), accepted in stage.rows().get(0, [])
        )
        looks.append(TLook(degrees_of_freedom(stage.sizes), float(information(stage.sizes)), spans))
    return np.delete(student_stops(looks, effect(claim, theta), claim.hypotheses), hypothesis, axis=1).sum()


def simulated_risk(claim, plan, hypothesis, theta, runs):
    """From measurements, with each family's statistic as a user would compute it."""
    rng, sigma = np.random.default_rng(7), float(claim.sigma or Fraction(17, 10))
    limit = float(claim.upper_limit or 0)
    means = [limit + sigma * effect(claim, theta), 0]
    data = [rng.normal(mean, sigma, (runs, n)) for mean, n in zip(means, plan.stages[-1].sizes, strict=False)]
    alive, wrong = np.ones(runs, bool), 0
    for stage in plan.stages_for(claim, hypothesis):
        arms = [arm[:, :n] for arm, n in zip(data, stage.sizes, strict=True)]
        statistic = arms[0].mean(axis=1) - (arms[1].mean(axis=1) if len(arms) == 2 else limit)
        if claim.sigma is None:
            squares = sum(arm.var(axis=1) * arm.shape[1] for arm in arms)
            statistic /= np.sqrt(squares / (stage.units - len(arms)))
        elif claim.family == "variables":
            statistic /= sigma
        if claim.family.endswith("-t"):
            statistic /= math.sqrt(sum(1 / n for n in stage.sizes))
        for (low, high, _), accepted in stage.rows().get(0, []):
            stops = (
                alive & (low is None or statistic >= float(low)) & (high is None or statistic <= float(high))
            )
            wrong += stops.sum() * (accepted != hypothesis)
            alive &= ~stops
    return wrong / runs
