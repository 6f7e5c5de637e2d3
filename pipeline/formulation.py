"""How a procedure states its claim: its defaults, its scale and its direction. This loads no NumPy."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from ..verify.data.artifact import Artifact
from ..verify.data.certificate import Cover, Floor
from ..verify.data.claim import Claim
from ..verify.data.errors import BadInput
from ..verify.data.monotonicity import is_monotone
from ..verify.data.numbers import Point
from ..verify.data.plan import Plan, Span, Sum
from .procedures import create_part


class Formulation:
    """The defaults are for a table on one sum, which is searched for on the user's own scale."""

    # What a look's size counts.
    counted_in = "units"
    # The confidence limits that a spec may name, the default first, and the default rule for ties.
    limits: tuple[str, ...] = ("exact", "chernoff", "normal")
    ties = "likelihood-ratio"
    default_stages: int | str = 5
    # Whether a spec may give `lot_size`.
    inspects_lots = False
    # The smallest look, in the larger arm.
    least_size = 1
    # −1 if tables in memory hold the negative of the statistic that users see.
    orientation = 1
    # 1 if the values along a table's spans rise with θ, and −1 if they fall.
    span_direction = 1

    def __init__(self, claim: Claim) -> None:
        self.claim = claim

    # What a spec may say.

    @property
    def compares_arms(self) -> bool:
        return self.claim.arms == 2

    def why_no_allocation(self) -> str:
        """The message for a spec that gives `allocation`, though a look has one size."""
        return f"allocation belongs to the two-arm families, not to {self.claim.family}; remove it"

    def check_sequential(self) -> None:
        """Refuse a look after every unit, if the procedure cannot have one."""

    def check_looks(self, looks: Sequence[Sequence[int]]) -> None:
        """Refuse sizes that the procedure cannot be proved at."""

    def far_enough(self, before: tuple[int, ...] | None, look: tuple[int, ...]) -> bool:
        """Whether a search may put a look after another, or with None first."""
        return look != before

    # The scale of the search. The table is the same in both claims; the verifier makes this step for itself.

    def working_claim(self) -> Claim:
        return self.claim

    def working_point(self, at: Point) -> Point:
        return at

    def origin(self) -> Fraction:
        """The θ that the search measures from, so that floats keep their digits."""
        return Fraction(0)

    def stated_cover(self, cover: Cover) -> Cover:
        """A cover of the working claim, on the user's scale."""
        return cover

    def stated_floor(self, floor: Floor) -> Floor | None:
        """A lower bound on the working claim's ASN, on the user's scale; None if it cannot be stated."""
        return floor

    # The direction of a rejection.

    def null_value(self, sizes: Sequence[int], side: int) -> Fraction:
        """The value of a look's one statistic at which the plain estimate equals θ0."""
        return sizes[0] * self.claim.theta0

    def null_values(self, sizes: Sequence[int], spans: Sequence[Span], side: int) -> Iterator[Sum | float]:
        """For each span, where along its row the estimate equals θ0."""
        yield from [self.null_value(sizes, side)] * len(spans)

    # Tables from elsewhere, and re-planned ones.

    def why_monotone(self) -> str:
        """Why a table must be monotone, with the remedy; nothing if it may have any shape."""
        return ""

    def accepted_by_rejecting(self, bad_lot: bool) -> str:
        """Name what a rejection of H0 accepts, such as "lot" in a demonstration; or nothing."""
        return "lot" if bad_lot else ""

    def why_costly(self, plan: Plan) -> str:
        """The cause and the remedy, if it is more than its size that makes a plan's proof costly."""
        return ""

    def lineage_violation(self, parent: Artifact, child: Plan, used: int) -> str:
        """How a re-planned table changes what was settled, if it does. The parent had `used` looks fixed."""
        for look in range(used):
            if child.stages[look : look + 1] != parent.plan.stages[look : look + 1]:
                return f"it changes look {look + 1}, which its parent {parent.id} had used"
        return ""


def formulation_of(claim: Claim) -> Formulation:
    formulation: Formulation = create_part("formulation", claim)
    return formulation


def working_claim(claim: Claim) -> Claim:
    """The claim that the search works on."""
    return formulation_of(claim).working_claim()


def counted_in(claim: Claim) -> str:
    """What a look's size counts."""
    return formulation_of(claim).counted_in


def orientation(claim: Claim) -> int:
    """The sign that turns the statistic that users see into the one that tables hold in memory."""
    return formulation_of(claim).orientation


def null_value(claim: Claim, sizes: Sequence[int], side: int) -> Fraction:
    """The value of a look's one statistic at which the plain estimate equals θ0."""
    return formulation_of(claim).null_value(sizes, side)


def check_monotone(claim: Claim, plan: Plan) -> None:
    """Refuse a table from elsewhere that the reduction to the working claim does not hold for."""
    if not (reason := formulation_of(claim).why_monotone()):
        return
    working = working_claim(claim)
    for look, stage in enumerate(plan.stages, 1):
        if not is_monotone(working, [stage]):
            raise BadInput(f"at look {look}, a more extreme outcome can get a weaker decision. {reason}")
