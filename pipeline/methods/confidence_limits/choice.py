"""The rule that a request calls for, and whether a stored table follows its own."""

from dataclasses import replace
from fractions import Fraction

from ....verify.data.artifact import Artifact
from ...evaluation.origin import centred, moved_plan, origin_of
from ...request.spec import Spec
from ..search import search_of
from .rules import Rule, Tuning


def rule_for(spec: Spec, tuning: Tuning) -> Rule:
    return search_of(spec.claim).rule(spec)(spec, tuning)


def follows_rule(artifact: Artifact) -> bool | None:
    """Whether the table is the one that the recorded limits and ζ define; None if none are recorded."""
    if artifact.design.get("method") != "confidence-limits":
        return None
    if not search_of(artifact.claim).tables_follow_rule:
        return None
    if "statistic" in artifact.design and "tuning" not in artifact.design:
        # It was carried over from a normal mean.
        return None
    try:
        spec, tuning = Spec.from_mapping(artifact.spec), Tuning.from_json(artifact.design["tuning"])
        spec = replace(spec, ordered=artifact.design.get("ordered") is True)
        sizes = tuple(stage.sizes for stage in artifact.plan.stages)
        # Floats may settle a tie either way, so a table worked out from 0 follows the rule too.
        origins = {centred(spec.claim): origin_of(spec.claim), spec.claim: Fraction(0)}
        return any(
            moved_plan(rule_for(replace(spec, claim=claim), tuning).table(sizes).plan(), origin)
            == artifact.plan
            for claim, origin in origins.items()
        )
    except (ValueError, LookupError, TypeError, ArithmeticError):
        return False
