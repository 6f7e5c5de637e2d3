"""Plans from elsewhere: from bounds on a statistic to a table, and what to do about an open last stage."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from scipy.special import ndtri

from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput, StagecertWarning
from ...verify.data.numbers import brief, texts
from ...verify.data.plan import Plan, Span, Stage, Sum, support
from ..evaluation.direction import sides
from ..evaluation.oc import operating
from ..evaluation.reach import reach, span_ends
from ..formulation import formulation_of, orientation, working_claim
from .crossings import converter_of, crossings, has_margin
from .rows import AGAINST_NULL, Bounds

_End = Sum | float


def plan_from_bounds(claim: Claim, rows: Sequence[Bounds], statistic: str | None, side: int) -> Plan:
    """Reject H0 where side × statistic ≥ side × `reject`; else accept it on the other side of `accept`.

    A statistic against H0 is signed so that H1 lies on that side. Two sides bound its absolute value.
    """
    if statistic == "mid-p" and has_margin(claim):
        raise BadInput("Fisher's mid-p value tests px = py, and has no margin; use --statistic z")
    formulation_of(claim).check_looks([row.sizes for row in rows[:1]])
    converter_of(claim).check_sizes([row.sizes for row in rows])
    return _checked(claim, [_stage(claim, row, statistic, side) for row in rows])


def rejects_towards_h1(claim: Claim, plan: Plan) -> bool:
    """Whether a one-sided plan can reject H0, and does so only where the estimate lies on H1's side."""
    rejected = [(stage.sizes, stage.accept[1]) for stage in plan.stages if stage.accept[1]]
    return bool(rejected) and not any(
        _common(claim, spans, _by_sign(claim, sizes).accept[0]) for sizes, spans in rejected
    )


def check_can_reject(claim: Claim, plan: Plan) -> None:
    """Refuse a table that no data can make reject H0. Its α of 0 would only hide a misreading."""
    if not claim.tests_null:
        return
    rejections = Plan(tuple(Stage(stage.sizes, ((), *stage.accept[1:])) for stage in plan.stages))
    if any(look.stopping for look in reach(claim, plan, among=rejections)):
        return
    rejecting = any(any(stage.accept) for stage in rejections.stages)
    cause = "an earlier look stops every path to a rejection" if rejecting else "no outcome rejects it"
    raise BadInput(
        f"the table can never reject H0: as it was read, {cause}. Check that its bounds suit the sizes, the "
        "statistic and the side of H1. If it accepts and rejects a lot, head it 'accept lot' and 'reject lot'"
    )


def closed(claim: Claim, plan: Plan, undecided: str | None, bad_lot: bool = False) -> Plan:
    """Give the last stage's open outcomes a decision: any if none can occur, else the one asked for.

    `undecided` is said of H0. `bad_lot` says that the table spoke of a lot, which H0 calls bad.
    """
    if undecided not in (None, "accept", "reject"):
        raise BadInput(f"--undecided is accept or reject, not {brief(undecided)}")
    if not (open_outcomes := plan.undecided(claim)):
        return plan
    if undecided and not claim.tests_null:
        raise BadInput("--undecided needs two hypotheses; give every outcome of the last stage a decision")
    other_way = formulation_of(claim).accepted_by_rejecting(bad_lot)
    if not undecided and list(reach(claim, plan))[-1].going_on:
        points = operating(claim, plan, list(dict.fromkeys(claim.objective_points("average"))))
        probabilities = " and ".join(
            f"{point.undecided:.4g} at {','.join(texts(point.at))}" for point in points
        )
        raise BadInput(
            f"the plan can end undecided, with probability {probabilities}; close its last stage, or say "
            "what then happens with --undecided accept or --undecided reject"
            + (other_way and f". That is said of H0, so here --undecided reject accepts the {other_way}")
        )
    if undecided and other_way:
        verb = "rejects" if undecided == "accept" else "accepts"
        words = f"--undecided is said of H0, which here is the bad {other_way}, "
        words += f"so an open end {verb} the {other_way}"
        warnings.warn(words, StagecertWarning, stacklevel=2)
    last = plan.stages[-1]
    added: list[Sequence[Span]] = [open_outcomes, *[()] * (claim.hypotheses - 1)]
    if undecided == "reject" and claim.two_sided:
        # Each outcome goes to the side that it points to, and one that points to neither goes to H1's.
        other, own = _by_sign(claim, last.sizes).accept
        added = [(), _common(claim, open_outcomes, own), _common(claim, open_outcomes, other)]
    elif undecided == "reject":
        added.reverse()
    accept = tuple((*spans, *more) for spans, more in zip(last.accept, added, strict=True))
    return _checked(claim, [*plan.stages[:-1], replace(last, accept=accept)])


