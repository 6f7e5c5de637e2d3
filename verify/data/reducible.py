"""The terms of the families that are proved as another: events in two arms, and life tests."""

from typing import Any

from .errors import BadInput
from .numbers import Json, exact, items, text
from .spaces import LIFE_TEST, SPACES


def reducible_terms(spec: Json, family: str, terms: dict[str, Any]) -> dict[str, Any]:
    """The further fields of such a claim. One that its reduction could not prove is refused."""
    ratio, several = SPACES[family].rate_ratio, len(terms["risks"]) > 2
    if family == LIFE_TEST and several:
        raise BadInput(
            "a life test accepts or rejects, so it has one side and two hypotheses; for more, wait for "
            'every failure and use family = "exponential"'
        )
    if family == LIFE_TEST and spec.get("non_binding"):
        raise BadInput("every stop of a life test is binding; remove non_binding")
    if ratio is None:
        if "exposure_ratio" in spec:
            raise BadInput(
                f"exposure_ratio belongs to rate-ratio and vaccine-efficacy, not to {family}; remove it"
            )
        return {}
    ends = items(spec.get("exposure_ratio", ["1", "1"]), "exposure_ratio", 2, 2)
    low, high = (exact(end, "exposure_ratio") for end in ends)
    if not 0 < low <= high:
        raise BadInput("exposure_ratio must be above 0: a number, or a range [low, high]")
    if several and low < high:
        raise BadInput(
            "a range for exposure_ratio needs one side and two hypotheses: a hypothesis that can be wrongly "
            "left in both directions has no worse end. Give one number, or test each side at half of alpha"
        )
    if several and "zones" in spec and family != "rate-ratio":
        raise BadInput('state three or more grades as ratios, 1 − efficacy, with family = "rate-ratio"')
    fewer, more = sorted(map(ratio, terms["zones"][0]))
    if fewer < more and high * fewer >= low * more:
        raise BadInput(
            f"with exposure_ratio from {text(low)} to {text(high)}, both hypotheses can split the events "
            f"alike, so no test can tell them apart; keep high / low well below {float(more / fewer):.4g}"
        )
    return {"exposure_ratio": (low, high)}
