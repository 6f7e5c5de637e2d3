"""Whether a table's accept and reject are said of H0 or of the lot. They differ where H0 is the bad lot."""

import math
from fractions import Fraction
from typing import NamedTuple

from ...pipeline.imported.rows import Bounds
from ...verify.data.claim import Claim
from ...verify.data.errors import BadInput
from ...verify.data.numbers import text
from ..files.headings import RUNNING, is_headed
from ..files.sheet import Sheet
from ..notation import notation_of
from .statistics import ROLES

REVERSED = "H0 is the bad lot, so to accept the lot is to reject H0."
REMEDY = "write 'accept lot' and 'reject lot', or 'accept H0' and 'reject H0', in the headings"
_OF_NULL = ".*(h[01]|futility|efficacy).*"
_OF_LOT = (
    f"({RUNNING})?((ac(?!cept)|re(?!ject)).*|(c[0-9]*)+[≤≥]?)|.*(lot|defect|failures).*"
    "|.*(accept(ance)?|reject(ion)?)((num|no|nr).*|(ac|c|re)[≤≥]?)"
)
# From these θ0 up, θ is taken for the share of good units. Nobody samples lots that are half defective,
# but where no heading speaks of a lot, such a θ0 is as likely to be a trial's response rate.
_RELIABILITY_OF_A_LOT, _RELIABILITY = Fraction(1, 2), Fraction(4, 5)
_IF_GOOD = "If it is the least number of good units that passes, write ≥ before it, under 'accept lot'"


class Wording(NamedTuple):
    """`side` is 1 if the table's high values lie under its heading reject, and −1 if its low ones do.

    `is_reversed` says that its accept rejects H0.
    """

    subject: str
    side: int
    is_reversed: bool = False
    doubt: str = ""

    @property
    def null_side(self) -> int:
        """1 if high values reject H0."""
        return -self.side if self.is_reversed else self.side

    @property
    def remark(self) -> str:
        return f" {REVERSED}" if self.is_reversed else ""

    @property
    def warnings(self) -> tuple[str, ...]:
        return (f"the table speaks of the lot. {REVERSED}",) if self.is_reversed else ()

    def of_null(self, look: Bounds, whole: bool) -> Bounds:
        """The bounds that accept and reject H0. Where the table's overlap, its reject comes first."""
        if not self.is_reversed:
            return look
        sizes, accept, reject = look
        if accept is not None and reject is not None:
            short = Fraction(math.ceil(self.side * reject) - 1) if whole else self.side * reject
            accept = self.side * min(self.side * accept, short)
        return Bounds(sizes, reject, accept)


def subject(sheet: Sheet, bad_null: bool) -> str:
    """What the headings speak of: H0, the lot, or nothing if they do not say."""
    said = {}
    for role in (role for role in ROLES if role in sheet.columns):
        if is_headed(sheet.heading(role), _OF_NULL):
            said["H0"] = sheet.named(role)
        elif is_headed(sheet.heading(role), _OF_LOT):
            said["the lot"] = sheet.named(role)
    if len(said) > 1 and bad_null:
        raise BadInput(
            f"{said['H0']} speaks of H0 and {said['the lot']} of the lot, but this spec's H0 is the bad lot; "
            f"{REMEDY}"
        )
    return min(said, default="")


def wording(sheet: Sheet, claim: Claim, statistic: str | None, side: int, shown: int) -> Wording:
    """For one sample. `side` is 1 if high values reject H0, and `shown` is the table's own side, or 0."""
    usual = _rejecting_side(claim, _RELIABILITY)
    if statistic or claim.two_sided:
        bad_null = usual == (1 if claim.descending else -1) and not claim.two_sided
        if subject(sheet, bad_null) == "the lot" and bad_null:
            raise BadInput(
                f"the headings speak of the lot, but {statistic} measures the evidence against H0, which "
                "here is the bad lot; head the bounds 'accept H0' and 'reject H0'"
            )
        return Wording("H0", side)
    said, of_lot = subject(sheet, usual == -side), _rejecting_side(claim, _RELIABILITY_OF_A_LOT)
    if said == "H0" or shown == side == -usual:
        return Wording("H0", side)
    # One cut of a measurement makes the same plan, whatever it is called.
    if not (shown or claim.sample.lattice_step or sheet.filled[1:]):
        return Wording("H0", side)
    if said:
        return _of_lot(sheet, claim, side, shown, of_lot)
    if shown or -side not in (usual, of_lot):
        return Wording("H0", side)
    return Wording("H0", side, doubt=_doubt(sheet, claim, likely=usual == -side))


def _rejecting_side(claim: Claim, reliability: Fraction) -> int:
    """1 if a high sum is a bad lot, −1 if a low one is, and 0 if the family does not tell."""
    if claim.space.unit == (0, 1):
        return 1 if claim.theta0 < reliability else -1
    return notation_of(claim).bad_lot_side


def _of_lot(sheet: Sheet, claim: Claim, side: int, shown: int, usual: int) -> Wording:
    named = " and ".join(sheet.named(role) for role in ROLES if role in sheet.columns and sheet.heading(role))
    if claim.sample.lattice_step and usual < 0 and shown not in (usual, side):
        raise BadInput(
            f"the numbers under {named} should count defective units, but theta0 = {text(claim.theta0)} "
            f"looks like the share of good ones; state the spec in defective units. {_IF_GOOD}. If the table "
            "is not about a lot, head it 'accept H0' and 'reject H0'"
        )
    if not (usual or shown):
        raise BadInput(
            f"the numbers under {named} speak of the lot, but nothing shows whether a high value is good; "
            "write ≤ or ≥ before them"
        )
    own = side if shown == side else usual or shown
    return Wording("the lot", own, own != side)


def _doubt(sheet: Sheet, claim: Claim, likely: bool) -> str:
    """Plain headings fit both readings. Read of H0, a lot's accept would understate α, and its reject not.

    `likely` says that H0 is likely to be a bad lot, and not merely that it could be one.
    """
    roles = [role for role in ROLES if role in sheet.columns and sheet.heading(role)]
    if (roles[1:] and not claim.sample.lattice_step) or not (likely or roles[0] == "accept"):
        return ""
    either = f"{sheet.named(roles[0])} could speak of the lot or of H0, which here is the bad lot"
    remedy = REMEDY if claim.descending or not claim.sample.lattice_step else f"{REMEDY}. {_IF_GOOD}"
    if roles[0] == "accept" and likely and (claim.descending or claim.sample.lattice_step):
        raise BadInput(f"{either}; {remedy}")
    return f"{either}. It was read of H0; to settle it, {remedy}"
