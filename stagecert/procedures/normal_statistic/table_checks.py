"""Signs that bounds are not on the t, the k or the difference that they were read as."""

from collections.abc import Sequence

from ...pipeline.formulation import orientation
from ...pipeline.imported.rows import Bounds
from ...pipeline.procedures.normal_statistic.summaries import statistic_name
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import text

# A last look rejects H0 about where a single test would: in z, at most this far short of it or past it.
_SHORT, _PAST = 0.75, 1.25
_MEANT = {
    "t": "raw means or p-values are not t's (for p-values, add --statistic p)",
    "k": "k is in standard deviations from the limit, and is no raw mean and no t",
    "difference": "the difference is in the units of the measurements (for z values, add --statistic z)",
}


def doubt(claim: Claim, bounds: Sequence[Bounds], side: int, insisted: bool) -> str:
    """Bounds that suit the claim only with the other sign are refused, unless a flag has `insisted`."""
    (sizes, accept, reject), own = bounds[-1], statistic_name(claim)
    if claim.two_sided and any(look.accept is not None and look.accept < 0 for look in bounds):
        raise BadInput(
            "in a two-sided test, accept bounds the absolute value, so it cannot be below 0; for a lower and "
            "an upper bound to reject, give the upper alone as reject"
        )
    last = accept if reject is None else reject
    if last is None or _suits(claim, sizes, float(last)):
        return ""
    if not (claim.two_sided or insisted) and _suits(claim, sizes, -float(last)):
        why = (
            "k is signed so that large is good, for a lower limit as for an upper"
            if own == "k"
            else f"the {own} rises with {'x less y' if claim.arms == 2 else 'the mean'}, and here "
            f"{'high' if side > 0 else 'low'} values reject H0"
        )
        raise BadInput(
            f"the last bound, {text(last)}, seems to have the wrong sign: {why}. Change the signs, or add "
            f"--statistic {own} if they are right"
        )
    return f"the last bound, {text(last)}, is far from any {own} that suits the spec; {_MEANT[own]}"


def _suits(claim: Claim, sizes: tuple[int, ...], bound: float) -> bool:
    from ...pipeline.evaluation.evidence import nominal_z
    from ...pipeline.procedures.normal_statistic.pivots import Pivot

    pivot, toward = Pivot(claim), -1 if claim.descending else 1
    value = bound * (toward if claim.two_sided else orientation(claim))
    excess = toward * pivot.score(sizes, value, float(claim.theta0)) - nominal_z(claim)
    short_of_h1 = claim.theta1 is not None and toward * (pivot.estimate(sizes, value) - claim.theta1) < 0
    return excess > -_SHORT and (excess < _PAST or short_of_h1)
