"""Seeded requests and size sequences, and a check of a table's directions that uses none of the product's."""

import math
from fractions import Fraction

from scipy.stats import norm

# For each family: θ0, a θ1 below it and one above, and its other keys.
FAMILIES = {
    "bernoulli": ("0.3", "0.1", "0.55", {}),
    "hypergeometric": ("0.3", "0.1", "0.5", {"population": 120}),
    "poisson": ("1", "0.5", "1.6", {}),
    "geometric": ("3", "2", "4.5", {}),
    "normal": ("10", "9", "11", {"sigma": 2}),
    "exponential": ("100", "55", "170", {}),
    "rate-ratio": ("1", "0.35", "3", {"exposure_ratio": 2}),
    "vaccine-efficacy": ("0.3", "-1", "0.8", {}),
    "mean-difference": ("0.25", "-0.75", "1.25", {"sigma": 1}),
    "one-sample-t": ("0", "-0.3", "0.3", {}),
    "two-sample-t": ("0.1", "-0.4", "0.6", {}),
    "variables": ("0.1", "0.045", "0.2", {"upper_limit": 5}),
    "difference": ("0", "-0.35", "0.35", {"power_baseline": "0.45"}),
    "ratio": ("0.9", "0.3", "1.9", {"power_baseline": "0.45"}),
    "odds-ratio": ("1", "0.15", "6", {"power_baseline": "0.45"}),
    "life-test": ("100", "45", "220", {}),
}
METHODS = ("spending", "confidence-limits", "optimal")
_ONE_SIDED = ("variables", "life-test")
_SIGMA_UNKNOWN = ("one-sample-t", "two-sample-t", "variables")
_TWO_ARMS = ("mean-difference", "two-sample-t", "difference", "ratio", "odds-ratio")


def random_request(draw, family, method):
    """Futility is binding and generous, which is what leaves a side with α to waste."""
    theta0, below, above, keys = FAMILIES[family]
    keys = {"family": family, "theta0": theta0, "theta1": draw.choice([below, above]), **keys}
    keys |= {"alpha": draw.choice(["0.05", "0.1", "0.2", "0.45"]), "beta": draw.choice(["0.1", "0.2"])}
    keys |= {"method": method, "stages": draw.choice([2, 3, 4] if method == "spending" else [2, 3])}
    if family not in _ONE_SIDED and draw.random() < 0.75:
        keys |= {"alternative": "two-sided", **draw.choice([{}, {"power_sides": "stated"}])}
    if method == "spending":
        keys["spending"] = draw.choice(["obrien-fleming", "pocock", "haybittle-peto"])
        keys["futility_spending"] = draw.choice(["pocock", "power(0.5)", "obrien-fleming"])
    if family in _SIGMA_UNKNOWN:
        # Short steps are slow to prove.
        keys |= {"stages": 2, "alpha": draw.choice(["0.05", "0.2"])}
    if family in _TWO_ARMS:
        keys["allocation"] = draw.choice([[1, 1], [1, 1], [2, 1]])
    if family != "life-test" and draw.random() < 0.2:
        keys["non_binding"] = True
    return keys | ({"ordered": False} if draw.random() < 0.2 else {})


def random_sizes(draw, claim, plan):
    """Looks anywhere short of the planned end, and then one short of it or past it, with `last` or not."""
    planned, step = plan.stages[-1].sizes, 14 if claim.estimates_sigma else 1
    shares = sorted(draw.uniform(0.1, 0.95) for _ in range(draw.randint(0, 3)))
    sizes = []
    kept = [stage.sizes for stage in plan.stages[: draw.randint(0, len(plan.stages) - 1)]]
    for share in (*shares, draw.uniform(0.3, 1.4)):
        look = tuple(
            min(max(round(n * share * draw.uniform(0.9, 1.1)), 2), claim.most_units) for n in planned
        )
        before = (kept + sizes)[-1] if kept + sizes else (0,) * len(look)
        if information(before) >= information(planned):
            break
        if all(map(int.__ge__, look, before)) and sum(look) - sum(before) >= step:
            sizes.append(look)
    return kept + sizes, draw.random() < 0.6


def information(sizes):
    return 0 if 0 in sizes else 1 / sum(Fraction(1, n) for n in sizes)


def wrong_way_outcomes(artifact):
    """Each (look, outcome) in the stored table that rejects towards a side that its estimate is not on."""
    claim, found = artifact.claim, []
    for look, stage in enumerate(artifact.to_json()["plan"]["stages"], 1):
        for hypothesis, spans in list(enumerate(stage["accept"]))[1:]:
            side = 1 if claim.descending == (hypothesis == 2) else -1
            for outcome in (outcome for span in spans for outcome in _ends(claim, span)):
                if not side * _above_null(claim, stage["n"], outcome, side) > 0:
                    found.append((look, outcome))
    return found


def _ends(claim, span):
    """The estimate is monotone along a span, so its ends are enough."""
    if len(span) == 3:
        return [(span[0], span[1]), (span[0], span[2])]
    return [
        unbounded if end is None else Fraction(end)
        for end, unbounded in zip(span, (-1e99, 1e99), strict=True)
    ]


def _above_null(claim, n, outcome, side):
    """Has the sign of the estimate less θ0."""
    theta = claim.theta0
    match claim.family:
        case "difference":
            return Fraction(outcome[0], n[0]) - Fraction(outcome[1], n[1]) - theta
        case "ratio":
            return Fraction(outcome[0], n[0]) - theta * Fraction(outcome[1], n[1])
        case "odds-ratio":
            return outcome[0] * (n[1] - outcome[1]) - theta * outcome[1] * (n[0] - outcome[0])
        case "rate-ratio":
            return outcome - theta * claim.exposure_ratio[0] * (n - outcome)
        case "vaccine-efficacy":
            return (1 - theta) * claim.exposure_ratio[0] * (n - outcome) - outcome
        case "mean-difference":
            return outcome - theta
        case "one-sample-t" | "two-sample-t":
            return outcome / math.sqrt(information(n if isinstance(n, list) else [n])) - theta
        case "variables":
            return norm.cdf(-float(outcome)) - theta
        case "life-test":
            return outcome - (n - (side > 0)) * theta
    return outcome - n * theta
