"""The rule that a request calls for, and whether a stored table follows its own."""

from dataclasses import replace
from fractions import Fraction

from ....verify.data.artifact import Artifact
from ....verify.data.samples import Kind
from ....verify.data.spaces import LIFE_TEST
from ...request.origin import centred, moved_plan, origin_of
from ...request.spec import Spec
from .rules import Rule, SumRule, Tuning
from .two_arm_rules import GridRule, OrderedGridRule

# As the paper has it, and in order.
_RULES: dict[Kind, tuple[type[Rule], type[Rule]]] = {
    Kind.ONE_COUNT: (SumRule, SumRule),
    Kind.ONE_MEASUREMENT: (SumRule, SumRule),
    Kind.TWO_COUNTS: (GridRule, OrderedGridRule),
}


def rule_for(spec: Spec, tuning: Tuning) -> Rule:
    return _RULES[spec.claim.kind][spec.is_ordered](spec, tuning)


def follows_rule(artifact: Artifact) -> bool | None:
    """Whether the table is the one that the recorded limits and ζ define; None if none are recorded."""
    if artifact.design.get("method") != "confidence-limits":
        return None
    if artifact.claim.family == LIFE_TEST or artifact.claim.kind not in _RULES:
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