def _checked(claim: Claim, stages: list[Stage]) -> Plan:
    return Plan.from_json(Plan(tuple(stages)).to_json(claim), claim)


def _by_sign(claim: Claim, sizes: tuple[int, ...]) -> Stage:
    """The outcomes whose z points away from H1, and the rest."""
    claim = working_claim(claim)
    one_sided = replace(claim, zones=((claim.theta0, claim.theta0),), risks=claim.risks[:2], two_sided=False)
    return _stage(one_sided, Bounds(sizes, Fraction(0), Fraction(0)), "z", 1)


def _stage(claim: Claim, row: Bounds, statistic: str | None, side: int) -> Stage:
    """Worked out along the way in which a row's outcomes lead to each rejection."""

    def outward(bound: Fraction) -> Fraction:
        return _z_of(bound) if statistic == "p" else side * bound

    accept, reject = (None if bound is None else outward(bound) for bound in row[1:])
    rows = claim.sample.rows(row.sizes)

    def crossed(toward: int, bound: Fraction | None, strict: bool) -> Sequence[_End]:
        if bound is None:
            return [-math.inf if strict else math.inf] * len(rows)
        return crossings(claim, row.sizes, statistic, toward, bound, strict)

    ends: list[list[list[_End]]] = [[[-math.inf, math.inf] for _ in rows] for _ in claim.risks]
    by_claim = statistic in AGAINST_NULL or claim.two_sided
    rejections = sides(claim) if by_claim else {side * orientation(claim): 1}
    for toward, hypothesis in rejections.items():
        way = toward * formulation_of(claim).span_direction
        for at, first, past in zip(
            rows, crossed(toward, reject, False), crossed(toward, accept, True), strict=True
        ):
            ends[hypothesis][at][way < 0] = way * first
            ends[0][at][way > 0] = way * (min(first, past) - claim.sample.lattice_step)
    least, most = span_ends(Span(*support(claim, row.sizes[-1])))
    return Stage(
        row.sizes,
        tuple(
            tuple(
                span
                for at, (low, high) in zip(rows, each, strict=True)
                for span in _span(claim, max(low, least), min(high, most), at)
            )
            for each in ends
        ),
    )


def _z_of(p: Fraction) -> Fraction:
    return Fraction(float(-ndtri(float(p)) if 2 * p <= 1 else ndtri(float(1 - p))))


def _span(claim: Claim, low: _End, high: _End, row: int) -> list[Span]:
    """Nothing if it is empty. Only an infinite end is a float."""
    if low >= high + claim.sample.lattice_step:
        return []
    return [Span(None if isinstance(low, float) else low, None if isinstance(high, float) else high, row)]


def _common(claim: Claim, spans: Sequence[Span], one_a_row: Sequence[Span]) -> list[Span]:
    within, found = {span.row: span_ends(span) for span in one_a_row}, []
    for span in (span for span in spans if span.row in within):
        (low, high), (least, most) = span_ends(span), within[span.row]
        found += _span(claim, max(low, least), min(high, most), span.row)
    return found
